name: myenergi Zappi
platforms: [myenergi]
checked: CJNE/ha-myenergi 0.2.1
first: A Zappi takes no current from Home Assistant, so it charges at its highest or not at all.
roles:
  status: {domain: sensor, unique_id: -plug_status$}
  power: {domain: sensor, unique_id: -power-ct_internal_load$}
  mode: {domain: select, unique_id: -charge_mode$}
  phases: {domain: select, unique_id: -phase_setting_select$, optional: true}
car:
  storage: cloud
  confirm_seconds: 200
  unplugged: [EV Disconnected]
  intents:
    charge: [{set: mode, to: Fast}]
    wait: [{set: mode, to: Stopped}]
  one_phase: [{set: phases, to: "1"}]
  all_phases: [{set: phases, to: "3"}]
