"""Chooses the steps that several tracks share."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor

import numpy as np

from ...errors import InputError
from ...timeline import Timeline
from .. import limits
from .hints import Hints
from .readings import stamp
from .tracks import Track

# Covers the rounding of stamps that have fractions of a second, as a share of a step.
SLACK = 1e-6


def span_of(track: Track, hints: Hints) -> tuple[float, float]:
    """Empty rows at either end are a gap that is cut off, not filled. A sensor's span is where it works."""
    cut = hints.fill_gaps or track.pieces[0].times.on_change
    periods = [track.known, track.bridged] if cut else [track.rows]
    periods = [each for each in periods if len(each)]
    return min(each.starts[0] for each in periods), max(each.ends[-1] for each in periods)


def shared_steps(tracks: Sequence[Track], hints: Hints, notes: list[str]) -> Timeline:
    """As short as the shortest rows, over the time that all tracks have. Adds to the notes what is cut."""
    spans = {track: span_of(track, hints) for track in tracks}
    last_in, first_out = (
        max(tracks, key=lambda each: spans[each][0]),
        min(tracks, key=lambda each: spans[each][1]),
    )
    start, end = spans[last_in][0], spans[first_out][1]
    step, origin = _grid(tracks, start, end, hints)
    first, last = ceil((start - origin) / step - SLACK), floor((end - origin) / step + SLACK)
    if last <= first:
        raise InputError(
            f"the columns share no whole step: {last_in.name!r} starts at {stamp(start)}, "
            f"and {first_out.name!r} ends at {stamp(end)}"
        )
    limits.check_steps(last - first, "the data", "; take longer ones with --step-minutes")
    timeline = Timeline(origin + np.arange(first, last + 1) * step)
    start, end = timeline.edges[[0, -1]]
    cut = [
        f"{each.name!r} ({stamp(each.rows.starts[0])} to {stamp(each.rows.ends[-1])})"
        for each in tracks
        if each.rows.starts[0] < start - SLACK * step or each.rows.ends[-1] > end + SLACK * step
    ]
    if cut:
        notes.append(
            f"The data is cut to {stamp(start)} to {stamp(end)}, the whole steps that all used columns "
            f"have. That shortens {', '.join(cut[:5])}{f' and {len(cut) - 5} more' if cut[5:] else ''}"
        )
    return timeline


def _grid(tracks: Sequence[Track], start: float, end: float, hints: Hints) -> tuple[float, float]:
    """The length of a step, and a moment at which one starts."""
    if hints.step_seconds:
        return hints.step_seconds, 0
    options = []
    for track in tracks:
        if len(rows := track.rows.between(start, end)):
            finest = int(rows.values.argmin())
            origin = float(rows.starts[finest]) if track.regular else 0
            options.append((float(rows.values[finest]), not track.regular, origin))
    step, _, origin = min(options, default=(1.0, False, start))
    return step, origin
