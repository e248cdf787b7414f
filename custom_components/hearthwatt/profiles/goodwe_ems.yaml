name: GoodWe (custom integration)
platforms: [goodwe]
checked: mletenay/home-assistant-goodwe-inverter 0.9.9.30
roles:
  level: {domain: sensor, unique_id: ^goodwe-battery_soc-}
  power: {domain: sensor, unique_id: ^goodwe-pbattery1-}
  mode: {domain: select, translation_key: ems_mode}
  target: {domain: number, translation_key: ems_power_limit}
  export_limit: {domain: number, translation_key: grid_export_limit, ceiling: true}
  export_switch: {domain: switch, translation_key: grid_export_limit_switch}
battery:
  power_inverted: true
  no_charge_idles: true
  intents:
    follow: [{set: mode, to: auto}]
    hold: [{set: target, to: 0}, {set: mode, to: charge_pv}]
    no_charge: [{set: mode, to: battery_standby}]
    charge: [{set: target, to: $power}, {set: mode, to: charge_battery}]
    export: [{set: target, to: $power}, {set: mode, to: discharge_pv}]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}, {set: export_switch, to: "on"}]
