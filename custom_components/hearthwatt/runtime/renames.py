"""Follows an entity that the user renames, in the settings and in what is still to be restored."""

from __future__ import annotations

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers.entity_registry import (
    EVENT_ENTITY_REGISTRY_UPDATED,
    EventEntityRegistryUpdatedData,
)

from ..actuation.actuators import Actuators
from ..actuation.writes import with_entity_renamed


@callback
def async_follow_renames(hass: HomeAssistant, entry: ConfigEntry, actuators: Actuators) -> CALLBACK_TYPE:
    """Start following. A device goes on as it was, and is not written to."""

    @callback
    def renamed(event: Event[EventEntityRegistryUpdatedData]) -> None:
        if event.data["action"] != "update" or (old := event.data.get("old_entity_id")) is None:
            return
        new = event.data["entity_id"]
        actuators.follow_rename(old, new)
        hass.config_entries.async_update_entry(entry, data=with_entity_renamed(entry.data, old, new))
        for subentry in list(entry.subentries.values()):
            data = with_entity_renamed(subentry.data, old, new)
            hass.config_entries.async_update_subentry(entry, subentry, data=data)
        hass.async_create_task(actuators.handovers.async_save())

    return hass.bus.async_listen(EVENT_ENTITY_REGISTRY_UPDATED, renamed)
