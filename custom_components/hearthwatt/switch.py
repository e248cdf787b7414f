"""The switch that hands a device over."""

from __future__ import annotations

from typing import Any

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import ControlEntity
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0
CONTROL = SwitchEntityDescription(key="control", translation_key="control")


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add a switch for each device that can be handed over."""
    for key in entry.runtime_data.coordinator.home.driven:
        add([ControlSwitch(entry, CONTROL, key)], config_subentry_id=key)


class ControlSwitch(ControlEntity, SwitchEntity):
    """While it is off, nothing is written to the device."""

    @property
    def is_on(self) -> bool:
        """Whether the device is handed over."""
        return self.control.enabled

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Let Hearthwatt drive the device."""
        await self.control.async_set_enabled(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Take the device back."""
        await self.control.async_set_enabled(False)
