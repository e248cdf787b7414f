"""Leaves out an hour that is far above anything else in a history, as from a sensor that was stuck."""

from __future__ import annotations

import numpy as np

from ..timeline import Floats
from .hours import Hours

# With fewer days than this, nothing is known to be unusual.
FEWEST_DAYS = 3
# With fewer than this, an hour must stand out twice as far. With more, one other like it is no excuse.
MANY_DAYS = 12
# Of the best at any time of day. It keeps dawn and dusk from counting.
MARGIN_SHARE = 0.1


def without_outliers(hours: Hours, values: Floats, reach_hours: int, excess: float) -> Floats:
    """Make an hour unknown if it passes other days by the share `excess`, within a reach of its time of day.

    A fault may straddle two hours. What lasts for three is taken for a real change.
    """
    is_known = np.isfinite(values)
    days = int(is_known.sum()) // 24
    if days < FEWEST_DAYS:
        return values
    table = np.zeros((len(hours.weekdays), 24))
    np.maximum.at(table, np.divmod(hours.cells[is_known], 24), values[is_known])
    # A fault that straddles midnight counts for one day only.
    is_evening_higher = table[:-1, -1] >= table[1:, 0]
    table[:-1, -1] *= is_evening_higher
    table[1:, 0] *= ~is_evening_higher
    near = np.max([np.roll(table, shift, axis=1) for shift in range(-reach_hours, reach_hours + 1)], axis=0)
    # The highest day may be the outlier's own.
    usual = np.sort(near, axis=0)[-3 if days >= MANY_DAYS else -2]
    factor = 1 + excess * (1 if days >= MANY_DAYS else 2)
    is_high = values > (factor * usual + MARGIN_SHARE * usual.max())[hours.cells % 24]
    three = np.ones(3)
    lasts = np.convolve(np.convolve(is_high, three, "same") == len(three), three, "same") > 0
    return np.where(is_high & ~lasts, np.nan, values)
