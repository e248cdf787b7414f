"""When hot water is drawn, as told by the falls in a tank's temperature."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np

from ..series import Series
from ..timeline import HOUR, Floats
from .hours import Hours
from .profile import ratio

HALF_LIFE_DAYS, FEWEST_DAYS = 21, 7
# An hour of the clock is known from this many days, and this many of those hours make a day's shape.
FEWEST_SEEN, FEWEST_HOURS = 3, 12
# Our own rough figures: a rise that is more than a sensor's jitter, and the least and most that a home draws.
HEATED_K = 0.2
LEAST_KWH_PER_DAY, MOST_KWH_PER_DAY = 0.1, 60


def learn_draw(
    temperature_c: Series,
    capacity_kwh_per_k: float,
    loss_kw_per_k: float,
    ambient_c: float,
    now: float,
    zone: tzinfo,
) -> tuple[float, ...] | None:
    """The kWh drawn in each hour of the local clock, or None if the history does not tell.

    Heating hides a draw, so such hours are unknown. An hour that is nearly always heated gets the mean of the
    others. Hourly means blur a draw, so part of it appears in the hours on either side.
    """
    start = now // HOUR * HOUR
    hours = Hours.around(start, start, zone)
    tank_c = hours.measured(temperature_c)
    # From the middle of each hour to the middle of the next.
    falls_k = tank_c[:-1] - tank_c[1:]
    drawn_kwh = capacity_kwh_per_k * falls_k - loss_kw_per_k * ((tank_c[:-1] + tank_c[1:]) / 2 - ambient_c)
    if np.isfinite(drawn_kwh).sum() < FEWEST_DAYS * 24 - 1:
        return None
    seen = np.isfinite(drawn_kwh) & (drawn_kwh > -HEATED_K * capacity_kwh_per_k)
    clock = hours.cells[:-1][seen] % 24
    weights = 0.5 ** ((hours.now - np.flatnonzero(seen)) / (24 * HALF_LIFE_DAYS))
    totals, counts = (
        np.bincount(clock, each, 24).astype(float) for each in (weights * drawn_kwh[seen], weights)
    )
    usual_kwh = ratio(totals, counts)
    known = np.bincount(clock, minlength=24) >= FEWEST_SEEN
    if known.sum() < FEWEST_HOURS:
        return None
    usual_kwh = np.maximum(np.where(known, usual_kwh, usual_kwh[known].mean()), 0)
    draw_kwh = (usual_kwh + np.roll(usual_kwh, 1)) / 2
    return tuple(draw_kwh.tolist()) if LEAST_KWH_PER_DAY <= draw_kwh.sum() <= MOST_KWH_PER_DAY else None


def with_hidden_draw(seen_kwh: tuple[float, ...], given_kwh: Floats) -> tuple[float, ...]:
    """What was seen is a lower bound, since a thermostat refills a tank while it is drawn from.

    What the user's figure has beyond that is added: half when draws were seen, and half at the usual times.
    """
    seen = np.array(seen_kwh)
    if (hidden_kwh := given_kwh.sum() - seen.sum()) <= 0:
        return seen_kwh
    return tuple((seen + hidden_kwh * (seen / seen.sum() + given_kwh / given_kwh.sum()) / 2).tolist())
