name: Sungrow SHx
platforms: [modbus, template]
checked: mkaiser/Sungrow-SHx-Inverter-Modbus-Home-Assistant 2026-04-27
first: This needs a release of the YAML package from 2026 on.
roles:
  level: {domain: sensor, unique_id: ^sg_battery_level$}
  power: {domain: sensor, unique_id: ^sg_battery_power$}
  mode: {domain: select, unique_id: ^uid_ems_mode$}
  command: {domain: select, unique_id: ^uid_battery_forced_charge_discharge$}
  target: {domain: number, unique_id: ^uid_battery_forced_charge_discharge_power$}
  charge_limit: {domain: number, unique_id: ^uid_battery_max_charge_power$}
  discharge_limit: {domain: number, unique_id: ^uid_battery_max_discharge_power$}
  export_limit: {domain: number, unique_id: ^uid_export_power_limit$, ceiling: true}
  export_switch: {domain: switch, unique_id: ^sg_export_power_limit_switch$}
battery:
  power_inverted: true
  intents:
    follow:
      - &own {set: mode, to: Self-consumption mode (default)}
      - {set: command, to: Stop (default)}
    hold: [{set: discharge_limit, to: 10}, *own]
    no_charge: [{set: charge_limit, to: 10}, *own]
    charge: [{set: target, to: $power}, {set: command, to: Forced charge}, {set: mode, to: Forced mode}]
    export: [{set: target, to: $power}, {set: command, to: Forced discharge}, {set: mode, to: Forced mode}]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}, {set: export_switch, to: "on"}]
