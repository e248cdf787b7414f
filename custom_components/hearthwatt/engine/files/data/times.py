"""Finds the columns that give a file's times, and reads them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np

from ...errors import InputError
from ...timeline import DAY, HOUR, Floats, Ids
from .hints import Hints
from .sheet import RANGE, SAMPLE, Sheet, is_time
from .stamps import COUNT, STAMP, Stamps, read_stamps
from .words import END, ON_CHANGE, TIME, plain, says
from .zones import moments, period_ends, zone_in

CLOCK = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True, eq=False)
class Times:
    """When the rows of a file are."""

    stamps: Stamps
    ends: Stamps | None
    zone: tzinfo
    at_end: bool
    """Each stamp marks the end of its row."""
    on_change: bool
    """A row is written only when the value changes."""

    def of(self, rows: Ids) -> tuple[Ids, Floats, Floats | None]:
        """The rows of one series in the order of time, with their moments and any ends."""
        if np.sign(np.diff(self.stamps.clock[rows])).sum() < 0:
            rows = rows[::-1]
        stamps = Stamps(self.stamps.clock[rows], self.stamps.offset[rows])
        found, ends = moments(stamps, self.zone), None
        if self.at_end:
            # The row that ends at a clock change has its end on the old clock in some files.
            old = moments(stamps._replace(clock=stamps.clock - 1), self.zone) + 1
            found = max(found, old, key=lambda each: len(np.unique(each[np.isfinite(each)])))
        if self.ends:
            ends = period_ends(Stamps(*(each[rows] for each in self.ends)), stamps.clock, found, self.zone)
        return rows, found, ends


def is_native(sheet: Sheet) -> bool:
    """Whether a file has Hearthwatt's own layout, with date and time in a column named `time`."""
    return any(
        title.casefold() == "time" and is_time(sheet.cells(column, [0])[0])
        for column, title in enumerate(sheet.header)
    )


def read_times(sheet: Sheet, hints: Hints) -> Times:
    """From one column, a range, a date and a time, or a start and an end."""
    found = _time_columns(sheet)
    starts = [each for each in found if not says(each[0], END) or _has_ranges(each[1])]
    ends = [each for each in found if each not in starts]
    # Of the same time on two clocks, that with a zone needs no guess.
    title, cells = max(starts or ends, key=lambda each: zone_in(each[0]) is not None)
    ends = sorted(ends if starts else [], key=lambda each: zone_in(each[0]) != zone_in(title))
    end_cells = ends[0][1] if ends else None
    if _has_ranges(cells):
        pairs = [[*RANGE.split(cell, maxsplit=1), ""] for cell in cells]
        cells, end_cells = [pair[0] for pair in pairs], [_dated(pair[1], pair[0]) for pair in pairs]
    both = read_stamps(cells + (end_cells or []), hints.date_order, lambda row: sheet.place(row % len(cells)))
    stamps, zone = Stamps(*(each[: len(cells)] for each in both)), zone_in(title) or hints.time_zone
    if zone is None and (local := np.isnan(both.offset)).any():
        row = int(local.argmax()) % len(cells)
        raise InputError(
            f"{sheet.place(row)}: {cells[row]!r} is not a time with a zone; name its clock with "
            "--time-zone, such as Europe/Brussels or UTC, or with the case's time_zone"
        )
    times = Times(stamps, None, zone or UTC, at_end=False, on_change=plain(title) in ON_CHANGE)
    if end_cells:
        return replace(times, ends=_ends(stamps, Stamps(*(each[len(cells) :] for each in both))))
    closes_days = np.isnan(stamps.offset[0]) and any(" 24:00" in cell or "T24:00" in cell for cell in cells)
    return replace(times, at_end=not starts or bool(closes_days) or sheet.path in hints.end_stamped)


def _has_ranges(cells: list[str]) -> bool:
    """`00:00-05:00` is a time in New York, unless the second part differs from row to row."""
    tails = {RANGE.split(cell)[-1] for cell in cells[:SAMPLE]}
    offset = len(tails) <= min(2, len(cells) - 1) + ("T" in cells[0]) and STAMP.fullmatch(cells[0])
    return bool(RANGE.search(cells[0])) and not offset


def _dated(end: str, start: str) -> str:
    """An end that is only a time of day is on the date of its start."""
    match = STAMP.fullmatch(start)
    return f"{match['date']} {end}" if match and CLOCK.match(end) else end


def _ends(starts: Stamps, ends: Stamps) -> Stamps:
    clock = ends.clock + (ends.clock % 60 == 59) * ((ends.clock - starts.clock) % 60 == 59)
    # A clock change puts an end at most an hour before its start, and midnight much more.
    past_midnight = (clock < starts.clock - HOUR) & (clock > starts.clock - DAY)
    return ends._replace(clock=clock + DAY * past_midnight)


def _time_columns(sheet: Sheet) -> list[tuple[str, list[str]]]:
    """The title and the cells of each, with a time of day joined to its date."""
    titles = [f"{title} {unit}".strip() for title, unit in zip(sheet.header, sheet.units, strict=False)]
    full, dates, clocks = [], [], []
    for column, title in enumerate(titles):
        first = sheet.cells(column, [0])[0]
        if is_time(first) and (says(title, TIME) or not (COUNT.fullmatch(first) or first.isdigit())):
            full.append(column)
            matches = map(STAMP.fullmatch, sheet.cells(column, slice(SAMPLE)))
            if all(match and not int(match["hour"] or 0) + int(match["minute"] or 0) for match in matches):
                dates.append(column)
        elif CLOCK.match(first):
            clocks.append(column)
    if not full:
        column = next((column for column, title in enumerate(titles) if says(title, TIME)), 0)
        raise InputError(
            f"{sheet.place(0)}: no cell has a date, and {titles[column]!r} holds "
            f"{sheet.cells(column, [0])[0][:60]!r}; write a time as 2026-01-05 13:00"
        )
    if native := [column for column in full if sheet.header[column].casefold() == "time"]:
        return [(titles[native[0]], sheet.cells(native[0]))]
    if not (dates and clocks):
        return [(titles[column], sheet.cells(column)) for column in full]
    joined = []
    for place, clock in enumerate(clocks):
        day = dates[min(place, len(dates) - 1)]
        cells = [_dated(time, date) for date, time in zip(sheet.cells(day), sheet.cells(clock), strict=True)]
        joined.append((f"{titles[day]} {titles[clock]}", cells))
    return joined
