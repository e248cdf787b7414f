"""The switches of the devices."""

from __future__ import annotations

from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import SwitchSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, SwitchSpec, Switch)


class Switch(HearthwattEntity, SwitchEntity):
    """An entity that a `SwitchSpec` describes."""

    entity_description: SwitchSpec[Any]

    @property
    def is_on(self) -> bool:
        """Whether it is on."""
        return self.entity_description.value_fn(self.subject)

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Turn it on."""
        await self.entity_description.set_fn(self.subject, True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Turn it off."""
        await self.entity_description.set_fn(self.subject, False)
