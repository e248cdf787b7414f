"""A generation tariff, and devices that pay a rate of their own."""

from datetime import UTC, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.studies.backtest import backtest

from .cases import appliance, battery, car, document, planned, random_flexible_document, solar
from .heat_cases import random_heat_document


def rates(buy, **more):
    return {"rates": {"car": {"buy": buy} | more}}


@pytest.mark.parametrize("scenarios", [[], [{}]])
def test_solar_with_a_generation_tariff_is_limited_only_where_selling_costs_more(scenarios):
    roof = solar([4, 4], curtailable=True, tariff_per_kwh=0.1)
    given = document(1, 0.3, [-0.05, -0.2], roof=roof, b=battery(soc=1, export_to_grid=False, discharge_kw=0))
    plan = make_plan(parse_case(given | {"scenarios": scenarios}))
    assert plan.devices["roof"].power_kw == pytest.approx([-4, -1])
    assert plan.cost == pytest.approx(3 * 0.05 - 5 * 0.1)


def test_a_car_charges_by_its_own_rate_and_the_house_keeps_the_homes():
    plan = planned([1, 1], [0.2, 0.4], grid=rates([0.3, 0.07]), car=car((2, 0.3)))
    assert plan.devices["car"].power_kw == pytest.approx([0, 6])
    assert plan.cost == pytest.approx(0.2 + 0.4 + 6 * 0.07)


@pytest.mark.parametrize(
    ("price", "own_meter", "cost"),
    [(0.1, False, 3 * 0.1), (0.5, False, 3 * 0.5), (0.1, True, 6 * 0.1 - 3 * 0.15)],
)
def test_a_submeter_takes_the_spare_solar_and_a_meter_of_its_own_cannot(price, own_meter, cost):
    grid = rates(price, own_meter=own_meter) | {"co2": 0.5}
    plan = planned([1], 0.3, 0.15, grid=grid, roof=solar(4), car=car((1, 0.3)))
    assert (plan.cost, plan.co2_kg) == pytest.approx((cost, 1.5))
    assert plan.to_json()["steps"][0]["grid_kw"] == pytest.approx(3)


def test_a_meter_of_its_own_is_outside_the_homes_limit_and_peak():
    grid = rates(0.1, own_meter=True) | {"import_kw": 3, "peak": {"price_per_kw": 5, "so_far_kw": 1}}
    plan = planned([1], 0.3, grid=grid, car=car((1, 0.3)))
    assert (plan.cost, plan.warnings) == (pytest.approx(0.9), ())


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (battery(), "no car, appliance, heat pump or heater is named 'car'"),
        (car(discharge_kw=3), "cannot feed the house"),
    ],
)
def test_a_rate_for_the_wrong_device_is_refused(device, message):
    with pytest.raises(InputError, match=message):
        planned([1], 0.3, grid=rates(0.1, own_meter=True), car=device)


@pytest.mark.parametrize("own_meter", [False, True])
def test_a_backtest_bills_the_rate_and_the_generation_tariff(own_meter):
    # The house uses the sun's 2 kWh. The machine takes 2 kWh, at once or in the cheap hour.
    run = appliance(2, earliest="2026-01-12T00:00:00Z", finish_by="2026-01-12T08:00:00Z")
    roof = solar(([0] * 12 + [1, 1] + [0] * 10) * 8, tariff_per_kwh=0.1)
    grid = rates(([0.2] * 4 + [0.05] + [0.2] * 19) * 8, own_meter=own_meter)
    result = backtest(
        parse_case(document(1, 0.3, grid=grid, car=run, roof=roof)), datetime(2026, 1, 12, tzinfo=UTC)
    )
    house = 22 * 0.3 - 0.2
    costs = result.self_consumption, result.cost, result.perfect_foresight
    assert costs == pytest.approx((house + 0.4, house + 0.1, house + 0.1))
    assert result.trace.grid_kw.sum() == pytest.approx(24)


@pytest.mark.parametrize("draw", [random_flexible_document, random_heat_document])
@pytest.mark.parametrize("seed", range(25))
def test_any_home_with_rates_gets_a_plan_whose_cost_passes_the_check(draw, seed):
    given, rng = draw(seed, 8), np.random.default_rng(seed)
    given["grid"] |= {"rates": {}, "co2": 0.3}
    for name, device in given["devices"].items():
        if device["kind"] == "solar":
            device["tariff_per_kwh"] = 0.1
        elif device["kind"] in ("ev", "appliance", "heat_pump", "heater"):
            own_meter = bool(rng.integers(2)) and not device.get("discharge_kw")
            buy = rng.uniform(-0.1, 0.6, len(given["load_kw"])).tolist()
            given["grid"]["rates"][name] = {"buy": buy, "own_meter": own_meter and not name.endswith("0")}
    plan = make_plan(parse_case(given | {"carbon": {"price_per_kg": 0.1 * (seed % 2)}}))
    assert plan.total_kw == pytest.approx(
        sum((each.power_kw for each in plan.devices.values()), np.array(given["load_kw"]))
    )


@pytest.mark.parametrize("seed", [183, 740])
def test_unmetered_generation_and_a_run_with_no_room_still_get_a_plan(seed):
    given = random_flexible_document(seed)
    assert len(make_plan(parse_case(given)).grid_kw) == len(given["load_kw"])
