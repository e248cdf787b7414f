replan:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

get_plan:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

backtest:
  fields:
    days:
      default: 28
      selector:
        number:
          min: 1
          max: 366
          mode: box
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

size:
  fields:
    solar:
      example: '{"capital": 1200, "base_capital": 1000}'
      selector:
        object:
    battery:
      example: '{"capital": 400, "base_capital": 1000}'
      selector:
        object:
    heat_pump:
      example: '{"capital": 900, "base_capital": 4000}'
      selector:
        object:
    boiler:
      example: '{"capital": 60, "base_capital": 2000}'
      selector:
        object:
    heat_store:
      example: '{"capital": 80}'
      selector:
        object:
    roof_m2:
      selector:
        number: {min: 0, max: 10000, mode: box, unit_of_measurement: m²}
    spot_area:
      example: NL
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

compare:
  fields:
    tariffs:
      required: true
      example: '[{"name": "Fixed", "buy_price": 0.29, "sell_price": 0.05}]'
      selector:
        object:
    spot_area:
      example: NL
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

share:
  fields:
    days:
      default: 28
      selector:
        number: {min: 1, max: 366, mode: box}
    fee_per_kwh:
      selector:
        number: {min: 0, max: 1000, step: any, mode: box}
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

schedule:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter: {integration: hearthwatt, model: Appliance}
    earliest:
      selector:
        datetime:
    finish_by:
      selector:
        datetime:

set_target:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter: {integration: hearthwatt, model: Car}
    time:
      required: true
      selector:
        datetime:
    percent:
      required: true
      default: 80
      selector:
        number: {min: 0, max: 100, unit_of_measurement: "%"}
    worth_per_kwh:
      selector:
        number: {min: 0, max: 10000, step: any, mode: box}

override:
  fields:
    device_id:
      required: true
      selector:
        device:
          filter:
            - {integration: hearthwatt, model: Battery}
            - {integration: hearthwatt, model: Car}
    kind:
      required: true
      selector:
        select:
          options: [charge, hold, reserve]
          translation_key: override
    until:
      selector:
        datetime:
    duration:
      selector:
        duration:
    percent:
      selector:
        number: {min: 0, max: 100, unit_of_measurement: "%"}

cancel:
  fields:
    device_id: &any_device
      required: true
      selector:
        device:
          filter:
            - {integration: hearthwatt}
    kind:
      selector:
        select:
          translation_key: request_kind
          options: [charge, hold, reserve, target, run, skip, manual]
    request_id:
      selector:
        text:

get_requests:
  fields:
    device_id: *any_device

add_price_event:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
    kind:
      required: true
      selector:
        select:
          options: [free_power, saving_session, price]
          translation_key: price_event
    start:
      required: true
      selector:
        datetime:
    end:
      required: true
      selector:
        datetime:
    reward:
      selector:
        number: {min: 0, max: 1000, step: any, mode: box}
    buy_price: &price
      selector:
        number: {min: -1000, max: 1000, step: any, mode: box}
    sell_price: *price

clear_price_events:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

pareto:
  fields:
    points:
      default: 5
      selector:
        number: {min: 2, max: 21}
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt

what_if:
  fields:
    changes:
      required: true
      example: '{"load_kw": {"scale": 1.2}, "devices": {"Battery": {"capacity_kwh": 20}}}'
      selector:
        object:
    config_entry_id:
      selector:
        config_entry:
          integration: hearthwatt
