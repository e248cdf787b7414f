"""What the simulated house replays: a measured home, or an invented one."""

from __future__ import annotations

from datetime import date, datetime
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Floats

PAST_DAYS, YEAR_DAYS = 28, 367


def measured(path: Path, day: date | None, now: datetime) -> dict[str, Any]:
    """Replay a file so that `day` is today. By default that is today's date in the file's year."""
    table = Table.read(path)
    timeline = table.timeline()
    start, end = timeline.time(0).date(), timeline.time(len(timeline) - 1).date()
    days = [date.fromordinal(ordinal) for ordinal in range(start.toordinal(), end.toordinal() + 1)]
    if day is None:
        day = next(
            (each for each in days if (each.month, each.day) == (now.month, now.day)), days[len(days) // 2]
        )
    if day not in days:
        raise InputError(f"{path} runs from {start} to {end}, so it has no {day}")
    shift = (now.date() - day).days * DAY
    columns = map(table.column, ("load_kw", "pv_kw", "spot_price"))
    return _recording(timeline.edges[0] + shift, timeline.hours[0] * HOUR, *columns)


def invented(now: datetime, past_days: int = PAST_DAYS) -> dict[str, Any]:
    """A family home with 7 kW of panels in changeable weather, on a market with two daily peaks."""
    rng, days = np.random.default_rng(0), past_days + 14
    hour = np.arange(days * 96) / 4 % 24

    def bump(middle: float, width: float) -> Floats:
        shape: Floats = np.exp(-(((hour - middle) / width) ** 2))
        return shape

    def daily(low: float, high: float) -> Floats:
        return np.repeat(rng.uniform(low, high, days), 96)

    load_kw = (0.25 + 0.7 * bump(6.5, 1) + 0.3 * bump(11.5, 2) + 1.5 * bump(17.5, 2)) * rng.lognormal(
        0, 0.25, len(hour)
    )
    sun = np.maximum(np.cos((hour - 11.5) * np.pi / 9), 0) ** 2 * (abs(hour - 11.5) < 4.5) * daily(0.1, 0.6)
    price = 0.05 + 0.1 * bump(6.5, 1.5) + daily(0.12, 0.25) * bump(17.5, 2) - 0.05 * bump(2, 2) - 0.1 * sun
    first = (now.timestamp() // DAY - days + 7) * DAY
    return _recording(first, 900, load_kw, 7 * sun, price + rng.normal(0, 0.004, len(hour)))


def _recording(
    start: float, seconds: float, load_kw: Floats, solar_kw: Floats, price: Floats
) -> dict[str, Any]:
    return {
        "start": start,
        "seconds": seconds,
        "load_kw": load_kw.round(3).tolist(),
        "solar_kw": solar_kw.clip(min=0).round(3).tolist(),
        "price": price.round(5).tolist(),
        "connection_kw": max(11, ceil(max(load_kw.max(), solar_kw.max()))),
    }
