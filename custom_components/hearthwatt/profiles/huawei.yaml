name: Huawei
platforms: [huawei_solar]
checked: wlcrs/huawei_solar 2.1.2
first: Turn on "elevate permissions" in the Huawei Solar integration. A battery behind an EMMA cannot be driven.
roles:
  level: {domain: sensor, unique_id: _storage_state_of_capacity$}
  power: {domain: sensor, unique_id: _storage_charge_discharge_power$}
  charge_limit: {domain: number, unique_id: _storage_maximum_charging_power$}
  discharge_limit: {domain: number, unique_id: _storage_maximum_discharging_power$}
  # Undoing a limit sets none at all, so an installer's limit must be left alone.
  export_mode: {domain: sensor, unique_id: _active_power_control_mode$, must_be: Unlimited}
battery:
  renew_minutes: 15
  intents:
    follow:
      - &stop {action: stop_forcible_charge, data: {device_id: $device}}
    hold: [{set: discharge_limit, to: 0}, *stop]
    no_charge: [{set: charge_limit, to: 0}, *stop]
    charge:
      - {set: charge_limit, to: $saved}
      - {action: forcible_charge, data: {device_id: $device, power: $watts, duration: 20}, renew: true}
    export:
      - {set: discharge_limit, to: $saved}
      - {action: forcible_discharge, data: {device_id: $device, power: $watts, duration: 20}, renew: true}
solar:
  anchor: export_mode
  intents:
    limit: [{action: set_maximum_feed_grid_power, data: {device_id: $device, power: $watts}}]
    produce: [{action: reset_maximum_feed_grid_power, data: {device_id: $device}}]
