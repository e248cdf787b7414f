"""Gathers what was read, what was recorded and what is remembered into what forecasts are made from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from homeassistant.util import dt as dt_util

from ..devices.solar.curtailment import at_a_limit
from ..engine.forecast import Known
from ..engine.forecast.solar import Provided, Roof
from ..engine.series import Series
from ..engine.timeline import Floats
from ..problems import ProblemError
from ..settings import Home
from .history import SPAN, History
from .live import Live
from .memory import Recalled
from .prices.tariff import Tariff
from .weather import Weather

# With fewer hours than this, an array's history is no forecast yet.
LEARNT_HOURS = 24


@dataclass(frozen=True)
class Sources:
    """All that was read for one plan."""

    home: Home
    live: Live
    tariff: Tariff
    history: History
    forecasts: Mapping[str, Provided]
    """By the provider's config entry."""
    weather: Weather
    recorded_prices: Series
    carbon: Series


def gather(sources: Sources, recalled: Recalled) -> tuple[Known, Recalled]:
    """Give what is known, with arrays by their subentry ids, and what to remember from now on."""
    home, live, tariff, history = sources.home, sources.live, sources.tariff, sources.history
    now = live.time.timestamp()
    limited = _limited_now(home, live)
    fixed = tariff.settings.source == "fixed"
    recalled = recalled.after(
        now,
        Series.from_rows() if fixed else tariff.published,
        tariff.published_sell or Series.from_rows(),
        sources.carbon,
        sources.weather if live.outdoor_c is None else replace(sources.weather, now_c=live.outdoor_c),
        {key: each.power_kw for key, each in sources.forecasts.items()},
        limited,
        {key: each.temperature_c for key, each in live.warmth.items()},
    )
    bought, sold = (
        each.between(now - SPAN.total_seconds(), np.inf) for each in (recalled.prices, recalled.sell_prices)
    )
    buy, sell = tariff.with_past(bought if fixed else sources.recorded_prices.updated(bought), sold).prices()

    def since_today(fresh: Series, old: Series) -> Series:
        """Today's misses count against the newest forecast, which has learnt from them itself."""
        today = dt_util.start_of_local_day(dt_util.as_local(live.time)).timestamp()
        return old.updated(fresh.between(today, np.inf))

    roofs = {}
    for key, array in home.solar.items():
        curtailed = history.curtailed.get(key, Series.from_rows()).updated(recalled.curtailed[key])
        unpaid = sell.published.where(sell.published.values < -array.tariff_per_kwh).scaled(0, 1)
        if array.is_limitable:
            curtailed = curtailed.updated(unpaid)
        providers = [
            replace(given, power_kw=since_today(given.power_kw, recalled.solar_kw[entry_id]))
            for entry_id in array.forecasts
            for given in [sources.forecasts[entry_id]]
        ]
        held_back = limited[key] or (array.is_limitable and len(unpaid.between(now, now + 1)) > 0)
        measured_kw = history.solar_kw.get(key, Series.from_rows())
        roofs[key] = Roof(measured_kw, providers, curtailed, None if held_back else live.solar_kw[key])
    return Known(
        load_kw=history.load_kw,
        load_now_kw=live.load_kw,
        yearly_kwh=home.grid.yearly_kwh,
        roofs=roofs,
        buy=buy,
        sell=sell,
        outdoor_c=recalled.outdoor_c.updated(history.outdoor_c),
        outdoor_forecast_c=since_today(sources.weather.forecast_c, recalled.outdoor_forecast_c),
    ), recalled


def missing_forecasts(sources: Sources) -> list[ProblemError]:
    """The arrays whose forecast is worse than it should be."""
    problems = []
    for key, array in sources.home.solar.items():
        given = [sources.forecasts[entry_id].power_kw for entry_id in array.forecasts]
        if not all(len(each.between(sources.live.time.timestamp(), np.inf)) for each in given):
            problems.append(ProblemError("solar_forecast_failed", name=sources.home.names[key]))
        elif not given and len(sources.history.solar_kw.get(key, ())) < LEARNT_HOURS:
            problems.append(ProblemError("solar_forecast_missing", name=sources.home.names[key]))
    return problems


def _limited_now(home: Home, live: Live) -> dict[str, bool]:
    def once(power_kw: float | None) -> Floats:
        return np.array([power_kw], dtype=float)

    solar_kw, battery_kw = (
        {key: once(power_kw) for key, power_kw in each.items()} for each in (live.solar_kw, live.battery_kw)
    )
    return {
        key: bool(each[0])
        for key, each in at_a_limit(home, once(live.meter_kw), solar_kw, battery_kw).items()
    }
