"""The slow inputs of a home's plans: prices, carbon, weather, solar forecasts and the recorder's history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant

from ..const import LOGGER
from ..devices.case_part import CasePart
from ..engine.contract import Event
from ..engine.series import Series
from ..engine.timeline import HOUR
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
        self._open(home)

    async def async_configure(self, home: Home) -> None:
        """Take in new settings. Prices that are known stay so unless their source has changed."""
        if (home.prices, home.carbon) != self._settings:
            await self.memory.async_save()
            self._open(home)
        self._history_hour = None

    def _open(self, home: Home) -> None:
        self._settings = home.prices, home.carbon
        self.prices = PriceFeed(self._hass, home.prices, self._entry_id)
        self.carbon = CarbonFeed(self._hass, home.carbon, self._entry_id)
        self.memory = ForecastMemory(self._hass, self._entry_id, home.prices, home.carbon)
        self._recorded_prices = Series.from_rows()

    async def async_read(
        self, live: Live, parts: Mapping[str, CasePart], events: Sequence[Event], gaps: list[ProblemError]
    ) -> Sources:
        """Read them all, and add what is missing to `gaps`. Only a lack of prices raises."""
        home = live.home
        await self.memory.async_load()
        tariff = replace(await self.prices.async_read(live.time), events=events)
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
        if hour == self._history_hour:
            return
        self._history = await async_read_history(self._hass, home, now - SPAN, now)
        if not len(self._recorded_prices):
            self._recorded_prices = await async_recorded_prices(self._hass, tariff, now - SPAN, now)
        self._history_hour = hour
