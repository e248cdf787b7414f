name: Zaptec
platforms: [zaptec]
checked: custom-components/zaptec 0.8.7
first: >-
  Your account needs Owner or Service rights, with Zaptec Sense and stand-alone mode off. The current is that of the
  whole installation, so this suits one with a single charger.
roles:
  status: {domain: sensor, translation_key: charger_operation_mode}
  power: {domain: sensor, translation_key: total_charge_power}
  current: {domain: number, translation_key: available_current}
  phases: {domain: number, translation_key: three_to_one_phase_switch_current, optional: true}
car:
  storage: cloud
  pause_seconds: 900
  confirm_seconds: 300
  unplugged: [disconnected]
  # Its own pause would unlock the cable.
  intents:
    charge: [{set: current, to: $power}]
    wait: [{set: current, to: 0}]
  one_phase: [{set: phases, to: 32}]
  all_phases: [{set: phases, to: 0}]
