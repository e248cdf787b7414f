"""A carbon goal in the case, and control that follows it."""

import numpy as np
import pytest

from custom_components.hearthwatt.engine.control.signals import Now
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.kinds.battery.balance import Readings
from custom_components.hearthwatt.engine.kinds.battery.rules import steer
from custom_components.hearthwatt.engine.kinds.car.rules import CarReadings, demand_of
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.check import find_faults
from tests.engine.cases import battery, car, document, random_flexible_document
from tests.engine.heat_cases import boiler, building, heat_load, heat_pump, random_heat_document
from tests.engine.test_pareto import SHIFT, near

LIVE = {"scenarios": [{}, {}]}
CLEANEST = {"goal": "cleanest"}


def now_of(case, carbon):
    parsed = parse_case(case | {"carbon": carbon})
    return Now(parsed, make_plan(parsed), 0)


@pytest.mark.parametrize(
    ("goal", "cost", "co2_kg", "price"),
    [("cheapest", 0.4, 2.4, 0), ("balanced", 0.65, 1.4, 0.25), ("cleanest", 1.2, 0.4, 1)],
)
def test_a_goal_is_a_point_of_the_front(goal, cost, co2_kg, price):
    shown = now_of(SHIFT, {"goal": goal}).plan.to_json()
    keys = ("cost", "co2_kg", "carbon_price_per_kg", "virtual_cost")
    assert [shown[key] for key in keys] == near([cost, co2_kg, price, 0])


def test_a_price_per_kg_is_a_virtual_cost():
    plan = now_of(SHIFT, {"price_per_kg": 0.5}).plan
    assert [plan.cost, plan.co2_kg, plan.virtual_cost] == near([0.8, 0.8, 0.4])
    # A stored kWh spares buying one in the second hour, at 0.2 and 0.2 kg.
    assert plan.devices["b"].value_per_kwh[1] == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(("price", "cost", "co2_kg"), [(0.3, 0.2, 0.8), (0.4, 0.4, 0.2)])
def test_a_price_per_kg_counts_fuel(price, cost, co2_kg):
    gas = boiler("load", fuel_price=0.05, efficiency=1)
    case = document([0], 0.4, grid={"co2": 0.2}, load=heat_load(4), gas=gas, pump=heat_pump("load"))
    plan = now_of(case | {"outdoor_c": 0}, {"price_per_kg": price}).plan
    assert [plan.cost, plan.co2_kg, plan.virtual_cost] == near([cost, co2_kg, price * co2_kg])


@pytest.mark.parametrize(
    ("goal", "cost", "co2_kg", "price"), [("balanced", 0.8, 0.8, 1.02 * 0.25), ("cleanest", 1.2, 0.4, 2 * 1)]
)
def test_with_scenarios_a_goal_becomes_a_price(goal, cost, co2_kg, price):
    case = SHIFT | LIVE | {"devices": {"car": car((3, 0.6), capacity_kwh=10, min_kw=0)}, "load_kw": [0] * 4}
    plan = now_of(case, {"goal": goal}).plan
    assert [plan.cost, plan.co2_kg, plan.carbon_price_per_kg] == near([cost, co2_kg, price])
    assert plan.virtual_cost == pytest.approx(0)


def test_no_price_on_co2_leaves_a_car_short_or_the_rooms_cold():
    heat = {"house": building(), "gas": boiler("house", efficiency=1)}
    case = document([0, 0], 0.1, grid={"co2": 0.01}, car=car((2, 0.3, 0.2), min_kw=0), **heat)
    plan = now_of(case | {"outdoor_c": 0}, {"price_per_kg": 1000}).plan
    assert plan.devices["car"].soc[-1] == pytest.approx(0.3)
    assert plan.devices["house"].temperature_c == near([20, 20])


def test_what_cannot_be_had_is_reported_at_its_own_worth():
    case = document([0], 0.1, grid={"co2": 0.5}, car=car((1, 0.3), min_kw=0, max_kw=4))
    # 2 kWh are missing, and 4 kWh bring 2 kg.
    assert now_of(case, {"price_per_kg": 10}).plan.virtual_cost == pytest.approx(2 * 1 + 2 * 10)


@pytest.mark.parametrize("live", [{}, LIVE])
@pytest.mark.parametrize(("carbon", "intent"), [(None, Intent.FOLLOW), (CLEANEST, Intent.HOLD)])
def test_the_battery_is_kept_for_the_dirty_hour(live, carbon, intent):
    store = battery(soc=0.2, charge_from_grid=False, export_to_grid=False)
    now = now_of(document([2, 2], [0.4, 0.3], grid={"co2": [0.1, 0.8]}, b=store) | live, carbon)
    assert steer(now, "b", Readings(0.2, 0, 3), None).unforced.intent is intent


@pytest.mark.parametrize("live", [{}, LIVE])
@pytest.mark.parametrize(("carbon", "power_kw"), [(None, 5), ({"price_per_kg": 1}, 0)])
def test_a_car_leaves_surprise_solar_to_a_dirty_grid(live, carbon, power_kw):
    grid = {"co2": [0.8, 0.5, 0.1]}
    case = document([0] * 3, [0.4, 0.2, 0.3], 0.05, grid=grid, car=car((3, 0.3), min_kw=0))
    now = now_of(case | live, carbon)
    want = demand_of(now.case.devices["car"], now, "car", CarReadings(0.2, power_kw=0, grid_kw=-5), None, 0)
    assert want.power_kw == pytest.approx(power_kw, abs=0.05)


@pytest.mark.parametrize("draw", [random_flexible_document, random_heat_document])
@pytest.mark.parametrize("seed", range(5))
def test_there_is_a_plan_even_with_no_time(draw, seed):
    drawn = draw(seed, 6) | LIVE | {"carbon": {"goal": ("balanced", "cleanest")[seed % 2]}}
    drawn["grid"]["co2"] = np.random.default_rng(seed).uniform(0, 0.8, len(drawn["load_kw"])).tolist()
    case = parse_case(drawn)
    assert not find_faults(case, make_plan(case, time_limit=0))


@pytest.mark.parametrize(
    ("carbon", "cause"),
    [
        ({}, "either 'goal' or 'price_per_kg'"),
        (CLEANEST | {"price_per_kg": 1}, "either 'goal' or 'price_per_kg'"),
        ({"goal": "green"}, "carbon.goal"),
        ({"price_per_kg": -1}, "carbon.price_per_kg"),
        (CLEANEST, "needs grid.co2"),
    ],
)
def test_bad_goals(carbon, cause):
    with pytest.raises(InputError, match=cause):
        parse_case(document([1], 0.3) | {"carbon": carbon})
