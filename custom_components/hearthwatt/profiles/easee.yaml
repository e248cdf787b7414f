name: Easee
platforms: [easee]
checked: nordicopen/easee_hass 0.9.74
first: To let Hearthwatt switch phases, enable the charger's Phase mode sensor.
roles:
  status: {domain: sensor, translation_key: easee_status}
  power: {domain: sensor, translation_key: power}
  phases: {domain: sensor, translation_key: phase_mode, optional: true}
car:
  storage: cloud
  unplugged: [disconnected]
  # Pausing and resuming overwrite the dynamic limit, so the limit alone is used. It has no time to live,
  # because the integration drops the call that would renew one.
  intents:
    charge: [{action: set_charger_dynamic_limit, data: {device_id: $device, current: $amps}}]
    wait: [{action: set_charger_dynamic_limit, data: {device_id: $device, current: 0}}]
  one_phase:
    - {action: set_charger_phase_mode, data: {device_id: $device, phase_mode: 1_phase}, unless: {phases: [single]}}
  all_phases:
    - {action: set_charger_phase_mode, data: {device_id: $device, phase_mode: 3_phase}, unless: {phases: [three]}}
  release:
    - {action: set_charger_phase_mode, data: {device_id: $device, phase_mode: 1_phase}, only: {phases: [single]}}
    - {action: set_charger_phase_mode, data: {device_id: $device, phase_mode: auto_phase}, only: {phases: [auto]}}
    - {action: set_charger_phase_mode, data: {device_id: $device, phase_mode: 3_phase}, only: {phases: [three]}}
    - {action: set_charger_dynamic_limit, data: {device_id: $device, current: 32}}
