"""The numbers of one column with their moments: sorted, and each moment once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ...errors import InputError
from ...timeline import Floats, Ids
from .columns import Column, titled
from .hints import Hints
from .numbers import read_numbers
from .times import Times
from .words import NOTHING_USED, STATUS, plain


@dataclass(frozen=True, eq=False)
class Readings:
    """A value is NaN where its row has none."""

    column: Column
    times: Times
    rows: Ids
    moments: Floats
    ends: Floats | None
    values: Floats

    def take(self, keep: Ids | np.typing.NDArray[np.bool_]) -> Readings:
        """Some of them."""
        ends = None if self.ends is None else self.ends[keep]
        return replace(
            self, rows=self.rows[keep], moments=self.moments[keep], ends=ends, values=self.values[keep]
        )


def stamp(moment: float) -> str:
    """For messages."""
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def read_column(column: Column, times: Times, hints: Hints, notes: list[str]) -> Readings:
    """Adds to the notes what it takes for zero."""
    own = _read(column, column.rows, times, hints, notes)
    if column.idle_rows is None or times.on_change:
        return own
    idle = _read(column, column.idle_rows, times, hints, [], distinct=False)
    if np.isin(idle.moments, own.moments).any():
        # The registers count side by side, so a row that is missing says nothing.
        return own
    ends = None if own.ends is None or idle.ends is None else np.append(own.ends, idle.ends)
    rows, moments = np.append(own.rows, idle.rows), np.append(own.moments, idle.moments)
    return _distinct(Readings(column, times, rows, moments, ends, np.append(own.values, idle.values * 0)))


def read_rows(column: Column, times: Times) -> Readings:
    """The times alone."""
    rows, moments, ends = times.of(column.rows)
    return _distinct(
        Readings(column, times, rows, moments, ends, np.ones(len(rows))).take(np.isfinite(moments))
    )


def first_of_each(moments: Floats, values: Floats) -> tuple[Ids, tuple[int, int] | None]:
    """The places of one value for each moment, in order, and of the first two that disagree."""
    order = np.lexsort((np.isnan(values), moments))
    same = np.diff(moments[order]) == 0
    clash = same & differ(values[order][:-1], values[order][1:])
    place = int(clash.argmax()) if clash.any() else None
    return order[np.append(True, ~same)], None if place is None else (order[place], order[place + 1])


def differ(one: Floats, other: Floats) -> np.typing.NDArray[np.bool_]:
    """Where both are known, and are not the same."""
    return np.asarray(np.isfinite(one + other) & ~np.isclose(one, other, rtol=1e-9, atol=1e-9))


def clash_of(name: str, columns: Sequence[Column], moment: float) -> InputError:
    """For files that overlap and disagree."""
    return InputError(
        f"{' and '.join(str(each.sheet.path) for each in columns)} differ in column {name!r} at "
        f"{stamp(moment)}; to read it from one file, name it '{columns[-1].sheet.path.name}:{name}'"
    )


def _read(
    column: Column, rows: Ids, times: Times, hints: Hints, notes: list[str], *, distinct: bool = True
) -> Readings:
    sheet = column.sheet
    rows, moments, ends = times.of(rows)
    cells = sheet.cells(column.position, rows.tolist())
    values = read_numbers(cells, hints.decimal, sheet.marks, lambda place: column.place(rows[place]))
    if (status := titled(sheet, STATUS)) is not None:
        said = sheet.cells(status, rows.tolist())
        nothing = {each for each in set(said) if plain(each) in NOTHING_USED}
        if unused := [place for place, cell in enumerate(cells) if not cell and said[place] in nothing]:
            values[unused] = 0
            notes.append(
                f"{sheet.path}: {len(unused)} of {len(rows)} rows of {column.name!r} are empty with the "
                f"status {said[unused[0]]!r}, and count as no energy"
            )
    skipped = np.isnan(moments)
    if (wrong := skipped & np.isfinite(values)).any() or skipped.all():
        raise InputError(
            f"{sheet.place(rows[wrong.argmax()])}: the clock of {times.zone} skips this time; give its "
            "clock with --time-zone, such as UTC+1 for one without summer time, or use --end-stamped"
        )
    readings = Readings(column, times, rows, moments, ends, values).take(~skipped)
    if readings.ends is not None and (wrong := np.isinf(readings.ends)).any():
        raise InputError(
            f"{sheet.place(readings.rows[wrong.argmax()])}: the row does not end after its start"
        )
    return _distinct(readings) if distinct else readings


def _distinct(readings: Readings) -> Readings:
    if readings.times.on_change:
        # Of changes within one tick of the stamps, the last one stands.
        _, last = np.unique(readings.moments[::-1], return_index=True)
        return readings.take(len(readings.moments) - 1 - last)
    keep, clash = first_of_each(readings.moments, readings.values)
    if clash:
        one, other = sorted(readings.rows[list(clash)])
        local = np.isnan(readings.times.stamps.offset[one])
        advice = "; if the clock goes back then, give its zone with --time-zone" if local else ""
        raise InputError(
            f"{readings.column.place(other)} has another value for {stamp(readings.moments[clash[0]])} than "
            f"line {readings.column.sheet.rows[one][0]}{advice}"
        )
    return readings.take(keep)
