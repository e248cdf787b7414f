"""How long each row lasts, where rows may be missing, late, or change their step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...timeline import HOUR, Floats

# So many equal distances in a row are a step, and not rows that happen to be missing alike.
STEADY = 12
# A logger's stamps may be off by this share of its step.
JITTER = 0.02


class Spacing(NamedTuple):
    """In seconds, for each row."""

    moments: Floats
    lengths: Floats
    """Shorter than the distance to the next row where a gap follows."""
    steps: Floats
    """The step that the rows around it have, or that suits them if they have none."""
    regular: bool


def spacing_of(moments: Floats, *, on_change: bool = False) -> Spacing:
    """For at least two sorted moments."""
    moments = _without_jitter(moments)
    distances = np.diff(moments).round(3)
    if (steps := None if on_change else _steps(distances)) is not None:
        # A day of 25 hours, or a stamp that is a little late, leaves no gap.
        lengths = np.where(distances < 1.5 * steps, distances, steps)
        return Spacing(moments, np.append(lengths, steps[-1]), np.append(steps, steps[-1]), regular=True)
    ordered = np.sort(distances)
    usual = float(np.median(distances))
    lengths = distances if on_change else np.where(distances > max(HOUR, 3 * usual), usual, distances)
    # By time, so that a week of dense rows does not set the step for a year of hourly ones.
    sparse = ordered[ordered.cumsum().searchsorted(ordered.sum() / 2)] >= 0.75 * HOUR
    steps = np.full(len(moments), HOUR if sparse else HOUR / 4, dtype=float)
    even = len(distances) > 1 and distances[-1] == distances[-2] == usual
    return Spacing(moments, np.append(lengths, usual if even else 0), steps, regular=False)


def _without_jitter(moments: Floats) -> Floats:
    distances = np.diff(moments).round(3)
    step = round(float(np.median(distances)) / 60) * 60
    if not step or (distances % step == 0).all():
        return moments
    snapped: Floats = np.round(moments / step) * step
    close = np.abs(snapped - moments).max() <= min(JITTER * step, 60) and np.diff(snapped).all()
    return snapped if close else moments


def _steps(distances: Floats) -> Floats | None:
    firsts = np.flatnonzero(np.append(True, np.diff(distances) != 0))
    counts = np.diff(firsts, append=len(distances))
    steady = np.repeat(counts >= STEADY, counts)
    if steady.mean() >= 0.5:
        latest = np.maximum.accumulate(np.where(steady, np.arange(len(distances)), steady.argmax()))
        steps: Floats = distances[latest]
        return steps
    least = distances.min()
    if least > 0 and (distances % least == 0).all() and (distances == least).mean() >= 0.25:
        return np.full(len(distances), least)
    return None
