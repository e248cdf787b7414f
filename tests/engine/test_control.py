"""The rules between a plan and a battery."""

import pytest

from custom_components.hearthwatt.engine.control.guard import Headroom, guard
from custom_components.hearthwatt.engine.control.signals import Command, Now
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.kinds.battery.balance import Peer, Readings
from custom_components.hearthwatt.engine.kinds.battery.level import BelievedLevel
from custom_components.hearthwatt.engine.kinds.battery.rules import claim_of, disobeys
from custom_components.hearthwatt.engine.kinds.battery.rules import steer as wish_for
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import battery, document

FOLLOW, HOLD, NO_CHARGE = Command(Intent.FOLLOW), Command(Intent.HOLD), Command(Intent.NO_CHARGE)


def charge(power_kw):
    return Command(Intent.CHARGE, power_kw)


def steer(case, plan, name, step, readings, running):
    """The plan's wish, as the guard lets it through."""
    wish = wish_for(Now(case, plan, step), name, readings, running)
    site = Headroom(grid_kw=readings.grid_kw, import_kw=case.grid.import_kw, export_kw=case.grid.export_kw)
    return guard(site, {name: claim_of(wish, case.devices[name], readings.battery_kw, running)})[name]


def steering(load_kw, buy, sell=0, **changes):
    limits = {"import_kw": 11, "export_kw": 4}
    store = battery(capacity_kwh=20, charge_kw=7.5, discharge_kw=7.5, **changes)
    case = parse_case(document(load_kw, buy, sell, grid=limits, b=store))
    plan = make_plan(case)

    def command(house_kw, soc=store["soc"], running=None):
        battery_kw = running.power_kw if running else 0
        return steer(case, plan, "b", 0, Readings(soc, battery_kw, house_kw + battery_kw), running)

    return command


def test_covering_the_house_is_an_intent_and_not_a_power():
    assert steering([0.38], 0.4, soc=0.8)(house_kw=2.88) == FOLLOW


def test_an_oven_throttles_the_charge_before_it_stops_it():
    command = steering([5, 7.5], [0.1, 0.4], soc=0)
    assert command(5).power_kw == pytest.approx(6)
    assert command(8, running=charge(6)) == charge(3)
    assert command(10.9, running=charge(3)) == HOLD
    assert command(12, soc=0.3, running=HOLD) == FOLLOW


def test_export_is_cut_to_the_limit_when_the_sun_comes_out():
    command = steering([0], 0.6, 0.5)
    assert command(0).power_kw == pytest.approx(4)
    assert command(-3) == Command(Intent.EXPORT, 1)


def test_a_wandering_setpoint_is_not_rewritten():
    assert steering([0, 2.52], [0.1, 0.4], soc=0)(0, running=charge(2.48)) == charge(2.48)


def test_a_battery_that_takes_less_than_it_is_offered_is_not_offered_less():
    case = parse_case(document([0, 3.6], [0.1, 0.4], b=battery(soc=0, charge_kw=3.6)))
    cold = Readings(0.1, 2.7, 2.7)
    assert steer(case, make_plan(case), "b", 0, cold, charge(3.6)) == charge(3.6)
    assert not disobeys(charge(3.6), cold)


def test_a_charge_ends_at_the_highest_level():
    assert steering([0, 7], [0.1, 0.4], soc=0, soc_max=0.8)(0.5, soc=0.8, running=charge(7)) == HOLD


def test_the_reserve_is_held_without_chatter():
    command = steering([1], 0.4, soc_reserve=0.3)
    assert command(1, soc=0.305, running=FOLLOW) == FOLLOW
    assert command(1, soc=0.3, running=FOLLOW) == HOLD
    assert command(1, soc=0.305, running=HOLD) == HOLD


def test_solar_stops_charging_at_the_highest_level():
    command = steering([1], 0.4, soc_max=0.8)
    assert command(-2, soc=0.8) == NO_CHARGE
    # That mode covers the house too, so a kettle costs no write.
    assert command(1, soc=0.8, running=NO_CHARGE) == NO_CHARGE
    assert command(1, soc=0.78, running=NO_CHARGE) == FOLLOW


@pytest.mark.parametrize(
    ("command", "soc", "battery_kw", "grid_kw", "expected"),
    [
        (HOLD, 0.5, 3, 3.5, True),
        (HOLD, 0.5, 3, 0, False),
        (HOLD, 0.5, -1, 0, True),
        (charge(3), 0.5, 0, 0.5, True),
        (charge(3), 0.97, 0, 0.5, False),
        (charge(3), 0.5, None, 0.5, False),
        (NO_CHARGE, 0.5, 2, 0, True),
        (FOLLOW, 0.5, -3, -2, True),
        (FOLLOW, 0.5, -3, 0, False),
    ],
)
def test_measured_power_shows_whether_a_command_works(command, soc, battery_kw, grid_kw, expected):
    assert disobeys(command, Readings(soc, battery_kw, grid_kw)) is expected


def believed(*readings, flow_per_hour=0):
    """What is believed after each of some readings, a minute apart."""
    level, seen = BelievedLevel(), []
    for minute, reading in enumerate(readings):
        level = level.after(reading, 1e9 + 60 * minute, 0.5, flow_per_hour)
        seen.append(level.soc(1e9 + 60 * minute))
    return seen


def test_a_dropout_and_a_false_zero_keep_the_last_good_level():
    assert believed(0.62, None, 0, 0.62) == [0.62] * 4


@pytest.mark.parametrize("bad", [None, 1.5])
def test_a_lasting_failure_makes_the_level_unknown(bad):
    assert believed(0.62, *[bad] * 8)[-1] is None


