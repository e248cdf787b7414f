"""The choices that a user makes for a device."""

from __future__ import annotations

from typing import Any

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import SelectSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, SelectSpec, Select)


class Select(HearthwattEntity, SelectEntity):
    """An entity that a `SelectSpec` describes."""

    entity_description: SelectSpec[Any]

    @property
    def current_option(self) -> str:
        """The option that is chosen."""
        return self.entity_description.value_fn(self.subject)

    async def async_select_option(self, option: str) -> None:
        """Choose another."""
        await self.entity_description.set_fn(self.subject, option)
