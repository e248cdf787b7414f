"""The sun that warms rooms and collectors."""

from __future__ import annotations

from datetime import timezone, tzinfo

import numpy as np

from ..series import Series
from ..timeline import HOUR, Floats, Timeline
from .hours import Hours
from .solar import Roof, forecast_solar


def forecast_sun(measured_w_m2: Series, prices: Series, timeline: Timeline, zone: tzinfo) -> Floats:
    """For a timeline that starts now, as for an array with no provider. With no history, it is zero."""
    now, offset = timeline.edges[0], timeline.time(0).astimezone(zone).utcoffset()
    assert offset is not None
    start = now - (now - (measured_w_m2.ends[-1] if len(measured_w_m2) else 0)) % HOUR
    hours = Hours.around(start, timeline.edges[-1], timezone(offset))
    rows = forecast_solar(hours, Roof(measured_w_m2), hours.means(prices), 0)
    if rows is None:
        return np.zeros(len(timeline))
    sun_w_m2: Floats = hours.spread_over(timeline, rows, smooth=True)[0].clip(min=0)
    return sun_w_m2