def test_a_level_that_recalibrates_to_zero_and_stays_is_believed():
    assert believed(0.25, *[0] * 60) == [0.25] * 6 + [0] * 55


def test_a_zero_is_not_believed_of_a_battery_that_goes_on_discharging():
    assert believed(0.62, *[0] * 8, flow_per_hour=-0.1)[-1] is None


def test_a_zero_that_charging_does_not_move_is_a_stuck_sensor():
    # Half of the capacity an hour is a tenth of it after 12 minutes, and the last good level lasts five more.
    seen = believed(0.02, *[0] * 20, flow_per_hour=0.5)
    assert (seen[5], seen[-1]) == (0, None)


def test_a_zero_at_start_up_is_believed_only_once_it_lasts():
    assert believed(0, 0.62) == [None, 0.62]
    assert believed(*[0] * 7)[-1] == 0


def test_a_steady_level_is_not_a_dead_one():
    assert believed(*[0.62] * 300)[-1] == 0.62


def test_a_jump_is_believed_once_it_lasts():
    seen = believed(0.3, *[0.9] * 7)
    assert (seen[2], seen[-1]) == (0.3, 0.9)


def hedged(load_kw, buy, sell, scenarios, **batteries):
    case = parse_case(
        document(load_kw, buy, sell, **batteries) | {"scenarios": [{"load_kw": each} for each in scenarios]}
    )
    return case, make_plan(case)


def test_a_surprise_load_is_covered_only_with_energy_that_the_evening_will_not_need():
    # Nothing is forecast for this hour. The dear hour after it needs 4 kWh of the 6 that are stored.
    store = battery(soc=0.6, charge_from_grid=False)
    case, plan = hedged([0, 4], [0.2, 0.5], 0, [[0, 4]], b=store)
    intents = [steer(case, plan, "b", 0, Readings(soc, 0, 3), FOLLOW) for soc in (0.6, 0.44, 0.37)]
    assert intents == [FOLLOW, FOLLOW, HOLD]


def test_surprise_sun_is_stored_only_while_that_beats_selling_it():
    case, plan = hedged([0, 4], 0.5, [0.2, 0], [[0, 4]], b=battery(soc=0.2))
    intents = [steer(case, plan, "b", 0, Readings(soc, 0, -3), FOLLOW) for soc in (0.2, 0.36, 0.44)]
    assert intents == [FOLLOW, FOLLOW, NO_CHARGE]


def test_a_planned_hold_writes_nothing_while_the_sun_covers_the_house():
    command = steering([1, 7], [0.2, 0.5], soc=0.3, charge_from_grid=False)
    assert command(-1, running=FOLLOW) == FOLLOW
    assert command(1, running=FOLLOW) == HOLD


def test_a_passing_cloud_does_not_flip_the_mode_back():
    case, plan = hedged([1, 4], [0.2, 0.5], 0, [[1, 4]], b=battery(soc=0.3, charge_from_grid=False))
    assert steer(case, plan, "b", 0, Readings(0.3, 0, -1, dwelt=False), HOLD) == HOLD
    assert steer(case, plan, "b", 0, Readings(0.3, 0, -1, dwelt=True), HOLD) == FOLLOW


def test_more_sun_than_a_forced_charge_takes_is_not_sold():
    command = steering([0, 2], [0.1, 0.4], soc=0)
    assert command(-1, running=charge(2)) == charge(2)
    assert command(-4, running=charge(2)) == FOLLOW


def test_a_load_beyond_a_forced_export_is_not_bought():
    case, plan = hedged([0, 4], [0.45, 0.4], [0.3, 0], [[0, 4]], b=battery(soc=0.6))
    running = steer(case, plan, "b", 0, Readings(0.6, 0, 0), FOLLOW)
    assert (running.intent, running.power_kw) == (Intent.EXPORT, pytest.approx(2, abs=0.3))
    assert steer(case, plan, "b", 0, Readings(0.6, -2, 2), running) == FOLLOW


@pytest.mark.parametrize(("wear", "house_kw", "expected"), [(0.1, 2, HOLD), (0.1, 7, FOLLOW), (0, 2, FOLLOW)])
def test_the_cheaper_battery_balances_alone_while_it_can(wear, house_kw, expected):
    case, plan = hedged([0, 1], 0.4, 0, [[0, 1]], cheap=battery(), dear=battery(wear_per_kwh=wear))

    def command(name, other):
        readings = Readings(0.5, -house_kw / 2, 0, peers={other: Peer(0.5, -house_kw / 2)})
        return steer(case, plan, name, 0, readings, FOLLOW)

    assert (command("cheap", "dear"), command("dear", "cheap")) == (FOLLOW, expected)


def test_a_hold_that_stores_the_sun_is_left_alone():
    case, plan = hedged([1, 4], [0.2, 0.5], 0, [[1, 4]], b=battery(soc=0.3, charge_from_grid=False))
    assert steer(case, plan, "b", 0, Readings(0.3, 1, 0), HOLD) == HOLD


def test_a_full_battery_is_not_told_not_to_charge():
    case, plan = hedged([0, 4], 0.5, [0.2, 0], [[0, 4]], b=battery(soc=1, export_to_grid=False))
    assert [steer(case, plan, "b", 0, Readings(soc, 0, -3), FOLLOW) for soc in (1, 0.9)] == [
        FOLLOW,
        NO_CHARGE,
    ]


def test_a_forced_power_is_even_for_as_long_as_the_price_is():
    command = steering([0, 0, 7.5, 2.5], [0.1, 0.1, 0.4, 0.4], soc=0)
    assert command(0).power_kw == pytest.approx(5)
