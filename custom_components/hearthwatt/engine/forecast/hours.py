"""The hours on which a forecast is learnt and made: the last weeks, and the horizon."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cached_property

import numpy as np

from ..series import Series
from ..timeline import DAY, HOUR, Floats, Ids, Timeline

PAST_DAYS = 56
EPOCH_WEEKDAY = 3
# No zone changes its clocks twice within this time.
STEADY_CLOCK = 20 * DAY


def local_seconds(moments: Floats, zone: tzinfo) -> Floats:
    """Shift sorted moments onto a zone's clock, each by the offset of its own date."""
    if not len(moments):
        return moments
    first, last = (datetime.fromtimestamp(moments[end], zone).utcoffset() for end in (0, -1))
    if first == last and moments[-1] - moments[0] < STEADY_CLOCK:
        return moments + (first.total_seconds() if first else 0)
    half = len(moments) // 2
    return np.concatenate((local_seconds(moments[:half], zone), local_seconds(moments[half:], zone)))


@dataclass(frozen=True, eq=False)
class Hours:
    """Arrays on these have one value for each hour, and NaN where it is unknown."""

    timeline: Timeline
    zone: tzinfo

    now = PAST_DAYS * 24
    """The first hour that is to be forecast."""

    @classmethod
    def around(cls, now: float, end: float, zone: tzinfo) -> Hours:
        """The weeks before a moment, and from then on at least until the end."""
        ahead = max(int(np.ceil((end - now) / HOUR)), 1)
        return cls(Timeline(now + np.arange(-cls.now, ahead + 1, dtype=float) * HOUR), zone)

    def __len__(self) -> int:
        return len(self.timeline)

    @cached_property
    def _local_hours(self) -> Ids:
        return (local_seconds(self.timeline.edges[:-1], self.zone) // HOUR).astype(np.int64)

    @cached_property
    def cells(self) -> Ids:
        """Each hour's place in a table with a row for each local day, and 24 columns."""
        cells: Ids = self._local_hours - self._local_hours[0] // 24 * 24
        return cells

    @cached_property
    def weekdays(self) -> Ids:
        """The weekday of each row of that table, with 0 for Monday."""
        days: Ids = np.arange(self._local_hours[0] // 24, self._local_hours[-1] // 24 + 1)
        return (days + EPOCH_WEEKDAY) % 7

    def means(self, series: Series) -> Floats:
        """The mean of each hour of which at least half is known."""
        return series.known_means(self.timeline)

    def measured(self, series: Series) -> Floats:
        """The same, up to now."""
        values = self.means(series)
        values[self.now :] = np.nan
        return values

    def on_past_days(self, values: Floats, days: int) -> Floats:
        """The coming hours' counterparts on each of so many days, starting with the day before yesterday."""
        return values[self.past_starts(days)[:, np.newaxis] + np.arange(len(self) - self.now)]

    def past_starts(self, days: int) -> Ids:
        """This time of day on each of those days."""
        return self.now - 24 * np.arange(2, 2 + days)

    def table(self, values: Floats) -> Floats:
        """Add values up by day and hour of the clock."""
        return (
            np.bincount(self.cells, values, len(self.weekdays) * 24).reshape(-1, 24).astype(float, copy=False)
        )

    def spread_over(self, timeline: Timeline, values: Floats, *, smooth: bool) -> Floats:
        """Turn rows of values for the coming hours into the means over a timeline's steps.

        If `smooth`, a value slopes within its hour as far as both neighbours agree, and keeps its mean.
        """
        place = (timeline.edges - self.timeline.edges[self.now]) / HOUR
        hour = place.astype(np.int64).clip(0, values.shape[1] - 1)
        into = place - hour
        totals = (values.cumsum(axis=1) - values)[:, hour] + values[:, hour] * into
        if smooth and values.shape[1] > 2:
            rises = np.diff(values, axis=1)
            before, after, slopes = rises[:, :-1], rises[:, 1:], np.zeros(values.shape)
            slopes[:, 1:-1] = np.maximum(np.minimum(before, after), np.minimum(np.maximum(before, after), 0))
            totals += slopes[:, hour] * (into * (into - 1) / 2)
        means: Floats = np.diff(totals, axis=1) / timeline.hours
        return means
