name: Tesla Powerwall
platforms: [tesla_fleet, teslemetry]
checked: Home Assistant 2026.12.2
roles:
  level: {domain: sensor, translation_key: percentage_charged}
  power: {domain: sensor, translation_key: battery_power}
  mode: {domain: select, translation_key: default_real_mode}
  reserve: {domain: number, translation_key: backup_reserve_percent, avoid: [80, 100]}
  # Despite its key, on means that it may charge from the grid.
  grid_charging: {domain: switch, translation_key: components_disallow_charge_from_grid_with_solar_installed}
  export_rule: {domain: select, translation_key: components_customer_preferred_export_rule}
battery:
  power_inverted: true
  storage: cloud
  intents:
    follow: [&own {set: mode, to: self_consumption}, {set: reserve, to: $saved}]
    hold: [{set: grid_charging, to: "off"}, {set: reserve, to: $level}, *own]
    charge: [{set: grid_charging, to: "on"}, {set: reserve, to: 100}, {set: mode, to: backup}]
solar:
  anchor: export_rule
  storage: cloud
  intents:
    limit: [{set: export_rule, to: never}]
