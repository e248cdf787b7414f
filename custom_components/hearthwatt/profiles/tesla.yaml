name: Tesla car
platforms: [tesla_fleet, teslemetry]
checked: Home Assistant 2026.12.2
first: >-
  The integration needs the rights to see the car's location and to command its charging. Set the car's own limit
  at or above your highest target.
roles:
  status: {domain: sensor, translation_key: charge_state_charging_state}
  power: {domain: sensor, translation_key: charge_state_charger_power}
  level: {domain: sensor, translation_key: charge_state_battery_level}
  location: {domain: device_tracker, translation_key: location}
  # It shows the charge and is no setting, so the car is given back charging.
  run: {domain: switch, translation_key: charge_state_charging_state, scratch: true}
  current: {domain: number, translation_key: charge_state_charge_current_request}
car:
  storage: cloud
  # Tesla Fleet polls every ten minutes.
  pause_seconds: 600
  confirm_seconds: 660
  unplugged: [disconnected]
  reads: [level, location]
  intents:
    charge:
      - {set: current, to: $power}
      - &start {set: run, to: "on", unless: {status: [complete, disconnected]}}
    wait: [{set: run, to: "off"}]
  release: [*start]
