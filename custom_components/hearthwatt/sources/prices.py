"""The household's prices: a source, and what the contract adds to it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..engine.forecast.prices import Prices, without_blank_days
from ..engine.series import Series
from ..engine.timeline import DAY, HOUR, Floats, Timeline
from ..problems import ProblemError
from ..settings import PriceSettings
from . import price_actions
from .price_attributes import read_prices

# Older prices are in the memory, and need not be handled in the event loop.
MEMORY_SECONDS = 2 * DAY
# An action may go to its provider's servers, so it is called no more often than this.
CALL_EVERY, CALL_AGAIN = timedelta(minutes=14), timedelta(minutes=4)


@dataclass(frozen=True)
class Tariff:
    """Published prices before fees, and the contract."""

    settings: PriceSettings
    published: Series

    def buy(self, market: Series) -> Series:
        """What the household pays at some market prices."""
        with_vat = 1 + self.settings.vat_percent / 100
        return market.scaled(with_vat, self.settings.buy_fee * with_vat)

    def sell(self, market: Series) -> Series:
        """What it is paid."""
        fixed = self.settings.sell_price
        return market.scaled(1, -self.settings.sell_fee) if fixed is None else market.scaled(0, fixed)

    def on(self, timeline: Timeline) -> tuple[Floats, Floats]:
        """The prices of buying and of selling in each step, estimated where none is published."""
        zone, market = dt_util.get_default_time_zone(), self.published
        return Prices(self.buy(market), zone).on(timeline)[0], Prices(self.sell(market), zone).on(timeline)[0]


class PriceFeed:
    """Remembers published prices, so that a source which drops out stops nothing until they run out."""

    def __init__(self, hass: HomeAssistant, settings: PriceSettings) -> None:
        self._hass, self._settings = hass, settings
        self._known = Series.from_rows()
        self._next_call = dt_util.utc_from_timestamp(0)
        self.problem: ProblemError | None = None
        """Why the last reading failed, if it did."""

    async def async_read(self, now: datetime) -> Tariff:
        """Give the tariff, or raise if no price is known for the coming hour."""
        if now >= self._next_call:
            try:
                fresh, self.problem = await self._fetch(now), None
            except ProblemError as problem:
                fresh, self.problem = Series.from_rows(), problem
            known = self._known.updated(fresh)
            self._known = known.where(known.ends > now.timestamp() - MEMORY_SECONDS)
        if not ((self._known.ends > now.timestamp()) & (self._known.starts < now.timestamp() + HOUR)).any():
            raise self.problem or ProblemError("prices_outdated")
        return Tariff(self._settings, self._known)

    async def _fetch(self, now: datetime) -> Series:
        settings = self._settings
        if settings.source == "fixed":
            today = now.timestamp() // DAY * DAY
            return Series.from_rows([(today, today + 4 * DAY, settings.buy_price)])
        if settings.source == "entity":
            prices = self._read_entities()
        else:
            price_actions.loaded_entry(self._hass, settings.source)
            self._next_call = now + CALL_AGAIN
            prices = await self._call(now)
            if len(prices):
                self._next_call = now + CALL_EVERY
        return without_blank_days(prices, dt_util.get_default_time_zone())

    async def _call(self, now: datetime) -> Series:
        settings = self._settings
        if settings.source == "nordpool":
            return await price_actions.async_read_nordpool(self._hass, settings.area, settings.currency, now)
        homes = await price_actions.async_read_tibber(self._hass, now)
        if settings.home not in homes:
            raise ProblemError("price_source_missing", name=f"Tibber ({settings.home})")
        return homes[settings.home]

    def _read_entities(self) -> Series:
        """One of several entities may well be empty: that for tomorrow is, each morning."""
        prices, problems = Series.from_rows(), []
        for entity_id in self._settings.entities:
            state = self._hass.states.get(entity_id)
            if state is None or state.state == STATE_UNAVAILABLE:
                problems.append(ProblemError("sensor_unavailable", entity=entity_id))
                continue
            try:
                prices = prices.updated(read_prices(state, self._settings.unit))
            except ProblemError as problem:
                if problem.key == "price_unit":
                    raise
                problems.append(problem)
        if problems and not len(prices):
            raise problems[0]
        return prices
