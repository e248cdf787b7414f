"""A car stops by itself at its highest level, and so may charge for only part of a step."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ...model import Cost, Model, Solution
from ...modelling.base import ANY_FLOW, TOLERANCE, Outlook
from ...modelling.store import Level, Store
from ...timeline import Floats, Mask
from .charger import Band, Charging


def add_stop(
    model: Model, outlook: Outlook, band: Band, charger: Charging, store: Store, level: Level
) -> None:
    """Let it take less than it is offered only in a step that ends at the ceiling."""
    hours = outlook.timeline.hours
    room = -level.kwh + store.ceiling_kwh
    price = np.where(outlook.spare_kw > band.min_kw, outlook.sell, outlook.buy)
    price = np.where(model.most(charger.untaken) > 0, price, np.inf)

    def likely(solution: Solution) -> Mask:
        """The steps in which a charge could end at the ceiling."""
        power_kw = solution[charger.power]
        room_kw = solution[room] / store.in_efficiency / hours
        is_charging = power_kw > TOLERANCE
        # Even the lowest power would be too much here.
        steps = is_charging & (power_kw + room_kw < band.min_kw)
        gain = -solution.duals[level.balance] * store.in_efficiency - price
        falls = np.flatnonzero(np.diff(solution[level.kwh], prepend=store.start_kwh) < -TOLERANCE)
        for first, end in pairwise([0, *falls.tolist(), len(hours)]):
            for last in (first + np.flatnonzero(is_charging[first:end])[-1:]).tolist():
                if room_kw[last] < max(band.min_kw, band.step_kw):
                    # The charge ends in its last step, or leaves a remainder for the best of the later ones.
                    steps[last] = True
                    steps[last + 1 + np.argsort(-gain[last + 1 : end], kind="stable")[:1]] = True
        return steps

    model.either("stops_only_when_full", charger.untaken, room, in_order=True, likely=likely)
    model.pay(Cost.STEERING, charger.untaken * (ANY_FLOW * outlook.typical_price * hours))


def tighten_stop(model: Model, charger: Charging, store: Store, level: Level, most_drain_kwh: Floats) -> None:
    """A car that has stopped stays full until something drains it.

    This is true of every plan that can be followed, and makes an exact proof many times faster.
    """
    is_full = model.variable(1)
    was_full = is_full.previous(0) * (most_drain_kwh == 0).astype(float)
    stops = charger.untaken * (1 / np.maximum(model.most(charger.untaken), TOLERANCE))
    most_room_kwh = max(store.ceiling_kwh - store.start_kwh, 0) + most_drain_kwh.cumsum()
    model.equal("full", is_full, was_full + stops)
    model.at_most("off_once_full", was_full + charger.on, 1)
    model.at_most("no_room_once_full", -level.kwh + store.ceiling_kwh, (-is_full + 1) * most_room_kwh)
