"""Solar forecasts, from the integrations that offer one to the Energy dashboard."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from homeassistant.components.energy.websocket_api import async_get_energy_platforms
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import MAJOR_VERSION, MINOR_VERSION
from homeassistant.core import HomeAssistant

from ..const import LOGGER
from ..engine.series import Series
from ..engine.timeline import HOUR
from .stamps import number, seconds

TIMEOUT_SECONDS = 15


async def async_providers(hass: HomeAssistant) -> dict[str, str]:
    """The title of each config entry that offers a forecast."""
    platforms = await async_get_energy_platforms(hass)
    entries = hass.config_entries.async_entries(include_ignore=False, include_disabled=False)
    return {entry.entry_id: entry.title for entry in entries if entry.domain in platforms}


async def async_read_forecast(hass: HomeAssistant, entry_id: str) -> Series:
    """One provider's forecast in kW. It is empty while the provider has none."""
    entry = hass.config_entries.async_get_entry(entry_id)
    if entry is None or entry.state is not ConfigEntryState.LOADED:
        return Series.from_rows()
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            reply = await (await async_get_energy_platforms(hass))[entry.domain](hass, entry_id)
        return power_of(reply["wh_hours"] if reply else {}, entry.domain, (MAJOR_VERSION, MINOR_VERSION))
    except Exception:  # noqa: BLE001  Providers are other people's code, and some raise while they start.
        LOGGER.debug("%s gave no solar forecast", entry.domain, exc_info=True)
        return Series.from_rows()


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
