"""The trade between cost and CO2, on a case's own series: one model, solved under caps on its emissions.

The cheapest plan comes first. Every later one must meet each wish at least as well, and leave as much
energy, so that no CO2 is saved by going without.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from ..case import Case
from ..errors import InputError, PlanningError
from ..model import Constraint, Cost, Linear, Model, Solution
from ..plan import Plan
from .check import checked
from .home import HomeModel
from .solver import Effort, relax, solve

# A bound taken from one solution is loosened by this, so that the solver's rounding cannot shut it out.
SLACK = 1e-6
# Plans whose CO2 differs by less than this are equally clean.
SAME_KG = 1e-4
# The scale of CO2 per kWh for the solver's tolerances, where the grid has next to none.
LEAST_KG_PER_KWH = 0.01
# The searches for the two ends: each has one for either aim, and the cheap end a third to settle its ties.
END_SEARCHES = 5


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, and what one kg less would cost there."""

    solution: Solution
    co2_kg: float
    proven: bool
    price_per_kg: float = 0.0


def _no_more(name: str, amount: Linear, than: Solution) -> list[Constraint]:
    """Keep an amount's total at what a solution has. The row is scaled, as penalties are large."""
    total = amount.summed()
    if not len(total.ids):
        return []
    total *= 1 / float(np.abs(total.factors).max())
    return [Constraint(name, total - than[total] - SLACK, equal=False)]


class Front:
    """Finds the two ends when it is made. The time is shared with so many points between them.

    A `relaxed` front has no integers. Its points are no plans, but they tell the price of a kg quickly.
    """

    def __init__(
        self, case: Case, time_limit: float, between: int, *, exact: bool = False, relaxed: bool = False
    ) -> None:
        if case.grid.co2 is None:
            raise InputError("grid.co2: this key is required to weigh cost against CO2")
        self._deadline, self._searches = monotonic() + time_limit, END_SEARCHES + between
        self._case, self._grid_co2, self._relaxed = case, case.grid.co2, relaxed
        self._home = home = HomeModel(case, exact=exact)
        self._co2 = home.emissions(case.grid.co2).summed()
        self._effort = Effort(exact, 0, home.outlook.typical_price, rolling=case.scenarios is not None)

        first = self._search(home.model, self._effort, None)
        held = [row for wish in home.model.wishes for row in _no_more("wish", wish, first.solution)]
        self._model = replace(home.model, constraints=home.model.constraints + held)
        paid = [amount.summed() for kind, amount in home.model.costs if kind is not Cost.STEERING]
        tied = self._least_co2(first, _no_more("as_cheap", sum(paid[1:], paid[0]), first.solution))
        self.cheapest = first
        if tied.co2_kg < first.co2_kg - SAME_KG:
            settled = self._capped(tied.co2_kg, tied)
            self.cheapest = replace(settled, proven=settled.proven and first.proven, price_per_kg=0)
        else:
            self._searches -= 1
        least = self._least_co2(self.cheapest, [])
        end = (
            self._capped(least.co2_kg, least)
            if least.co2_kg < self.cheapest.co2_kg - SAME_KG
            else self.cheapest
        )
        self.cleanest = replace(end, proven=end.proven and least.proven)

    @property
    def is_late(self) -> bool:
        """Whether the time is up."""
        return monotonic() > self._deadline

    def cap_kg(self, share: float) -> float:
        """The CO2 at a share of the way from the cheapest plan to the cleanest."""
        return self.cheapest.co2_kg + share * (self.cleanest.co2_kg - self.cheapest.co2_kg)

    def at(self, share: float) -> Point:
        """The cheapest solution within the cap at a share of the way."""
        if self.cap_kg(share) > self.cheapest.co2_kg - SLACK:
            return self.cheapest
        return self.cleanest if share == 1 else self._capped(self.cap_kg(share), self.cleanest)

    def plan(self, point: Point) -> Plan:
        """The point's plan, checked."""
        plan = self._home.read(point.solution, point.price_per_kg * self._grid_co2)
        return checked(self._case, plan).searched(proven=point.proven)

    def _capped(self, cap_kg: float, known: Point) -> Point:
        cap = Constraint("co2_cap", self._co2 - cap_kg - SLACK, equal=False)
        point = self._search(
            replace(self._model, constraints=[*self._model.constraints, cap]), self._effort, known
        )
        dual = point.solution.duals.get(cap)
        return point if dual is None else replace(point, price_per_kg=max(-float(dual[0]), 0))

    def _least_co2(self, known: Point, limits: Sequence[Constraint]) -> Point:
        # With CO2 in the place of money, the solver's gaps are shares of the emissions.
        model = replace(
            self._model, constraints=[*self._model.constraints, *limits], costs=[(Cost.MONEY, self._co2)]
        )
        typical_kg = max(float(np.abs(self._grid_co2).mean()), LEAST_KG_PER_KWH)
        found = self._search(model, replace(self._effort, typical_price=typical_kg), known)
        return found if found.co2_kg < known.co2_kg else replace(known, proven=found.proven)

    def _search(self, model: Model, effort: Effort, known: Point | None) -> Point:
        """Solve within an equal share of the time that is left."""
        seconds = max(self._deadline - monotonic(), 0) / max(self._searches, 1)
        self._searches -= 1
        try:
            if self._relaxed:
                solution, proven = relax(model, effort.typical_price), True
            else:
                solution, proven = solve(
                    model, replace(effort, time_limit=seconds), known.solution if known else None
                )
        except PlanningError:
            # Bounds as tight as these can defeat the solver's tolerances, though a plan within them is known.
            if known is None:
                raise
            return replace(known, proven=False)
        return Point(solution, float(solution[self._co2][0]), proven)
