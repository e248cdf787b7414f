"""How much may be bought now, so that a capacity tariff's running window stays within the plan's peak."""

from __future__ import annotations

from math import inf

from ..timeline import HOUR
from .signals import Now

# Near a window's end, the exact answer swings wildly, and devices could not follow it.
SHORTEST_SECONDS, MOST_SHARE = 180, 1.2
# A house is rarely just as forecast.
BURST_MARGIN_KW = 0.3
# A burst ends this much before the window's energy does, since a cut takes time.
STOPPING_SECONDS = 60


def allowed_kw(now: Now, window_kwh: float, moment: float) -> float:
    """`window_kwh` is what has been bought in the running window."""
    peak, plan = now.case.grid.peak, now.plan
    if peak is None or plan.peak_kw is None:
        return inf
    if not (counts := 1 if peak.counts is None else float(peak.counts[now.step])):
        return inf
    length = 60 * peak.window_minutes
    # What this window has reached already is paid for.
    level_kw = max(plan.peak_kw / counts, window_kwh * HOUR / length)
    left_kwh = level_kw * length / HOUR - window_kwh
    planned_kw = float(plan.grid_kw[now.step])
    if planned_kw > level_kw + BURST_MARGIN_KW and left_kwh > planned_kw * STOPPING_SECONDS / HOUR:
        return planned_kw + BURST_MARGIN_KW
    left_seconds = peak.window_start(moment, now.case.time_zone) + length - moment
    # The next window's room stands in for the time that is missing to the shortest span.
    seconds = max(left_seconds, SHORTEST_SECONDS)
    return min((left_kwh * HOUR + level_kw * (seconds - left_seconds)) / seconds, MOST_SHARE * level_kw)
