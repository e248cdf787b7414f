name: Nibe F series
platforms: [nibe_heatpump]
checked: Home Assistant 2026.12.2, nibe 2.26.0
first: To have its temperatures filled in, also enable the sensors BT50 Room Temp S1 and BT6 HW Load.
roles:
  offset: {domain: number, unique_id: -47011$}
  room: {domain: sensor, unique_id: -40033$, optional: true}
  comfort: {domain: select, unique_id: -47041$}
  heater: {domain: water_heater, unique_id: -hw1$, optional: true}
  water: {domain: sensor, unique_id: -40014$, optional: true}
building:
  anchor: offset
  reads: [room]
  intents:
    boost: [{set: offset, to: $saved, by: 1}]
    normal: [{set: offset, to: $saved, by: 0}]
    reduce: [{set: offset, to: $saved, by: -1}]
tank:
  anchor: comfort
  reads: [water]
  intents:
    boost: [{set: comfort, to: LUXURY}]
    normal: [{set: heater, to: heat_pump}, {set: comfort, to: $saved}]
    reduce: [{set: comfort, to: ECONOMY}]
    # This is the pump's "one time increase".
    hygiene: [{set: heater, to: high_demand, once: true}]
