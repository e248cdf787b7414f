"""The planner against a brute-force search, against its own exact mode, and against published results."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.measured_days import allowance, draw_cases, total, with_flexible_loads
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import battery, document, random_document, random_flexible_document, read_case

EXAMPLES = Path(__file__).parents[2] / "examples"


def cheapest_by_search(net_kw, buy, sell, wear):
    """Try every whole level of a 6 kWh battery that takes 4 kW at 50% and gives 2 kW with no loss."""
    best = {3: 0.0}
    for net, buying, selling in zip(net_kw, buy, sell, strict=True):
        reached = {}
        for level, cost in best.items():
            for half_kwh in range(-4, 5):
                change = half_kwh / 2
                grid = net + (2 * change if change > 0 else change)
                paid = cost + grid * (buying if grid > 0 else selling) + wear * max(-change, 0)
                if 0 <= level + change <= 6:
                    reached[level + change] = min(paid, reached.get(level + change, np.inf))
        best = reached
    return min(best.values())


@pytest.mark.parametrize("seed", range(25))
def test_any_prices_give_the_optimum_that_a_search_finds(seed):
    # With whole kW everywhere, every corner of the problem lies on the search's half kWh.
    rng = np.random.default_rng(seed)
    net_kw, (buy, sell) = rng.integers(-3, 4, 8).tolist(), rng.uniform(-0.3, 0.4, (2, 8)).tolist()
    store = battery(capacity_kwh=6, charge_kw=4, discharge_kw=2, charge_efficiency=0.5, wear_per_kwh=0.01)
    plan = make_plan(parse_case(document(net_kw, buy, sell, b=store)), exact=True)
    assert total(plan) == pytest.approx(cheapest_by_search(net_kw, buy, sell, 0.01), abs=1e-3)


@pytest.mark.parametrize("seed", range(60))
def test_any_valid_case_gets_a_checked_plan_near_the_optimum(seed):
    case = parse_case(random_document(seed, most_steps=12))
    plan, exact = make_plan(case), make_plan(case, exact=True)
    assert total(plan) - total(exact) <= allowance(exact)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("season", "cost", "co2_kg"), [("summer", -0.4996, 12.8899), ("winter", 0.4393, 26.7763)]
)
def test_utrecht(data, season, cost, co2_kg, exact):
    plan = make_plan(read_case(EXAMPLES / "utrecht.json", data / f"utrecht/group4_{season}.csv"), exact=exact)
    assert plan.cost == pytest.approx(cost, abs=5e-5)
    assert plan.co2_kg == pytest.approx(co2_kg, abs=1e-3)


def test_measured_days_are_near_the_optimum(data):
    cases = [parse_case(each) for each in draw_cases(data / "homes", count=30, seed=1)]
    assert sum(case.grid.buy.min() < 0 for case in cases) >= 10
    for case in cases:
        # One of these takes minutes to prove, and is held against the best plan found. The benchmark waits.
        plan, exact = make_plan(case), make_plan(case, exact=True, time_limit=40)
        assert total(plan) - total(exact) <= allowance(exact), case.when(0)


@pytest.mark.parametrize("seed", range(120))
def test_any_valid_case_with_cars_and_appliances_gets_a_checked_plan_near_the_optimum(seed):
    case = parse_case(random_flexible_document(seed, most_steps=8))
    plan, exact = make_plan(case), make_plan(case, exact=True)
    assert total(plan) - total(exact) <= allowance(exact)


def test_measured_days_with_cars_and_appliances_are_near_the_optimum(data):
    for seed, each in enumerate(draw_cases(data / "homes", count=15, seed=2)):
        # The third tariff's exact plans can take minutes, and are left to the benchmark.
        if seed % 3 < 2:
            case = parse_case(with_flexible_loads(each, seed))
            plan, exact = make_plan(case), make_plan(case, exact=True)
            assert total(plan) - total(exact) <= allowance(exact), case.when(0)
