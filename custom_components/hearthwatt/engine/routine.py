"""Times that come back each day or each week, on the home's clock."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from .fields import WEEKDAYS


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
