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
