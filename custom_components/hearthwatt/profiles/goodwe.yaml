name: GoodWe
platforms: [goodwe]
checked: Home Assistant 2026.12.2
first: >-
  Home Assistant's own GoodWe integration cannot force the battery, and the custom one can. An export limit works
  only if it is switched on in the inverter.
roles:
  level: {domain: sensor, unique_id: ^goodwe-battery_soc-}
  power: {domain: sensor, unique_id: ^goodwe-pbattery1-}
  custom_mode: {domain: select, translation_key: ems_mode, absent: true}
  depth: {domain: number, translation_key: battery_discharge_depth, ceiling: true}
  charge_current: {domain: number, translation_key: battery_charge_current, optional: true}
  export_limit: {domain: number, translation_key: grid_export_limit, ceiling: true}
battery:
  power_inverted: true
  intents:
    follow: [{set: depth, to: $saved}]
    hold: [{set: depth, to: $depth}]
    no_charge: [{set: charge_current, to: 0}]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
