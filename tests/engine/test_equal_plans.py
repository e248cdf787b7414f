"""Which of several equally cheap plans is taken."""

from datetime import datetime

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.timeline import Timeline
from tests.engine.cases import at, battery, car, document, planned, solar

DEAR_THEN_CHEAP = {"buy": [0.36] * 6 + [0.14] * 2, "sell": [0.29] * 6 + [0.04] * 2, "minutes": 30}


def test_a_battery_sells_last_in_a_dear_window():
    # 5.5 kWh are above its floor, and 5.225 of them come out: 3 in the last half hour, and 2.225 before.
    store = battery(soc=0.6, soc_min=0.05, discharge_kw=6, discharge_efficiency=0.95, wear_per_kwh=0.02)
    plan = planned(0.4, **DEAR_THEN_CHEAP, b=store, roof=solar([0.9] * 6 + [0] * 2))
    assert plan.devices["b"].power_kw[:6] == approx([0, 0, 0, 0, -4.45, -6])


@pytest.mark.parametrize("loads_kw", [(1, 1), (0.5, 1, 1.5)])
def test_with_scenarios_it_covers_the_house_and_sells_last_too(loads_kw):
    # The house takes 3 of the 6 kWh. The other 3 need less than the window's last hour.
    case = document(1, **DEAR_THEN_CHEAP, b=battery(soc=0.6, wear_per_kwh=0.02))
    plan = make_plan(parse_case(case | {"scenarios": [{"load_kw": each} for each in loads_kw]}))
    assert plan.grid_kw[:4] == approx(np.zeros(4), abs=1e-6)
    assert plan.grid_kw[4:6].sum() / 2 == approx(-3, abs=0.05)


def test_of_two_equally_dear_windows_the_first_is_used():
    plan = planned(0, 0.5, [0.3, 0.3, 0, 0, 0, 0.3, 0.3], b=battery())
    assert plan.devices["b"].power_kw == approx([0, -5, 0, 0, 0, 0, 0])


def test_it_still_charges_early_and_covers_the_house_early():
    store = battery(soc=0, capacity_kwh=4, wear_per_kwh=0.01)
    plan = planned([0] * 3 + [2] * 3, [0.1] * 3 + [0.4] * 3, 0.05, b=store)
    assert plan.devices["b"].power_kw == approx([4, 0, 0, -2, -2, 0])


def amps_of(minute, soc, soc_max=1, running=False, **devices):
    """The current in each step of a live plan, in a night whose first five hours are cheap."""
    timeline = Timeline.growing(datetime.fromisoformat(at(minute / 60)))
    buy = np.where(minute / 60 + timeline.hours_ahead < 5 - 1e-6, 0.1, 0.4).tolist()
    wanting = car((5, 0.8), soc=soc, soc_max=soc_max, max_kw=11.04, step_kw=0.69, running=running)
    case = document(
        0.5, buy, minutes=(timeline.hours * 60).tolist(), grid={"import_kw": 11}, car=wanting, **devices
    )
    live = {"start": timeline.stamp(0), "scenarios": [{"load_kw": 0.4}, {"load_kw": 0.6}]}
    amps = make_plan(parse_case(case | live)).devices["car"].power_kw / 0.69
    return amps.round(3), timeline.hours


@pytest.mark.parametrize("seed", range(12))
def test_a_car_charges_flat_out_and_early_with_the_rest_last(seed):
    # Beside the house the connection has room for 15 A. A battery has time to charge after the car.
    rng = np.random.default_rng(seed)
    soc = rng.uniform(0.45, 0.7)
    devices = {"b": battery(soc=0.1, capacity_kwh=5, wear_per_kwh=0.02)} if seed % 3 == 0 else {}
    amps, hours = amps_of(int(rng.integers(60)), soc, [1, 0.8][seed % 2], bool(rng.integers(2)), **devices)
    last = np.flatnonzero(amps)[-1]
    # A rest below the lowest current is made up from the steps before it.
    assert set(amps[: last - 2]) == {15}
    assert (np.diff(amps) <= 0).all()
    # No more than one amp for a quarter of an hour is charged beyond the target.
    assert -0.06 <= 0.69 * amps @ hours - 60 * (0.8 - soc) <= 0.69 / 4


def test_a_steady_current_does_not_raise_the_peak():
    wanting = car((2, 0.2 + 53 * 0.69 / 4 / 60), max_kw=11.04, step_kw=0.69)
    peak = {"peak": {"price_per_kw": 5, "so_far_kw": 7}}
    plan = planned([0] * 8, 0.2, minutes=15, grid=peak, car=wanting)
    # 10 A are 6.9 kW. The target needs 53 quarters at one amp, and none can have less than 6 A.
    assert plan.devices["car"].power_kw / 0.69 == approx([10, 10, 10, 10, 7, 6, 0, 0])
