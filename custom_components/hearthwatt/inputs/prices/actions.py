"""Prices from the actions of core integrations. Each has one reader."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...engine.series import Row, Series
from ...problems import ProblemError
from ...settings.connection import PriceSettings
from ..stamps import number, seconds
from ..web.schedule import AUCTION

TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Asking:
    """One reading of an integration."""

    hass: HomeAssistant
    settings: PriceSettings
    now: datetime

    @property
    def entry_id(self) -> str:
        """That of the integration."""
        return loaded_entry(self.hass, self.settings.source).entry_id

    async def call(self, action: str | None = None, **data: Any) -> dict[str, Any]:
        """Its usual action, or another."""
        domain = self.settings.source
        loaded_entry(self.hass, domain)
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                reply = await self.hass.services.async_call(
                    domain, action or INTEGRATIONS[domain].action, data, blocking=True, return_response=True
                )
        except Exception as error:  # An action raises whatever its integration's library does.
            name = INTEGRATIONS[domain].name
            raise ProblemError("price_source_failed", name=name, error=str(error) or repr(error)) from error
        return reply or {}

    async def by_day(self, key: str, ask: Callable[[str], Awaitable[dict[str, Any]]]) -> Series:
        """The market's today and, once it may exist, its tomorrow. Some fail for a day that they lack."""
        market_time = self.now.astimezone(await dt_util.async_get_time_zone("Europe/Oslo"))
        rows: list[Row] = []
        for days in range(2 if market_time.hour >= AUCTION.hour else 1):
            try:
                rows += _rows((await ask((market_time.date() + timedelta(days=days)).isoformat())).get(key))
            except ProblemError:
                if not rows:
                    raise
        return Series.from_rows(rows)


type Reader = Callable[[Asking], Awaitable[Series]]


@dataclass(frozen=True)
class Integration:
    """Prices are per kWh."""

    name: str
    action: str
    buy: Reader
    sell: Reader | None = None
    currency: str | None = None
    is_spot: bool = False
    """Otherwise its prices are those of the bill."""


def loaded_entry(hass: HomeAssistant, domain: str) -> ConfigEntry:
    """The source's config entry. A custom integration shares Nord Pool's domain, but not its action."""
    entries = hass.config_entries.async_loaded_entries(domain)
    if not entries or not hass.services.has_service(domain, INTEGRATIONS[domain].action):
        raise ProblemError("price_source_missing", name=INTEGRATIONS[domain].name)
    return entries[0]


def _rows(rows: Any, price_key: str = "price") -> list[Row]:
    return [
        (start, seconds(row.get("end", row.get("end_time"))), number(row.get(price_key)))
        for row in (rows if isinstance(rows, list | tuple) else ())
        if isinstance(row, Mapping)
        if (start := seconds(row.get("start") or row.get("start_time") or row.get("timestamp"))) is not None
    ]


async def _nordpool(ask: Asking) -> Series:
    area = ask.settings.area
    market: dict[str, Any] = {
        "config_entry": ask.entry_id,
        "areas": [area],
        "currency": ask.settings.currency,
    }
    return (await ask.by_day(area, lambda day: ask.call(date=day, **market))).scaled(1 / 1000)


async def async_tibber_homes(ask: Asking) -> dict[str, Series]:
    """Each home's prices, with tax, by the home's name."""
    today = dt_util.start_of_local_day(dt_util.as_local(ask.now))
    reply = await ask.call(start=today.isoformat(), end=(today + timedelta(days=2)).isoformat())
    homes = found.items() if isinstance(found := reply.get("prices"), Mapping) else ()
    return {home: Series.from_rows(_rows(rows)) for home, rows in homes}


async def _tibber(ask: Asking) -> Series:
    if (prices := (await async_tibber_homes(ask)).get(ask.settings.home)) is None:
        raise ProblemError("price_source_missing", name=f"Tibber ({ask.settings.home})")
    return prices


def _dutch(action: str | None = None, **data: Any) -> Reader:
    """EnergyZero and easyEnergy."""

    async def read(ask: Asking) -> Series:
        return await ask.by_day(
            "prices", lambda day: ask.call(action, config_entry=ask.entry_id, start=day, end=day, **data)
        )

    return read


def _amber(channel: str) -> Reader:
    async def read(ask: Asking) -> Series:
        reply = await ask.call(config_entry_id=ask.entry_id, channel_type=channel)
        return Series.from_rows(_rows(reply.get("forecasts"), "per_kwh"))

    return read


async def _omie(ask: Asking) -> Series:
    country = ask.settings.area
    return await ask.by_day(country, lambda day: ask.call(date=day, countries=[country]))


async def _green_planet(ask: Asking) -> Series:
    return Series.from_rows(_rows((await ask.call(config_entry_id=ask.entry_id, hours=24)).get("prices")))


# A supplier's own prices are nearer to the bill than the market's, so they are offered first.
INTEGRATIONS = {
    "tibber": Integration("Tibber", "get_prices", _tibber),
    "amberelectric": Integration(
        "Amber Electric", "get_forecasts", _amber("general"), _amber("feed_in"), "AUD"
    ),
    "easyenergy": Integration(
        "easyEnergy",
        "get_energy_usage_prices",
        _dutch(incl_vat=True, price_type="invoice", granularity="quarter"),
        _dutch("get_energy_return_prices", granularity="quarter"),
        "EUR",
    ),
    "energyzero": Integration(
        "EnergyZero",
        "get_energy_prices",
        _dutch(incl_vat=True, price_type="all_in", interval="quarter"),
        _dutch(incl_vat=False, price_type="market", interval="quarter"),
        "EUR",
    ),
    "green_planet_energy": Integration("Green Planet Energy", "get_prices", _green_planet, currency="EUR"),
    "nordpool": Integration("Nord Pool", "get_prices_for_date", _nordpool, is_spot=True),
    "omie": Integration("OMIE", "get_prices_for_date", _omie, currency="EUR", is_spot=True),
}
