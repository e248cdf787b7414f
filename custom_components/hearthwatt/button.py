"""The buttons of the devices."""

from __future__ import annotations

from typing import Any

from homeassistant.components.button import ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import ButtonSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, ButtonSpec, Button)


class Button(HearthwattEntity, ButtonEntity):
    """An entity that a `ButtonSpec` describes."""

    entity_description: ButtonSpec[Any]

    async def async_press(self) -> None:
        """Do what it stands for."""
        await self.entity_description.press_fn(self.subject)
