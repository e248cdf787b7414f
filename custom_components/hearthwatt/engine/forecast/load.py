"""The house's own use."""

from __future__ import annotations

import numpy as np

from ..series import Series
from ..timeline import Floats
from .hours import Hours
from .misses import carry_on
from .outliers import without_outliers
from .profile import Alike, otherwise, usual, weigh
from .scenarios import Cause, bounded, with_scenarios
from .weather import Outdoors

HALF_LIFE_DAYS, SHORT_DAYS, LONG_DAYS = 14, 3, 28
# Our own rough shape of a household's day, by the hour: quiet night, small morning peak, large evening peak.
TYPICAL_HOURS = np.array(
    [6, 5, 5, 5, 5, 6, 8, 11, 11, 10, 10, 10, 11, 10, 10, 10, 11, 14, 17, 17, 15, 13, 11, 8]
)
# Homes heat below the one and cool above the other.
HEATING_C, COOLING_C = 16, 21
USUAL_ERROR_SHARE = 0.4
# What a home does at one time it may do at any, so an outlier must pass whole days, by this share.
ALIKE_HOURS = 12
OUTLIER_EXCESS = 1.0


def forecast_load(
    hours: Hours, history: Series, yearly_kwh: float, outdoors: Outdoors | None, scenarios: int
) -> Floats:
    """Correct the usual day by whatever has explained its misses in this home.

    Times of day with no history get a typical home's share of the yearly use.
    """
    seen = without_outliers(hours, hours.measured(history), ALIKE_HOURS, OUTLIER_EXCESS)
    typical = (TYPICAL_HOURS / TYPICAL_HOURS.mean() * yearly_kwh / (365 * 24))[hours.cells % 24]
    learnt = usual(hours, seen, HALF_LIFE_DAYS)
    base = otherwise(learnt, typical)
    neighbours = np.concatenate(([np.nan], (learnt[:-2] + learnt[2:]) / 2, [np.nan]))
    hints = [
        (usual(hours, seen, LONG_DAYS, Alike.KIND) - base, 0.3),
        (usual(hours, seen, LONG_DAYS, Alike.WEEKDAY) - base, 0.0),
        (usual(hours, seen, SHORT_DAYS) - base, 0.0),
        (neighbours - base, 0.0),
    ]
    if outdoors:
        # Against the same hours that the usual day is made of.
        needs = _needs(np.concatenate((outdoors.past, outdoors.coming[0])))
        hints += [(need - usual(hours, need + 0 * seen, HALF_LIFE_DAYS), 0.0) for need in needs]
    misses = seen - learnt
    explained, weights = weigh(misses, hints)
    miss, errors = carry_on(hours, misses - explained, np.ones(len(hours)), scenarios)
    expected = np.maximum((base + explained)[hours.now :] + miss, 0)
    forecast = with_scenarios(expected, errors, Cause.HOUSE, USUAL_ERROR_SHARE * expected)
    if outdoors:
        # Past errors are those left with the temperature known, so each scenario adds that of its own.
        for weight, need in zip(weights[-2:], _needs(outdoors.coming), strict=True):
            forecast += weight * (need - need[0])
    return bounded(forecast)


def _needs(outdoor_c: Floats) -> tuple[Floats, Floats]:
    return np.maximum(HEATING_C - outdoor_c, 0), np.maximum(outdoor_c - COOLING_C, 0)
