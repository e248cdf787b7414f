# Our own assessment. Home Assistant grades only its built-in integrations, so the manifest claims no tier.
rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: done
    comment: Plans follow the clock, and web services are asked only when new values are due.
  brands:
    status: done
    comment: The icons are in `brand/`.
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency: done
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: It has no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: It has no triggers. Its events are documented.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: exempt
    comment: It must start while its inputs are missing, to undo what a crash left on a device.
  unique-config-entry:
    status: done
    comment: Two homes cannot have the same grid sensor or meter.

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: exempt
    comment: It has no connection to lose. Without a plan its values are unknown, and Status says why.
  integration-owner:
    status: todo
    comment: The manifest names no code owner.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: Nothing that it uses needs a login.
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: exempt
    comment: It talks to no device. Its forms find the devices of other integrations.
  discovery-update-info:
    status: exempt
    comment: It keeps no network address.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: Each device is a subentry that the user adds.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default:
    status: exempt
    comment: Its few diagnostic entities change seldom, and tell whether a plan can be trusted.
  entity-translations: done
  exception-translations:
    status: done
    comment: Every message is translated. A cause that it quotes from the planner or another integration is in English.
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: done
    comment: A device goes with its subentry.

  # Platinum
  async-dependency:
    status: exempt
    comment: Its requirements only calculate, in the executor or in another process.
  inject-websession: done
  strict-typing: done
