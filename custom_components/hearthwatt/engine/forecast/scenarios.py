"""Ways in which the coming days may differ from their forecast.

Each scenario repeats the errors of one past day, the same day for every quantity. So errors keep their
course over time, and a dull day keeps the use, the cold and the prices that came with it.

A forecast is an array whose first row is what to expect, and whose other rows are the scenarios.
"""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..timeline import Floats, Timeline
from .profile import otherwise

SCENARIOS = 48
# Past errors are those left after fitting to the same past, and so are smaller than those to come.
WIDER = 1.2
# An invented error lasts about this long.
INVENTED_HOURS = 6
# A kettle or a cloud is mostly over after this long.
FADE_HOURS = 0.25


class Cause(IntEnum):
    """Quantities with one cause share their invented errors, as two roofs share the sky."""

    HOUSE = 0
    SKY = 1
    AIR = 2
    MARKET = 3


def with_scenarios(expected: Floats, errors: Floats, cause: Cause, usual_error: Floats | float) -> Floats:
    """Lay errors around what is expected. Where history has none, invent some of the usual size."""
    if not len(errors):
        return expected[np.newaxis]
    if np.isnan(errors).any():
        errors = otherwise(errors, _invented(cause, *errors.shape) * usual_error)
    return np.vstack((expected, expected + WIDER * (errors - errors.mean(axis=0))))


@lru_cache
def _invented(cause: Cause, rows: int, hours: int) -> Floats:
    """Always the same, so that the same input gives the same plan."""
    shocks = np.random.default_rng(cause).standard_normal((hours, rows))
    kept = np.exp(-1 / INVENTED_HOURS)
    shocks[0] *= np.sqrt(1 - kept**2)
    for hour in range(1, hours):
        shocks[hour] = kept * shocks[hour - 1] + np.sqrt(1 - kept**2) * shocks[hour]
    return shocks.T


def bounded(forecast: Floats, highest: Floats | float = np.inf) -> Floats:
    """Keep a forecast between zero and a bound, and shift its scenarios so that their mean nearly stays."""
    expected, scenarios = np.maximum(forecast[0], 0), forecast[1:]
    highest = np.maximum(highest, expected)
    for _ in range(3 if len(scenarios) else 0):
        scenarios = scenarios + (expected - np.minimum(np.maximum(scenarios, 0), highest).mean(axis=0))
    return np.vstack((expected, scenarios.clip(0, highest)))


def starting_from(now_kw: float | None, forecast_kw: Floats, timeline: Timeline) -> Floats:
    """Begin at the measured power, and fade into the forecast."""
    if now_kw is None:
        return forecast_kw
    shift = (now_kw - forecast_kw[:, :1]) * np.exp(-timeline.hours_ahead / FADE_HOURS)
    power_kw: Floats = np.maximum(forecast_kw + shift, 0)
    return power_kw
