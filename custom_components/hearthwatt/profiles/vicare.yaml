name: Viessmann
platforms: [vicare]
checked: Home Assistant 2026.12.2
first: >-
  For a tank, let the hot water schedule run all day. Viessmann limits the calls a day and the integration's polling
  may take nearly all of them, so check that your plan leaves 50 to spare.
roles:
  shift: {domain: number, translation_key: heating_curve_shift}
  target: {domain: number, translation_key: dhw_temperature}
  water: {domain: sensor, translation_key: dhw_storage_temperature, optional: true}
building:
  anchor: shift
  # A write empties the library's cache, and so costs two calls.
  storage: cloud
  daily_writes: 12
  pause_seconds: 1800
  confirm_seconds: 600
  intents:
    boost: [{set: shift, to: $saved, by: 3}]
    normal: [{set: shift, to: $saved, by: 0}]
    reduce: [{set: shift, to: $saved, by: -3}]
tank:
  anchor: target
  reads: [water]
  storage: cloud
  daily_writes: 12
  pause_seconds: 1800
  confirm_seconds: 600
  intents:
    boost: &target [{set: target, to: $temperature}]
    normal: *target
    reduce: *target
    hygiene: *target
