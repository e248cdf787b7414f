"""The thermostat of the tank."""

from typing import Any

from homeassistant.components.water_heater import WaterHeaterEntity
from homeassistant.components.water_heater.const import WaterHeaterEntityFeature
from homeassistant.const import ATTR_TEMPERATURE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .simulation import HouseEntry
from .thermostat import Thermostat


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add it."""
    add([HotWater(entry, "hot_water")])


class HotWater(Thermostat, WaterHeaterEntity):
    """It has a set point, and one mode."""

    _attr_supported_features = WaterHeaterEntityFeature.TARGET_TEMPERATURE
    _attr_current_operation = "heat_pump"
    _attr_min_temp, _attr_max_temp = 30, 65

    def temperatures(self) -> tuple[float, float]:
        """The present one, and the set point."""
        return self.heating.tank_c, self.heating.tank_set_c

    async def async_set_temperature(self, **given: Any) -> None:
        """Move its set point."""
        self.heating.tank_set_c = given[ATTR_TEMPERATURE]
        self._handle_coordinator_update()
