"""Plans several homes in one model, in which what some of them sell may cover what others buy."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import fmean

import numpy as np

from ..case import Case
from ..model import Cost, Model
from ..plan import Plan
from .check import checked
from .home import HomeModel
from .passing import add_passing
from .solver import Effort, solve

SECONDS_PER_HOME = 5.0
# Share of the typical price, per kW. Of two plans that cost the same, the one with the lower peak wins.
PEAK_NUDGE = 0.01


def plan_together(homes: Mapping[str, Case], fee_per_kwh: float, *, relaxed: bool) -> dict[str, Plan]:
    """The cheapest plans for all. They have the same steps, and each `cost` is a bill with nothing shared."""
    hours = next(iter(homes.values())).timeline.hours
    model = Model(len(hours))
    members = {name: HomeModel(case, relaxed=relaxed, model=model) for name, case in homes.items()}
    passed, bought = [], []
    for name, member in members.items():
        grid, (taken, given) = homes[name].grid, add_passing(model, member.meter)
        model.pay(Cost.MONEY, (taken * (fee_per_kwh - grid.buy) + given * grid.sell) * hours)
        passed.append(taken - given)
        bought.append(member.meter.bought - taken)
    model.equal("passed_on", model.total(passed), 0)
    price, total = fmean(each.outlook.typical_price for each in members.values()), model.total(bought)
    peak = model.variable(max(float(model.most(total).max()), 0), steps=1)
    model.at_most("peak_of_all", total, peak[np.zeros(model.steps, dtype=np.int64)])
    model.pay(Cost.STEERING, peak * (PEAK_NUDGE * price))
    if relaxed:
        model.integers.clear()
    solution, proven = solve(model, Effort(False, SECONDS_PER_HOME * len(homes), price))
    plans = {name: member.read(solution).searched(proven=proven) for name, member in members.items()}
    return {name: plan.relaxed() if relaxed else checked(homes[name], plan) for name, plan in plans.items()}
