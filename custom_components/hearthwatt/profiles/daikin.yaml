name: Daikin
platforms: [daikin_onecta]
checked: daikin_onecta 4.6.18
first: >-
  Switch off its schedules, which would count as changes by you. A tank needs a fixed set point, not one that depends on
  the weather. Daikin allows 200 calls a day, so do not let the integration poll more often than it does by default.
roles:
  thermostat: {domain: climate, unique_id: _roomTemperature$}
  room: {domain: sensor, unique_id: _sensoryData_roomTemperature$, optional: true}
  # Its unique id is the device's, with nothing after it.
  heater: {domain: water_heater, unique_id: .}
  water: {domain: sensor, unique_id: _sensoryData_tankTemperature$, optional: true}
building:
  anchor: thermostat
  reads: [room]
  # Polling takes 108 of the 200 calls. A building and a tank leave 32 for retries and the way back.
  storage: cloud
  daily_writes: 30
  pause_seconds: 900
  confirm_seconds: 900
  intents:
    boost: [{set: thermostat, to: $temperature}]
    normal: [{set: thermostat, to: $temperature}]
    reduce: [{set: thermostat, to: $temperature}]
tank:
  anchor: heater
  reads: [water]
  storage: cloud
  daily_writes: 30
  pause_seconds: 900
  confirm_seconds: 900
  intents:
    boost: &plain [{set: heater, to: heat_pump}, {set: heater, to: $temperature}]
    normal: *plain
    reduce: *plain
    hygiene: [{set: heater, to: $temperature}, {set: heater, to: performance, once: true}]
