name: Sessy
platforms: [sessy]
checked: PimDoos/ha-sessy 1.0.4
roles:
  level: {domain: sensor, unique_id: -sensor-stateofcharge$}
  power: {domain: sensor, unique_id: -sensor-power$}
  strategy: {domain: select, translation_key: battery_strategy}
  # The other strategies work the setpoint out themselves.
  setpoint: {domain: number, unique_id: -sensor-powersetpoint$, scratch: true}
battery:
  power_inverted: true
  no_charge_idles: true
  intents:
    follow: [{set: strategy, to: nom}]
    hold: &idle [&api {set: strategy, to: api}, {set: setpoint, to: 0}]
    no_charge: *idle
    charge: [*api, {set: setpoint, to: -$power}]
    export: [*api, {set: setpoint, to: $power}]
