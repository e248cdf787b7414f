"""Control with late sensors. The connection has 11 kW, and each amp of the car is 0.69 kW."""

from itertools import pairwise

import numpy as np
import pytest

from custom_components.hearthwatt.engine.control.clock import shifted
from custom_components.hearthwatt.engine.control.timing import Lag, Reports
from tests.engine.late_home import LateHome, Sensor


def steps(base_kw, *changes):
    """A load that changes by so many kW at each of some seconds."""
    return lambda second: base_kw + sum(kw for at, kw in changes if second >= at)


def drawn(rng):
    meter_period, charger_period = int(rng.integers(1, 61)), int(rng.integers(5, 301))
    return {
        "meter": Sensor(meter_period, int(rng.integers(41)), int(rng.integers(meter_period))),
        "charger": Sensor(charger_period, int(rng.integers(41)), int(rng.integers(charger_period))),
        "waits": int(rng.integers(2, 21)),
        "ramp_kw": rng.uniform(0.3, 2),
        "obeys_after": int(rng.integers(1, 6)),
    }


@pytest.mark.parametrize("seed", range(40))
def test_an_oven_causes_one_cut_and_one_rise_whatever_the_timing(seed):
    home = LateHome(steps(0.5, (600, 3), (1500, -3)), **drawn(np.random.default_rng(seed))).run(2400)
    # 10.5 kW are 15 A, and 7.5 kW are 10 A.
    assert home.amps == [15, 10, 15]


@pytest.mark.parametrize("seed", range(40))
def test_no_overload_outlasts_two_turns_of_the_meter(seed):
    rng = np.random.default_rng([seed, 1])
    timing = drawn(rng)
    changes = []
    for start in rng.integers(3000, size=8).tolist():
        power_kw = rng.uniform(0.5, 3)
        changes += [(start, power_kw), (start + int(rng.integers(20, 900)), -power_kw)]
    home = LateHome(steps(0.5, *changes), **timing).run(3600)
    meter = timing["meter"]
    assert 0 < home.longest_overload <= 2 * (meter.period + meter.late) + 40
    assert [each for each in home.verdicts if each.disobedience and each.is_evidence] == []


def test_a_second_load_is_cut_for_before_the_first_cut_could_have_shown_on_any_meter():
    home = LateHome(steps(0.5, (600, 2), (621, 2)), Sensor(), Sensor(300, 40)).run(700)
    assert (home.amps, home.longest_overload <= 12) == ([15, 12, 9], True)


def test_a_car_that_wakes_late_is_not_taken_for_the_house():
    home = LateHome(steps(0.5), Sensor(10), Sensor(300, 30), takes=lambda kw, second: kw * (second > 700))
    assert home.run(1800).amps == [15]


def test_an_oven_beside_a_sleeping_car_still_cuts_its_offer():
    home = LateHome(steps(0.5, (700, 3)), Sensor(10), Sensor(60, 10), takes=lambda kw, second: 0)
    assert home.run(1200).amps == [15, 10]


def test_a_cloud_that_hands_out_an_old_value_stops_nothing_and_proves_nothing():
    home = LateHome(steps(0.5, (900, 3)), Sensor(10), Sensor(30, 0, cached=600)).run(1800)
    assert home.amps == [15, 10]
    assert [each for each in home.verdicts if each.disobedience and each.is_evidence] == []


def test_a_car_that_takes_more_at_a_high_voltage_is_offered_less():
    home = LateHome(steps(0.5), Sensor(10), Sensor(10), takes=lambda kw, second: 1.08 * kw).run(900)
    # 15 A would be 11.2 kW, and 14 A are 10.4.
    assert (home.amps, max(home.grid_kw[300:]) < 11) == ([15, 14], True)


def test_a_charger_that_ignores_its_current_is_stopped_and_found_out():
    home = LateHome(steps(3), Sensor(10), Sensor(10), takes=lambda kw, second: 11.04 * bool(kw)).run(1800)
    starts = [before for before, after in pairwise([0, *home.amps]) if after and not before]
    assert (len(starts), home.amps[-1], home.longest_overload < 90) == (2, 0, True)
    assert home.state.estimator.devices["car"].ignores_offers(1800)


def test_a_small_gain_in_room_is_taken_only_once_it_has_lasted():
    # A write is worth 0.05 kWh, which one amp moves in 261 s. The first minute is taken on trust.
    home = LateHome(steps(1, (600, -0.5), (700, 0.5), (1000, -0.5)), Sensor(), Sensor()).run(1500)
    assert (home.amps, home.offers[-1][0]) == ([14, 15], 1210)


def test_a_period_is_learnt_and_a_silence_counts_only_after_it():
    reports = Reports()
    for stamp in (0, 300, 600):
        reports = reports.after(stamp, stamp + 5)
    assert (reports.period_seconds, reports.valid_at(1300), reports.valid_at(1500)) == (300, 600, 750)


def test_only_large_steps_teach_a_lag_and_a_start_never_gets_less_than_the_longest():
    lag = Lag().seen_after(5, change_kw=0.3)
    assert lag.seconds(11, 4) == 60
    lag = lag.seen_after(12, change_kw=-4)
    assert (lag.seconds(11, 4), lag.seconds(0, 11)) == (22, 120)


def test_a_clock_that_steps_back_moves_every_awaited_change():
    home = LateHome(steps(0.5), Sensor(60, 40), Sensor(300, 40)).run(20)
    estimator = shifted(home.state, -3600).estimator
    assert [each.begun_at for each in (*estimator.meter.changes, estimator.devices["car"].awaited)] == [
        -3590
    ] * 2
