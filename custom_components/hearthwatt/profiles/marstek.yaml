name: Marstek Venus
platforms: [marstek_modbus]
checked: ViperRNMC/marstek_venus_modbus 2026.6.4
roles:
  level: {domain: sensor, translation_key: battery_soc}
  power: {domain: sensor, translation_key: battery_power}
  work_mode: {domain: select, translation_key: user_work_mode}
  remote: {domain: switch, translation_key: rs485_control_mode}
  # These three can be written only while remote control is on, and mean nothing once it is off.
  force: {domain: select, translation_key: force_mode, scratch: true}
  charge_power: {domain: number, translation_key: set_charge_power, scratch: true}
  discharge_power: {domain: number, translation_key: set_discharge_power, scratch: true}
battery:
  no_charge_idles: true
  intents:
    follow: [{set: work_mode, to: anti_feed}, {set: remote, to: "off"}]
    hold: &idle [&remote {set: remote, to: "on"}, {set: force, to: standby}]
    no_charge: *idle
    charge: [*remote, {set: charge_power, to: $power}, {set: force, to: charge}]
    export: [*remote, {set: discharge_power, to: $power}, {set: force, to: discharge}]
