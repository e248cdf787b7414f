# Its offset and hot water are those of the S series. Only its SG-Ready register has named options.
name: Nibe SMO S40
platforms: [nibe_heatpump]
checked: Home Assistant 2026.12.2, nibe 2.26.0
first: No input may be set to SG-Ready in menu 7.4.
roles:
  listening: {domain: switch, unique_id: -43033$}
  request: {domain: select, unique_id: -46009$, scratch: true}
heat_pump:
  anchor: request
  intents:
    boost: [{set: request, to: LOW PRICE}, {set: listening, to: "on"}]
    normal: [{set: request, to: NORMAL}, {set: listening, to: "on"}]
    reduce: [{set: request, to: BLOCK}, {set: listening, to: "on"}]
