"""From a case to a checked plan."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

from ..case import Case
from ..model import Cost
from ..plan import Plan
from .check import checked
from .home import HomeModel
from .solver import Effort, relax, solve

TIME_LIMIT_SECONDS = 10.0
EXACT_TIME_LIMIT_SECONDS = 600.0


def make_plan(case: Case, *, exact: bool = False, time_limit: float | None = None) -> Plan:
    """Find the cheapest plan. The time limit ends the search for a better one, not for the first."""
    started = perf_counter()
    home = HomeModel(case, exact=exact)
    price = home.outlook.typical_price
    home.add_hedge(lambda: relax(home.model, price))
    if time_limit is None:
        time_limit = EXACT_TIME_LIMIT_SECONDS if exact else TIME_LIMIT_SECONDS
    # Once scenarios have set the stores' levels, a search for their directions on the forecast adds little.
    effort = Effort(
        exact, time_limit, price, proves_pairs=not home.is_hedged, rolling=case.scenarios is not None
    )
    solution, proven = solve(home.model, effort)
    plan = checked(case, home.read(solution)).searched(proven=proven)
    return replace(plan, seconds=perf_counter() - started)


def least_cost(case: Case, gap_share: float) -> tuple[float, bool]:
    """Costs less the end value that no plan can beat, and whether the search ended before its time limit.

    Cars, appliances and heating may take any share of their power here, which keeps a year within reach.
    """
    home = HomeModel(case)
    home.model.integers.clear()
    solution, proven = solve(
        home.model, Effort(False, TIME_LIMIT_SECONDS, home.outlook.typical_price, gap_share)
    )
    return sum(
        home.model.paid(kind, solution.variables) for kind in (Cost.MONEY, Cost.VIRTUAL, Cost.END_VALUE)
    ), proven
