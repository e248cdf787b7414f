"""Lays a track on the steps, and refuses or fills what it lacks."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...series import Series
from ...timeline import DAY, HOUR, Floats, Timeline
from .readings import stamp
from .tracks import Track

# Over a longer gap, a straight line would lose the shape of the day.
SHORT = 2 * HOUR
LISTED = 3


def on_steps(track: Track, timeline: Timeline, notes: list[str], *, fill: bool) -> Floats:
    """The mean over each step. Adds to the notes what it fills."""
    starts, ends = _gaps(track.known, timeline)
    if not len(starts):
        return _means(track.known, timeline)
    found = _describe(starts, ends)
    if not fill:
        raise InputError(f"{_subject(track, starts[0], ends[0])} has {found}; give --fill-gaps to fill gaps")
    series = track.bridged.updated(track.known)
    share = series.known_share(timeline)
    if not share.any():
        raise InputError(f"column {track.name!r} has {found}, which leaves nothing to fill it from")
    known = series.means(timeline, 0) / np.where(share > 0, share, np.nan)
    ways = ["from the meter's readings around them"] if len(track.bridged) else []
    ways += ["by a straight line, or beyond two hours from the nearest day"] if (share < 1).any() else []
    notes.append(f"Column {track.name!r} has {found}. Gaps are filled {', and else '.join(ways)}")
    return np.where(share < 1, _estimates(known, timeline.hours[0] * HOUR), _means(series, timeline))


def _means(series: Series, timeline: Timeline) -> Floats:
    """A step within one row has exactly its value, free of the rounding in a running sum."""
    row = (series.starts.searchsorted(timeline.edges[:-1], side="right") - 1).clip(min=0)
    means = series.means(timeline, 0).clip(series.values.min(), series.values.max())
    return np.where(series.ends[row] >= timeline.edges[1:], series.values[row], means)


def _gaps(known: Series, timeline: Timeline) -> tuple[Floats, Floats]:
    start, end = timeline.edges[[0, -1]]
    known = known.between(start, end)
    starts, ends = np.append(start, known.ends), np.append(known.starts, end)
    real = ends - starts > 0.002
    return starts[real], ends[real]


def _duration(seconds: float) -> str:
    size, unit = (HOUR, "h") if seconds >= 2 * HOUR else (60, "min") if seconds >= 60 else (1, "s")
    return f"{round(seconds / size, 1):g} {unit}"


def _describe(starts: Floats, ends: Floats) -> str:
    lengths = ends - starts
    longest = np.sort(np.argsort(-lengths, kind="stable")[:LISTED])
    listed = ", ".join(f"{_duration(lengths[each])} from {stamp(starts[each])}" for each in longest)
    if len(starts) == 1:
        return f"a gap of {listed}"
    return (
        f"{len(starts)} gaps of {_duration(lengths.sum())} in all"
        f"{', the longest' if len(starts) > LISTED else ':'} {listed}"
    )


def _subject(track: Track, start: float, end: float) -> str:
    """The column, with the line of its first gap: its empty cell, or the row after the missing ones."""
    pieces = sorted(track.pieces, key=lambda each: each.moments[0])
    for piece in pieces:
        empty = piece.rows[np.isnan(piece.values) & (piece.moments >= start) & (piece.moments <= end)]
        if len(empty):
            cell = piece.column.sheet.cells(piece.column.position, [empty[0]])[0]
            return f"{piece.column.place(empty[0])} {f'holds {cell!r}' if cell else 'is empty'}, and"
    for piece in pieces:
        if len(after := piece.rows[piece.moments >= end]):
            return f"{piece.column.sheet.place(after[0])}: before this row, column {track.name!r}"
    return f"column {track.name!r}"


def _estimates(known: Floats, step: float) -> Floats:
    """A value for each step that has none."""
    places, has = np.arange(len(known)), np.isfinite(known)
    line: Floats = np.interp(places, places[has], known[has])
    if DAY % step:
        return line
    per_day = int(DAY // step)
    days = np.append(known, np.full(-len(known) % per_day, np.nan)).reshape(-1, per_day)
    before, after = _distances(np.isfinite(days))
    nearest = np.arange(len(days))[:, None] + np.where(before <= after, -before, after)
    alike = np.take_along_axis(days, nearest.clip(0, len(days) - 1).astype(int), 0).ravel()[: len(known)]
    before, after = _distances(has)
    # A gap at either end has only one side.
    missing = np.minimum(before, places + 1) + np.minimum(after, len(known) - places) - 1
    return np.where((missing * step > SHORT) & np.isfinite(alike), alike, line)


def _distances(has: np.typing.NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """How far back and ahead, along the first axis, the nearest marked place is."""
    places = np.indices(has.shape)[0]
    back = places - np.maximum.accumulate(np.where(has, places, -np.inf))
    ahead = np.minimum.accumulate(np.where(has, places, np.inf)[::-1])[::-1] - places
    return back, ahead
