"""A solar forecast for the Energy dashboard."""

from homeassistant.components.energy.types import SolarForecastType
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .market import solar_forecast
from .simulation import HouseEntry


async def async_get_solar_forecast(hass: HomeAssistant, config_entry_id: str) -> SolarForecastType:
    """Give the forecast."""
    entry: HouseEntry = hass.config_entries.async_get_known_entry(config_entry_id)
    return {"wh_hours": solar_forecast(entry.runtime_data.house.recording, dt_util.now())}
