"""Invented weather, and a forecast that is a little off each day."""

import random

from homeassistant.components.weather import Forecast, WeatherEntity
from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .physics import HOUR
from .simulation import HouseEntity, HouseEntry


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the weather."""
    add([Weather(entry, "weather")])


class Weather(HouseEntity, WeatherEntity):
    """Has a temperature, and nothing else."""

    _attr_condition = "partlycloudy"
    _attr_native_temperature_unit = UnitOfTemperature.CELSIUS
    _attr_supported_features = WeatherEntityFeature.FORECAST_HOURLY

    @property
    def native_temperature(self) -> float:
        """The temperature now."""
        return self.coordinator.house.recording.outdoor_c(dt_util.utcnow().timestamp())

    async def async_forecast_hourly(self) -> list[Forecast]:
        """Three days."""
        first = int(dt_util.utcnow().timestamp() // HOUR) * HOUR
        outdoor_c = self.coordinator.house.recording.outdoor_c
        return [
            Forecast(
                datetime=dt_util.utc_from_timestamp(start).isoformat(),
                native_temperature=outdoor_c(start) + random.Random(start // (24 * HOUR)).uniform(-2, 2),
            )
            for start in range(first, first + 72 * HOUR, HOUR)
        ]
