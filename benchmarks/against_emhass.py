"""Times plans of 192 steps beside EMHASS's rolling re-plan, and compares their costs.

Run as: python -m benchmarks.against_emhass DATA_FILE. It needs uv, which installs EMHASS.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import pulp

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.plan import Plan
from custom_components.hearthwatt.engine.planning import make_plan

from .cases import Year

DAYS, STEPS, SHIFTS = (14, 104, 195, 287), 192, 9
EMHASS = ("uv", "run", "--quiet", "--no-project", "--python", "3.11", "--with", "emhass==0.18.7")
LOADS = {
    "dishwasher": {"kind": "appliance", "profile_kw": [2.0] * 2, "profile_minutes": 60},
    "boiler": {"kind": "appliance", "profile_kw": [3.0] * 4, "profile_minutes": 60, "interruptible": True},
}


def document(year: Year, day: int, shift: int, loads: dict[str, Any]) -> dict[str, Any]:
    """EMHASS needs a level to end at, and gives what is left no value."""
    case = year.case(day, STEPS, shift)
    case["devices"]["battery"] |= {"soc_end": 0.5, "end_value_per_kwh": 0}
    case["devices"] |= loads
    return case


def timed(case: dict[str, Any]) -> tuple[float, Plan]:
    """From decoded JSON to the checked plan."""
    started = perf_counter()
    plan = make_plan(parse_case(case))
    return perf_counter() - started, plan


@contextmanager
def _command(case: dict[str, Any]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "case.json").write_text(json.dumps(case))
        yield [*EMHASS, str(Path(__file__).with_name("run_emhass.py")), str(path)]


def run_emhass(case: dict[str, Any]) -> Any:
    """Give its report."""
    with _command(case) as command:
        return json.loads(subprocess.check_output([*command, "--warm", str(SHIFTS)]))


@contextmanager
def emhass_timer(first: dict[str, Any]) -> Iterator[Callable[[dict[str, Any]], Any]]:
    """Keep it running, with the model of one case compiled. Gives what times a re-plan of any other."""
    with (
        _command(first) as command,
        subprocess.Popen(
            [*command, "--warm", "0", "--follow"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process,
    ):

        def timing(case: dict[str, Any]) -> Any:
            assert process.stdout
            print(json.dumps(case), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield timing
        process.communicate()


def shares(cases: list[dict[str, Any]]) -> str:
    """Where the time goes, by watching the entry points of the solver's layer and of HiGHS alone."""
    spent = {"solve": 0.0, "callSolver": 0.0}

    def watching(owner: Any, name: str) -> AbstractContextManager[Any]:
        function = getattr(owner, name)

        def watched(*arguments: Any, **keywords: Any) -> Any:
            started = perf_counter()
            result = function(*arguments, **keywords)
            spent[name] += perf_counter() - started
            return result

        return patch.object(owner, name, watched)

    with watching(planning, "solve"), watching(pulp.HiGHS, "callSolver"):
        total = sum(timed(case)[0] for case in cases)
    highs, loading = spent["callSolver"] / total, (spent["solve"] - spent["callSolver"]) / total
    return f"{highs:.0%} in HiGHS, {loading:.0%} in PuLP, {1 - highs - loading:.0%} in the rest"


def main() -> None:
    """Print a line for each season, with a battery alone and then with two loads."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    year = Year(parser.parse_args().data)
    for loads, day in product(({}, LOADS), DAYS):
        first, *shifted = (document(year, day, shift, loads) for shift in range(SHIFTS + 1))
        theirs, (_, plan) = run_emhass(first), timed(first)
        ours = median(timed(case)[0] for case in shifted)
        seconds = theirs["warm_shifted"]["total_s"]
        print(
            f"{first['start'][:10]}, {len(loads)} loads: {seconds / ours:.0f} times as fast "
            f"({1000 * ours:.1f} ms against "
            f"{1000 * seconds:.0f}); bill and wear {plan.cost + plan.virtual_cost:.4f} against "
            f"{theirs['objective_as_cost']:.4f}; {shares(shifted)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
