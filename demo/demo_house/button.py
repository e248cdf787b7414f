"""The dishwasher's start button."""

from homeassistant.components.button import ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .simulation import HouseEntity, HouseEntry


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the button."""
    add([Start(entry, "dishwasher_start")])


class Start(HouseEntity, ButtonEntity):
    """Starts the programme."""

    async def async_press(self) -> None:
        """Start."""
        self.coordinator.house.dishwasher.start()
