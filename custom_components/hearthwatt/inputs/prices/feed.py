"""Reads the feeds of a home's prices, and remembers what they have published."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime, timedelta
from functools import partial

import numpy as np
from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ...engine.forecast.prices import without_blank_days
from ...engine.series import Series
from ...engine.timeline import DAY, HOUR, Timeline
from ...problems import ProblemError
from ...settings.connection import PriceSettings
from .. import web
from .actions import INTEGRATIONS, Asking, Reader, loaded_entry
from .attributes import read_prices
from .tariff import Tariff

type Read = Callable[[datetime], Awaitable[tuple[Series, ProblemError | None]]]
"""Gives what is fresh, which may be something although there is a problem."""

# Older prices are in the memory, and need not be handled in the event loop.
MEMORY_SECONDS = 2 * DAY
# An action may go to its provider's servers, so it is called no more often than this.
CALL_EVERY = timedelta(minutes=14)
CALL_AGAIN = timedelta(minutes=4)
# Entities that hold the rest of another's prices.
COMPANIONS = {
    "_current_day_rates": "_next_day_rates",
    "_general_forecast": "_general_price",
    "_feed_in_forecast": "_feed_in_price",
}


def cache_keys(entry_id: str) -> tuple[str, str]:
    """Those of the stores for a home's web feeds, for buying and for selling."""
    return f"{DOMAIN}.{entry_id}.buy_feed", f"{DOMAIN}.{entry_id}.sell_feed"


def with_companions(hass: HomeAssistant, entity_ids: Sequence[str]) -> list[str]:
    """Octopus has tomorrow in a second entity, and Amber the running period."""
    others = (
        each.removesuffix(old) + new
        for each in entity_ids
        for old, new in COMPANIONS.items()
        if each.endswith(old)
    )
    return [*entity_ids, *(each for each in others if each not in entity_ids and hass.states.get(each))]


class _Action:
    """An integration's action, which is called sparingly."""

    def __init__(self, hass: HomeAssistant, settings: PriceSettings, reader: Reader) -> None:
        self._hass = hass
        self._settings = settings
        self._reader = reader
        self._next_call = dt_util.utc_from_timestamp(0)
        self._problem: ProblemError | None = None

    async def __call__(self, now: datetime) -> tuple[Series, ProblemError | None]:
        prices = Series.from_rows()
        # A longer wait than any that is ever set comes from a clock that was wrong.
        if not now < self._next_call <= now + CALL_EVERY:
            try:
                loaded_entry(self._hass, self._settings.source)
                self._next_call = now + CALL_AGAIN
                prices = await self._reader(Asking(self._hass, self._settings, now))
                self._problem = None
            except ProblemError as problem:
                self._problem = problem
            if len(prices):
                self._next_call = now + CALL_EVERY
        return prices, self._problem


async def _entities(
    hass: HomeAssistant, entity_ids: Sequence[str], unit: str | None, _: datetime
) -> tuple[Series, ProblemError | None]:
    """One of several entities may well be empty: that for tomorrow is, each morning."""
    prices = Series.from_rows()
    problems = []
    for entity_id in with_companions(hass, entity_ids):
        state = hass.states.get(entity_id)
        if state is None or state.state == STATE_UNAVAILABLE:
            problems.append(ProblemError("sensor_unavailable", entity=entity_id))
            continue
        try:
            prices = prices.updated(read_prices(state, unit))
        except ProblemError as problem:
            if problem.key == "price_unit":
                return Series.from_rows(), problem
            problems.append(problem)
    return prices, problems[0] if problems and not len(prices) else None


async def _fixed(price: float, now: datetime) -> tuple[Series, ProblemError | None]:
    today = now.timestamp() // DAY * DAY
    return Series.from_rows([(today, today + 4 * DAY, price)]), None


async def _web(feed: web.WebFeed, name: str, now: datetime) -> tuple[Series, ProblemError | None]:
    prices = await feed.async_read(now)
    return prices, ProblemError("price_source_failed", name=name, error=feed.error) if feed.error else None


def _present(prices: Series, now: float) -> float:
    """The time, but no later than the last price, so that a wrong date forgets none that is still needed."""
    return min(now, float(prices.starts[-1])) if len(prices) else now


class PriceFeed:
    """A source which drops out stops nothing until its prices run out."""

    def __init__(self, hass: HomeAssistant, settings: PriceSettings, entry_id: str | None = None) -> None:
        self._hass = hass
        self._settings = settings
        self._keys = cache_keys(entry_id) if entry_id else (None, None)
        self._web: web.WebFeed | None = None
        self._reads = [each for each in (self._buying(), self._selling()) if each]
        self._known = [Series.from_rows() for _ in self._reads]
        self.problem: ProblemError | None = None
        """Why the last reading failed, if it did."""

    @property
    def credit(self) -> str | None:
        """What a web service's licence asks to be shown."""
        return self._web.credit if self._web else None

    def _buying(self) -> Read:
        settings = self._settings
        if settings.source in INTEGRATIONS:
            return _Action(self._hass, settings, INTEGRATIONS[settings.source].buy)
        if settings.source in web.PRICE_AREAS:
            return self._from_web(settings.product, self._keys[0])
        if settings.source == "entity":
            return partial(_entities, self._hass, settings.entities, settings.unit)
        return partial(_fixed, settings.buy_price)

    def _selling(self) -> Read | None:
        settings = self._settings
        integration = INTEGRATIONS.get(self._settings.source)
        if settings.sell_price is not None:
            return None
        if settings.sell_entities:
            return partial(_entities, self._hass, settings.sell_entities, settings.unit)
        if settings.sell_product:
            return self._from_web(settings.sell_product, self._keys[1])
        return _Action(self._hass, settings, integration.sell) if integration and integration.sell else None

    def _from_web(self, product: str, key: str | None) -> Read:
        service = web.price_service(self._settings.source, self._settings.area, product)
        self._web = web.WebFeed(self._hass, service, key)
        return partial(_web, self._web, service.name)

    async def async_read(self, now: datetime) -> Tariff:
        """Give the tariff, or raise if no price for buying is known for the coming hour."""
        seconds = now.timestamp()
        problems = []
        for side, read in enumerate(self._reads):
            fresh, problem = await read(now)
            problems.append(problem)
            if self._settings.source != "fixed" or side:
                fresh = without_blank_days(fresh, dt_util.get_default_time_zone())
            known = self._known[side].updated(fresh)
            self._known[side] = known.where(known.ends > _present(known, seconds) - MEMORY_SECONDS)
        self.problem = next(filter(None, problems), None)
        bought, *sold = map(self._as_billed, self._known)
        if not len(bought.between(seconds, seconds + HOUR)):
            raise problems[0] or ProblemError("prices_outdated")
        if sold and not len(sold[0]):
            raise problems[1] or ProblemError("prices_outdated")
        return Tariff(self._settings, bought, sold[0] if sold else None)

    def _as_billed(self, prices: Series) -> Series:
        """The mean over each period of the bill, as far as it is known."""
        if not self._settings.billed_minutes or not len(prices):
            return prices
        length = 60 * int(self._settings.billed_minutes)
        offset = dt_util.now().utcoffset() or timedelta()
        first = prices.starts[0] - (prices.starts[0] + offset.total_seconds()) % length
        count = -int((first - prices.ends[-1]) // length)
        periods = Timeline(first + length * np.arange(count + 1))
        return prices.updated(Series.on(periods, prices.known_means(periods)))
