"""Which of several equally cheap plans is taken."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import battery, document, planned, solar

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
