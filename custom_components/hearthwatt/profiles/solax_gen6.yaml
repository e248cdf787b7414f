name: SolaX Gen6
platforms: [solax_modbus]
checked: wills106/homeassistant-solax-modbus 2026.08.2
first: Only SolaX inverters from Gen4 on have remote control.
roles:
  level: {domain: sensor, unique_id: _battery_capacity$}
  power: {domain: sensor, unique_id: _battery_power_charge$}
  older_mode: {domain: select, unique_id: _remotecontrol_power_control$, absent: true}
  mode: {domain: select, unique_id: _remotecontrol_power_control_mode$}
  push: {domain: number, unique_id: _remotecontrol_push_mode_power_8_9$, unset: 0}
  repeat: {domain: number, unique_id: _remotecontrol_autorepeat_duration$, unset: 0}
  trigger: {domain: button, unique_id: _powercontrolmode8_trigger$}
  export_limit: {domain: number, unique_id: _export_control_user_limit$, ceiling: true}
battery:
  storage: volatile
  renew_minutes: 5
  always: [{set: repeat, to: 900}]
  intents:
    follow: [{set: mode, to: Disabled}, {press: trigger}]
    hold: [{set: mode, to: Enabled No Discharge}, &go {press: trigger, renew: true}]
    no_charge: [{set: mode, to: Enabled Feedin Priority}, *go]
    charge: [{set: push, to: -$power}, &forced {set: mode, to: Mode 8 - PV and BAT control - Duration}, *go]
    export: [{set: push, to: $power}, *forced, *go]
solar:
  anchor: export_limit
  intents:
    limit: [{set: export_limit, to: $power}]
