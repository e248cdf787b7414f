"""A boiler, and what everything that burns fuel shares."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....fields import Amount, Efficiency, Positive
from ....model import Cost, Model, Solution
from ....modelling.base import ANY_FLOW, TOLERANCE, Balance, Heat, Outlook, Part
from ....modelling.heating import Heating, Rule
from ....plan import Schedule
from ....timeline import Floats
from .cycling import Cycling

NATURAL_GAS_KG_PER_KWH = 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Burner(Cycling):
    """Price and carbon are for each kWh of fuel, and `efficiency` is all useful output over that."""

    fuel_price: Amount
    fuel_co2: Amount = NATURAL_GAS_KG_PER_KWH
    efficiency: Efficiency = 0.9

    def burning(self, schedule: Schedule, fuel_kw: Floats, hours: Floats) -> Schedule:
        """The schedule, with its fuel and what that comes to."""
        fuel_kwh = fuel_kw * hours
        return replace(
            schedule,
            fuel_kw=fuel_kw,
            step_cost=fuel_kwh * self.fuel_price,
            co2_kg=float(fuel_kwh.sum()) * self.fuel_co2,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Boiler(Burner):
    """While it is on, it gives between `min_heat_kw` and `heat_kw`."""

    kind: Literal["boiler"] = "boiler"
    heat_kw: Positive
    min_heat_kw: Amount = 0

    def __post_init__(self) -> None:
        if self.min_heat_kw > self.heat_kw:
            raise ValueError("min_heat_kw is above heat_kw")

    @property
    def modulates(self) -> bool:
        """Whether it has a range."""
        return self.min_heat_kw < self.heat_kw

    def most_heat_kw(self, heating: Heating) -> float:
        """Its whole output."""
        return self.heat_kw

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its heat is within its range, and is paid for."""
        heat_kw = schedule.heat_kw
        on = schedule.on_share
        cost = schedule.step_cost
        within = (on * self.min_heat_kw - TOLERANCE <= heat_kw) & (heat_kw <= on * self.heat_kw + TOLERANCE)
        yield ~within, "cannot run at its output"
        owed = heat_kw / self.efficiency * self.fuel_price * heating.timeline.hours
        yield ~(np.abs(owed - cost) <= TOLERANCE), "does not pay for its fuel"
        yield from self.cycle_rules(schedule, heating.timeline)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Turn fuel into heat."""
        hours = outlook.timeline.hours
        heat = model.variable(self.heat_kw)
        nothing = model.total([])
        on, _ = self.add_on(model, outlook)
        model.at_most("highest_output", heat, on * self.heat_kw)
        model.at_most("lowest_output", on * self.min_heat_kw, heat)
        given = self.add_given(model, outlook.heating, heat)
        model.pay(Cost.MONEY, heat * (self.fuel_price / self.efficiency * hours))
        model.pay(Cost.STEERING, (heat + on) * (ANY_FLOW * outlook.typical_price * hours))

        def read(solution: Solution, _: Balance) -> Schedule:
            schedule = self.schedule(solution, outlook.timeline, on, nothing, given)
            return self.burning(schedule, solution[heat] / self.efficiency, hours)

        co2_kg = heat * (self.fuel_co2 / self.efficiency * hours)
        return Part(nothing, read, heat=Heat(given=given), co2_kg=co2_kg)
