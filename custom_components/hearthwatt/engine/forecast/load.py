"""The house's own use."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np

from ..series import Series
from ..timeline import Floats, Timeline
from .profile import SLOTS, repeat_day, starting_from, usual_day

HALF_LIFE_DAYS = 7
# Our own rough shape of a household's day, by the hour: quiet night, small morning peak, large evening peak.
TYPICAL_HOURS = np.array(
    [6, 5, 5, 5, 5, 6, 8, 11, 11, 10, 10, 10, 11, 10, 10, 10, 11, 14, 17, 17, 15, 13, 11, 8]
)


def forecast_load(
    history: Series, timeline: Timeline, zone: tzinfo, yearly_kwh: float, now_kw: float | None = None
) -> Floats:
    """Repeat the usual day. Times of day with no history get a typical home's share of the yearly use."""
    typical = np.repeat(TYPICAL_HOURS / TYPICAL_HOURS.mean(), SLOTS // 24) * yearly_kwh / (365 * 24)
    seen = usual_day(history, zone, HALF_LIFE_DAYS)
    return starting_from(
        now_kw, repeat_day(np.where(np.isnan(seen), typical, seen), timeline, zone), timeline
    )
