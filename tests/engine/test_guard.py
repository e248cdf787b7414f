"""The guard, the failsafe, overrides and the export limit. None of them has a plan."""

import numpy as np
import pytest

from custom_components.hearthwatt.engine.control.failsafe import Cause, GridHealth, GridLimits
from custom_components.hearthwatt.engine.control.guard import Headroom, guard
from custom_components.hearthwatt.engine.control.signals import FOLLOW, HOLD, WAIT, Command
from custom_components.hearthwatt.engine.files.case_file import parse_device
from custom_components.hearthwatt.engine.kinds.appliance import rules as appliances
from custom_components.hearthwatt.engine.kinds.appliance.model import Appliance
from custom_components.hearthwatt.engine.kinds.battery import rules as batteries
from custom_components.hearthwatt.engine.kinds.battery.balance import Readings
from custom_components.hearthwatt.engine.kinds.battery.model import Battery, Order
from custom_components.hearthwatt.engine.kinds.battery.rules import Choice
from custom_components.hearthwatt.engine.kinds.car import rules as cars
from custom_components.hearthwatt.engine.kinds.car.model import Car
from custom_components.hearthwatt.engine.kinds.solar.control import NO_EXPORT, PRODUCE, export_limit
from custom_components.hearthwatt.engine.plan import Intent
from tests.engine.cases import appliance, battery, car

BATTERY = parse_device(battery(charge_kw=5, discharge_kw=5), Battery)
CAR = parse_device(car(max_kw=11.04, step_kw=0.69), Car)
DISHWASHER = parse_device(appliance(2, 0.2), Appliance)


def charge(power_kw):
    return Command(Intent.CHARGE, power_kw)


def battery_claim(wanted, running=None):
    return batteries.claim_of(Choice(HOLD, wanted), BATTERY, running.draw_kw if running else 0, running)


def car_claim(now_kw=0):
    return cars.claim_of(CAR, charge(11.04), now_kw, 3)


def allowed(claims, grid_kw, **limits):
    commands = guard(Headroom(grid_kw=grid_kw, **{"import_kw": 11, "export_kw": 11} | limits), claims)
    return {name: round(command.draw_kw, 2) for name, command in commands.items()}


def test_an_appliance_is_served_before_a_car_and_a_car_before_a_battery():
    claims = {
        "battery": battery_claim(charge(5)),
        "car": car_claim(),
        "dishwasher": appliances.claim_of(DISHWASHER, due=True, on=False),
    }
    assert allowed(claims, 1) == {"dishwasher": 2, "car": 7.59, "battery": 0.4}
    assert allowed(claims, 6) == {"dishwasher": 2, "car": 0, "battery": 3}


def test_a_car_with_no_room_for_three_phases_gets_what_one_can_carry():
    switching = parse_device(
        car(max_kw=11.04, step_kw=0.69, one_phase={"min_kw": 1.38, "max_kw": 3.68, "step_kw": 0.23}), Car
    )
    claims = {"car": cars.claim_of(switching, Command(Intent.CHARGE, 11.04, False), 0, 3)}
    assert allowed(claims, 7.5) == {"car": 3.45}
    assert allowed(claims, 7.5, phase_kw=[3.5, 2, 2], fuse_kw=5.75) == {"car": 2.07}
    assert allowed(claims, 7.5, phase_kw=[4.5, 2, 1], fuse_kw=5.75) == {"car": 0}


def test_a_rise_waits_until_the_cut_that_makes_room_for_it_shows():
    assert allowed({"battery": battery_claim(charge(5), charge(5)), "car": car_claim()}, 6) == {
        "battery": 0.2,
        "car": 4.83,
    }
    assert allowed({"battery": battery_claim(charge(5), charge(0.2)), "car": car_claim(4.83)}, 6.03) == {
        "battery": 0.2,
        "car": 9.66,
    }


def test_the_import_limit_does_not_cap_a_charge_from_solar():
    assert allowed({"battery": battery_claim(charge(5))}, -4, import_kw=2) == {"battery": 5}
    following = batteries.claim_of(Choice(FOLLOW), BATTERY, 5, FOLLOW)
    assert guard(Headroom(grid_kw=0, import_kw=2, export_kw=11), {"battery": following}) == {
        "battery": FOLLOW
    }


def test_two_cars_share_and_the_running_one_stays_on_where_only_one_fits():
    assert allowed({"a": car_claim(), "b": car_claim()}, 1) == {"a": 4.83, "b": 4.83}
    assert allowed({"a": car_claim(6.9), "b": car_claim()}, 10.9) == {"a": 6.9, "b": 0}


def test_the_fullest_phase_sets_the_current():
    # Of a 25 A fuse, an oven takes 15 A beside the car's 16 A.
    phase_kw = [0.23 * each for each in (31, 16, 16)]
    assert allowed({"car": car_claim(11.04)}, 14.49, import_kw=17, phase_kw=phase_kw, fuse_kw=5.75) == {
        "car": 6.9
    }


