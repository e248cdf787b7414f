name: Tesla Powerwall, paired with its gateway
platforms: [teslemetry]
checked: Home Assistant 2026.12.2
first: In the Teslemetry integration, pair the energy site with its gateway.
roles:
  level: {domain: sensor, translation_key: percentage_charged}
  power: {domain: sensor, translation_key: battery_power}
  mode: {domain: select, translation_key: default_real_mode}
  reserve: {domain: number, translation_key: backup_reserve_percent, avoid: [80, 100]}
  grid_charging: {domain: switch, translation_key: components_disallow_charge_from_grid_with_solar_installed}
battery:
  power_inverted: true
  storage: cloud
  renew_minutes: 15
  intents:
    follow:
      - &resume {action: resume_battery_operation, data: {device_id: $device}}
      - &own {set: mode, to: self_consumption}
      - {set: reserve, to: $saved}
    hold: [{set: grid_charging, to: "off"}, {set: reserve, to: $level}, *own, *resume]
    charge:
      - {action: dispatch_battery_power, data: {device_id: $device, power: -$watts, duration: 1200}, renew: true}
      - *own
    export:
      - {action: dispatch_battery_power, data: {device_id: $device, power: $watts, duration: 1200}, renew: true}
      - *own
