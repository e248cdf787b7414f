"""The rules between a plan and a charger or an appliance. Times are seconds."""

from datetime import datetime

import pytest

from custom_components.hearthwatt.engine.control.signals import WAIT, Now
from custom_components.hearthwatt.engine.files.case_file import parse_case, parse_device
from custom_components.hearthwatt.engine.kinds.appliance.model import Appliance
from custom_components.hearthwatt.engine.kinds.appliance.rules import Job, is_due
from custom_components.hearthwatt.engine.kinds.car.level import CarLevel
from custom_components.hearthwatt.engine.kinds.car.model import Car
from custom_components.hearthwatt.engine.kinds.car.rules import (
    CarReadings,
    Contactor,
    Demand,
    Urge,
    demand_of,
)
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import appliance, at, car, document, solar

STEPS = {"max_kw": 11.04, "step_kw": 0.69}
ONE_PHASE = {"min_kw": 1.38, "max_kw": 3.68, "step_kw": 0.23}


def changes(wants_kw, urge, **settings):
    """Give one want a minute, and list the minutes in which the command changes."""
    device, contactor, running, found = parse_device(car(**STEPS, **settings), Car), Contactor(), WAIT, []
    for minute, power_kw in enumerate(wants_kw):
        contactor, command = contactor.step(device, Demand(power_kw, urge), running, 60 * minute)
        if command != running:
            found.append((minute, command.power_kw, command.one_phase))
        running = command
    return found


def test_a_glimpse_of_sun_starts_nothing_and_a_cloud_stops_nothing():
    wants_kw = [5, 0] + [5] * 8 + [1] * 4 + [5] + [1] * 6
    assert changes(wants_kw, Urge.SUN) == [
        (4, 4.83, None),
        (10, 4.14, None),
        (14, 4.83, None),
        (15, 4.14, None),
        (20, 0, None),
    ]


def test_phases_change_at_most_every_ten_minutes():
    assert changes([2] + [9] * 12, Urge.PLAN, one_phase=ONE_PHASE) == [
        (0, 1.84, True),
        (1, 3.68, True),
        (11, 8.97, False),
    ]


def test_only_a_stop_that_is_needed_skips_the_contactors_rest():
    assert changes([11.04, 0] + [11.04] * 6, Urge.NOW) == [(0, 11.04, None), (1, 0, None), (7, 11.04, None)]
    assert changes([11.04] + [0] * 6, Urge.PLAN)[-1] == (6, 0, None)


def wanted_kw(case, readings):
    return demand_of(case.devices["car"], Now(case, make_plan(case), 0), "car", readings, None, 0).power_kw


def test_solar_only_takes_what_is_really_spare():
    case = parse_case(document([1, 1], 0.3, 0.05, roof=solar(9), car=car((2, 0.8), mode="solar")))
    assert wanted_kw(case, CarReadings(0.2, power_kw=8, grid_kw=3)) == pytest.approx(5, abs=0.06)


def test_a_planned_discharge_covers_the_house_and_no_more():
    case = parse_case(document([3], 0.3, car=car(soc=0.8, discharge_kw=4)))
    assert wanted_kw(case, CarReadings(0.8, power_kw=-3, grid_kw=-2)) == pytest.approx(-1)


def test_without_a_plan_it_charges_evenly_up_to_its_target():
    # 36 kWh in 6 hours, and one step to spare.
    device, now = parse_device(car((6, 0.8), **STEPS), Car), datetime.fromisoformat(at(0)).timestamp()
    assert demand_of(device, None, "car", CarReadings(0.2, 0, 1), None, now).power_kw == pytest.approx(6.69)


@pytest.mark.parametrize(("soc", "power_kw"), [(1, 4.14), (0.99, 4.14), (0.98, 0)])
def test_a_brimming_car_keeps_its_lowest_current_for_balancing_and_warming_up(soc, power_kw):
    case = parse_case(document([1], 0.3, car=car(soc=soc)))
    assert wanted_kw(case, CarReadings(soc, power_kw=1, grid_kw=2)) == pytest.approx(power_kw, abs=0.06)


def level_after(readings, offered=True):
    level = CarLevel()
    for minute, (reading, power_kw) in enumerate(readings):
        level = level.after(
            60 * minute, reading, power_kw, offered=offered, soc_per_kwh=(0.9 / 60, 1 / 54), arrival_soc=0.3
        )
    return level


def test_a_car_without_a_level_is_counted_up_and_is_full_when_it_stops():
    charging = [(None, 10)] * 61
    assert level_after(charging).soc == pytest.approx(0.3 + 9 / 60)
    assert not level_after(charging + [(None, 0)] * 5).full
    assert level_after(charging + [(None, 0)] * 6).full
    assert not level_after(charging + [(None, 0)] * 6, offered=False).full


def test_a_sleeping_sensor_is_counted_on_from_and_a_new_reading_wins():
    assert level_after([(0.5, 10)] * 31 + [(0, 10)] * 30).soc == pytest.approx(0.65)
    assert level_after([(0.5, 10)] * 60 + [(0.6, 10)]).soc == 0.6


def test_a_sensor_that_sleeps_on_arrival_is_believed_when_it_wakes_with_its_old_value():
    level = CarLevel().away(0.75, 0)
    for reading, soc in ((None, 0.3), (0.75, 0.75)):
        level = level.after(60, reading, 0, offered=False, soc_per_kwh=(0.02, 0.02), arrival_soc=0.3)
        assert level.soc == soc


HOUR_LONG = parse_device(appliance(2), Appliance)


@pytest.mark.parametrize(
    ("job", "planned", "now", "due"),
    [
        (Job(0, 20000), [(9000, 12600)], 8000, False),
        (Job(0, 20000), [(9000, 12600)], 9000, True),
        (Job(0, 20000), [], 16000, False),
        (Job(0, 20000), [], 16400, True),
        (Job(0, 20000, started=100), [(9000, 12600)], 200, True),
        (Job(0, 20000, started=100), [(9000, 12600)], 9000, False),
    ],
)
def test_a_run_starts_as_planned_or_as_late_as_it_may_and_once(job, planned, now, due):
    assert is_due(HOUR_LONG, job, planned, now) is due


@pytest.mark.parametrize("running", [True, False])
def test_shortest_times_hold_against_a_plan(running):
    rests = {"min_on_minutes": 10, "min_off_minutes": 10, "since": at(0), "running": running}
    pump, now = (
        parse_device(appliance(2, interruptible=True, **rests), Appliance),
        datetime.fromisoformat(at(0)),
    )
    start = now.timestamp()
    job, planned = Job(start, start + 20000), [] if running else [(start, start + 3600)]
    assert [is_due(pump, job, planned, start + each) for each in (590, 600)] == [running, not running]
