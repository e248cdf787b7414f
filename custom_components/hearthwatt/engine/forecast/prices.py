"""Prices past the last published one."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np

from ..series import Series
from ..timeline import DAY, HOUR, Floats, Timeline
from .profile import local_seconds, repeat_day, usual_day

HALF_LIFE_DAYS = 2
SHORTEST_DAY = 23 * HOUR


def without_blank_days(prices: Series, zone: tzinfo) -> Series:
    """Drop whole days of exact zeros, which is how some feeds say "not published"."""
    _, day = np.unique(local_seconds(prices.starts, zone) // DAY, return_inverse=True)
    zero_seconds = np.bincount(day, (prices.ends - prices.starts) * (prices.values == 0))
    blank = (zero_seconds >= SHORTEST_DAY) & (np.bincount(day, prices.values != 0) == 0)
    return prices.where(~blank[day])


def forecast_prices(published: Series, timeline: Timeline, zone: tzinfo) -> Floats:
    """Use published prices, and the usual day where there are none. At least one must be published."""
    seen = usual_day(published, zone, HALF_LIFE_DAYS)
    return published.means(
        timeline, fill=repeat_day(np.nan_to_num(seen, nan=float(np.nanmean(seen))), timeline, zone)
    )
