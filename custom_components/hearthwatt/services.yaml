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
