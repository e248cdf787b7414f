"""The shapes in which providers give a solar forecast. Each has one reader, which gives mean kW."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ..engine.forecast.solar import Provided
from ..engine.series import Series
from ..engine.timeline import HOUR
from .stamps import number, seconds

FORECAST_SOLAR = "forecast_solar"
SOLCAST = "solcast_solar"


def power_of(wh_hours: Mapping[str, Any], domain: str, core_version: tuple[int, int]) -> Series:
    """Energy by the period. The Energy platform fixes neither a period's length nor which end names it."""
    energies = {stamp: number(wh) for key, wh in wh_hours.items() if (stamp := seconds(key)) is not None}
    if domain != FORECAST_SOLAR:
        periods = Series.from_rows((stamp, None, wh) for stamp, wh in energies.items())
    elif core_version < (2026, 11):
        # Each period ends where the next begins, and is shorter than an hour at sunrise and sunset.
        spans = pairwise(sorted(energies))
        periods = Series.from_rows((max(start, end - HOUR), end, energies[end]) for start, end in spans)
    else:
        periods = Series.from_rows((stamp, stamp + HOUR, wh) for stamp, wh in energies.items())
    return replace(periods, values=periods.values / 1000 * HOUR / (periods.ends - periods.starts))


def from_solcast(rows: Iterable[Mapping[str, Any]], length: float = HOUR / 2) -> Provided:
    """The rows of its action and of its sensors, with the 10th and the 90th percentile."""
    stamped = [(start, row) for row in rows if (start := seconds(row.get("period_start"))) is not None]
    return Provided(
        *(
            Series.from_rows((start, start + length, number(row.get(key))) for start, row in stamped)
            for key in ("pv_estimate", "pv_estimate10", "pv_estimate90")
        )
    )


def from_sensors(sensors: Iterable[Mapping[str, Any]]) -> Provided:
    """The attributes of one provider's sensors, of which Solcast and Open-Meteo have one for each day."""
    each = list(sensors)
    for key, length in (("detailedForecast", HOUR / 2), ("detailedHourly", HOUR)):
        if rows := [row for attributes in each for row in attributes.get(key) or ()]:
            return from_solcast(rows, length)
    for key in ("wh_period_15m", "wh_period"):
        if energies := {
            stamp: wh for attributes in each for stamp, wh in (attributes.get(key) or {}).items()
        }:
            return Provided(power_of(energies, "", (0, 0)))
    return Provided(Series.from_rows())
