"""Finds Hearthwatt's own devices in Home Assistant's registry."""

from __future__ import annotations

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry

from .const import DOMAIN


def device_id_of(hass: HomeAssistant, entry: ConfigEntry, key: str) -> str | None:
    """The id of the device of a subentry, or of the home itself if the key is the config entry's id."""
    devices = device_registry.async_entries_for_config_entry(device_registry.async_get(hass), entry.entry_id)
    return next((each.id for each in devices if (DOMAIN, key) in each.identifiers), None)
