"""The temperature outside and the clouds, from a weather entity."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass, field
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, STATE_UNAVAILABLE, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import TemperatureConverter

from ..const import LOGGER
from ..engine.fields import IMPOSSIBLE_C
from ..engine.series import Series
from .stamps import number, seconds

TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class Weather:
    """Degrees Celsius, where they are known."""

    now_c: float | None = None
    forecast_c: Series = field(default_factory=Series.from_rows)
    clouds: Series = field(default_factory=Series.from_rows)
    """The share of the sky that they are forecast to cover."""


async def async_read_weather(hass: HomeAssistant, entity_id: str | None) -> Weather:
    """Read what the entity offers. Planning needs none of it."""
    if entity_id is None or (state := hass.states.get(entity_id)) is None or state.state == STATE_UNAVAILABLE:
        return Weather()
    if (unit := str(state.attributes.get("temperature_unit"))) not in TemperatureConverter.VALID_UNITS:
        return Weather()

    def celsius(value: Any) -> float | None:
        if (degrees := number(value)) is None:
            return None
        degrees = TemperatureConverter.convert(degrees, unit, UnitOfTemperature.CELSIUS)
        return degrees if abs(degrees) < IMPOSSIBLE_C else None

    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            data = {ATTR_ENTITY_ID: entity_id, "type": "hourly"}
            reply: Any = await hass.services.async_call(
                "weather", "get_forecasts", data, blocking=True, return_response=True
            )
        forecast = reply[entity_id]["forecast"]
        rows = [(start, row) for row in forecast if (start := seconds(row.get("datetime"))) is not None]
    except Exception:  # noqa: BLE001  Many have no hourly forecast, and they are other people's code.
        LOGGER.debug("%s gave no hourly forecast", entity_id, exc_info=True)
        rows = []
    clouds = Series.from_rows((start, None, number(row.get("cloud_coverage"))) for start, row in rows)
    return Weather(
        celsius(state.attributes.get("temperature")),
        Series.from_rows((start, None, celsius(row.get("temperature"))) for start, row in rows),
        clouds.where((clouds.values >= 0) & (clouds.values <= 100)).scaled(0.01),
    )
