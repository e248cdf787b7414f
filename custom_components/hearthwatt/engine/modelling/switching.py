"""What every device that goes on and off shares: starts, and shortest times on and off."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model import Cost, Linear, Model
from ..timeline import Floats, Timeline
from .base import Outlook

# Times that differ by less than this many seconds are the same.
INSTANT = 0.5
# Where it is known whether a device is running, one more start must gain the typical price of this much.
START_KWH = 0.1


def add_switching(
    model: Model, outlook: Outlook, on: Linear, running: bool | None, on_for: float = 0, off_for: float = 0
) -> Linear | None:
    """Price the starts, and keep each stretch that begins within the plan on or off for so many seconds.

    Gives the starts, if anything depends on them.
    """
    if running is None and not on_for and not off_for:
        return None
    started = model.variable(model.most(on))
    before = on.previous(float(bool(running)))
    model.at_most("start", on - before, started)
    if running is not None:
        model.pay(Cost.STEERING, started * (START_KWH * outlook.typical_price))
    if on_for:
        model.at_most("shortest_run", _within(started, outlook.timeline, on_for), on)
    if off_for:
        model.at_most("shortest_rest", _within(started - on + before, outlook.timeline, off_for), -on + 1)
    return started


def keeps_shortest(
    on: Floats, starts: Floats, running: bool | None, on_for: float, off_for: float
) -> np.typing.NDArray[np.bool_]:
    """Which rows of zeros and ones keep the same times, in steps that begin at `starts`."""
    changes = np.diff(on, prepend=float(bool(running))) != 0
    since = np.maximum.accumulate(np.where(changes, starts, -np.inf), axis=1)[:, :-1]
    early = starts[1:] - since < np.where(on[:, :-1], on_for, off_for) - INSTANT
    return np.asarray(~(changes[:, 1:] & early).any(axis=1))


def _within(series: Linear, timeline: Timeline, seconds: float) -> Linear:
    """For each step, the sum over those that began less than so long before it."""
    starts = timeline.edges[:-1]
    steps = np.arange(len(timeline))
    counts = np.maximum(steps + 1 - starts.searchsorted(starts - seconds + INSTANT), 1)
    places = np.repeat(steps, counts)
    return series.gathered(
        len(steps), places, places - (np.arange(len(places)) - places.searchsorted(places))
    )


def stretches(on: np.typing.NDArray[np.bool_], edges: Floats) -> Iterator[tuple[float, float]]:
    """When each unbroken stretch of marked steps starts and ends."""
    changes = edges[np.flatnonzero(np.diff(on, prepend=False, append=False))].tolist()
    return zip(changes[::2], changes[1::2], strict=True)
