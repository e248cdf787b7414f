"""Places times of the local clock in UTC, through the hours that it skips and repeats."""

from __future__ import annotations

import re
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from ...timeline import DAY, HOUR, Floats
from .stamps import OFFSET, Stamps, offset_of
from .words import words


def zone_named(name: str) -> tzinfo | None:
    """Such as `Europe/Brussels`, or `UTC+1` for a clock without summer time."""
    if match := OFFSET.fullmatch(name.upper().removeprefix("UTC").removeprefix("GMT")):
        return timezone(timedelta(seconds=offset_of(match)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def zone_in(title: str) -> tzinfo | None:
    """The zone that a header names."""
    if match := re.search(rf"(?:UTC|GMT) ?({OFFSET.pattern})", title, re.IGNORECASE):
        return zone_named(match[1])
    found = set(words(title))
    if {"cet", "cest"} <= found or {"mez", "mesz"} <= found:
        return ZoneInfo("Europe/Brussels")
    if "bst" in found:
        return ZoneInfo("Europe/London")
    return UTC if found & {"utc", "gmt"} else None


def candidates(stamps: Stamps, zone: tzinfo) -> tuple[Floats, Floats]:
    """Each time by the offset before a clock change, and by that after it.

    The first is the earlier in an hour that is repeated, and the later in one that is skipped.
    """

    def offset(clock: float, fold: int = 0) -> float:
        moment = datetime.fromtimestamp(clock, UTC).replace(tzinfo=zone, fold=fold)
        return (moment.utcoffset() or timedelta()).total_seconds()

    local = np.flatnonzero(np.isnan(stamps.offset))
    days, day_of = np.unique(stamps.clock[local] // DAY * DAY, return_inverse=True)
    # Some clocks change at midnight, so look a little beyond the day.
    early, late = (
        np.array([offset(max(day + shift, 0)) for day in days]) for shift in (-2 * HOUR, 26 * HOUR)
    )
    before = stamps.offset.copy()
    before[local] = early[day_of]
    after = before.copy()
    for row in local[(early != late)[day_of]]:
        before[row], after[row] = offset(stamps.clock[row]), offset(stamps.clock[row], 1)
    return stamps.clock - before, stamps.clock - after


def moments(stamps: Stamps, zone: tzinfo) -> Floats:
    """Seconds since the epoch for rows that are oldest first, and NaN for a time that the clock skips."""
    first, second = candidates(stamps, zone)
    result = np.where(first > second, np.nan, first)
    repeated = np.flatnonzero(first < second)
    for rows in np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1):
        again = rows[_second_pass(stamps.clock[rows])]
        result[again] = second[again]
    return result


def _second_pass(clock: Floats) -> np.typing.NDArray[np.bool_]:
    """Which rows of a repeated hour are after the change. They follow the others, or stand among them."""
    if (back := np.diff(clock) < 0).any():
        return np.append(False, back.cumsum() > 0)
    counts, seen, again = Counter(clock.tolist()), Counter[float](), []
    for each in clock.tolist():
        again.append(seen[each] >= counts[each] / 2)
        seen[each] += 1
    return np.array(again, dtype=bool)


def period_ends(ends: Stamps, start_clock: Floats, starts: Floats, zone: tzinfo) -> Floats:
    """The first reading of each end that follows its start. Exports write it on either side of a change."""
    length = ends.clock - start_clock
    unchanged = np.where((length <= HOUR) & np.isnan(ends.offset), starts + length, np.inf)
    options = np.array([*candidates(ends, zone), unchanged])
    result: Floats = np.where(options > starts, options, np.inf).min(axis=0)
    return result
