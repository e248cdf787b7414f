"""The times that a user sets for a device."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from homeassistant.components.datetime import DateTimeEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import TimeSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, TimeSpec, Time)


class Time(HearthwattEntity, DateTimeEntity):
    """An entity that a `TimeSpec` describes."""

    entity_description: TimeSpec[Any]

    @property
    def native_value(self) -> datetime | None:
        """The time, if one is set."""
        return self.entity_description.value_fn(self.subject)

    async def async_set_value(self, value: datetime) -> None:
        """Set it."""
        await self.entity_description.set_fn(self.subject, value)
