name: go-e
platforms: [goecharger_api2]
checked: marq24/ha-goecharger-api2 2026.8.4
roles:
  status: {domain: binary_sensor, translation_key: car_0}
  power: {domain: sensor, translation_key: nrg_11}
  force: {domain: select, translation_key: frc}
  current: {domain: number, translation_key: amp}
  phases: {domain: select, translation_key: psm, optional: true}
car:
  unplugged: ["off"]
  intents:
    charge: [{set: current, to: $power}, {set: force, to: "2"}]
    wait: [{set: force, to: "1"}]
  one_phase: [{set: phases, to: "1"}]
  all_phases: [{set: phases, to: "2"}]
