"""The levels that a user sets for a device."""

from __future__ import annotations

from typing import Any

from homeassistant.components.number import NumberEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import PercentSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, PercentSpec, Percent)


class Percent(HearthwattEntity, NumberEntity):
    """An entity that a `PercentSpec` describes."""

    entity_description: PercentSpec[Any]

    @property
    def available(self) -> bool:
        """Whether there is a level to set."""
        return self.entity_description.available_fn(self.subject)

    @property
    def native_max_value(self) -> float:
        """The highest level."""
        return self.entity_description.highest_fn(self.subject)

    @property
    def native_value(self) -> float | None:
        """The level."""
        return self.entity_description.value_fn(self.subject)

    async def async_set_native_value(self, value: float) -> None:
        """Set it."""
        await self.entity_description.set_fn(self.subject, value)
