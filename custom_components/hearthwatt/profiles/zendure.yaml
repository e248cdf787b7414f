name: Zendure
platforms: [zendure_ha]
checked: Zendure/Zendure-HA 2026-08-11
first: Give the Zendure manager its P1 sensor. Set up all the batteries of one manager as one.
roles:
  level: {domain: sensor, translation_key: electric_level}
  power: {domain: sensor, translation_key: bat_in_out}
  operation: {domain: select, translation_key: operation}
  target: {domain: number, translation_key: manual_power, unset: 0}
battery:
  power_inverted: true
  storage: volatile
  intents:
    follow: [{set: operation, to: smart}]
    hold: [{set: operation, to: smart_charging}]
    no_charge: [{set: operation, to: smart_discharging}]
    charge: [{set: target, to: -$power}, {set: operation, to: manual}]
    export: [{set: target, to: $power}, {set: operation, to: manual}]
