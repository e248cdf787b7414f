"""The front of cost against CO2: the cheapest plan at each of a row of equally spaced caps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..case import Case
from ..errors import InputError
from ..plan import Plan
from ..planning.front import SAME_KG, Front

POINTS = 11
MOST_POINTS = 101
TIME_LIMIT_SECONDS = 60.0
SHOWN = ("cost", "co2_kg", "virtual_cost", "end_value")


@dataclass(frozen=True, eq=False)
class Pareto:
    """Checked plans, from the cheapest to the cleanest."""

    plans: tuple[Plan, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The public format, as the command prints it."""
        keys = (*SHOWN, "carbon_price_per_kg")
        points = [{key: shown[key] for key in keys} for shown in map(Plan.to_json, self.plans)]
        return {"points": points, "warnings": list(map(str, self.warnings))}


def pareto(case: Case, points: int = POINTS, *, time_limit: float = TIME_LIMIT_SECONDS) -> Pareto:
    """Find the front. Once the time is up, a cap gets the cheapest plan found so far that keeps it."""
    if not 2 <= points <= MOST_POINTS:
        raise InputError(f"points: a front has from 2 to {MOST_POINTS} points, and not {points}")
    front = Front(case, time_limit, points - 2)
    shares = np.linspace(0, 1, points).tolist()
    found = [front.cheapest, front.cleanest]
    # Coarse before fine, so that a front which is cut short is still spread out.
    for place in sorted(range(1, points - 1), key=lambda each: f"{each:08b}"[::-1]):
        if front.is_late:
            break
        found.append(front.at(shares[place]))
    plans = [
        (point.co2_kg, replace(front.plan(point), carbon_price_per_kg=point.price_per_kg)) for point in found
    ]

    def cheapest_within(cap_kg: float) -> Plan:
        # A search ends within a gap, so the one for a tighter cap may have found a cheaper plan.
        within = (plan for co2_kg, plan in plans if co2_kg <= cap_kg + SAME_KG)
        return min(within, key=lambda plan: plan.net_cost)

    chosen = tuple(cheapest_within(front.cap_kg(share)) for share in shares)
    complete = len(found) == points and all(point.proven for point in found)
    # What the cheapest plan misses is the most that any of them does.
    return Pareto(chosen, tuple(dict.fromkeys(plans[0][1].searched(proven=complete).warnings)))
