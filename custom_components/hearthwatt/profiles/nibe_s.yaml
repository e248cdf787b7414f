name: Nibe S series
platforms: [nibe_heatpump]
checked: Home Assistant 2026.12.2, nibe 2.26.0
first: >-
  For SG-Ready, no input may be set to it in menu 7.4. To have its readings filled in, also enable the sensors for the
  room's average temperature (BT50), hot water charging (BT6) and the used power.
roles:
  offset: {domain: number, unique_id: -40031$}
  room: {domain: sensor, unique_id: -30117$, optional: true}
  demand: {domain: select, unique_id: -40057$}
  water: {domain: sensor, unique_id: -30010$, optional: true}
  listening: {domain: switch, unique_id: -43033$}
  # It may hold 0, which blocks, while the pump is not listening. So it is set first, and never restored.
  request: {domain: number, unique_id: -46009$, scratch: true}
  power: {domain: sensor, unique_id: -32167$, optional: true}
building:
  anchor: offset
  reads: [room]
  intents:
    boost: [{set: offset, to: $saved, by: 1}]
    normal: [{set: offset, to: $saved, by: 0}]
    reduce: [{set: offset, to: $saved, by: -1}]
tank:
  anchor: demand
  reads: [water]
  intents:
    boost: [{set: demand, to: LARGE}]
    normal: [{set: demand, to: $saved}]
    reduce: [{set: demand, to: SMALL}]
heat_pump:
  anchor: request
  reads: [power]
  intents:
    # 2 is "low price". 3 may start the electric heater.
    boost: [{set: request, to: 2}, {set: listening, to: "on"}]
    normal: [{set: request, to: 1}, {set: listening, to: "on"}]
    reduce: [{set: request, to: 0}, {set: listening, to: "on"}]
