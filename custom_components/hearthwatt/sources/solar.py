"""Solar forecasts, from the integrations that offer one to the Energy dashboard."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import Any

from homeassistant.components.energy.websocket_api import async_get_energy_platforms
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import MAJOR_VERSION, MINOR_VERSION
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..engine.forecast.solar import Provided
from ..engine.series import Series
from ..engine.timeline import HOUR
from .stamps import number, seconds

TIMEOUT_SECONDS = 15
SOLCAST = "solcast_solar"


async def async_providers(hass: HomeAssistant) -> dict[str, str]:
    """The title of each config entry that offers a forecast."""
    platforms = await async_get_energy_platforms(hass)
    entries = hass.config_entries.async_entries(include_ignore=False, include_disabled=False)
    return {entry.entry_id: entry.title for entry in entries if entry.domain in platforms}


async def async_read_forecast(hass: HomeAssistant, entry_id: str) -> Provided:
    """One provider's forecast in kW. It is empty while the provider has none."""
    entry, given = hass.config_entries.async_get_entry(entry_id), Provided(Series.from_rows())
    if entry is None or entry.state is not ConfigEntryState.LOADED:
        return given
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            reply = await (await async_get_energy_platforms(hass))[entry.domain](hass, entry_id)
            # Some give years of their past.
            arguments = (reply["wh_hours"] if reply else {}, entry.domain, (MAJOR_VERSION, MINOR_VERSION))
            given = Provided(await hass.async_add_executor_job(power_of, *arguments))
            if entry.domain == SOLCAST:
                given = Provided(given.power_kw, *await _async_solcast_spread(hass))
    except Exception:  # noqa: BLE001  Providers are other people's code, and some raise while they start.
        LOGGER.debug("%s gave no solar forecast, or no spread", entry.domain, exc_info=True)
    return given


async def _async_solcast_spread(hass: HomeAssistant) -> tuple[Series, Series]:
    """The 10th and 90th percentiles. The action answers from Solcast's cache, and uses none of its quota."""
    today = dt_util.start_of_local_day()
    span = {"start_date_time": today, "end_date_time": today + timedelta(days=3)}
    reply: Any = await hass.services.async_call(
        SOLCAST, "query_forecast_data", span, blocking=True, return_response=True
    )
    rows = [(start, row) for row in reply["data"] if (start := seconds(row.get("period_start"))) is not None]
    low, high = (
        Series.from_rows((start, start + HOUR / 2, number(row.get(key))) for start, row in rows)
        for key in ("pv_estimate10", "pv_estimate90")
    )
    return low, high


def power_of(wh_hours: Mapping[str, Any], domain: str, core_version: tuple[int, int]) -> Series:
    """Turn energy into power. The platform fixes neither a period's length nor which end names it."""
    energies = {stamp: number(wh) for key, wh in wh_hours.items() if (stamp := seconds(key)) is not None}
    if domain != "forecast_solar":
        periods = Series.from_rows((stamp, None, wh) for stamp, wh in energies.items())
    elif core_version < (2026, 11):
        # Each period ends where the next begins, and is shorter than an hour at sunrise and sunset.
        spans = pairwise(sorted(energies))
        periods = Series.from_rows((max(start, end - HOUR), end, energies[end]) for start, end in spans)
    else:
        periods = Series.from_rows((stamp, stamp + HOUR, wh) for stamp, wh in energies.items())
    return replace(periods, values=periods.values / 1000 * HOUR / (periods.ends - periods.starts))
