name: Daikin, by its leaving water offset
platforms: [daikin_onecta]
checked: daikin_onecta 4.6.18
first: >-
  Switch off its schedules, which would count as changes by you. Daikin allows 200 calls a day, so do not let the
  integration poll more often than it does by default.
roles:
  offset: {domain: climate, unique_id: _leavingWaterOffset$}
  room: {domain: sensor, unique_id: _sensoryData_roomTemperature$, optional: true}
building:
  anchor: offset
  reads: [room]
  storage: cloud
  daily_writes: 30
  pause_seconds: 900
  confirm_seconds: 900
  intents:
    boost: [{set: offset, to: $saved, by: 3}]
    normal: [{set: offset, to: $saved, by: 0}]
    reduce: [{set: offset, to: $saved, by: -3}]
