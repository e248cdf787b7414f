name: Deye
platforms: [solarman]
checked: davidrapan/ha-solarman 26.01.31
first: >-
  Set the inverter's grid charging current to the most that you allow, as Hearthwatt never goes above it.
  A held battery may give nothing in a power cut.
roles:
  level: {domain: sensor, translation_key: battery}
  power: {domain: sensor, translation_key: battery_power}
  volts: {domain: sensor, translation_key: battery_voltage}
  charge_current: {domain: number, translation_key: battery_max_charging_current}
  discharge_current: {domain: number, translation_key: battery_max_discharging_current}
  grid_current: {domain: number, translation_key: battery_grid_charging_current, ceiling: true}
  grid_start: {domain: number, translation_key: battery_grid_charging_start}
  grid_charging: {domain: switch, translation_key: battery_grid_charging}
  schedule: {domain: select, translation_key: time_of_use}
  export_limit: {domain: number, translation_key: export_surplus_power, ceiling: true}
battery:
  power_inverted: true
  reads: [volts]
  intents:
    follow: [{set: schedule, to: $saved}, {set: grid_charging, to: $saved}]
    hold: [{set: discharge_current, to: 0}]
    no_charge: [{set: charge_current, to: 0}]
    charge:
      - {set: grid_current, to: $power}
      - {set: grid_start, to: 100}
      - {set: grid_charging, to: "on"}
      - {set: schedule, to: Disabled}
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
