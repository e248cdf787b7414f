blueprint:
  name: "Hearthwatt: notify when a device's plan changes"
  description: Sends the reason whenever the plan has a device do something else.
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
    watched_too:
      name: Also while Hearthwatt only watches
      default: false
      selector:
        boolean:

mode: queued
variables:
  recipients: !input recipients
  devices: !input devices
  watched_too: !input watched_too

triggers:
  - trigger: event
    event_type: hearthwatt_intent_changed

conditions:
  - "{{ not devices or trigger.event.data.device_id in devices }}"
  - "{{ watched_too or trigger.event.data.handed_over }}"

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
          notification_id: "hearthwatt_intent_changed_{{ trigger.event.data.device_id }}"
          title: "{{ trigger.event.data.name }}"
          message: "{{ trigger.event.data.message }}"