@pytest.mark.parametrize(("house_kw", "car_kw"), [(1, 4.14), (-3, 6.9)])
def test_dimming_counts_only_what_cars_and_batteries_take_from_the_grid(house_kw, car_kw):
    claims = {"car": car_claim(11.04), "dishwasher": appliances.claim_of(DISHWASHER, due=True, on=False)}
    assert allowed(claims, house_kw + 11.04, import_kw=17, dimmed_kw=4.2) == {"car": car_kw, "dishwasher": 2}


@pytest.mark.parametrize("seed", range(5))
def test_no_commands_together_break_a_limit_that_the_house_keeps(seed):
    rng, cut = np.random.default_rng(seed), 0
    for _ in range(200):
        forced = [Command(batteries.FORCED[rng.integers(2)], rng.uniform(0.2, 5)) for _ in range(4)]
        claims = {
            "battery": battery_claim(*forced[:2]),
            "other": battery_claim(*forced[2:]),
            "car": car_claim(rng.choice([0, 4.14, 11.04])),
            "dishwasher": appliances.claim_of(DISHWASHER, due=rng.random() < 0.5, on=False),
        }
        house_kw = rng.uniform(-4, 11)
        site = Headroom(
            grid_kw=house_kw + sum(each.now_kw for each in claims.values()), import_kw=11, export_kw=4
        )
        commands = guard(site, claims)
        assert -4 - 1e-6 <= house_kw + sum(each.draw_kw for each in commands.values()) <= 11 + 1e-6
        cut += any(commands[name] != claim.wanted for name, claim in claims.items())
    assert cut > 100


LIMITS = GridLimits(most_hz_off=0.2, most_hz_per_second=0.5, lowest_volts=207, highest_volts=253)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([(0, 50), (1, 49.85)], None),
        ([(0, 60), (1, 60.1)], None),
        ([(0, 50), (10, 49.7)], Cause.FREQUENCY),
        ([(0, 50.15), (0.5, 49.85)], Cause.FREQUENCY_CHANGE),
        ([(0, 50), (0.01, 50.02)], None),
        ([(0, 50), (1, 0)], None),
    ],
)
def test_frequency(readings, cause):
    grid = GridHealth()
    for moment, hertz in readings:
        grid = grid.with_frequency(LIMITS, hertz, moment)
    assert (grid.cause(moment + 59), grid.cause(moment + 60)) == (cause, None)


@pytest.mark.parametrize(
    ("volts", "cause"),
    [([230, 0], None), ([230, 254], Cause.VOLTAGE_HIGH), ([200, 254], Cause.VOLTAGE_LOW)],
)
def test_voltage(volts, cause):
    grid = GridHealth().with_voltages(LIMITS, volts, 0)
    assert grid.cause(1) is cause


def test_a_battery_and_a_car_ramp_to_rest():
    powers, running = [], charge(5)
    while running := batteries.ramping(Choice(FOLLOW), BATTERY, running).forced:
        powers.append(running.power_kw)
    assert powers == [1.6, 0.4]
    lowest = cars.ramping(CAR, charge(11.04), charge(11.04), stop=True)
    assert (lowest, cars.ramping(CAR, charge(11.04), lowest, stop=True)) == (charge(4.14), WAIT)
    assert cars.ramping(CAR, charge(11.04), lowest, stop=False) == lowest


@pytest.mark.parametrize(
    ("order", "soc", "wish"),
    [
        ({"soc": 0.8}, 0.5, Choice(HOLD, charge(5))),
        ({"soc": 0.8}, 0.8, Choice(HOLD)),
        ({"soc": 0.8}, 0.9, Choice(FOLLOW, Command(Intent.EXPORT, 3))),
        ({"hold": True}, 0.9, Choice(HOLD)),
    ],
)
def test_an_order_comes_before_a_planned_sale(order, soc, wish):
    planned = Choice(FOLLOW, Command(Intent.EXPORT, 3))
    assert batteries.overruled(planned, Order(until=None, **order), BATTERY, soc, None) == wish


def test_without_a_plan_a_battery_still_keeps_out_of_a_car():
    assert batteries.unplanned(BATTERY, Readings(0.5, -5, 7, shielded_kw=11), None) == Choice(HOLD)
    assert batteries.unplanned(BATTERY, Readings(0.5, 2, -1, shielded_kw=4), None) == Choice(FOLLOW)


@pytest.mark.parametrize(
    ("sell", "grid_kw", "solar_kw", "running", "command"),
    [
        (-0.1, -3, 4, None, NO_EXPORT),
        (-0.1, 1, 0, None, PRODUCE),
        (-0.1, 0, 1, NO_EXPORT, NO_EXPORT),
        (0.1, 0, 1, NO_EXPORT, PRODUCE),
        (None, -6, 7, None, Command(Intent.LIMIT, 5)),
        (0.1, -5, 6, Command(Intent.LIMIT, 5), Command(Intent.LIMIT, 5)),
        (0.1, 1, 0, Command(Intent.LIMIT, 5), PRODUCE),
    ],
)
def test_export_is_limited_while_it_costs_or_is_too_high(sell, grid_kw, solar_kw, running, command):
    assert export_limit(sell, grid_kw, solar_kw, 5, running) == command
