"""Times that come back each day or each week, on the home's clock."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo

import numpy as np

from .fields import WEEKDAYS
from .timeline import DAY, HOUR, Floats, Timeline

type Repeat = Callable[[Collection[str], datetime, datetime], Iterable[tuple[datetime, datetime]]]
"""Gives each repetition of a span on some weekdays. With no weekdays, it gives the span itself."""


def at_clock(day: date, clock: time, zone: tzinfo) -> datetime:
    """A time that a clock change skips comes an hour later, and one that it repeats counts the first time."""
    return datetime.combine(day, clock.replace(fold=0), zone).astimezone(UTC)


def next_at(clock: time, after: datetime, zone: tzinfo) -> datetime:
    """The first moment after another at which the clock shows a time."""
    day = after.astimezone(zone).date()
    today = at_clock(day, clock, zone)
    return today if today > after else at_clock(day + timedelta(days=1), clock, zone)


def days_between(weekdays: Collection[str], first: datetime, last: datetime, zone: tzinfo) -> Iterator[date]:
    """The days of those weekdays, from that of one moment to that of another."""
    for ordinal in range(first.astimezone(zone).toordinal(), last.astimezone(zone).toordinal() + 1):
        if WEEKDAYS[(day := date.fromordinal(ordinal)).weekday()] in weekdays:
            yield day


def daily_means(by_hour: Floats, timeline: Timeline, zone: tzinfo) -> Floats:
    """The mean over each step of something that has a value for each hour of the clock."""
    starts = timeline.edges[:-1]
    offsets = [datetime.fromtimestamp(each, zone).utcoffset() or timedelta() for each in starts.tolist()]
    local = (starts + [each.total_seconds() for each in offsets]) % DAY / HOUR
    totals = np.append(0, by_hour.cumsum())

    def until(hours: Floats) -> Floats:
        return np.asarray(hours // 24 * totals[-1] + np.interp(hours % 24, np.arange(25), totals))

    means: Floats = (until(local + timeline.hours) - until(local)) / timeline.hours
    return means
