"""From a case to a checked plan."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from time import perf_counter

from ..case import Case
from ..errors import PlanningError
from ..plan import Plan
from .check import find_faults
from .home import HomeModel
from .solver import GAP_SHARE, Effort, solve

TIME_LIMIT_SECONDS = 10.0
EXACT_TIME_LIMIT_SECONDS = 600.0


def make_plan(
    case: Case, *, exact: bool = False, time_limit: float | None = None, gap_share: float = GAP_SHARE
) -> Plan:
    """Find the cheapest plan. The time limit ends the search for a better one, not for the first."""
    started = perf_counter()
    home = HomeModel(case)
    if time_limit is None:
        time_limit = EXACT_TIME_LIMIT_SECONDS if exact else TIME_LIMIT_SECONDS
    if home.is_hedged:
        # The scenarios have already set the levels, and a search on the forecast alone adds little to them.
        gap_share = inf
    solution, proven = solve(home.model, Effort(exact, time_limit, home.outlook.typical_price, gap_share))
    plan = home.read(solution)
    if faults := find_faults(case, plan):
        raise PlanningError(f"The solver's plan failed the check: {'; '.join(faults[:3])}")
    hurried = () if proven else ("The search stopped at its time limit, so a cheaper plan may exist",)
    return replace(plan, warnings=plan.warnings + hurried, seconds=perf_counter() - started, proven=proven)
