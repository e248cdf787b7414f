name: SolarEdge (Modbus Multi)
platforms: [solaredge_modbus_multi]
checked: WillCodeForCats/solaredge-modbus-multi 3.3.6
first: >-
  In the integration's options, turn on battery detection, power control, storage control and site limit control,
  and shorten the polling time.
roles:
  level: {domain: sensor, unique_id: _B\d_battery_soe$}
  power: {domain: sensor, unique_id: _B\d_dc_power$}
  control: {domain: select, unique_id: _storage_control_mode$}
  policy: {domain: select, unique_id: _ac_charge_policy$}
  fallback: {domain: select, unique_id: _storage_default_mode$, late: true}
  command: {domain: select, unique_id: _storage_command_mode$, late: true}
  timeout: {domain: number, unique_id: _storage_command_timeout$, late: true}
  charge_limit: {domain: number, unique_id: _storage_charge_limit$, late: true}
  discharge_limit: {domain: number, unique_id: _storage_discharge_limit$, late: true}
  export_mode: {domain: select, unique_id: _limit_control_mode$}
  export_limit: {domain: number, unique_id: _site_limit$, late: true, ceiling: true}
battery:
  confirm_seconds: 330
  renew_minutes: 50
  take_over:
    - {set: control, to: Remote Control}
    - {set: policy, to: Always Allowed}
  always:
    - {set: fallback, to: Maximize Self Consumption}
    - {set: timeout, to: 3600}
  intents:
    follow: [{set: command, to: Maximize Self Consumption}]
    hold: [{set: command, to: Charge from Solar Power, renew: true}]
    no_charge: [{set: command, to: Discharge to Minimize Import, renew: true}]
    charge:
      - {set: charge_limit, to: $power}
      - {set: command, to: Charge from Solar Power and Grid, renew: true}
    export:
      - {set: discharge_limit, to: $power}
      - {set: command, to: Discharge to Maximize Export, renew: true}
solar:
  anchor: export_mode
  confirm_seconds: 330
  # Any other mode is the installer's, and says where the meter is.
  take_over: [{set: export_mode, to: Export Control (Export/Import Meter), only: {export_mode: [Disabled]}}]
  intents:
    limit: [{set: export_limit, to: $power}]
