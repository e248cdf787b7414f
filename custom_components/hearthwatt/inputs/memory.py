"""What forecasts learn from and the recorder does not hold, kept across restarts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..engine.forecast.hours import PAST_DAYS
from ..engine.series import Series
from ..engine.timeline import DAY, HOUR
from ..settings.connection import CarbonSettings, PriceSettings
from ..storage.base import async_read
from .weather import Weather

VERSION = 1
# Prices are kept for a backtest of a year, and the rest for as long as forecasts look back.
PRICE_SECONDS = (366 + PAST_DAYS) * DAY
OTHER_SECONDS = (PAST_DAYS + 8) * DAY
# What is known of the coming days is kept on top of that.
AHEAD_SECONDS = 3 * DAY
KEPT_PRICE_SECONDS = PRICE_SECONDS + AHEAD_SECONDS
KEPT_SECONDS = OTHER_SECONDS + AHEAD_SECONDS
# A provider is judged by what it said at least this long before.
LEAD_SECONDS = 6 * HOUR
# Many homes run from an SD card. It is also written when Home Assistant stops.
SAVE_EVERY = timedelta(hours=6)


@dataclass(frozen=True)
class Recalled:
    """Prices are before fees. Solar is by the provider's config entry, and the rest by subentry."""

    prices: Series = field(default_factory=Series.from_rows)
    outdoor_c: Series = field(default_factory=Series.from_rows)
    outdoor_forecast_c: Series = field(default_factory=Series.from_rows)
    solar_kw: Mapping[str, Series] = field(default_factory=dict)
    curtailed: Mapping[str, Series] = field(default_factory=dict)
    clouds: Series = field(default_factory=Series.from_rows)
    temperature_c: Mapping[str, Series] = field(default_factory=dict)
    """Of buildings and tanks, whose thermostats have no statistics."""
    sell_prices: Series = field(default_factory=Series.from_rows)
    """Where selling has a feed of its own."""
    carbon: Series = field(default_factory=Series.from_rows)

    def after(
        self,
        now: float,
        prices: Series,
        sell_prices: Series,
        carbon: Series,
        weather: Weather,
        solar_kw: Mapping[str, Series],
        curtailed: Mapping[str, bool],
        temperature_c: Mapping[str, float | None],
    ) -> Recalled:
        """What a plan needs: this with what is known now, less what is too old or no longer set up."""
        hour = now // HOUR * HOUR

        def recent(series: Series) -> Series:
            return series.between(now - OTHER_SECONDS, now + AHEAD_SECONDS)

        def noted(old: Series | None, value: float | None) -> Series:
            fresh = Series.from_rows([(hour, hour + HOUR, value)])
            return fresh if old is None else recent(old).between(-np.inf, hour + HOUR).updated(fresh)

        def midway(old: Series | None, value: float | None) -> Series:
            """The last reading before the half hour stands for the hour's mean."""
            late = now - hour > HOUR / 2 and old is not None and len(old.between(now, now + 1))
            return noted(old, None if late else value)

        def foretold(old: Series | None, fresh: Series) -> Series:
            fresh = recent(fresh)
            ahead = fresh.where(fresh.starts >= now + LEAD_SECONDS)
            return fresh if old is None else fresh.updated(recent(old)).updated(ahead)

        return Recalled(
            self.prices.between(now - PRICE_SECONDS, np.inf).updated(prices),
            noted(self.outdoor_c, weather.now_c),
            foretold(self.outdoor_forecast_c, weather.forecast_c),
            {key: foretold(self.solar_kw.get(key), fresh) for key, fresh in solar_kw.items()},
            {key: noted(self.curtailed.get(key), 1 if now_so else None) for key, now_so in curtailed.items()},
            recent(self.clouds).updated(recent(weather.clouds)),
            {key: midway(self.temperature_c.get(key), each) for key, each in temperature_c.items()},
            self.sell_prices.between(now - PRICE_SECONDS, np.inf).updated(sell_prices),
            recent(self.carbon).updated(recent(carbon)),
        )

    def updated(self, newer: Recalled) -> Recalled:
        """What is to be kept. It forgets by amount and not by the date, which may be wrong."""

        def joined(old: Series | None, fresh: Series, seconds: float = KEPT_SECONDS) -> Series:
            return _newest(fresh if old is None else old.updated(fresh), seconds)

        def each_joined(old: Mapping[str, Series], fresh: Mapping[str, Series]) -> dict[str, Series]:
            return {key: joined(old.get(key), series) for key, series in fresh.items()}

        return Recalled(
            joined(self.prices, newer.prices, KEPT_PRICE_SECONDS),
            joined(self.outdoor_c, newer.outdoor_c),
            joined(self.outdoor_forecast_c, newer.outdoor_forecast_c),
            each_joined(self.solar_kw, newer.solar_kw),
            each_joined(self.curtailed, newer.curtailed),
            joined(self.clouds, newer.clouds),
            each_joined(self.temperature_c, newer.temperature_c),
            joined(self.sell_prices, newer.sell_prices, KEPT_PRICE_SECONDS),
            joined(self.carbon, newer.carbon),
        )


