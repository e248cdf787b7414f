"""From a case to a checked plan."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

from ..case import Case
from ..modelling.base import Premium
from ..plan import Plan
from .carbon_price import premium_of, priced, restated
from .check import checked
from .goals import capped_plan, shadow_price
from .home import HomeModel
from .solver import GAP_SHARE, Effort, relax, solve

TIME_LIMIT_SECONDS = 10.0
EXACT_TIME_LIMIT_SECONDS = 600.0


def make_plan(case: Case, *, exact: bool = False, time_limit: float | None = None) -> Plan:
    """Find the cheapest plan for the case's carbon goal, if any.

    The time limit ends the search for a better plan, not for the first.
    """
    started = perf_counter()
    if time_limit is None:
        time_limit = EXACT_TIME_LIMIT_SECONDS if exact else TIME_LIMIT_SECONDS
    carbon = case.carbon
    if carbon is None or not carbon.counts:
        plan = replace(_cheapest(case, exact, time_limit), carbon_price_per_kg=0.0 if carbon else None)
    elif carbon.goal and case.scenarios is None:
        plan = capped_plan(case, carbon.goal, time_limit, exact=exact)
    else:
        price = carbon.price_per_kg if carbon.goal is None else shadow_price(case, carbon.goal)
        assert price is not None
        seconds = max(started + time_limit - perf_counter(), 0)
        plan = _cheapest(priced(case, price), exact, seconds, premium_of(case, price))
        plan = checked(case, restated(case, plan, price))
    return replace(plan, seconds=perf_counter() - started)


def _cheapest(case: Case, exact: bool, time_limit: float, premium: Premium | None = None) -> Plan:
    home = HomeModel(case, exact=exact, premium=premium)
    price = home.outlook.typical_price
    home.add_hedge(lambda: relax(home.model, price))
    # Once scenarios have set the stores' levels, a search for their directions on the forecast adds little.
    effort = Effort(
        exact, time_limit, price, proves_pairs=not home.is_hedged, rolling=case.scenarios is not None
    )
    solution, proven = solve(home.model, effort)
    return checked(case, home.read(solution)).searched(proven=proven)


def relaxed_plan(case: Case, gap_share: float = GAP_SHARE) -> Plan:
    """One whose `net_cost` no plan can beat, and which devices may not be able to follow.

    Cars, appliances and heating may take any share of their power here, which keeps a year within reach.
    """
    home = HomeModel(case, relaxed=True)
    home.model.integers.clear()
    solution, proven = solve(
        home.model, Effort(False, TIME_LIMIT_SECONDS, home.outlook.typical_price, gap_share)
    )
    return home.read(solution).relaxed().searched(proven=proven)
