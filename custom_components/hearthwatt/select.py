"""A car's mode, and a battery's override."""

from __future__ import annotations

from typing import cast

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .engine.kinds.car.model import Mode
from .entity import ControlEntity
from .entry import HearthwattEntry
from .storage.records import OverrideKind

PARALLEL_UPDATES = 0
NONE = "none"
MODE = SelectEntityDescription(key="mode", translation_key="mode", options=[mode.value for mode in Mode])
OVERRIDE = SelectEntityDescription(
    key="override", translation_key="override", options=[NONE, "charge", "hold", "reserve"]
)


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add one for each car and each battery."""
    home = entry.runtime_data.coordinator.home
    for key in home.cars:
        add([ModeSelect(entry, MODE, key)], config_subentry_id=key)
    for key in home.batteries:
        add([OverrideSelect(entry, OVERRIDE, key)], config_subentry_id=key)


class ModeSelect(ControlEntity, SelectEntity):
    """When the car charges."""

    @property
    def current_option(self) -> str:
        """The mode."""
        return self.car.record.mode.value

    async def async_select_option(self, option: str) -> None:
        """Choose another."""
        await self.orders.async_set_mode(Mode(option))


class OverrideSelect(ControlEntity, SelectEntity):
    """What comes before the battery's plan."""

    @property
    def current_option(self) -> str:
        """The override, while it lasts."""
        return self.override.kind_at(dt_util.utcnow().timestamp()) or NONE

    async def async_select_option(self, option: str) -> None:
        """Begin one, or end it."""
        if option == NONE:
            await self.orders.async_cancel()
        else:
            await self.orders.async_override(cast("OverrideKind", option))
