"""How much of a new battery's gain is won without foresight, by a backtest of days from all seasons."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from ...case import Case
from ...kinds.battery.model import Battery
from ...kinds.solar.model import Solar
from ...plan import Plan
from ...timeline import DAY, HOUR
from ..backtest import backtest
from ..year import Year
from .scaling import without

SAMPLED_DAYS = 36
STRETCHES = 12


def _stretches(year: Year, days: int) -> list[tuple[datetime, datetime]]:
    """Evenly spread. Each runs from one early morning to another, when a battery holds least."""
    starts = year.timeline.edges[year.steps]
    count = min(STRETCHES, days)
    dates = [datetime.fromtimestamp(each - 3 * HOUR, year.time_zone).toordinal() for each in starts.tolist()]
    mornings = starts[1:][np.diff(dates) > 0].tolist()
    if days >= len(mornings) - count:
        return [(year.timeline.time(year.steps[0]), year.timeline.time(year.steps[-1] + 1))] * bool(days)
    spans = []
    for place in range(count):
        length = days // count + (place < days % count)
        first = mornings[max(int((place + 0.5) * len(mornings) / count - length / 2), 0)]
        start, end = (datetime.fromtimestamp(each, year.time_zone) for each in (first, first + length * DAY))
        spans.append((start, end))
    return spans


def won_share(
    measured: Case,
    year: Year,
    plan: Plan,
    batteries: Collection[str],
    days: int,
    progress: Callable[[float], None],
) -> tuple[float | None, float]:
    """The share, if foresight gains anything on these days, and how many were replayed.

    Cars, appliances and heating run as the year's `plan` has them, and so are a part of the house.
    """
    fixed = {name for name, each in measured.devices.items() if not isinstance(each, Solar | Battery)}
    load_kw = np.array(measured.load_kw)
    load_kw[year.steps] += sum(plan.devices[name].power_kw for name in fixed - set(measured.grid.apart))
    case = replace(without(measured, fixed), load_kw=load_kw, outdoor_c=None)
    # Each stretch of a few days would pay for a whole month's peak.
    case = replace(case, grid=replace(case.grid, peak=None))
    older = without(case, set(batteries))
    has_older = any(isinstance(each, Battery) for each in older.devices.values())
    spans = _stretches(year, days)
    won = 0.0
    foreseen = 0.0
    hours = 0.0

    def tell(done: int, step: int, steps: int) -> None:
        progress((done + step / steps) / len(spans))

    for done, span in enumerate(spans):
        new = backtest(case, *span, progress=partial(tell, done))
        old = backtest(older, *span) if has_older else None
        won += (old.cost if old else new.no_battery) - new.cost
        foreseen += (old.perfect_foresight if old else new.no_battery) - new.perfect_foresight
        hours += float(measured.timeline.hours[new.trace.steps].sum())
    return (won / foreseen if foreseen > 1e-6 else None), hours / 24
