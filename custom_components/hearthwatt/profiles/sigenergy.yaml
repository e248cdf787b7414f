name: Sigenergy
platforms: [sigen]
checked: TypQxQ/Sigenergy-Local-Modbus 1.2.7
first: Turn off read-only mode in the integration's settings.
roles:
  level: {domain: sensor, unique_id: _plant_ess_soc$}
  power: {domain: sensor, unique_id: _plant_ess_power$}
  remote: {domain: switch, unique_id: _plant_remote_ems_enable$}
  mode: {domain: select, unique_id: _plant_remote_ems_control_mode$, late: true}
  charge_limit: {domain: number, unique_id: _plant_ess_max_charging_limit$}
  discharge_limit: {domain: number, unique_id: _plant_ess_max_discharging_limit$}
  export_limit: {domain: number, unique_id: _plant_grid_point_maximum_export_limitation$, ceiling: true}
battery:
  take_over: [{set: remote, to: "on"}]
  intents:
    follow: [&own {set: mode, to: Maximum Self Consumption}]
    hold: [{set: discharge_limit, to: 0}, *own]
    no_charge: [{set: charge_limit, to: 0}, *own]
    charge: [{set: charge_limit, to: $power}, {set: mode, to: Command Charging (PV First)}]
    export: [{set: discharge_limit, to: $power}, {set: mode, to: Command Discharging (PV First)}]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
