"""The front of cost against CO2."""

import json
from pathlib import Path

import numpy as np
import pytest

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan, solver
from custom_components.hearthwatt.engine.planning.check import find_faults
from custom_components.hearthwatt.engine.planning.program import Program
from custom_components.hearthwatt.engine.planning.rounding import Rounding
from custom_components.hearthwatt.engine.studies.pareto import pareto
from tests.engine.cases import (
    appliance,
    battery,
    car,
    document,
    random_document,
    random_flexible_document,
    read_case,
)
from tests.engine.heat_cases import boiler, building, heat_load, heat_pump, random_heat_document

UTRECHT = Path(__file__).parents[2] / "examples/utrecht.json"
# 4 kWh are needed in the last hour. A kg saved costs 0.25 in the second hour, and then 1 in the third.
SHIFT = document(
    [0, 0, 0, 4],
    [0.1, 0.2, 0.3, 0.9],
    grid={"co2": [0.6, 0.2, 0.1, 0.9]},
    b=battery(soc=0, export_to_grid=False),
)


def near(expected, within=1e-3):
    return pytest.approx(np.array(expected), abs=within)


def front(case, points=3, **options):
    return np.array([(plan.cost, plan.co2_kg) for plan in pareto(parse_case(case), points, **options).plans])


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, case, *flags):
        (tmp_path / "case.json").write_text(json.dumps(case))
        return main([command, str(tmp_path / "case.json"), *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("season", "costs", "co2_kg"),
    [
        ("summer", [-0.4996, -0.2932, 0.4828], [12.89, -0.73, -14.35]),
        ("winter", [0.4393, 0.6891, 1.4000], [26.78, 13.72, 0.67]),
    ],
)
def test_utrecht(data, season, costs, co2_kg):
    plans = pareto(read_case(UTRECHT, data / f"utrecht/group4_{season}.csv"), 3).plans
    assert [plan.cost for plan in plans] == near(costs, 1e-4)
    assert [plan.co2_kg for plan in plans] == near(co2_kg, 5e-3)


def test_each_point_is_the_cheapest_at_its_cap():
    assert front(SHIFT, 6) == near([(0.4, 2.4), (0.5, 2), (0.6, 1.6), (0.7, 1.2), (0.8, 0.8), (1.2, 0.4)])


def test_the_ends_settle_their_ties_by_the_other_aim():
    case = document([0] * 4, [0.1, 0.1, 0.4, 0.3], grid={"co2": [0.6, 0.5, 0.1, 0.1]}, wash=appliance(1))
    assert front(case, 2) == near([(0.1, 0.5), (0.3, 0.1)])


def test_a_run_that_cannot_be_split_stays_below_the_cap():
    case = document([0, 0], [0.1, 0.3], grid={"co2": [0.5, 0.1]}, wash=appliance(1))
    assert front(case) == near([(0.1, 0.5), (0.3, 0.1), (0.3, 0.1)])


def test_fuel_counts():
    heat = {
        "load": heat_load(4),
        "gas": boiler("load", fuel_price=0.05, efficiency=1),
        "pump": heat_pump("load"),
    }
    case = document([0], 0.4, grid={"co2": 0.2}, **heat) | {"outdoor_c": 0}
    assert front(case) == near([(0.2, 0.8), (0.3, 0.5), (0.4, 0.2)])


def test_a_car_is_charged_at_another_time_and_not_less():
    case = document([0, 0], [0.1, 0.3], grid={"co2": [0.5, 0.4]}, car=car((2, 0.3, 0.2), min_kw=0))
    assert front(case) == near([(0.6, 3), (1.2, 2.7), (1.8, 2.4)])


def test_rooms_stay_warm():
    heat = {"house": building(), "gas": boiler("house", efficiency=1)}
    case = document([0, 0], 0.3, grid={"co2": 0.3}, **heat) | {"outdoor_c": 0}
    assert front(case) == near([(0.72, 1.6)] * 3)


@pytest.mark.parametrize("kept", [{"soc": 1, "end_value_per_kwh": 0.5}, {"soc_end": 0.5}])
def test_no_co2_is_saved_by_ending_emptier(kept):
    case = document([1], 0.3, grid={"co2": 0.4}, b=battery(**kept))
    assert front(case) == near([(0.3, 0.4)] * 3)


def test_with_no_time_every_cap_is_still_kept():
    found = pareto(parse_case(SHIFT), 3, time_limit=0)
    assert [plan.co2_kg for plan in found.plans] == near([2.4, 0.4, 0.4])
    assert "time limit" in found.warnings[-1]


def test_once_a_plan_is_known_no_search_outlasts_the_time_limit(monkeypatch):
    rounded, branch, allowed = [], Program.branch, []

    def only_the_first_rounds(rounding, solution):
        rounded.append(solution)
        return solution if len(rounded) == 1 else None

    def timed(program, gap, seconds, *rest):
        allowed.append(seconds)
        return branch(program, gap, seconds, *rest)

    monkeypatch.setattr(Rounding, "all", only_the_first_rounds)
    monkeypatch.setattr(solver, "_with_choices_of", lambda *_: None)
    monkeypatch.setattr(Program, "branch", timed)
    found = pareto(parse_case(SHIFT), 3, time_limit=10)
    assert 0 < max(allowed) <= 10
    assert [plan.co2_kg for plan in found.plans] == near([2.4] * 3)
    assert "time limit" in found.warnings[-1]


@pytest.mark.parametrize("draw", [random_document, random_flexible_document, random_heat_document])
@pytest.mark.parametrize("seed", range(6))
def test_less_co2_never_costs_less(draw, seed):
    drawn = draw(seed, 6)
    drawn["grid"]["co2"] = np.random.default_rng(seed).uniform(0, 0.8, len(drawn["load_kw"])).tolist()
    case = parse_case(drawn)
    plans, cheapest = pareto(case, 4).plans, make_plan(case)
    costs, co2_kg = np.array([(plan.net_cost, plan.co2_kg) for plan in plans]).T
    assert costs[0] == pytest.approx(cheapest.net_cost, abs=0.02)
    assert (np.diff(costs) >= 0).all()
    assert (co2_kg <= np.linspace(co2_kg[0], co2_kg[-1], 4) + 1e-3).all()
    for plan in plans:
        assert not find_faults(case, plan)
        assert plan.end_value >= cheapest.end_value - 1e-4


def test_the_command(run):
    status, out, _ = run("pareto", SHIFT, "--points", "2", "--json")
    assert status == 0
    assert [(each["cost"], each["co2_kg"]) for each in json.loads(out)["points"]] == near(
        [(0.4, 2.4), (1.2, 0.4)]
    )
    assert run("pareto", SHIFT)[1].splitlines()[-1].split()[:2] == ["1.2000", "0.4000"]


@pytest.mark.parametrize(
    ("case", "points", "cause"), [(SHIFT, "1", "from 2 to"), (document([1], 0.3), "3", "grid.co2")]
)
def test_bad_input(run, case, points, cause):
    status, out, error = run("pareto", case, "--points", points)
    assert (status, out) == (2, "")
    assert cause in error
