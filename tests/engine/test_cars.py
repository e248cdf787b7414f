"""Plans with cars."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import product

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.forecast.prices import Prices, without_blank_days
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.check import find_faults
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import Timeline
from tests.engine.cases import at, battery, car, document, planned, solar

AMPS = {"max_kw": 11.04, "step_kw": 0.69}
NIGHT = [0.14, 0.07, 0.03, 0.02, 0.05, 0.16, 0.3, 0.3]
ONE_PHASE = {"min_kw": 1.38, "max_kw": 3.68, "step_kw": 0.23}


def power(plan, name="car"):
    return approx(plan.devices[name].power_kw.tolist(), abs=1e-4)


def test_it_charges_in_the_cheapest_hours_before_its_target():
    plan = planned([0] * 4, [0.3, 0.1, 0.2, 0.01], car=car((3, 0.5), charge_efficiency=0.9))
    assert power(plan) == [0, 11, 9, 0]
    assert (plan.cost, plan.warnings) == (approx(2.9), ())


def test_a_target_at_the_highest_level_is_met_exactly():
    # Of 3 kWh, whole steps of 0.69 kW over quarter hours could give only 2.93.
    plan = planned([0] * 16, 0.1, minutes=15, car=car((4, 0.25), soc_max=0.25, **AMPS))
    assert plan.devices["car"].soc[-1] == approx(0.25)
    assert (plan.cost, plan.virtual_cost, plan.warnings) == (approx(0.3), approx(0), ())


@pytest.mark.parametrize("scenarios", [[], [{"load_kw": 0.2}, {"load_kw": 0.4}]])
@pytest.mark.parametrize(
    ("wanting", "expected_kw"),
    [
        # 18 kWh are 20 at the meter, and only the last step can be cut short.
        (car((8, 1), soc=0.7, min_kw=11), [0, 0, 11, 9, 0, 0, 0, 0]),
        # One hour leaves it short of 95%, and it is full before a second one ends.
        (car((8, 0.95), soc=0.7, min_kw=11), [0, 0, 11, 9, 0, 0, 0, 0]),
        # 3 kWh are less than an hour at the lowest current.
        (car((8, 0.8), soc=0.75, soc_max=0.8, **AMPS), [0, 0, 0, 3 / 0.9, 0, 0, 0, 0]),
    ],
)
def test_a_car_stops_by_itself_within_a_step(wanting, expected_kw, scenarios):
    case = document(0.3, NIGHT, car=wanting | {"charge_efficiency": 0.9}) | {"scenarios": scenarios}
    plan = make_plan(parse_case(case))
    assert (power(plan), plan.warnings) == (expected_kw, ())


def test_it_stops_within_a_step_before_each_trip():
    trip = {"leaves": at(2), "returns": at(3), "kwh": 3}
    wanting = car((2, 1), (5, 1), soc=0.9, min_kw=11, trips=[trip])
    assert power(planned([0] * 5, [0.2, 0.1, 0.1, 0.1, 0.2], car=wanting)) == [0, 6, 0, 3, 0]


def test_it_does_not_stop_within_a_step_below_its_highest_level():
    plan = planned([0] * 2, [0.2, 0.1], car=car((2, 0.3), min_kw=11))
    assert power(plan) == [0, 11]


def test_the_check_allows_a_part_of_a_step_only_at_the_highest_level():
    case = parse_case(document([0], 0.1, car=car((1, 0.3), soc_max=0.3, min_kw=11)))
    roomier = replace(case, devices={"car": replace(case.devices["car"], soc_max=0.31)})
    plan = make_plan(case)
    assert (power(plan), find_faults(roomier, plan)) == (
        [6],
        ["car cannot run at its power at 2026-01-05 00:00"],
    )


@pytest.mark.parametrize(("running", "expected_kw"), [(True, 0.3), (False, 0)])
def test_the_last_half_percent_is_finished_and_not_started_for(running, expected_kw):
    wanting = car((1, 0.8), soc=0.795, soc_max=0.8, running=running, **AMPS)
    plan = planned([0], 0.1, car=wanting)
    assert (power(plan), plan.warnings) == ([expected_kw], ())


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_car_that_fills_up_costs_what_trying_every_current_finds(seed, exact):
    rng = np.random.default_rng(seed)
    # A part of a step looks cheaper beside weak sun than it is, and only an exact search seeks that out.
    net_kw = rng.uniform(-5 if exact else 0, 2, 5)
    buy = rng.uniform(0.06, 0.4, 5)
    room_kwh = rng.uniform(1, 25)
    wanted_kwh = room_kwh - rng.choice([0, 0, 1])
    offers_kw = [[8], [4, 6, 8], [4, 8]][seed % 3]
    charged_kwh = np.minimum(np.cumsum(list(product([0, *offers_kw], repeat=5)), axis=1), room_kwh)
    grid_kw = net_kw + np.diff(charged_kwh, prepend=0)
    costs = (grid_kw * np.where(grid_kw > 0, buy, 0.05)).sum(axis=1)
    costs += np.maximum(wanted_kwh - charged_kwh[:, -1], 0)
    charger = {"min_kw": offers_kw[0], "max_kw": 8, "step_kw": [0, 2, 4][seed % 3]}
    wanting = car((5, 0.2 + wanted_kwh / 60), soc_max=0.2 + room_kwh / 60, **charger)
    plan = make_plan(parse_case(document(net_kw.tolist(), buy.tolist(), 0.05, car=wanting)), exact=exact)
    assert plan.cost + plan.virtual_cost == approx(costs.min(), abs=1e-3 if exact else 0.03)


def test_an_unreachable_target_charges_flat_out_warns_and_carries_on():
    plan = planned([1] * 5, [0.5, 0.5, 0.4, 0.4, 0.1], car=car((2, 0.8), min_kw=1.4), b=battery())
    assert power(plan) == [11, 11, 11, 3, 0]
    assert plan.warnings == ("car is 14.0 kWh short of 80% at 2026-01-05 02:00",)
    assert plan.virtual_cost == approx(14)
    assert power(plan, "b") == [-1] * 5


def test_a_target_that_has_passed_is_still_charged_for():
    plan = planned([0] * 3, [0.5, 0.4, 0.1], car=car((-1, 0.5)))
    assert (power(plan), plan.virtual_cost) == ([11, 7, 0], 0)


def test_energy_dearer_than_it_is_worth_is_left_missing():
    plan = planned([0] * 3, [0.5, 0.2, 0.1], car=car((2, 0.5, 0.3)))
    assert (power(plan), plan.virtual_cost) == ([0, 11, 0], approx(0.3 * 7))


def test_a_target_beyond_the_horizon_asks_only_for_what_cannot_wait():
    assert power(planned([0] * 2, [0.2, 0.1], car=car((3, 0.5)))) == [0, 7]


@pytest.mark.parametrize("tomorrow", [[], [0] * 24])
def test_it_takes_todays_cheap_hours_while_tomorrow_has_no_prices(tomorrow):
    given, midnight = [0.25] * 11 + [0.05] * 2 + [0.25] * 11 + tomorrow, datetime.fromisoformat(at(0))
    published = Series.on(Timeline.of(midnight, np.full(len(given), 60)), np.array(given))
    until_seven = Timeline.of(datetime.fromisoformat(at(10)), np.full(21, 60))
    (buy,) = Prices(without_blank_days(published, UTC), UTC).on(until_seven)
    case = document(0, buy.tolist(), car=car((31, 0.2 + 20 / 60))) | {"start": at(10)}
    plan = make_plan(parse_case(case))
    assert (plan.devices["car"].power_kw[1:3].sum(), plan.cost) == approx((20, 1))


def test_a_trickle_of_solar_is_not_planned_as_a_current_that_no_charger_gives():
    home = {"roof": solar([1.4, 3.9, 5]), "sell": 0}
    wanting = car(mode="solar", **AMPS)
    assert power(planned([0] * 3, 0.3, car=wanting, **home)) == [0, 0, 4.83]
    assert power(planned([0] * 3, 0.3, car=wanting | {"one_phase": ONE_PHASE}, **home)) == [1.38, 3.68, 4.83]


def test_solar_only_outbids_selling_and_never_buys():
    plan = planned([1] * 2, 0.01, 0.2, roof=solar([0, 7]), car=car((2, 0.9), mode="solar"))
    assert power(plan) == [0, 6]
    assert "short of 90%" in plan.warnings[0]


def test_charge_now_ignores_prices_and_off_ignores_targets():
    prices = [0.9, 0.8, 0.1, 0.1]
    assert power(planned([0] * 4, prices, car=car(mode="now", soc_max=0.5))) == [11, 7, 0, 0]
    plan = planned([0] * 4, prices, car=car((4, 0.8), mode="off"))
    assert (power(plan), plan.warnings) == ([0] * 4, ())


def test_a_trip_is_charged_for_before_it_and_takes_its_energy():
    trip = {"leaves": at(1), "returns": at(3), "kwh": 12}
    plan = planned([0] * 4, [0.2, 0, 0, 0.5], car=car((4, 0.1), trips=[trip]))
    assert power(plan) == [6, 0, 0, 0]
    assert plan.devices["car"].soc == approx([0.3, 0.3, 0.1, 0.1])
    assert plan.devices["car"].intents == ("charge", "away", "away", "wait")


def test_a_trip_longer_than_the_battery_still_gets_a_plan():
    plan = planned([0] * 3, 0.3, car=car(trips=[{"leaves": at(1), "returns": at(2), "kwh": 200}]))
    assert (power(plan), plan.devices["car"].soc[-1]) == ([11, 0, 0], approx(0))


@pytest.mark.parametrize(
    ("allowed", "can_cover", "given_kw"), [(False, True, 1), (False, False, 0), (True, False, 5)]
)
def test_the_home_battery_feeds_the_car_only_if_allowed(allowed, can_cover, given_kw):
    store = battery(can_cover_beside_car=can_cover)
    plan = planned([1], 0.3, car=car((1, 0.3), from_battery=allowed), b=store)
    assert (power(plan), power(plan, "b")) == ([6], [-given_kw])


def test_two_cars_share_the_connection():
    # Each needs 9 kWh, and both cannot have it in the first hour. So both keep 4.14 for the second.
    plan = planned([1] * 2, [0.1, 0.2], grid={"import_kw": 12}, car=car((2, 0.35)), other=car((2, 0.35)))
    assert (plan.grid_kw.tolist(), plan.warnings) == (approx([10.72, 9.28]), ())


def test_it_feeds_the_house_down_to_its_floor_and_never_the_grid():
    plan = planned([2, 2, 2], [0.5, 0.6, 0.1], 0.09, car=car(soc=0.5, soc_min=0.45, discharge_kw=7))
    assert power(plan) == [-1, -2, 0]


def test_beyond_its_targets_it_takes_spare_solar_and_no_ordinary_price():
    plan = planned([0] * 3, [0.3, 0.25, 0.3], 0.05, roof=solar([0, 0, 6]), car=car(end_value_per_kwh=None))
    assert power(plan) == [0, 0, 6]


def test_a_charge_is_not_broken_off_for_a_trifle():
    prices = [0.2, 0.201, 0.2]
    wanting = car((3, 0.2 + 22 / 60), min_kw=11)
    assert power(planned([0] * 3, prices, car=wanting)) == [11, 0, 11]
    assert power(planned([0] * 3, prices, car=wanting | {"running": True})) == [11, 11, 0]


@pytest.mark.parametrize("on_one_phase", [True, False])
def test_phases_are_not_changed_for_a_trifle(on_one_phase):
    device = car((4, 0.2 + 8.28 / 60), one_phase=ONE_PHASE, running=True, on_one_phase=on_one_phase, **AMPS)
    used = planned([0] * 4, [0.2, 0.199, 0.2, 0.2], car=device).devices["car"].power_kw
    assert set((used[used > 0.1] < 4).tolist()) == {on_one_phase}


def test_a_weekly_target_keeps_its_time_across_a_clock_change():
    target = {"time": "2027-03-22T02:30:00+01:00", "soc": 0.8, "repeat": ["sat", "sun", "mon"]}
    days = {"start": "2027-03-26T00:00:00Z", "time_zone": "Europe/Berlin"}
    case = parse_case(document([0] * 48, 0.3, car=car(targets=[target])) | days)
    # Sunday has no 02:30, and the target comes at 03:30.
    assert [each.time.isoformat()[5:16] for each in case.devices["car"].targets] == [
        "03-27T01:30",
        "03-28T01:30",
        "03-29T00:30",
    ]


def test_a_target_in_the_repeated_hour_is_due_at_its_first_pass():
    target = {"time": "2026-10-20T02:30:00+02:00", "soc": 0.8, "repeat": "daily"}
    days = {"start": "2026-10-23T12:00:00Z", "time_zone": "Europe/Berlin"}
    case = parse_case(document([0] * 24, 0.3, car=car(targets=[target])) | days)
    assert [each.time.isoformat()[5:16] for each in case.devices["car"].targets] == [
        "10-24T00:30",
        "10-25T00:30",
        "10-26T01:30",
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_the_one_that_trying_every_current_finds(seed):
    rng = np.random.default_rng(seed)
    net_kw, buy, sell = rng.uniform(-6, 2, 4), rng.uniform(-0.05, 0.4, 4), rng.uniform(-0.05, 0.1, 4)
    currents = np.array(list(product([0, 1.5, 2.5, 4, 6, 8], repeat=4)))
    grid_kw = net_kw + currents
    costs = (grid_kw * np.where(grid_kw > 0, buy, sell)).sum(axis=1)
    costs += 0.35 * np.maximum(12 - currents.sum(axis=1), 0)
    wanting = car(
        (4, 0.4, 0.35), min_kw=4, max_kw=8, step_kw=2, one_phase={"min_kw": 1.5, "max_kw": 2.5, "step_kw": 1}
    )
    plan = make_plan(
        parse_case(document(net_kw.tolist(), buy.tolist(), sell.tolist(), car=wanting)), exact=True
    )
    assert plan.cost + plan.virtual_cost == approx(costs.min(), abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_kw": 12}, "devices.car: min_kw is above max_kw"),
        ({"mode": "eco"}, "devices.car.mode: should be 'smart', 'solar', 'now' or 'off'"),
        ({"targets": [{"time": "07:00", "soc": 1}]}, "devices.car.targets.0.time: '07:00' must be an ISO"),
        ({"targets": [{"time": at(1), "soc": 1, "repeat": ["Monday"]}]}, "repeat: must be 'daily', or"),
        ({"trips": [{"leaves": at(2), "returns": at(1)}]}, "returns must come after leaves"),
    ],
)
def test_a_wrong_car_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        parse_case(document([0], 0.3, car=car(**changes)))
