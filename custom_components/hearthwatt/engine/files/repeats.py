"""Writes out what a case file gives with `repeat`, so that devices know of single times only."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta, tzinfo

from ..kinds.registry import kind_of
from ..modelling.base import Device
from ..routine import at_clock, days_between
from ..timeline import Timeline

# The last plans of a backtest look this far past its data.
BEYOND = timedelta(days=2)


def written_out(device: Device, timeline: Timeline, zone: tzinfo) -> Device:
    """The device with each repeated target, trip or run listed."""

    def spans(days: Collection[str], start: datetime, end: datetime) -> Iterator[tuple[datetime, datetime]]:
        if not days:
            yield start, end
            return
        start = start.astimezone(zone)
        end = end.astimezone(zone)
        length = end.date() - start.date()
        first = max(start, timeline.time(0) - length - timedelta(days=1))
        for day in days_between(days, first, timeline.time(-1) + BEYOND, zone):
            span = at_clock(day, start.time(), zone), at_clock(day + length, end.time(), zone)
            if span[1] > timeline.time(0) and (span[0] < span[1] or start == end):
                yield span

    with_repeats = kind_of(device).with_repeats
    return with_repeats(device, spans) if with_repeats else device