def _newest(series: Series, seconds: float) -> Series:
    """The last periods of a series, as many as last so long together."""
    return series.where(np.cumsum((series.ends - series.starts)[::-1])[::-1] <= seconds)


class ForecastMemory:
    """Keeps what one home recalls. Prices from another source than the present one are dropped."""

    def __init__(
        self, hass: HomeAssistant, entry_id: str, prices: PriceSettings, carbon: CarbonSettings
    ) -> None:
        self._hass = hass
        self._store = memory_store(hass, entry_id)
        # An entity's id in the registry outlasts a rename.
        registry = entity_registry.async_get(hass)
        bought, sold, measured = (
            [known.id if (known := registry.async_get(each)) else each for each in entity_ids]
            for entity_ids in (prices.entities, prices.sell_entities, filter(None, [carbon.entity]))
        )
        self._source = [
            prices.source,
            prices.currency,
            prices.area,
            prices.home or prices.product,
            prices.unit,
            *bought,
        ]
        self._sell_source = [*self._source, prices.sell_product, *sold]
        self._carbon_source = [carbon.region, *measured]
        self._saved_at: datetime | None = None
        self._loaded = False
        self.recalled = Recalled()

    async def async_load(self) -> None:
        """Read what was stored, once. All of it can be learnt again, so a damaged store stops nothing."""
        if not self._loaded:
            self.recalled = await async_read(self._store, self._read) or self.recalled
            self._loaded = True

    @callback
    def keep(self, recalled: Recalled, now: datetime) -> None:
        """Hold on to this, and write it now and then."""
        self.recalled = recalled
        if self._saved_at is None or abs(now - self._saved_at) >= SAVE_EVERY:
            self._saved_at = now
            self._store.async_delay_save(self._written, SAVE_EVERY.total_seconds() - 60)

    async def async_save(self) -> None:
        """Write now, if there is anything new."""
        if self._saved_at:
            self._saved_at = None
            await self._store.async_save(await self._hass.async_add_executor_job(self._written))

    def _read(self, stored: dict[str, Any]) -> Recalled:
        return Recalled(
            _series(stored["prices"] if stored["price_source"] == self._source else []),
            _series(stored["outdoor_c"]),
            _series(stored["outdoor_forecast_c"]),
            {key: _series(runs) for key, runs in stored["solar_kw"].items()},
            {key: _series(runs) for key, runs in stored["curtailed"].items()},
            _series(stored.get("clouds", [])),
            {key: _series(runs) for key, runs in stored.get("temperature_c", {}).items()},
            _series(stored["sell_prices"] if stored.get("sell_source") == self._sell_source else []),
            _series(stored["carbon"] if stored.get("carbon_source") == self._carbon_source else []),
        )

    def _written(self) -> dict[str, Any]:
        recalled = self.recalled
        return {
            "price_source": self._source,
            "prices": _runs(recalled.prices),
            "carbon_source": self._carbon_source,
            "carbon": _runs(recalled.carbon),
            "sell_source": self._sell_source,
            "sell_prices": _runs(recalled.sell_prices),
            "outdoor_c": _runs(recalled.outdoor_c),
            "outdoor_forecast_c": _runs(recalled.outdoor_forecast_c),
            "solar_kw": {key: _runs(each) for key, each in recalled.solar_kw.items()},
            "curtailed": {key: _runs(each) for key, each in recalled.curtailed.items()},
            "clouds": _runs(recalled.clouds),
            "temperature_c": {key: _runs(each) for key, each in recalled.temperature_c.items()},
        }


def memory_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    """Where a home's memory is kept."""
    return Store(
        hass, VERSION, f"{DOMAIN}.{entry_id}.memory", atomic_writes=True, serialize_in_event_loop=False
    )


def _runs(series: Series) -> list[dict[str, Any]]:
    """Periods of one length that follow each other share an entry."""
    seconds = series.ends - series.starts
    breaks = (series.starts != np.append(np.nan, series.ends)[:-1]) | (np.diff(seconds, prepend=0) != 0)
    return [
        {
            "start": float(series.starts[first]),
            "seconds": float(seconds[first]),
            "values": series.values[first:end].round(6).tolist(),
        }
        for first, end in pairwise([*np.flatnonzero(breaks).tolist(), len(series)])
    ]


def _series(runs: list[dict[str, Any]]) -> Series:
    return Series.from_rows(
        (run["start"] + place * run["seconds"], run["start"] + (place + 1) * run["seconds"], value)
        for run in runs
        for place, value in enumerate(run["values"])
    )
