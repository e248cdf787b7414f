name: Victron
platforms: [victron_gx]
checked: Home Assistant 2026.12.2
first: The system must run ESS.
roles:
  level: {domain: sensor, translation_key: system_dc_battery_soc}
  power: {domain: sensor, translation_key: system_dc_battery_power}
  # These four are overrides, which are not written to flash.
  force_charge: {domain: switch, translation_key: hub4_force_charge}
  setpoint: {domain: number, translation_key: hub4_ac_grid_setpoint, unset: 0}
  charge_limit: {domain: number, translation_key: hub4_max_charge_power, unset: -1}
  discharge_limit: {domain: number, translation_key: hub4_max_discharge_power, unset: -1}
  dynamic_ess: {domain: select, translation_key: system_settings_dess_mode, optional: true}
  export_limit: {domain: number, translation_key: system_ess_max_feed_in_power, ceiling: true}
battery:
  storage: volatile
  take_over: [{set: dynamic_ess, to: "off"}]
  intents:
    follow: [{set: force_charge, to: "off"}, {set: setpoint, to: $saved}]
    hold: [{set: discharge_limit, to: 0}]
    no_charge: [{set: charge_limit, to: 0}]
    charge: [{set: charge_limit, to: $power}, {set: force_charge, to: "on"}]
    # The setpoint is the grid's power. Far out of reach, it leaves the battery at its limit.
    export: [{set: discharge_limit, to: $power}, {set: setpoint, to: -32000}]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
