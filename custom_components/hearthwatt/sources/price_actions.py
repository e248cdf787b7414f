"""Prices from the actions of the core Nord Pool and Tibber integrations."""

from __future__ import annotations

import asyncio
from datetime import datetime, timedelta
from typing import Any

import probatio
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util

from ..engine.series import Row, Series
from ..problems import ProblemError
from .stamps import number, seconds

ACTIONS = {"nordpool": "get_prices_for_date", "tibber": "get_prices"}
NAMES = {"nordpool": "Nord Pool", "tibber": "Tibber"}
TIMEOUT_SECONDS = 30
# In Central European time. Asking for tomorrow any earlier only costs Nord Pool a request.
AUCTION_HOUR = 13


def loaded_entry(hass: HomeAssistant, domain: str) -> ConfigEntry:
    """The source's config entry. A custom integration shares Nord Pool's domain, but not its action."""
    entries = hass.config_entries.async_loaded_entries(domain)
    if not entries or not hass.services.has_service(domain, ACTIONS[domain]):
        raise ProblemError("price_source_missing", name=NAMES[domain])
    return entries[0]


async def async_read_nordpool(hass: HomeAssistant, area: str, currency: str, now: datetime) -> Series:
    """The spot prices of today and, once they may exist, of tomorrow."""
    entry = loaded_entry(hass, "nordpool")
    market_time = now.astimezone(await dt_util.async_get_time_zone("Europe/Oslo"))
    rows: list[Row] = []
    for days in range(2 if market_time.hour >= AUCTION_HOUR else 1):
        day = (market_time.date() + timedelta(days=days)).isoformat()
        try:
            reply = await _call(
                hass, "nordpool", config_entry=entry.entry_id, date=day, areas=[area], currency=currency
            )
        except ProblemError:
            if not rows:
                raise
        else:
            rows += _rows(reply.get(area, ()), "start")
    return Series.from_rows(rows).scaled(1 / 1000)


async def async_read_tibber(hass: HomeAssistant, now: datetime) -> dict[str, Series]:
    """Each home's prices, with tax, by the home's name."""
    loaded_entry(hass, "tibber")
    today = dt_util.start_of_local_day(dt_util.as_local(now))
    reply = await _call(hass, "tibber", start=today.isoformat(), end=(today + timedelta(days=2)).isoformat())
    return {
        home: Series.from_rows(_rows(rows, "start_time")) for home, rows in reply.get("prices", {}).items()
    }


def _rows(rows: list[dict[str, Any]], start_key: str) -> list[Row]:
    return [
        (start, seconds(row.get("end")), number(row.get("price")))
        for row in rows
        if (start := seconds(row.get(start_key))) is not None
    ]


async def _call(hass: HomeAssistant, domain: str, **data: Any) -> dict[str, Any]:
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            reply = await hass.services.async_call(
                domain, ACTIONS[domain], data, blocking=True, return_response=True
            )
    except (HomeAssistantError, TimeoutError, probatio.Invalid) as error:
        raise ProblemError(
            "price_source_failed", name=NAMES[domain], error=str(error) or repr(error)
        ) from error
    return reply or {}
