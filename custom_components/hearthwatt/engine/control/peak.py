"""A capacity tariff: which days count, and how much may be bought now without raising the peak."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from ..timeline import HOUR
from .signals import Now

# Near a window's end, the exact answer swings wildly, and devices could not follow it.
SHORTEST_SECONDS = 180
MOST_SHARE = 1.2
# A house is rarely just as forecast.
BURST_MARGIN_KW = 0.3
# A burst ends this much before the window's energy does, since a cut takes time.
STOPPING_SECONDS = 60
# The peaks of two months are kept, so that some days with a wrong date push out none of this month's.
KEPT_DAYS = 62


def newest_days(by_day_kw: Mapping[str, float]) -> dict[str, float]:
    """The peaks of the days that were counted last. It goes by their order, since a date may be wrong."""
    return dict(list(by_day_kw.items())[-KEPT_DAYS:])


def in_month_of(day: str, by_day_kw: Mapping[str, float]) -> dict[str, float]:
    """The peaks of the month that a day is in. Days are ISO dates."""
    return {other: peak_kw for other, peak_kw in by_day_kw.items() if other[:7] == day[:7]}


def allowed_kw(now: Now, window_kwh: float, moment: float) -> float:
    """The power that keeps the running window within the plan's peak, after `window_kwh` was bought in it."""
    peak = now.case.grid.peak
    plan = now.plan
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
