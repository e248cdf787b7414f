"""Tells running totals from energy per row, and turns totals into energy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...timeline import HOUR, Floats

# No home draws this much for long, so a value that would mean it is no row's energy.
UNLIKELY_KW = 100
IMPOSSIBLE_KW = 1000
# Rounding, and hourly statistics beside live states, set a meter back by less than this.
JITTER_KWH = 1
# Energy per row falls about as often as it rises, and a total that restarts each day far less often.
OFTEN, SELDOM = 0.25, 0.02
ENOUGH_RISES = 24


class Counted(NamedTuple):
    """What a meter counted between the readings that can be trusted."""

    moments: Floats
    kwh: Floats
    """NaN where it jumped to another count."""
    restarts: list[float]
    setbacks: list[float]
    """The moments of readings that were ignored."""


def is_total(kwh: Floats, hours: float, *, named: bool) -> bool | None:
    """None if the values, a row every so many hours, could be either. `named` if the header suggests it."""
    if not kwh.any():
        return False
    changes = np.diff(kwh)
    moves = max(int(np.count_nonzero(changes)), 1)
    falls, deep_falls = (float((changes < -share * abs(kwh[:-1])).sum()) / moves for share in (0, 0.01))
    if np.median(kwh) / hours > UNLIKELY_KW and deep_falls < OFTEN:
        return True if falls < OFTEN else None
    if falls >= OFTEN:
        return None if named or kwh.max() / hours > IMPOSSIBLE_KW else False
    return True if named or (falls <= SELDOM and moves >= ENOUGH_RISES) else None


def count(moments: Floats, totals: Floats) -> Counted:
    """Follow a total through restarts, small setbacks, and readings that stray and come back."""
    levelled = totals.tolist()
    kept, restarts, setbacks = _trusted(moments.tolist(), levelled)
    moments, totals = moments[kept], np.array(levelled)[kept]
    hours, kwh = np.diff(moments) / HOUR, np.diff(totals)
    from_zero = (totals[1:] < totals[:-1] / 2) & (totals[1:] >= 0) & (totals[1:] <= UNLIKELY_KW * hours + 1)
    kwh = np.where(kwh >= 0, kwh, np.where(from_zero, totals[1:], np.nan))
    kwh[kwh > IMPOSSIBLE_KW * hours + UNLIKELY_KW] = np.nan
    return Counted(moments, kwh, restarts, setbacks)


def _trusted(moments: list[float], totals: list[float]) -> tuple[list[int], list[float], list[float]]:
    """The rows to keep, and the moments of restarts and setbacks. Levels small setbacks in place."""
    kept, falls, ignored = [0], list[int](), []
    for row, total in enumerate(totals[1:], 1):
        last = totals[kept[-1]]
        if total >= last:
            if falls and _comes_back(totals[kept[falls[-1] - 1]], totals[kept[falls[-1]]], last, total):
                fall = falls.pop()
                ignored += kept[fall:]
                del kept[fall:]
        elif last - total <= JITTER_KWH and total > last / 2:
            ignored.append(row)
            totals[row] = last
        elif len(kept) > 1 and falls[-1:] != [len(kept) - 1] and 0 < totals[kept[-2]] <= total > UNLIKELY_KW:
            ignored.append(kept.pop())
        else:
            falls.append(len(kept))
        kept.append(row)
    return kept, [moments[kept[fall]] for fall in falls], sorted(moments[row] for row in ignored)


def _comes_back(before: float, low: float, last: float, total: float) -> bool:
    """Whether a total leaps back to where it fell from. One that started again gets there bit by bit."""
    return (
        last < before <= total
        and total - before <= (before - last) / 4
        and before - last > max(JITTER_KWH, 0.75 * (before - low))
    )
