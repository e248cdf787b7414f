"""Solar forecasts, from the integrations that offer one to the Energy dashboard."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from homeassistant.components.energy.websocket_api import async_get_energy_platforms
from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import MAJOR_VERSION, MINOR_VERSION
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..engine.forecast.solar import Provided
from ..engine.series import Series
from .solar_shapes import FORECAST_SOLAR, SOLCAST, from_sensors, from_solcast, power_of

TIMEOUT_SECONDS = 15
CORE_VERSION = MAJOR_VERSION, MINOR_VERSION
NOTHING = Provided(Series.from_rows())

type Reader = Callable[[HomeAssistant, ConfigEntry], Awaitable[Provided]]


async def async_providers(hass: HomeAssistant) -> dict[str, str]:
    """The title of each config entry that offers a forecast."""
    platforms = await async_get_energy_platforms(hass)
    entries = hass.config_entries.async_entries(include_ignore=False, include_disabled=False)
    return {entry.entry_id: entry.title for entry in entries if entry.domain in platforms}


async def async_read_forecast(hass: HomeAssistant, entry_id: str) -> Provided:
    """One provider's forecast in kW. It is empty while the provider has none."""
    entry = hass.config_entries.async_get_entry(entry_id)
    if entry is None or entry.state is not ConfigEntryState.LOADED:
        return NOTHING
    given = await _async_try(_async_from_platform, hass, entry)
    # The platform has the percentile that the user chose, and no spread.
    if entry.domain == SOLCAST or not len(given.power_kw):
        for read in (_async_from_action, _async_from_sensors):
            if len((own := await _async_try(read, hass, entry)).power_kw):
                return replace(own, power_kw=given.power_kw) if len(given.power_kw) else own
    return given


async def _async_try(read: Reader, hass: HomeAssistant, entry: ConfigEntry) -> Provided:
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            return await read(hass, entry)
    except Exception:  # noqa: BLE001  Providers are other people's code, and some raise while they start.
        LOGGER.debug("%s gave no solar forecast to %s", entry.domain, read.__name__, exc_info=True)
        return NOTHING


async def _async_from_platform(hass: HomeAssistant, entry: ConfigEntry) -> Provided:
    reply = await (await async_get_energy_platforms(hass))[entry.domain](hass, entry.entry_id)
    # Some give years of their past.
    energies = reply["wh_hours"] if reply else {}
    return Provided(await hass.async_add_executor_job(power_of, energies, entry.domain, CORE_VERSION))


async def _async_from_action(hass: HomeAssistant, entry: ConfigEntry) -> Provided:
    """Both answer from their caches, and use none of a quota."""

    async def call(action: str, **data: Any) -> Any:
        return await hass.services.async_call(entry.domain, action, data, blocking=True, return_response=True)

    if entry.domain == SOLCAST:
        today = dt_util.start_of_local_day()
        reply = await call(
            "query_forecast_data", start_date_time=today, end_date_time=today + timedelta(days=3)
        )
        return from_solcast(reply["data"])
    if entry.domain == FORECAST_SOLAR:
        reply = await call("get_forecast", config_entry=entry.entry_id)
        return Provided(power_of(reply["wh_period"], entry.domain, CORE_VERSION))
    return NOTHING


async def _async_from_sensors(hass: HomeAssistant, entry: ConfigEntry) -> Provided:
    entities = entity_registry.async_entries_for_config_entry(entity_registry.async_get(hass), entry.entry_id)
    return from_sensors(state.attributes for each in entities if (state := hass.states.get(each.entity_id)))
