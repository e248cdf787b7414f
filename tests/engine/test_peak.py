"""Capacity tariffs in the plan, and the room that they leave in real time."""

import numpy as np
import pytest

from custom_components.hearthwatt.engine.control.peak import allowed_kw
from custom_components.hearthwatt.engine.control.signals import Now
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan

from .cases import at, battery, car, document, planned, random_flexible_document


def tariff(price_per_kw=4, so_far_kw=2.5, **more):
    return {"peak": {"price_per_kw": price_per_kw, "so_far_kw": so_far_kw} | more}


def test_a_peak_is_shaved_as_far_as_the_battery_goes_and_the_rest_is_paid():
    plan = planned([1, 6, 6, 1], 0.2, grid=tariff(), b=battery(soc=0.3, charge_from_grid=False))
    assert (plan.grid_kw.max(), plan.peak_kw) == pytest.approx((4.5, 4.5))
    assert plan.cost == pytest.approx(11 * 0.2 + 2 * 4)


@pytest.mark.parametrize(("price_per_kw", "charge_kw"), [(4, 2.5), (0.2, 5)])
def test_cheap_charging_raises_the_peak_only_if_that_pays(price_per_kw, charge_kw):
    plan = planned([0, 2.5, 2.5], [0.1, 0.5, 0.5], grid=tariff(price_per_kw), b=battery(soc=0))
    assert plan.grid_kw[0] == pytest.approx(charge_kw)


def test_a_car_is_spread_over_the_night():
    commuter = car((8, 0.6), soc=0.2, capacity_kwh=50, min_kw=0, charge_efficiency=1)
    plan = planned([0.5] * 8, [0.1] + [0.2] * 7, grid=tariff(so_far_kw=3), c=commuter)
    assert plan.grid_kw == pytest.approx([3] * 8, abs=0.01)


@pytest.mark.parametrize(
    ("more", "cost"),
    [
        ({}, 4 * (6 - 2.5)),
        ({"window_minutes": 60}, 4 * (3 - 2.5)),
        ({"window_minutes": 60, "window_kwh": 1}, 4 * (4 - 2.5)),
        ({"counts": [1, 0.5, 1, 1]}, 4 * (4 - 2.5)),
        ({"renews": at(0.5), "least_kw": 1}, 4 * (6 - 2.5) + 4 * (4 - 1)),
    ],
    ids=str,
)
def test_what_a_peak_costs(more, cost):
    assert planned([2, 6, 4, 0], 0, grid=tariff(**more), minutes=15).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("minutes", "used_kwh", "expected"),
    [(0, 0, 4), (5, 0.5, 3), (5, 0, 4.8), (14, 1, 8 / 3), (10, 2, 0)],
)
def test_the_rest_of_a_window_gets_what_is_left_of_its_energy(minutes, used_kwh, expected):
    case = parse_case(document([1, 1], 0.2, grid=tariff(so_far_kw=4)))
    moment = case.timeline.edges[0] + 60 * minutes
    assert allowed_kw(Now(case, make_plan(case), 0), used_kwh, moment) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(30))
def test_a_tariff_never_raises_the_peak_and_its_plan_passes_the_check(seed):
    given, rng = random_flexible_document(seed, 8), np.random.default_rng(seed)
    window = {"window_minutes": int(rng.choice([15, 30, 60])), "window_kwh": rng.uniform(0, 0.3)}
    free, dear = (
        make_plan(parse_case(given | {"grid": given["grid"] | tariff(price, 1, **window)}))
        for price in (0, 20)
    )
    assert dear.peak_kw <= free.peak_kw + 0.05


@pytest.mark.parametrize("scenarios", [[], [{}]])
def test_the_cleanest_plan_does_not_raise_the_months_peak(scenarios):
    grid = tariff(so_far_kw=6) | {"co2": [0.1, 0.6]}
    given = document([0, 0], 0.2, grid=grid, car=car((2, 0.35), min_kw=0))
    plan = make_plan(parse_case(given | {"carbon": {"goal": "cleanest"}, "scenarios": scenarios}))
    assert plan.grid_kw == pytest.approx([6, 3], abs=0.01)


def test_an_hour_that_is_not_billed_has_no_limit():
    case = parse_case(document([1, 1], 0.2, grid=tariff(counts=[0, 1])))
    assert allowed_kw(Now(case, make_plan(case), 0), 5, case.timeline.edges[0]) == np.inf


@pytest.mark.parametrize(("used_kwh", "expected"), [(0, 9.3), (0.9, 0.4)])
def test_a_planned_burst_may_exceed_the_peak_while_its_window_has_energy_left(used_kwh, expected):
    case = parse_case(document([9, 0, 0], 0.2, grid=tariff(so_far_kw=4), minutes=5))
    assert allowed_kw(Now(case, make_plan(case), 0), used_kwh, case.timeline.edges[0]) == pytest.approx(
        expected
    )
