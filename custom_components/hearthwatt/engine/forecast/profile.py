"""What is usual at each hour. It comes from earlier days alone, so its past errors are real ones."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from ..timeline import Floats
from .hours import Hours

# A hint's weight moves halfway from the prior to the home's own after this many hours.
PRIOR_HOURS = 100
SATURDAY = 5


class Alike(Enum):
    """Which earlier days count."""

    ALL = auto()
    KIND = auto()
    """Working days for a working day, and weekends for a weekend."""
    WEEKDAY = auto()


def earlier(hours: Hours, values: Floats, half_life_days: float) -> Floats:
    """For each day and hour of the clock, the sum over earlier days, with recent ones counting more."""
    return _weights(hours, half_life_days, Alike.ALL) @ hours.table(values)


def _weights(hours: Hours, half_life_days: float, alike: Alike) -> Floats:
    return _recency(len(hours.weekdays), int(hours.weekdays[0]), half_life_days, alike)


@lru_cache
def _recency(days: int, first_weekday: int, half_life_days: float, alike: Alike) -> Floats:
    """How much each day counts for each later one."""
    weekdays = (first_weekday + np.arange(days)) % 7
    kinds = {Alike.ALL: weekdays * 0, Alike.KIND: weekdays >= SATURDAY, Alike.WEEKDAY: weekdays}[alike]
    ages = np.subtract.outer(np.arange(days), np.arange(days))
    return np.tril(0.5 ** (ages / half_life_days) * np.equal.outer(kinds, kinds), -1)


def usual(hours: Hours, values: Floats, half_life_days: float, alike: Alike = Alike.ALL) -> Floats:
    """The mean at the same time on earlier days. NaN where there is none."""
    weights, known = _weights(hours, half_life_days, alike), np.isfinite(values)
    totals, counts = weights @ hours.table(np.where(known, values, 0)), weights @ hours.table(known * 1.0)
    return ratio(totals, counts).ravel()[hours.cells]


def ratio(above: Floats, below: Floats) -> Floats:
    """A quotient that is unknown where the divisor is not positive."""
    quotient: Floats = above / np.where(below > 0, below, np.nan)
    return quotient


def otherwise(values: Floats, fallback: Floats | float) -> Floats:
    """The values, with a fallback where they are unknown."""
    return np.where(np.isnan(values), fallback, values)


def weigh(misses: Floats, hints: Sequence[tuple[Floats, float]]) -> tuple[Floats, Floats]:
    """Find how far each hint, given with its prior weight, explains the misses.

    Returns the weighted sum of the hints, and the weights. An unknown hint explains nothing.
    """
    rows, priors = (
        otherwise(np.array([hint for hint, _ in hints]), 0),
        np.array([prior for _, prior in hints]),
    )
    known = np.isfinite(misses)
    seen = rows * known
    products = seen @ seen.T
    pull = np.diagonal(products) * PRIOR_HOURS / np.maximum((seen != 0).sum(axis=1), 1) + 1e-12
    weights = np.linalg.solve(products + np.diag(pull), seen @ np.where(known, misses, 0) + pull * priors)
    return weights @ rows, weights
