"""Prices past the last published one."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from ..series import Series
from ..timeline import DAY, HOUR, Floats, Timeline
from .hours import Hours, local_seconds
from .misses import carry_on
from .profile import Alike, otherwise, usual, weigh
from .scenarios import Cause, with_scenarios

HALF_LIFE_DAYS, SHORT_DAYS, LONG_DAYS = 5, 1, 14
SHORTEST_DAY = 23 * HOUR
# Of the spread of the known prices, so that a flat price stays flat.
USUAL_ERROR_SHARE = 0.5


def without_blank_days(prices: Series, zone: tzinfo) -> Series:
    """Drop whole days of exact zeros, which is how some feeds say "not published"."""
    _, day = np.unique(local_seconds(prices.starts, zone) // DAY, return_inverse=True)
    zero_seconds = np.bincount(day, (prices.ends - prices.starts) * (prices.values == 0))
    blank = (zero_seconds >= SHORTEST_DAY) & (np.bincount(day, prices.values != 0) == 0)
    return prices.where(~blank[day])


@dataclass(frozen=True, eq=False)
class Prices:
    """At least one must be published. They are learnt from once, for any number of timelines."""

    published: Series
    zone: tzinfo
    _estimates: dict[tuple[float, int], tuple[Hours, Floats]] = field(default_factory=dict)

    def on(self, timeline: Timeline, scenarios: int = 0) -> Floats:
        """Use published prices, and estimate the rest."""
        known = self.published.means(timeline, fill=0)
        unknown = 1 - self.published.known_share(timeline)
        if not unknown.any():
            return np.tile(known, (scenarios + 1, 1))
        # Learn up to the first gap, on hours that line up with the end of the prices.
        last_end, step = self.published.ends[-1], int(np.argmax(unknown > 0))
        gap = timeline.edges[step + 1] - unknown[step] * timeline.hours[step] * HOUR
        start = float(last_end + (round(gap) - last_end) // HOUR * HOUR)
        key = (start, scenarios)
        if key not in self._estimates or self._estimates[key][0].timeline.edges[-1] < timeline.edges[-1]:
            hours = Hours.around(start, max(timeline.edges[-1], start + 2 * DAY), self.zone)
            self._estimates[key] = hours, _estimate(hours, self.published, scenarios)
        hours, rows = self._estimates[key]
        return known + unknown * hours.spread_over(timeline, rows, smooth=False)


def _estimate(hours: Hours, published: Series, scenarios: int) -> Floats:
    seen = hours.means(published)
    learnt = usual(hours, seen, HALF_LIFE_DAYS)
    base = otherwise(learnt, float(published.values.mean()))
    hints = [
        (usual(hours, seen, LONG_DAYS, Alike.KIND) - base, 0.3),
        (usual(hours, seen, LONG_DAYS, Alike.WEEKDAY) - base, 0.0),
        (usual(hours, seen, SHORT_DAYS) - base, 0.2),
    ]
    explained, _ = weigh(seen - learnt, hints)
    miss, errors = carry_on(hours, seen - learnt - explained, np.ones(len(hours)), scenarios)
    expected = (base + explained)[hours.now :] + miss
    rows = with_scenarios(expected, errors, Cause.MARKET, USUAL_ERROR_SHARE * float(published.values.std()))
    # An estimate never goes beyond what the market has been seen to do.
    return rows.clip(published.values.min(), published.values.max())
