name: Peblar
platforms: [peblar]
checked: Home Assistant 2026.12.2
roles:
  status: {domain: sensor, translation_key: cp_state}
  power: {domain: sensor, unique_id: _power_total$}
  run: {domain: switch, translation_key: charge}
  current: {domain: number, translation_key: charge_current_limit}
  single_phase: {domain: switch, translation_key: force_single_phase, optional: true}
  mode: {domain: select, translation_key: smart_charging, optional: true}
car:
  unplugged: [no_ev_connected]
  take_over: [{set: mode, to: default}]
  intents:
    charge: [{set: current, to: $power}, {set: run, to: "on"}]
    wait: [{set: run, to: "off"}]
  one_phase: [{set: single_phase, to: "on"}]
  all_phases: [{set: single_phase, to: "off"}]
