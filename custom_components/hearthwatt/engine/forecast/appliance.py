"""An appliance's profile, learnt from its measured power."""

from __future__ import annotations

import numpy as np

from ..series import Series
from ..timeline import HOUR, Timeline

SLOT_SECONDS = 300
# Above its standby power by this much, it is at work.
ACTIVE_KW = 0.01
# A dishwasher may soak or dry with hardly any power for this many slots.
LONGEST_PAUSE = 6
# Less than this is a display that lit up, or a pump that drained.
SMALLEST_KWH = 0.05
LONGEST_SLOTS = 12 * HOUR // SLOT_SECONDS


def learn_profile(power_kw: Series) -> list[float] | None:
    """The mean power in each slot of the run whose energy is the middle one. Only whole runs count."""
    if not len(power_kw):
        return None
    slots = Timeline.regular(power_kw.starts[0], power_kw.ends[-1], SLOT_SECONDS)
    values = power_kw.known_means(slots)
    if np.isnan(values).all():
        return None
    active = np.flatnonzero(values > np.nanquantile(values, 0.2) + ACTIVE_KW)
    runs = []
    for run in np.split(active, np.flatnonzero(np.diff(active) > LONGEST_PAUSE + 1) + 1):
        if not len(run) or run[0] < 1 or run[-1] + LONGEST_PAUSE + 1 >= len(values):
            continue
        profile = values[run[0] : run[-1] + 1].clip(min=0)
        whole = np.isfinite(values[run[0] - 1 : run[-1] + 2]).all()
        if whole and len(profile) <= LONGEST_SLOTS and profile.sum() * SLOT_SECONDS / HOUR >= SMALLEST_KWH:
            runs.append(profile)
    if not runs:
        return None
    middle: list[float] = sorted(runs, key=np.sum)[len(runs) // 2].round(3).tolist()
    return middle
