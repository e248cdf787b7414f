name: SolarEdge
platforms: [solaredge_modbus]
checked: Home Assistant 2026.12.2
roles:
  level: {domain: sensor, translation_key: state_of_energy}
  power: {domain: sensor, translation_key: dc_power, unique_id: _battery_}
  control: {domain: select, translation_key: storage_control_mode}
  policy: {domain: select, translation_key: storage_ac_charge_policy}
  fallback: {domain: select, translation_key: storage_default_mode}
  command: {domain: select, translation_key: storage_command_mode}
  charge_limit: {domain: number, translation_key: charge_limit}
  discharge_limit: {domain: number, translation_key: discharge_limit}
  export_mode: {domain: select, translation_key: export_control_mode}
  export_limit: {domain: number, translation_key: site_limit, ceiling: true, unset: 1000000}
battery:
  # The timeout has no entity here, and is an hour as a rule.
  renew_minutes: 50
  take_over:
    - {set: fallback, to: maximize_self_consumption}
    - {set: control, to: remote_control}
    - {set: policy, to: always}
  intents:
    follow: [{set: command, to: maximize_self_consumption}]
    hold: [{set: command, to: charge_from_solar, renew: true}]
    no_charge: [{set: command, to: discharge_to_minimize_import, renew: true}]
    charge:
      - {set: charge_limit, to: $power}
      - {set: command, to: charge_from_solar_and_grid, renew: true}
    export:
      - {set: discharge_limit, to: $power}
      - {set: command, to: discharge_to_maximize_export, renew: true}
solar:
  anchor: export_mode
  intents:
    limit:
      - {set: export_limit, to: $power}
      # Any other mode is the installer's, and says where the meter is.
      - {set: export_mode, to: export_control_export_import_meter, only: {export_mode: [disabled]}}
