"""Gathers what was read, what was recorded and what is remembered into what forecasts are made from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
from homeassistant.util import dt as dt_util

from ..engine.forecast import Known
from ..engine.forecast.prices import Prices
from ..engine.forecast.solar import Provided, Roof
from ..engine.series import Series
from ..engine.timeline import Floats, Mask
from ..problems import ProblemError
from .history import SPAN, History
from .live import Live
from .memory import Recalled
from .prices.tariff import Tariff
from .weather import Weather

# With fewer hours than this, an array's history is no forecast yet.
LEARNT_HOURS = 24


@dataclass(frozen=True)
class SolarInput:
    """What the forecast of one solar array needs to know of it."""

    providers: Sequence[str]
    """The config entries that offer a forecast."""
    tariff_per_kwh: float | None
    """It is limited while selling costs more than this. None for an array that is never limited so."""
    is_at_a_limit: Callable[[Floats, Mapping[str, Floats]], Mask]
    """Tells when it was held back, from the grid's power and that of the arrays and batteries."""


@dataclass(frozen=True)
class Sources:
    """All that was read for one plan. Devices go by their subentry ids."""

    live: Live
    tariff: Tariff
    history: History
    arrays: Mapping[str, SolarInput]
    temperatures_c: Mapping[str, float | None]
    forecasts: Mapping[str, Provided]
    """By the provider's config entry."""
    weather: Weather
    recorded_prices: Series
    carbon: Series


def gather(sources: Sources, recalled: Recalled) -> tuple[Known, Recalled]:
    """Give what is known, and what to remember from now on."""
    live = sources.live
    tariff = sources.tariff
    now = live.time.timestamp()
    limited = _limited_now(sources)
    is_fixed = tariff.settings.source == "fixed"
    recalled = recalled.after(
        now,
        Series.from_rows() if is_fixed else tariff.published,
        tariff.published_sell or Series.from_rows(),
        sources.carbon,
        sources.weather if live.outdoor_c is None else replace(sources.weather, now_c=live.outdoor_c),
        {entry_id: provided.power_kw for entry_id, provided in sources.forecasts.items()},
        limited,
        sources.temperatures_c,
    )
    bought = recalled.prices.between(now - SPAN.total_seconds(), np.inf)
    sold = recalled.sell_prices.between(now - SPAN.total_seconds(), np.inf)
    buy, sell = tariff.with_past(
        bought if is_fixed else sources.recorded_prices.updated(bought), sold
    ).prices()
    known = Known(
        load_kw=sources.history.load_kw,
        load_now_kw=live.load_kw,
        yearly_kwh=live.home.grid.yearly_kwh,
        roofs={key: _roof(key, sources, recalled, sell, is_limited=limited[key]) for key in sources.arrays},
        buy=buy,
        sell=sell,
        outdoor_c=recalled.outdoor_c.updated(sources.history.outdoor_c),
        outdoor_forecast_c=_since_today(live.time, sources.weather.forecast_c, recalled.outdoor_forecast_c),
    )
    return known, recalled


def missing_forecasts(sources: Sources) -> list[ProblemError]:
    """The problems of the arrays whose forecast is worse than it should be."""
    problems = []
    for key, array in sources.arrays.items():
        name = sources.live.home.names[key]
        given = [sources.forecasts[entry_id].power_kw for entry_id in array.providers]
        if not all(len(series.between(sources.live.time.timestamp(), np.inf)) for series in given):
            problems.append(ProblemError("solar_forecast_failed", name=name))
        elif not given and len(sources.history.solar_kw.get(key, ())) < LEARNT_HOURS:
            problems.append(ProblemError("solar_forecast_missing", name=name))
    return problems


def _since_today(now: datetime, fresh: Series, old: Series) -> Series:
    """Today's misses count against the newest forecast, which has learnt from them itself."""
    today = dt_util.start_of_local_day(dt_util.as_local(now)).timestamp()
    return old.updated(fresh.between(today, np.inf))


def _roof(key: str, sources: Sources, recalled: Recalled, sell: Prices, *, is_limited: bool) -> Roof:
    """What an array makes while it is held back is only a floor under what the sun offers."""
    array = sources.arrays[key]
    history = sources.history
    now = sources.live.time
    curtailed = recalled.curtailed[key]
    if history.hours is not None:
        was_limited = array.is_at_a_limit(history.grid_kw, history.balancing_kw)
        curtailed = Series.on(history.hours, np.where(was_limited, 1, np.nan)).updated(curtailed)
    clipped = curtailed
    if array.tariff_per_kwh is not None:
        unpaid = sell.published.where(sell.published.values < -array.tariff_per_kwh).scaled(0, 1)
        curtailed = curtailed.updated(unpaid)
        clipped = clipped.updated(unpaid.scaled(0, 0))
        is_limited = is_limited or len(unpaid.between(now.timestamp(), now.timestamp() + 1)) > 0
    providers = [
        replace(given, power_kw=_since_today(now, given.power_kw, recalled.solar_kw[entry_id]))
        for entry_id in array.providers
        for given in [sources.forecasts[entry_id]]
    ]
    power_kw = sources.live.snapshot.readings[key].power_kw
    now_kw = None if is_limited or power_kw is None else -power_kw
    return Roof(history.solar_kw.get(key, Series.from_rows()), providers, curtailed, now_kw, clipped)


def _limited_now(sources: Sources) -> dict[str, bool]:
    snapshot = sources.live.snapshot
    meter_kw = np.array([snapshot.meter_kw], dtype=float)
    power_kw = {key: np.array([reading.power_kw], dtype=float) for key, reading in snapshot.readings.items()}
    return {key: bool(array.is_at_a_limit(meter_kw, power_kw)[0]) for key, array in sources.arrays.items()}
