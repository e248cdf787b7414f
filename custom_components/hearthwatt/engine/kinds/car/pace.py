"""The power at which a charger carries out the plan's running step."""

from __future__ import annotations

from math import inf

import numpy as np

from ...control.signals import Command, Now
from ...plan import NOISE_KW
from ...timeline import Floats
from .model import Car

# A running current stays while it is no more than this share above what is needed.
SPARE_SHARE = 0.25


def planned_kw(car: Car, now: Now, name: str, batteries_kw: Floats, running: Command | None) -> float:
    """The plan's power, as one that the charger can give. The car stops by itself once it has enough.

    How a plan divides a full connection between a car and the batteries, over steps of one price, is chance.
    There the car gets its mean, and the guard gives the batteries the rest.
    """
    power_kw = now.plan.devices[name].power_kw
    wanted_kw = float(power_kw[now.step])
    if wanted_kw <= NOISE_KW:
        return 0
    steps = _same_price(car, now, name)
    if (batteries_kw[steps] > NOISE_KW).any():
        hours = now.plan.timeline.hours[steps]
        mean_kw = float(power_kw[steps] @ hours / hours.sum())
        limit_kw = min(now.case.grid.import_kw, now.plan.peak_kw or inf)
        room_kw = limit_kw - now.plan.grid_kw[steps] + power_kw[steps] + np.maximum(batteries_kw[steps], 0)
        if mean_kw <= room_kw.min():
            running_kw = running.draw_kw if running else 0
            wanted_kw = running_kw if mean_kw <= running_kw <= (1 + SPARE_SHARE) * mean_kw else mean_kw
    covering_kw = [float(band.covering(wanted_kw)) for band in car.bands]
    return min((each for each in covering_kw if each >= wanted_kw - NOISE_KW), default=max(covering_kw))


def _same_price(car: Car, now: Now, name: str) -> slice:
    """The steps from now on in which the car charges from the grid at this price, up to its next target."""
    edges = now.plan.timeline.edges
    buy = now.grid.seen_by(name).buy
    times = (target.time.timestamp() for target in car.targets)
    deadline = min((time for time in times if time > edges[now.step]), default=inf)
    same = (np.abs(buy - buy[now.step]) < 1e-9) & (edges[1:] <= deadline + 1)
    same &= (now.plan.devices[name].power_kw > NOISE_KW) & (now.plan.grid_kw > NOISE_KW)
    count = int(np.append(same[now.step :], False).argmin())
    return slice(now.step, now.step + max(count, 1))
