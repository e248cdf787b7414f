"""What a solar array will make."""

from __future__ import annotations

from datetime import UTC, tzinfo

import numpy as np

from ..series import Series
from ..timeline import DAY, Floats, Timeline
from .profile import local_seconds, repeat_day, starting_from, usual_day

HALF_LIFE_DAYS = 3


def forecast_solar(
    providers: list[Series], history: Series, timeline: Timeline, zone: tzinfo, now_kw: float | None = None
) -> Floats | None:
    """Add up the providers' forecasts, and use the usual day for days that any of them lacks.

    Gives None when neither says anything about the timeline.
    """
    # The sun does not change its clocks.
    usual_kw = repeat_day(usual_day(history, UTC, HALF_LIFE_DAYS), timeline, UTC)
    each_kw = np.array([_whole_days(provider, timeline, zone) for provider in providers] or [usual_kw])
    lacking = np.isnan(each_kw).any(axis=0)
    if np.isnan(each_kw).all() and np.isnan(usual_kw).all():
        return None
    # fmax ignores an unknown side, so what some providers do give is a floor under the usual day.
    known_kw = np.nansum(each_kw, axis=0)
    power_kw = np.where(lacking, np.fmax(usual_kw, known_kw), known_kw)
    return starting_from(now_kw, np.maximum(power_kw, 0), timeline)


def _whole_days(provider: Series, timeline: Timeline, zone: tzinfo) -> Floats:
    """Providers leave out the night, so on a day that one covers, its gaps are darkness."""
    covered = np.isin(
        local_seconds(timeline.edges[:-1], zone) // DAY, local_seconds(provider.starts, zone) // DAY
    )
    return np.where(covered, provider.means(timeline, fill=0), np.nan)
