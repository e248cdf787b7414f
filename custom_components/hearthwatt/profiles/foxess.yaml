name: FoxESS
platforms: [foxess_modbus]
checked: nathanmarlor/foxess_modbus 2026-06-24
first: >-
  Remove the strategy periods in the FoxESS app. If Home Assistant dies while the battery is forced, the inverter goes
  to Back-up or Feed-in First.
roles:
  level: {domain: sensor, unique_id: '_battery_soc(_1)?$'}
  power: {domain: sensor, unique_id: '_invbatpower(_1)?$'}
  volts: {domain: sensor, unique_id: '_(inv)?batvolt(_1)?$'}
  mode: {domain: select, unique_id: _work_mode$}
  charge_power: {domain: number, unique_id: _force_charge_power$, unset: 0}
  discharge_power: {domain: number, unique_id: _force_discharge_power$, unset: 0}
  charge_current: {domain: number, unique_id: _max_charge_current$, ceiling: true}
  discharge_current: {domain: number, unique_id: _max_discharge_current$, ceiling: true}
  export_limit: {domain: number, unique_id: _export_power_limit$, ceiling: true}
battery:
  power_inverted: true
  reads: [volts]
  intents:
    follow: [&own {set: mode, to: Self Use}]
    hold: [{set: discharge_current, to: 0}, *own]
    no_charge: [{set: charge_current, to: 0}, *own]
    # Both powers are the whole inverter's, solar included. The currents are the battery's alone.
    charge: [{set: charge_current, to: $power}, {set: charge_power, to: $power}, {set: mode, to: Force Charge}]
    export:
      - {set: discharge_current, to: $power}
      - {set: discharge_power, to: $most}
      - {set: mode, to: Force Discharge}
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
