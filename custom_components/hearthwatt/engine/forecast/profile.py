"""What every forecast is built from: the usual day, and what is measured now."""

from __future__ import annotations

from datetime import datetime, tzinfo

import numpy as np

from ..series import Series
from ..timeline import DAY, Floats, Ids, Timeline

SLOT = 900
SLOTS = DAY // SLOT
# A kettle or a cloud is mostly over after this long.
FADE_HOURS = 0.25


def local_seconds(moments: Floats, zone: tzinfo) -> Floats:
    """Shift moments onto a zone's clock, each by the offset of its own date."""
    offsets = [datetime.fromtimestamp(moment, zone).utcoffset() for moment in moments.tolist()]
    shifts: Floats = np.array([offset.total_seconds() if offset else 0 for offset in offsets])
    return moments + shifts


def usual_day(history: Series, zone: tzinfo, half_life_days: float) -> Floats:
    """The mean for each quarter hour of the clock, with recent days counting more. NaN where unseen."""
    if not len(history):
        return np.full(SLOTS, np.nan)
    quarters = Timeline.regular(history.starts[0], history.ends[-1], SLOT)
    recency = 0.5 ** ((quarters.edges[-1] - quarters.edges[1:]) / DAY / half_life_days)
    slots = _slots(quarters, zone)
    totals = np.bincount(slots, history.means(quarters, fill=0) * recency, SLOTS)
    weights = np.bincount(slots, history.known_share(quarters) * recency, SLOTS)
    day: Floats = np.divide(totals, weights, out=np.full(SLOTS, np.nan), where=weights > 0)
    return day


def repeat_day(day: Floats, timeline: Timeline, zone: tzinfo) -> Floats:
    """Lay one value for each quarter hour of the clock over a timeline."""
    quarters = Timeline.regular(timeline.edges[0], timeline.edges[-1], SLOT)
    return Series.on(quarters, day[_slots(quarters, zone)]).means(timeline)


def starting_from(now_kw: float | None, forecast_kw: Floats, timeline: Timeline) -> Floats:
    """Begin at the measured power, and fade into the forecast."""
    if now_kw is None:
        return forecast_kw
    fade = np.exp(-timeline.hours_ahead / FADE_HOURS)
    shift: Floats = (now_kw - forecast_kw[0]) * fade
    return (forecast_kw + shift).clip(min=0)


def _slots(quarters: Timeline, zone: tzinfo) -> Ids:
    return (local_seconds(quarters.edges[:-1], zone) % DAY // SLOT).astype(np.int64)
