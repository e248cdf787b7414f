blueprint:
  name: "Hearthwatt: notify when a target is at risk"
  description: Tells you when a car or an appliance will not be ready in time.
  domain: automation
  input:
    recipients:
      name: Send to
      description: Leave this empty for a notification in Home Assistant itself.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: notify
    devices:
      name: Devices
      description: Leave this empty for all of them.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: hearthwatt

mode: queued
variables:
  recipients: !input recipients
  devices: !input devices

triggers:
  - trigger: event
    event_type: hearthwatt_target_at_risk

conditions:
  - "{{ not devices or trigger.event.data.device_id in devices }}"

actions:
  - if: "{{ recipients | count > 0 }}"
    then:
      - action: notify.send_message
        target:
          entity_id: !input recipients
        data:
          title: "{{ trigger.event.data.name }}"
          message: "{{ trigger.event.data.message }}"
    else:
      - action: persistent_notification.create
        data:
          notification_id: "hearthwatt_target_at_risk_{{ trigger.event.data.device_id }}"
          title: "{{ trigger.event.data.name }}"
          message: "{{ trigger.event.data.message }}"
