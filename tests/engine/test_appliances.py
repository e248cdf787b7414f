"""Plans with appliances, and learning their profiles."""

from itertools import groupby, product

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.forecast.appliance import learn_profile
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import Timeline
from tests.engine.cases import appliance, at, battery, document, planned, solar


def power(plan, name="load"):
    return approx(plan.devices[name].power_kw.tolist(), abs=1e-4)


def pump(hours, **changes):
    return appliance(*[1] * hours, interruptible=True, **changes)


def test_the_heaviest_part_of_the_profile_gets_the_cheapest_hour_of_its_window():
    load = appliance(0.25, 1.8, earliest=at(1), finish_by=at(5))
    plan = planned([0] * 6, [0, 0.2, 0.3, 0.1, 0.2, 0], load=load)
    assert power(plan) == [0, 0, 0.25, 1.8, 0, 0]
    assert plan.devices["load"].intents == ("wait", "wait", "run", "run", "wait", "wait")


def test_a_profile_keeps_its_energy_on_steps_of_another_length():
    load = appliance(3, 0.6, profile_minutes=40)
    assert power(planned([0] * 3, [0.3, 0.1, 0.1], load=load)) == [0, 2.2, 0.2]


def test_it_runs_whole_where_the_sun_covers_most_of_it():
    plan = planned([0] * 4, 0.3, roof=solar([1, 1, 1.5, 0]), load=appliance(2))
    assert (power(plan), plan.cost) == ([0, 0, 2, 0], approx(0.15))


def test_a_daily_window_across_midnight_gets_one_run_each_night():
    load = appliance(2, earliest=at(22), finish_by=at(26), repeat="daily")
    prices = [0.1 if hour % 24 in (1, 12) else 0.3 for hour in range(54)]
    assert np.flatnonzero(planned([0] * 54, prices, load=load).devices["load"].power_kw).tolist() == [25, 49]


def test_a_started_run_is_not_moved_or_repeated_for_a_better_price():
    load = appliance(2, 1, runs=[{"started": at(-0.5), "finish_by": at(4)}])
    assert power(planned([0] * 4, [0.5, 0.5, -0.1, -0.1], load=load)) == [1.5, 0.5, 0, 0]


def test_a_start_moves_only_for_a_real_gain():
    load = appliance(2, runs=[{"last_start": at(2)}])
    assert power(planned([0] * 3, [0.2, 0.3, 0.201], load=load)) == [0, 0, 2]
    assert power(planned([0] * 3, [0.15, 0.3, 0.201], load=load)) == [2, 0, 0]


def test_a_window_that_is_too_short_starts_at_once_and_warns():
    plan = planned([0] * 3, [0.5, 0.1, 0.1], load=appliance(1, 1, finish_by=at(1.5)))
    assert power(plan) == [1, 1, 0]
    assert plan.warnings == ("load cannot finish by 2026-01-05 01:30, and is 30 minutes late",)


def test_a_run_never_breaks_the_connections_limit_and_a_battery_can_make_room():
    tight = {"grid": {"import_kw": 3}, "load": appliance(2)}
    plan = planned([2, 2], 0.3, **tight)
    assert (power(plan), "has no room on the connection" in plan.warnings[0]) == ([0, 0], True)
    assert power(planned([2, 2], [0.3, 0.2], b=battery(soc=0.1, export_to_grid=False), **tight)) == [0, 2]


def test_an_interruptible_load_owes_only_what_it_has_not_done():
    load = pump(4, runs=[{"finish_by": at(2), "done_minutes": 180}])
    assert power(planned([0] * 3, [0.3, 0.2, -0.1], load=load)) == [0, 1, 0]


def test_its_shortest_time_on_carries_across_plans():
    load = pump(1, min_on_minutes=45, running=True, since=at(-1 / 6), runs=[])
    assert power(planned([0] * 9, 0.9, minutes=5, load=load)) == [1] * 7 + [0] * 2


def test_hours_that_do_not_fit_are_reported():
    plan = planned([0] * 3, 0.3, load=pump(3, finish_by=at(2)))
    assert (power(plan), plan.warnings) == (
        [1, 1, 0],
        ("load is 60 minutes short of its run by 2026-01-05 02:00",),
    )


def test_the_odd_half_hour_is_not_run_now_to_save_a_part_of_a_long_step():
    load = appliance(1, profile_minutes=90, interruptible=True)
    assert power(planned([0] * 4, [0.3, 0.3, 0.2, 0.2], minutes=[15, 15, 60, 60], load=load)) == [0, 0, 1, 1]


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_the_one_that_trying_every_pattern_finds(seed):
    rng = np.random.default_rng(seed)
    net_kw, buy = rng.uniform(-2, 1, 9), rng.uniform(0.1, 0.4, 9)

    def allowed(pattern):
        stretches = [(on, len(list(steps))) for on, steps in groupby(pattern)]
        runs_ok = all(length >= 2 for on, length in stretches[:-1] if on)
        return sum(pattern) == 5 and runs_ok and all(length >= 3 for on, length in stretches[1:-1] if not on)

    patterns = [each for each in product((0, 1), repeat=9) if allowed(each)]
    starts = [np.roll([2, 0.5] + [0] * 7, start) for start in range(8)]
    best = min(np.maximum(net_kw + pattern + run, 0) @ buy for pattern in patterns for run in starts)
    loads = {"load": pump(5, min_on_minutes=120, min_off_minutes=180), "dishes": appliance(2, 0.5)}
    plan = make_plan(parse_case(document(net_kw.tolist(), buy.tolist(), **loads)), exact=True)
    assert plan.cost == approx(best, abs=1e-3)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (appliance(), "needs a power above zero"),
        (appliance(2, 1, interruptible=True), "has one power"),
        (appliance(2, earliest=at(22), finish_by=at(6)), "for a run across midnight, give the next day"),
        (appliance(2, repeat="daily"), "repeat needs earliest and finish_by"),
        (
            appliance(2, earliest=at(0), finish_by=at(30), repeat="daily"),
            "load: the windows of two runs overlap",
        ),
        (appliance(2, min_on_minutes=5), "are for an interruptible load"),
    ],
)
def test_a_wrong_appliance_is_named(load, message):
    with pytest.raises(InputError, match=message):
        parse_case(document([0], 0.3, load=load))


def measured(*parts):
    values = np.concatenate([np.atleast_1d(each) for each in parts])
    return Series.on(Timeline.regular(0, 300 * len(values), 300), values)


def test_the_middle_run_is_learnt_with_its_pauses_and_without_standby():
    rest, usual = [0.004] * 20, [2, 0.1, 0.004, 0.004, 1.5]
    assert learn_profile(measured(rest, [1, 1], rest, usual, rest, 0.05, rest, [2] * 6, rest)) == usual


@pytest.mark.parametrize(
    "parts", [[[2, 2], [0] * 20], [[0] * 20, [2, 2]], [[0] * 9, [2, np.nan, 2], [0] * 9]]
)
def test_a_run_that_was_not_seen_whole_teaches_nothing(parts):
    assert learn_profile(measured(*parts)) is None
