"""The home without Hearthwatt, against bills that were worked out by hand."""

from copy import deepcopy
from datetime import UTC, datetime
from math import inf

import numpy as np
import pytest

from custom_components.hearthwatt.engine.case import Peak
from custom_components.hearthwatt.engine.files.case_file import parse_case, parse_device
from custom_components.hearthwatt.engine.kinds.battery.model import Battery
from custom_components.hearthwatt.engine.savings.bills import Carried, PeakTariff, count
from custom_components.hearthwatt.engine.savings.tally import Tally
from custom_components.hearthwatt.engine.savings.twin import Equipment, Slot
from custom_components.hearthwatt.engine.studies.rehearsal import rehearse

from .cases import at, battery, car, document

START = datetime(2026, 1, 5, tzinfo=UTC).timestamp()
STORE = {"b": parse_device(battery(), Battery)}


def equipment(batteries=None, apart=(), import_kw=20):
    return Equipment(batteries or {}, {"car": 6}, {"b": 0.02}, frozenset(apart), import_kw, 20)


def slots(*hours):
    """Twelve for each hour, which is its price, the grid's power, and what else a slot holds."""
    return [
        Slot(START + 3600 * hour + 300 * place, buy, 0.05, grid_kw=grid_kw, **more)
        for hour, (buy, grid_kw, more) in enumerate(hours)
        for place in range(12)
    ]


def total(given, home, tariff=None):
    return sum(count(given, inf, Carried(), home, tariff, UTC).values(), Tally())


def with_levels(given, soc):
    for slot in given:
        slot.soc, soc = {"b": soc}, soc + slot.devices_kw["b"] / 120
    return given


@pytest.mark.parametrize(("later", "saving"), [(0.4, 0.6), (0.05, -0.1)])
def test_a_forced_charge_saves_the_difference_in_price_or_loses_it(later, saving):
    charging = (0.1, 3, {"devices_kw": {"b": 2}, "steered": ["b"], "co2": 0.5})
    tally = total(
        with_levels(slots(charging, (later, 0, {"devices_kw": {"b": -2}, "co2": 0.2})), 0), equipment(STORE)
    )
    assert (tally.bill, tally.saving, tally.extra_wear) == pytest.approx((0.3, saving, 0.04))
    assert tally.co2_saving_kg == pytest.approx(2 * (0.2 - 0.5))


@pytest.mark.parametrize("seed", range(10))
def test_a_home_in_which_nothing_is_steered_saves_nothing_however_its_battery_behaves(seed):
    rng = np.random.default_rng(seed)
    hours = [
        (
            rng.uniform(-0.1, 0.5),
            rng.uniform(-5, 5),
            {"devices_kw": {"b": rng.uniform(-5, 5), "car": rng.uniform(0, 7)}, "soc": {"b": rng.uniform()}},
        )
        for _ in range(24)
    ]
    tally = total(slots(*hours), equipment(STORE))
    assert (tally.saving, tally.extra_wear, tally.co2_saving_kg) == (pytest.approx(0), pytest.approx(0), None)


def visit(drawn_kw, **more):
    return {"devices_kw": {"car": drawn_kw}, "waits": {"car": 1}} | more


@pytest.mark.parametrize(
    ("import_kw", "without"), [(20, 7 * 0.4 + 3 * 0.3 + 0.1), (4, 4 * 0.4 + 4 * 0.3 + 3 * 0.1)]
)
def test_a_car_left_alone_takes_the_same_energy_at_once_as_far_as_the_connection_allows(import_kw, without):
    given = slots((0.4, 1, visit(0)), (0.3, 1, visit(0)), (0.1, 9, visit(8)))
    tally = total(given, equipment(import_kw=import_kw))
    assert (tally.bill, tally.bill_without) == pytest.approx((1.6, without))


def test_settling_a_visit_in_two_parts_changes_nothing():
    given, carried = slots((0.4, 1, visit(0)), (0.3, 1, visit(0)), (0.1, 9, visit(8))), Carried()
    first = count(given, START + 1800, carried, equipment(), None, UTC)
    rest = count(given[6:], inf, deepcopy(carried), equipment(), None, UTC)
    assert sum([*first.values(), *rest.values()], Tally()).saving == pytest.approx(6 * 0.3 + 2 * 0.2)


def test_a_meter_of_its_own_is_billed_at_its_rate():
    given = slots((0.3, 1, visit(0, rates={"car": 0.2})), (0.3, 1, visit(6, rates={"car": 0.1})))
    tally = total(given, equipment(apart=["car"]))
    assert (tally.bill, tally.saving) == pytest.approx((1.2, 0.6))


def test_the_months_peak_is_in_both_bills():
    tariff = PeakTariff(Peak(price_per_kw=4, least_kw=2.5), days=1)
    tally = total(slots((0, 4, visit(3)), (0, 4, visit(3))), equipment(), tariff)
    assert (tally.bill, tally.bill_without) == pytest.approx((4 * 4, 7 * 4))


def test_a_slot_that_lacks_a_reading_is_in_neither_bill():
    given = with_levels(slots((0.3, 1, {"devices_kw": {"b": 0}}), (0.3, None, {"devices_kw": {"b": 0}})), 0)
    given[0].soc = {}
    assert total(given, equipment(STORE)).hours == pytest.approx(11 / 12)
    assert total(given[12:], equipment(STORE)).saving is None


def test_a_rehearsed_day_joins_the_next_although_the_car_charges_across_midnight():
    # Each day the car takes 10 kWh: at 0.30 as it comes home, or at 0.10 in the night.
    trip = {"leaves": at(7), "returns": at(18), "kwh": 10, "repeat": "daily"}
    daily = car(min_kw=0, soc=0.8, trips=[trip]) | {
        "targets": [{"time": at(7), "soc": 0.8, "repeat": "daily"}]
    }
    case = parse_case(document(0, ([0.1] * 6 + [0.3] * 18) * 12, car=daily))
    first, last = (datetime.fromisoformat(at(24 * day)) for day in (8, 9))
    day = sum(rehearse(case, first, last).values(), Tally())
    assert (day.hours, day.bill, day.bill_without) == pytest.approx((24, 1, 3), abs=0.02)
