name: Simulated charger
platforms: [demo_house]
checked: the demo
roles:
  status: {domain: sensor, unique_id: ^charger_status$}
  power: {domain: sensor, unique_id: ^charger_power$}
  level: {domain: sensor, unique_id: ^car_level$}
  run: {domain: switch, unique_id: ^charger_on$}
  current: {domain: number, unique_id: ^charger_current$}
  one_phase: {domain: switch, unique_id: ^charger_one_phase$}
car:
  storage: volatile
  unplugged: [unplugged]
  reads: [level]
  intents:
    charge: [{set: current, to: $power}, {set: run, to: "on"}]
    wait: [{set: run, to: "off"}]
  one_phase: [{set: one_phase, to: "on"}]
  all_phases: [{set: one_phase, to: "off"}]
