"""The thermostat of the rooms."""

from typing import Any

from homeassistant.components.climate import ClimateEntity
from homeassistant.components.climate.const import ClimateEntityFeature, HVACAction, HVACMode
from homeassistant.const import ATTR_TEMPERATURE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .simulation import HouseEntry
from .thermostat import Thermostat


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add it."""
    add([Rooms(entry, "rooms")])


class Rooms(Thermostat, ClimateEntity):
    """It heats, or is off."""

    _attr_hvac_modes = [HVACMode.HEAT, HVACMode.OFF]  # noqa: RUF012
    _attr_supported_features = ClimateEntityFeature.TARGET_TEMPERATURE
    _attr_target_temperature_step = 0.5

    def temperatures(self) -> tuple[float, float]:
        """The present one, and the set point."""
        return self.heating.room_c, self.heating.room_set_c

    @property
    def hvac_mode(self) -> HVACMode:
        """What it is set to do."""
        return HVACMode.HEAT if self.heating.heats_rooms else HVACMode.OFF

    @property
    def hvac_action(self) -> HVACAction:
        """What it does."""
        return HVACAction.HEATING if self.heating.serves == "rooms" else HVACAction.IDLE

    async def async_set_hvac_mode(self, hvac_mode: HVACMode) -> None:
        """Switch it on or off."""
        self.heating.heats_rooms = hvac_mode == HVACMode.HEAT
        self._handle_coordinator_update()

    async def async_set_temperature(self, **given: Any) -> None:
        """Move its set point."""
        self.heating.room_set_c = given[ATTR_TEMPERATURE]
        self._handle_coordinator_update()
