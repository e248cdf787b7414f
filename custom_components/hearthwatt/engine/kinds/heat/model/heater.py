"""An electric heater, such as the rod in a tank."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....fields import Efficiency, Positive
from ....model import Cost, Model, Solution
from ....modelling.base import ANY_FLOW, TOLERANCE, Balance, Heat, Load, Outlook, Part
from ....modelling.heating import Heating, Rule
from ....plan import Schedule
from .cycling import Cycling


@dataclass(frozen=True, eq=False, kw_only=True)
class Heater(Cycling):
    """With no shortest times, it takes any power up to `max_kw`."""

    kind: Literal["heater"] = "heater"
    max_kw: Positive
    efficiency: Efficiency = 1

    @property
    def flexible_kw(self) -> float:
        """Its whole power."""
        return self.max_kw

    def most_heat_kw(self, heating: Heating) -> float:
        """Its whole output."""
        return self.max_kw * self.efficiency

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its heat is that of its power, and that is whole while it is on."""
        power_kw = schedule.on_share * self.max_kw
        yield ~(np.abs(power_kw - schedule.power_kw) <= TOLERANCE), "cannot run at its power"
        yield np.abs(power_kw * self.efficiency - schedule.heat_kw) > TOLERANCE, "has the wrong efficiency"
        yield from self.cycle_rules(schedule, heating.timeline)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Turn electricity into heat."""
        on, _ = self.add_on(model, outlook)
        power = on * self.max_kw
        given = self.add_given(model, outlook.heating, power * self.efficiency)
        model.pay(Cost.STEERING, power * (ANY_FLOW * outlook.typical_price * outlook.timeline.hours))

        def read(solution: Solution, _: Balance) -> Schedule:
            return self.schedule(solution, outlook.timeline, on, power, given)

        whole = self.whole_steps(outlook.timeline, exact=outlook.exact)
        load = Load(power=power, beyond_solar=on * (np.maximum(self.max_kw - outlook.spare_kw, 0) * whole))
        return Part(power, read, load=load, heat=Heat(given=given))
