name: Luxtronik
platforms: [luxtronik2]
checked: luxtronik2 2026.08.21
roles:
  correction: {domain: number, translation_key: heating_target_correction}
  room: {domain: sensor, translation_key: room_thermostat_temperature, optional: true}
  target: {domain: number, translation_key: dhw_target_temperature}
  water: {domain: sensor, translation_key: dhw_temperature, optional: true}
building:
  anchor: correction
  reads: [room]
  intents:
    boost: [{set: correction, to: $saved, by: 1}]
    normal: [{set: correction, to: $saved, by: 0}]
    reduce: [{set: correction, to: $saved, by: -1}]
tank:
  anchor: target
  reads: [water]
  intents:
    boost: &target [{set: target, to: $temperature}]
    normal: *target
    reduce: *target
    hygiene: *target
