"""Times plans of a whole house beside EMHASS's plans of a battery and two loads, on the same days.

Run as: python -m benchmarks.whole_house DATA_FILE, on Linux. It needs uv, which installs EMHASS.
The data file has `load_kw`, `heat_pump_kw`, `ev_kw`, `pv_kw`, `spot_price`, `outdoor_c` and `ghi_w_m2`.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter, process_time
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.model import Model, Solution
from custom_components.hearthwatt.engine.planning.program import Program
from custom_components.hearthwatt.engine.planning.rounding import Rounding
from custom_components.hearthwatt.engine.planning.solver import PRICE_UNIT, Effort, solve

from .against_emhass import LOADS, document, emhass_timer
from .cases import Year
from .whole_house_cases import SOURCES, Json, draw_houses

# A search ends once its plan is proven to be within this much money.
CLOSED = 0.002


class Result(NamedTuple):
    """Of one plan. The distances are in money, and count all that the planner minimises."""

    cpu_s: float
    wall_s: float
    stopped: bool
    bill: float
    above_best: float
    above_bound: float


def measure(house: Json, search_seconds: float) -> Result:
    """Time it from decoded JSON to the checked plan. Then search the same model for a better one."""
    solved: list[tuple[Model, Effort, Solution]] = []

    def watched(model: Model, effort: Effort) -> tuple[Solution, bool]:
        solution, proven = solve(model, effort)
        solved.append((model, effort, solution))
        return solution, proven

    with patch.object(planning, "solve", watched):
        cpu, wall = process_time(), perf_counter()
        plan = planning.make_plan(parse_case(house))
        cpu, wall = process_time() - cpu, perf_counter() - wall
    return Result(cpu, wall, not plan.proven, plan.cost, *distances(*solved[0], search_seconds))


def distances(model: Model, effort: Effort, ours: Solution, seconds: float) -> tuple[float, float]:
    """How far a solution is above the best that branch and bound finds from it, and above its bound."""
    program = Program(model, PRICE_UNIT / effort.typical_price)
    relaxed = program.relax()
    assert relaxed
    found, bound, _ = program.branch(CLOSED, seconds, ours)
    best = Rounding(program, model, CLOSED).all(found) or ours
    return max(ours.objective - best.objective, 0), ours.objective - max(bound, relaxed.objective)


def memory(houses: Sequence[Json]) -> str:
    """Measured in a process of its own, which has not loaded the integration before."""
    lines = "\n".join(map(json.dumps, houses))
    command = [sys.executable, "-m", "benchmarks.whole_house_memory"]
    return subprocess.check_output(command, input=lines, text=True).strip()


def spread(values: Sequence[float] | np.ndarray, digits: int = 2) -> str:
    """The median, the 95th percentile and the largest."""
    return " / ".join(f"{each:.{digits}f}" for each in np.quantile(values, (0.5, 0.95, 1)))


def main() -> None:
    """Take turns with EMHASS day by day, so that both meet the same machine."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--days", type=int, default=50)
    parser.add_argument("--heating", nargs="+", choices=list(SOURCES), default=list(SOURCES))
    parser.add_argument("--search-seconds", type=float, default=4, help="for each plan's bound")
    options = parser.parse_args()
    year = Year(options.data)
    houses = {name: list(draw_houses(options.data, options.days, name)) for name in options.heating}
    simple = [document(year, year.day_of(each["start"]), 0, LOADS) for each in houses[options.heating[0]]]
    theirs, ours = [], {name: list[Result]() for name in houses}
    with emhass_timer(simple[0]) as timing:
        for place, case in enumerate(simple):
            theirs.append(timing(case))
            for name, results in ours.items():
                results.append(measure(houses[name][place], options.search_seconds))
            print(f"Day {place + 1} of {len(simple)}", file=sys.stderr, flush=True)

    their_cpu_s = np.array([each["cpu_s"] for each in theirs])
    print("Median / 95th percentile / largest")
    print(f"EMHASS: CPU {spread(their_cpu_s)} s, wall {spread([each['total_s'] for each in theirs])} s")
    for name, results in ours.items():
        cpu_s, wall_s, stopped, bill, above_best, above_bound = np.array(results).T
        print(
            f"{name}: CPU {spread(cpu_s)} s, wall {spread(wall_s)} s, {stopped.sum():.0f} stopped\n"
            f"  of EMHASS's CPU time on the same day: {spread(cpu_s / their_cpu_s)}, "
            f"less on {(cpu_s < their_cpu_s).sum()} days\n"
            f"  above the best found {spread(above_best, 3)}, above the bound {spread(above_bound, 3)}, "
            f"of bills of {spread(np.abs(bill))}",
            flush=True,
        )
    print(memory([house for each in houses.values() for house in each]))


if __name__ == "__main__":
    main()
