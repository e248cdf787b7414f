"""The slow inputs of a home's plans: prices, carbon, weather, solar forecasts and the recorder's history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from homeassistant.core import HomeAssistant

from ..const import LOGGER
from ..devices.case_part import CasePart
from ..engine.contract import Event
from ..engine.series import Series
from ..engine.timeline import DAY, HOUR, Timeline
from ..inputs.carbon import CarbonFeed
from ..inputs.history import SPAN, History, async_read_history
from ..inputs.known import Sources, missing_forecasts
from ..inputs.live import Live
from ..inputs.memory import ForecastMemory
from ..inputs.prices.feed import PriceFeed
from ..inputs.prices.past import async_recorded_prices
from ..inputs.prices.tariff import Tariff
from ..inputs.recorder import RecorderError
from ..inputs.solar import async_read_forecast
from ..inputs.weather import async_read_weather
from ..problems import ProblemError
from ..settings.home import Home


class Feeds:
    """Reads everything that a plan needs beyond the present state of the devices."""

    prices: PriceFeed
    carbon: CarbonFeed
    memory: ForecastMemory

    def __init__(self, hass: HomeAssistant, entry_id: str, home: Home) -> None:
        self._hass = hass
        self._entry_id = entry_id
        self._history = History()
        self._history_hour: int | None = None
        self._history_home: Home | None = None
        """The settings that the history was read with, which may change while it is being read."""
        self._open(home)

    async def async_configure(self, home: Home) -> None:
        """Take in new settings. Prices that are known stay so unless their source has changed."""
        if (home.prices, home.carbon) != self._settings:
            await self.memory.async_save()
            self._open(home)

    def _open(self, home: Home) -> None:
        self._settings = home.prices, home.carbon
        self.prices = PriceFeed(self._hass, home.prices, self._entry_id)
        self.carbon = CarbonFeed(self._hass, home.carbon, self._entry_id)
        self.memory = ForecastMemory(self._hass, self._entry_id, home.prices, home.carbon)
        self._recorded_prices = Series.from_rows()
        self._planned_tariff: Tariff | None = None
        self._earlier_tariff: Tariff | None = None
        """What the feed knew that `prices` has taken the place of."""

    async def async_price_change(self, now: datetime, *, ask_again: bool) -> float:
        """The most by which a coming price differs from what the last plan read.

        A feed calls its action only now and then, so with `ask_again` a new feed takes its place.
        """
        if (planned := self._planned_tariff) is None:
            return 0
        tariff = await self._async_tariff(now)
        if ask_again:
            settings = self._settings
            fresh = PriceFeed(self._hass, tariff.settings, self._entry_id)
            await fresh.async_read(now)
            if settings is not self._settings:
                return 0
            self.prices = fresh
            self._earlier_tariff = tariff
            tariff = await self._async_tariff(now)
        timeline = Timeline.growing(now)
        return max(
            _largest_change(planned.published, tariff.published, timeline),
            _largest_change(planned.published_sell, tariff.published_sell, timeline),
        )

    async def _async_tariff(self, now: datetime) -> Tariff:
        tariff = await self.prices.async_read(now)
        if (earlier := self._earlier_tariff) is None:
            return tariff
        recent = now.timestamp() - DAY, now.timestamp() + DAY
        sold = earlier.published if earlier.published_sell is None else earlier.published_sell
        return tariff.with_past(earlier.published.between(*recent), sold.between(*recent))

    async def async_read(
        self, live: Live, parts: Mapping[str, CasePart], events: Sequence[Event], gaps: list[ProblemError]
    ) -> Sources:
        """Read them all, and add what is missing to `gaps`. Only a lack of prices raises."""
        home = live.home
        await self.memory.async_load()
        tariff = replace(await self._async_tariff(live.time), events=events)
        self._planned_tariff = tariff
        try:
            await self._refresh_history(home, tariff, live.time)
        except RecorderError as error:
            LOGGER.warning("Planning with the history as it was, because the recorder failed: %s", error)
            gaps.append(ProblemError("recorder_failed", error=str(error)))
        arrays = {key: part.roof for key, part in parts.items() if part.roof}
        providers = {entry_id for array in arrays.values() for entry_id in array.providers}
        sources = Sources(
            live,
            tariff,
            self._history,
            arrays,
            {key: part.temperature_c for key, part in parts.items() if home.devices[key].thermometer},
            {entry_id: await async_read_forecast(self._hass, entry_id) for entry_id in providers},
            await async_read_weather(self._hass, home.grid.weather_entity),
            self._recorded_prices,
            await self.carbon.async_read(live.time),
        )
        gaps += sources.history.problems
        gaps += filter(None, [self.prices.problem, self.carbon.problem])
        gaps += missing_forecasts(sources)
        return sources

    async def _refresh_history(self, home: Home, tariff: Tariff, now: datetime) -> None:
        # The recorder sums an hour up just after it has ended.
        hour = int((now - timedelta(minutes=4)).timestamp() // HOUR)
        if hour == self._history_hour and home is self._history_home:
            return
        self._history = await async_read_history(self._hass, home, now - SPAN, now)
        if not len(self._recorded_prices):
            self._recorded_prices = await async_recorded_prices(self._hass, tariff, now - SPAN, now)
        self._history_hour = hour
        self._history_home = home


def _largest_change(before: Series | None, after: Series | None, timeline: Timeline) -> float:
    """A price for the running step where there was none counts as a large change, and a later one as none."""
    if before is None or after is None:
        return 0
    old = before.known_means(timeline)
    new = after.known_means(timeline)
    if np.isnan(old[0]) and not np.isnan(new[0]):
        return np.inf
    return float(np.nan_to_num(np.abs(new - old)).max())
