name: Wallbox
platforms: [wallbox]
checked: Home Assistant 2026.12.2
first: Unlock the charger, and remove its own schedules.
roles:
  status: {domain: sensor, translation_key: status_description}
  power: {domain: sensor, translation_key: charging_power}
  # It shows the charge and is no setting, so the charger is given back running.
  run: {domain: switch, translation_key: pause_resume, late: true, scratch: true}
  current: {domain: number, translation_key: maximum_charging_current}
  solar_mode: {domain: select, translation_key: ecosmart, optional: true}
car:
  storage: cloud
  confirm_seconds: 200
  unplugged: [Disconnected, Ready, Locked]
  take_over: [{set: solar_mode, to: "off"}]
  intents:
    charge: [{set: current, to: $power}, &start {set: run, to: "on"}]
    wait: [{set: run, to: "off"}]
  release: [*start]
