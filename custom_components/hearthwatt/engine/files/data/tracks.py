"""Turns the readings of one name, from all files, into values that hold over periods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...series import Series
from ...timeline import DAY, HOUR, Floats
from .meters import count
from .readings import Readings, clash_of, differ, first_of_each, stamp
from .spacing import Spacing, spacing_of
from .units import Unit

# A sensor that writes only changes, and is silent for longer, may have been down.
SILENCE = 3 * HOUR


@dataclass(frozen=True, eq=False)
class Track:
    """One column in the engine's units."""

    name: str
    pieces: Sequence[Readings]
    known: Series
    rows: Series
    """The step of each row, with or without a value."""
    regular: bool
    bridged: Series = field(default_factory=Series.from_rows)
    """The gaps of a running total, with the mean power that the readings around each give."""


def track_of(name: str, pieces: Sequence[Readings], units: Sequence[Unit], notes: list[str]) -> Track:
    """Adds to the notes where it reads between the rows."""
    totals = [(each, unit) for each, unit in zip(pieces, units, strict=True) if unit.kind == "total"]
    parts = [_of_totals(name, totals, notes)] if totals else []
    parts += [
        _of_rows(name, each, unit, notes)
        for each, unit in zip(pieces, units, strict=True)
        if unit.kind != "total"
    ]
    known, rows = parts[0].known, parts[0].rows
    for place, part in enumerate(parts[1:], 1):
        edges = np.union1d(known.starts, part.known.starts)
        if (clash := differ(known.at(edges), part.known.at(edges))).any():
            moment = edges[clash][:1]
            other = next(each for each in parts[:place] if np.isfinite(each.known.at(moment)).all())
            raise clash_of(name, [other.pieces[0].column, part.pieces[0].column], moment[0])
        known, rows = known.updated(part.known), rows.updated(part.rows)
    if not len(known):
        raise InputError(f"{pieces[0].column.sheet.path}: column {name!r} has no values")
    return Track(name, pieces, known, rows, all(part.regular for part in parts), parts[0].bridged)


def _spacing(readings: Readings, moments: Floats) -> Spacing:
    if len(moments) < 2:
        raise InputError(
            f"{readings.column.sheet.path} needs at least two rows of {readings.column.name!r}, "
            "to give the length of a step"
        )
    return spacing_of(moments, on_change=readings.times.on_change)


def _periods(readings: Readings) -> Spacing:
    """The start and the length of each row."""
    moments, times = readings.moments, readings.times
    if readings.ends is not None:
        lengths = readings.ends - moments
        if (early := readings.ends[:-1] > moments[1:]).any():
            row = readings.rows[early.argmax() + 1]
            raise InputError(f"{readings.column.place(row)} starts before the row before it has ended")
        distances = np.diff(moments)
        if len(distances) and (distances - lengths[:-1] == 60).all() and (lengths % 300 == 240).all():
            # As in 00:00 to 00:14, where the last minute is meant to be included.
            lengths = lengths + 60
        return Spacing(moments, lengths, lengths, regular=True)
    if times.at_end:
        back = _spacing(readings, -moments[::-1])
        return Spacing(
            -(back.moments + back.lengths)[::-1], back.lengths[::-1], back.steps[::-1], back.regular
        )
    if times.on_change and np.isfinite(last := (times.stamps.clock - times.stamps.offset).max()):
        # The last state stands for as long as the download goes on.
        spacing = _spacing(readings, np.union1d(moments, last))
        lengths = spacing.lengths.copy()
        lengths[len(moments) - 1] = lengths[len(moments) - 1 :].sum()
        own = slice(len(moments))
        return Spacing(spacing.moments[own], lengths[own], spacing.steps[own], regular=False)
    return _spacing(readings, moments)


