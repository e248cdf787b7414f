"""Follows an entity that the user renames, in the settings and in what is still to be restored."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers.entity_registry import (
    EVENT_ENTITY_REGISTRY_UPDATED,
    EventEntityRegistryUpdatedData,
)

from ..actuation.handovers import Handovers
from ..actuation.writes import Write


@callback
def async_follow_renames(hass: HomeAssistant, entry: ConfigEntry, handovers: Handovers) -> CALLBACK_TYPE:
    """Start following. Changed settings reload the home."""

    async def renamed(event: Event[EventEntityRegistryUpdatedData]) -> None:
        if event.data["action"] != "update" or (old := event.data.get("old_entity_id")) is None:
            return
        new = event.data["entity_id"]
        for handover in handovers.devices.values():
            handover.way_back = [Write(**_swap(each.to_data(), old, new)) for each in handover.way_back]
        await handovers.async_save()
        hass.config_entries.async_update_entry(entry, data=_swap(entry.data, old, new))
        for subentry in list(entry.subentries.values()):
            hass.config_entries.async_update_subentry(entry, subentry, data=_swap(subentry.data, old, new))

    return hass.bus.async_listen(EVENT_ENTITY_REGISTRY_UPDATED, renamed)


def _swap(value: Any, old: str, new: str) -> Any:
    if isinstance(value, Mapping):
        return {key: _swap(each, old, new) for key, each in value.items()}
    if isinstance(value, list):
        return [_swap(each, old, new) for each in value]
    return new if value == old else value
