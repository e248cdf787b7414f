"""Steadier ways to charge the same energy over steps of one price: flat out and early, with the rest last.

The solver cannot tell such plans apart, and would change the current to save a fraction of a cent.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model import Linear, Solution, Variant
from ...modelling.base import SAME_PRICE, TOLERANCE, Outlook
from ...timeline import Floats, Ids
from .charger import BandCharging, Charging


@dataclass(frozen=True, eq=False)
class Stretch:
    """Steps in a row in which a car buys at one price."""

    steps: Ids
    hours: Floats
    price: float
    charger: Charging
    room_kwh: Linear
    """What the car could still take from its charger at the end of each step of the plan."""

    def variants(self, solution: Solution, grid_kw: Floats) -> Iterator[Variant]:
        """The steadiest first. Later ones leave the rest of the home, and then the starts, as they are."""
        steps = self.steps
        power_kw = solution[self.charger.power[steps]]
        is_on = power_kw > TOLERANCE
        if not is_on.any():
            return
        used = max(self.charger.bands, key=lambda each: float(solution[each.power[steps]] @ self.hours))
        most_kw = used.most_kw[steps]
        beside_kw = np.minimum(most_kw, used.band.up_to(power_kw + grid_kw[steps].max() - grid_kw[steps]))
        energy_kwh = float(power_kw @ self.hours)
        for limit_kw in (most_kw, beside_kw):
            is_needed = np.cumsum(limit_kw * self.hours) - limit_kw * self.hours < energy_kwh - TOLERANCE
            yield from self._packed(solution, used, limit_kw * is_needed, energy_kwh)
        yield from self._packed(solution, used, beside_kw * is_on, energy_kwh)

    def _packed(
        self, solution: Solution, used: BandCharging, limit_kw: Floats, energy_kwh: float
    ) -> Iterator[Variant]:
        """Charge in every step that has a limit above zero, and in the earliest ones as much as that."""
        band = used.band
        hours = self.hours
        if limit_kw @ hours < energy_kwh - TOLERANCE:
            return
        least_kw = np.where(limit_kw > 0, band.min_kw, 0)
        room_kwh = float(solution[self.room_kwh[self.steps[-1:]]][0])
        if room_kwh < TOLERANCE:
            least_kw[np.flatnonzero(limit_kw)[-1]] = 0
        span_kwh = (limit_kw - least_kw) * hours
        left_kwh = energy_kwh - least_kw @ hours - (span_kwh.cumsum() - span_kwh)
        needed_kw = least_kw + left_kwh.clip(0, span_kwh) / hours
        offered_kw = band.covering(needed_kw)
        extra_kwh = float(offered_kw @ hours) - energy_kwh

        variables = solution.variables.copy()
        untaken_kw = (offered_kw - needed_kw) * (extra_kwh > room_kwh)
        for each in self.charger.bands:
            each.assign(variables, self.steps, offered_kw * (each is used), untaken_kw * (each is used))
        # Whole amps seldom add up to the energy, and rounding up is the price of a steady current.
        rounded_kwh = min(max(extra_kwh, 0), band.step_kw * float(hours.max()))
        yield Variant(variables, rounded_kwh * max(self.price, 0))


def stretches_of(outlook: Outlook, charger: Charging, room_kwh: Linear) -> list[Stretch]:
    """Those of more than one step. With spare solar the current follows the sun, and is not steady."""
    buys = np.any([each.most_kw > 0 for each in charger.bands], axis=0) & (outlook.spare_kw == 0)
    goes_on = buys[1:] & buys[:-1] & (np.abs(np.diff(outlook.buy)) <= SAME_PRICE)
    return [
        Stretch(steps, outlook.timeline.hours[steps], float(outlook.buy[steps[0]]), charger, room_kwh)
        for steps in np.split(np.arange(len(buys)), np.flatnonzero(~goes_on) + 1)
        if len(steps) > 1
    ]