def _of_rows(name: str, readings: Readings, unit: Unit, notes: list[str]) -> Track:
    starts, lengths, steps, regular = _periods(readings)
    path, values = readings.column.sheet.path, readings.values * unit.factor
    if unit.kind == "energy":
        if not regular:
            raise InputError(
                f"{path}: column {name!r} has uneven times, so the energy in a row has no known period; "
                "if it is a running total, say so with --unit"
            )
        values = values / (lengths / HOUR)
    ends = np.minimum(starts + lengths, np.append(starts[1:], np.inf))
    ends[:-1] = np.where(starts[1:] - ends[:-1] < 0.002, starts[1:], ends[:-1])
    known = Series(starts, ends, values).where(np.isfinite(values) & (ends > starts))
    rows = Series(starts, ends, steps).where(ends > starts)
    if readings.times.on_change:
        if unit.kind == "power":
            notes += _silences(name, known, "its last value is taken to hold")
    elif readings.ends is None and not readings.times.at_end and _looks_end_stamped(readings, steps[0]):
        notes.append(
            f"{path} starts one step after midnight and ends at midnight; if its times mark the end of "
            f"each row, give --end-stamped {path}"
        )
    return Track(name, [readings], known, rows, regular)


def _looks_end_stamped(readings: Readings, step: float) -> bool:
    first, last = readings.times.stamps.clock[readings.rows[[0, -1]]] % DAY
    return bool(first == step and last == 0)


def _of_totals(name: str, totals: list[tuple[Readings, Unit]], notes: list[str]) -> Track:
    """Files are joined before their readings are subtracted, so that nothing is lost between two."""
    pieces = [each for each, _ in totals]
    moments = np.concatenate([each.moments if each.ends is None else each.ends for each in pieces])
    kwh = np.concatenate([each.values * unit.factor for each, unit in totals])
    keep, clash = first_of_each(moments, kwh)
    if clash:
        owners = np.repeat(np.arange(len(pieces)), [len(each.moments) for each in pieces])
        raise clash_of(name, [pieces[owners[place]].column for place in clash], moments[clash[0]])
    (moments, lengths, steps, regular), kwh = _spacing(pieces[0], moments[keep]), kwh[keep]
    if (read := np.isfinite(kwh)).sum() < 2:
        raise InputError(f"{pieces[0].column.sheet.path}: column {name!r} needs at least two readings")
    counted = count(moments[read], kwh[read])
    edges = counted.moments
    power = Series(edges[:-1], edges[1:], counted.kwh / (np.diff(edges) / HOUR))
    missing = moments[:-1][~read[:-1] | (lengths[:-1] < np.diff(moments) - 0.002)]
    in_gap = missing.searchsorted(power.ends) > missing.searchsorted(power.starts)
    known, bridged = (power.where(np.isfinite(power.values) & each) for each in (~in_gap, in_gap))
    if counted.restarts:
        notes.append(f"The total {name!r} starts again {_times(counted.restarts)}")
    if counted.setbacks:
        notes.append(f"The total {name!r} has a stray reading, which is ignored, {_times(counted.setbacks)}")
    if not regular:
        notes += _silences(name, known, "what the meter counted is spread evenly")
    rows = Series(moments[:-1], moments[1:], steps[:-1])
    return Track(name, pieces, known, rows, regular, bridged)


def _times(moments: list[float]) -> str:
    return (
        f"at {stamp(moments[0])}"
        if len(moments) == 1
        else f"{len(moments)} times, first at {stamp(moments[0])}"
    )


def _silences(name: str, known: Series, remedy: str) -> list[str]:
    silent = known.where((known.ends - known.starts > SILENCE) & (known.values != 0))
    if not len(silent):
        return []
    hours = (silent.ends - silent.starts) / HOUR
    return [
        f"{name!r} has no row for over {SILENCE // HOUR} hours {_times(silent.starts.tolist())}, and at most "
        f"for {hours.max():.0f} hours from {stamp(silent.starts[hours.argmax()])}; {remedy}"
    ]
