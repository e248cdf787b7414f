name: KEBA
platforms: [keba]
checked: Home Assistant 2026.12.2
first: Leave the integration's failsafe off, or give it a timeout of at least 6 minutes.
roles:
  status: {domain: binary_sensor, unique_id: _plug_state$}
  power: {domain: sensor, unique_id: _charging_power$}
car:
  storage: volatile
  # This feeds a failsafe that the owner has set.
  renew_minutes: 5
  unplugged: ["off"]
  intents:
    charge: &charge [{action: set_current, data: {current: $amps}, renew: true}, {action: enable}]
    wait: [{action: disable, renew: true}]
  release: *charge
