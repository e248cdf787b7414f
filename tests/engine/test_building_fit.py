"""Learning a building and a tank, from simulated ones whose make-up is known and from measured ones."""

from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from benchmarks.thermal import measure
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.forecast.building import (
    Verdict,
    building_state,
    fit_building,
    mass_now_c,
)
from custom_components.hearthwatt.engine.forecast.building_record import Record, Trials
from custom_components.hearthwatt.engine.forecast.building_unexplained import planned_misses_k
from custom_components.hearthwatt.engine.forecast.fabric_estimate import estimate_fabric
from custom_components.hearthwatt.engine.forecast.hot_water import learn_draw, with_hidden_draw
from custom_components.hearthwatt.engine.kinds.heat.model.fabric import Fabric
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Timeline

from .heat_cases import building, heat_pump, heated

ESTIMATE = estimate_fabric(120, "average", "medium", "semi_detached")
COLUMNS = ("indoor_c", "outdoor_c", "sun_w_m2", "heat_kw")
LOSS, STORE, SOLAR = 0.28, 16.5, 5
SETBACK, STEADY = (17,) * 6 + (21,) * 16 + (17,) * 2, (20.5,) * 24
BERLIN = ZoneInfo("Europe/Berlin")
NOW = datetime(2026, 2, 2, tzinfo=UTC).timestamp()


@cache
def house(targets=SETBACK, days=56, mean_c=4, lowest_kw=0, highest_kw=10, seed=1):
    """Richer than the model: radiators that lag, two masses, a leaking wall, wind, people and rounding."""
    random, count, step = np.random.default_rng(seed), days * 24, 0.1
    clock = np.arange(count) % 24

    def drift(hours):
        return np.interp(
            np.arange(count), np.arange(0, count + hours, hours), random.normal(size=-(-count // hours) + 1)
        )

    outdoor = mean_c + 3.5 * drift(48) + 2.5 * np.sin((clock - 9) / 24 * 2 * np.pi)
    sun = np.maximum(np.sin((clock - 7.5) / 9 * np.pi), 0) * np.repeat(random.uniform(30, 350, days), 24)
    people = 0.3 + 0.4 * (clock >= 17) + random.exponential(0.15, count)
    draught = 0.22 * (1 + 0.07 * drift(12))
    room = inner = wall = targets[12]
    radiator = owed = 0
    rows = []
    for hour in np.repeat(np.arange(count), 10).tolist():
        lack = targets[hour % 24] - room
        heat = min(max(4 * lack + owed, lowest_kw), highest_kw)
        owed += lack * step * (lowest_kw < heat < highest_kw)
        radiator += (heat - radiator) * step / 0.5
        to_inner, to_wall = 0.9 * (room - inner), 0.3 * (room - wall)
        free = people[hour] + SOLAR * sun[hour] / 1000 - draught[hour] * (room - outdoor[hour])
        room += (radiator + free - to_inner - to_wall) * step / 2.5
        inner += to_inner * step / 8
        wall += (to_wall - 0.075 * (wall - outdoor[hour])) * step / 9
        rows.append((round(room, 1), heat))
    indoor, heat = np.array(rows).reshape(count, 10, 2).mean(axis=1).T
    return Record(
        1, indoor, outdoor + random.normal(0, 0.3, count), sun * random.uniform(0.8, 1.2, count), heat
    )


def held(fabric, hours=72, extra_kw=0):
    """Rooms at 20 °C in 5 °C, with the heat that this takes beside some that is not metered."""
    heat_kw = 15 * fabric.loss_kw_per_k - fabric.gains_kw - extra_kw
    return Record(1, *(np.full(hours, float(value)) for value in (20, 5, 0, heat_kw)))


def test_a_house_with_a_night_setback_is_recovered():
    fit = fit_building(house(), ESTIMATE)
    assert (fit.verdict, fit.days) == (Verdict.LEARNT, 56)
    assert fit.fabric.loss_kw_per_k == pytest.approx(LOSS, rel=0.1)
    assert fit.fabric.capacity_kwh_per_k + fit.fabric.mass_kwh_per_k == pytest.approx(STORE, rel=0.25)
    assert fit.fabric.solar_m2 == pytest.approx(SOLAR, rel=0.6)
    assert fit.error_6h_k < 0.3 < 1 < fit.unchanged_6h_k
    assert fit.error_24h_k < 0.4


@pytest.mark.parametrize(
    "record",
    [
        lambda: house(STEADY),
        lambda: house(days=10),
        lambda: house((24,) * 12 + (26,) * 12, days=28, mean_c=29, lowest_kw=-6, highest_kw=0),
        lambda: replace(house(), sun_w_m2=house().sun_w_m2 * np.nan),
        lambda: Record(0.5, *(np.repeat(getattr(house(days=10), name), 2) for name in COLUMNS)),
    ],
    ids=["steady thermostat", "ten days", "cooling", "no sun", "half hours"],
)
def test_the_loss_is_found_in_harder_cases(record):
    fit = fit_building(record(), ESTIMATE)
    assert fit.verdict is Verdict.LEARNT
    assert fit.fabric.loss_kw_per_k == pytest.approx(LOSS, rel=0.15)


def test_gaps_are_left_out():
    random, columns = np.random.default_rng(2), [getattr(house(), name).copy() for name in COLUMNS]
    for place, column in enumerate(columns):
        column[random.random(len(column)) < 0.01] = np.nan
        column[200 * place : 200 * place + 72] = np.nan
    fit = fit_building(Record(1, *columns), ESTIMATE)
    assert fit.verdict is Verdict.LEARNT
    assert fit.days == np.isfinite(columns).all(axis=0).sum() / 24
    assert fit.fabric.loss_kw_per_k == pytest.approx(LOSS, rel=0.1)


def test_an_estimate_without_a_mass_is_fitted_without_one():
    fit = fit_building(house(), Fabric(loss_kw_per_k=0.2, capacity_kwh_per_k=8))
    assert fit.verdict is Verdict.LEARNT
    assert not fit.fabric.has_mass


def test_gains_a_little_below_zero_are_held_at_zero():
    fit = fit_building(replace(house(), heat_kw=house().heat_kw + 0.9), ESTIMATE)
    assert (fit.verdict, fit.fabric.gains_kw) == (Verdict.LEARNT, 0)


@pytest.mark.parametrize("targets", [SETBACK, STEADY], ids=["setback", "steady"])
@pytest.mark.parametrize(
    ("column", "spoil"),
    [
        ("heat_kw", lambda heat: -heat),
        ("heat_kw", lambda heat: heat * 0),
        ("heat_kw", lambda heat: heat * 0 + 3),
        ("heat_kw", lambda heat: heat * 10),
        ("heat_kw", lambda heat: heat * 1000),
        ("indoor_c", lambda room: room * 0 + 20),
        ("indoor_c", lambda room: np.random.default_rng(3).normal(20, 0.02, len(room))),
    ],
    ids=["flipped", "no heat", "stuck meter", "tenfold", "watts", "stuck sensor", "jitter alone"],
)
def test_a_faulty_source_is_unphysical(targets, column, spoil):
    record = house(targets, days=21)
    fit = fit_building(replace(record, **{column: spoil(getattr(record, column))}), ESTIMATE)
    assert fit.verdict is Verdict.UNPHYSICAL
    assert fit.fabric is ESTIMATE


def test_a_meter_that_died_last_week_is_no_better():
    heat_kw = house().heat_kw.copy()
    heat_kw[-6 * 24 :] = 0
    fit = fit_building(replace(house(), heat_kw=heat_kw), ESTIMATE)
    assert fit.verdict is Verdict.NO_BETTER
    assert fit.fabric is ESTIMATE
    assert fit.error_24h_k > fit.unchanged_24h_k


@pytest.mark.parametrize(
    "record",
    [
        lambda: house().before(0),
        lambda: house().before(6 * 24),
        lambda: replace(house(), heat_kw=house().heat_kw * np.nan),
        lambda: replace(house(), outdoor_c=np.where(np.arange(56 * 24) % 12, house().outdoor_c, np.nan)),
        lambda: house(days=21, mean_c=23),
    ],
    ids=["empty", "six days", "no meter", "no whole day", "summer"],
)
def test_too_little_history_keeps_the_estimate(record):
    fit = fit_building(record(), ESTIMATE)
    assert (fit.verdict, fit.fabric, fit.error_6h_k) == (Verdict.TOO_LITTLE_HISTORY, ESTIMATE, None)


def test_predictions_are_those_of_the_planners_fabric():
    weather = house(days=10)
    total_kw = weather.heat_kw + ESTIMATE.free_kw(weather.outdoor_c, weather.sun_w_m2)
    course = ESTIMATE.course(20, 20, np.full(2400, 0.1), np.repeat(total_kw, 10))
    middles = (np.append(20, course[:-1, 0]) + course[:, 0]) / 2
    record = replace(weather, indoor_c=middles.reshape(-1, 10).mean(axis=1))
    assert np.nanmax(np.abs(Trials.of(record, (1, 6, 24), 72).misses_k(ESTIMATE))) < 0.15
    assert mass_now_c(ESTIMATE, record, course[-1, 0]) == pytest.approx(course[-1, 1], abs=0.02)


def test_the_mass_follows_the_rooms_with_its_time_constant():
    record = replace(held(ESTIMATE, 40), indoor_c=np.repeat([18.0, 21.0], [30, 10]))
    assert mass_now_c(ESTIMATE, record, 21) == pytest.approx(21 - 3 / np.e)
    assert mass_now_c(ESTIMATE, record.before(0), 19.5) == 19.5
    assert mass_now_c(ESTIMATE, replace(record, indoor_c=np.full(40, np.nan)), 19.5) == 19.5


def recent_gains_kw(fabric, record):
    return np.mean(building_state(fabric, record, 0, UTC, 20)["extra_kw_by_hour"])


@pytest.mark.parametrize(("extra_kw", "expected"), [(0, 0), (0.8, 0.4), (-0.8, -0.4), (30, 5 * 0.19776)])
def test_half_of_the_heat_that_was_missed_is_carried_on_within_bounds(extra_kw, expected):
    assert recent_gains_kw(ESTIMATE, held(ESTIMATE, extra_kw=extra_kw)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("hours", [0, 8])
def test_a_few_hours_correct_nothing(hours):
    assert recent_gains_kw(ESTIMATE, held(ESTIMATE, hours, 1)) == 0


def test_the_fitted_rooms_answer_heat_as_the_real_ones_do():
    """The simulated house rises by so much for a kW that is added for 3, 6 and 24 hours."""
    _, per_kw = fit_building(house(), ESTIMATE).fabric.response(np.array([3.0, 6, 24]))
    assert per_kw[:, 0] == pytest.approx([0.57, 0.8, 1.49], rel=0.15)


@pytest.mark.parametrize(("zone", "peak"), [(UTC, 18), (BERLIN, 19), (ZoneInfo("America/New_York"), 13)])
@pytest.mark.parametrize("step_h", [1, 0.5])
def test_daily_cooking_is_expected_again_on_the_local_clock(zone, peak, step_h):
    hours = np.arange(0, 28 * 24 + 5, step_h)
    cooking_kw = 1.2 * np.isin(hours // 1 % 24, range(16, 21))
    record = replace(held(ESTIMATE, len(hours)), hours=step_h)
    record = replace(record, heat_kw=record.heat_kw - cooking_kw)
    extra_kw = np.array(building_state(ESTIMATE, record, NOW + 5 * HOUR, zone, 20)["extra_kw_by_hour"])
    assert extra_kw[peak] - extra_kw[peak - 12] == pytest.approx(1.2, rel=0.1)
    assert extra_kw[peak - 3] == pytest.approx(extra_kw[peak + 3], abs=0.01)
    assert extra_kw.mean() == pytest.approx(1.2 * 5 / 24 / 2, abs=0.01)


@pytest.mark.parametrize(("extra_kw", "level_kw", "mass_c"), [(0.84, 0.42, 20.25), (-99, -5 * 0.19776, 18)])
def test_steady_unexplained_heat_has_no_pattern_and_shifts_the_mass(extra_kw, level_kw, mass_c):
    state = building_state(ESTIMATE, held(ESTIMATE, 30, extra_kw), NOW, BERLIN, 20)
    assert state["extra_kw_by_hour"] == pytest.approx([level_kw] * 24)
    assert state["mass_c"] == pytest.approx(mass_c)


@pytest.mark.parametrize("hours", [0, 1, 72])
def test_unknown_history_adds_nothing(hours):
    record = replace(held(ESTIMATE, hours), heat_kw=np.full(hours, np.nan))
    state = building_state(ESTIMATE, record, NOW, BERLIN, 20)
    assert state == {"temperature_c": 20, "mass_c": 20, "extra_kw_by_hour": (0,) * 24}


def test_carrying_the_unexplained_heat_on_predicts_better():
    trials, fabric = (
        Trials.of(house(), (6, 24), 42 * 24),
        fit_building(house().before(42 * 24), ESTIMATE).fabric,
    )
    planned, plain = (
        np.nanmean(np.abs(each), 0) for each in (planned_misses_k(fabric, trials), trials.misses_k(fabric))
    )
    assert (planned < 0.9 * plain).all()


@pytest.mark.parametrize("start", [200, 301, 412])
def test_the_errors_are_those_of_the_state_that_was_known_at_the_time(start):
    """From the middle of the last step, in half hours. The record starts at midnight."""
    record, fabric = house(), replace(ESTIMATE, gains_kw=1.5)
    past, steps = record.before(start + 1), np.arange(2 * start + 1, 2 * start + 49) // 2
    state = building_state(fabric, past, NOW + len(past) * HOUR, UTC, record.indoor_c[start])
    total_kw = (record.heat_kw + fabric.free_kw(record.outdoor_c, record.sun_w_m2))[steps]
    total_kw += np.take(state["extra_kw_by_hour"], steps % 24)
    last_step_k = mass_now_c(fabric, past, 20) - mass_now_c(fabric, record.before(start), 20)
    mass_c = state["mass_c"] - last_step_k / 2
    course = fabric.course(state["temperature_c"], mass_c, np.full(48, 0.5), total_kw)
    misses_k = record.indoor_c[[start + 6, start + 24]] - course[[11, 47], 0]
    assert planned_misses_k(fabric, Trials.of(record, (6, 24), start))[0] == pytest.approx(misses_k, abs=0.06)


def test_a_plan_heats_less_for_cooking_and_more_for_airing():
    rooms = building(extra_kw_by_hour=[0, 1.5, -1] + [0] * 21)
    plan = heated([0.3] * 4, house=rooms, pump=heat_pump("house"))
    assert plan.devices["pump"].heat_kw == pytest.approx([4, 2.5, 5, 4], abs=1e-3)
    with pytest.raises(InputError, match="extra_kw_by_hour"):
        heated([0.3] * 4, house=building(extra_kw_by_hour=[1] * 23), pump=heat_pump("house"))


def test_a_fabric_and_its_state_make_a_building():
    state = building_state(ESTIMATE, held(ESTIMATE, extra_kw=0.8), NOW, UTC, 20) | {"mass_c": 20}
    plan = heated(
        [0.3] * 4, outdoor_c=5, house=building(**asdict(ESTIMATE), **state), pump=heat_pump("house")
    )
    assert plan.devices["pump"].heat_kw == pytest.approx(held(ESTIMATE, 4, 0.4).heat_kw, abs=1e-3)


def test_the_estimate_follows_the_answers():
    assert ESTIMATE.loss_kw_per_k == pytest.approx(120 * (1.4 * 0.82 + 0.5) / 1000)
    losses = [
        estimate_fabric(100, each, "light", "flat").loss_kw_per_k for each in ("passive", "good", "poor")
    ]
    assert losses == sorted(losses)
    assert estimate_fabric(120, "average", "heavy", "flat").mass_kwh_per_k > ESTIMATE.mass_kwh_per_k
    assert estimate_fabric(120, "average", "medium", "flat", 11_600).loss_kw_per_k == pytest.approx(0.2)


def tank(days, draws):
    """0.25 kWh/K that loses 2 W/K to 18 °C, and is heated to 60 °C between 2 and 4 o'clock."""
    now_c, course = 50, []
    for step in range(days * 240):
        hour = (step // 10 + 1) % 24
        heat_kw = 3 * (hour in (2, 3) and now_c < 60)
        now_c += (heat_kw - draws.get(hour, 0) - 0.002 * (now_c - 18)) * 0.1 / 0.25
        course.append(now_c)
    return Series.on(Timeline.regular(NOW - days * DAY, NOW, HOUR), np.reshape(course, (-1, 10)).mean(axis=1))


def test_the_draw_is_found_on_the_local_clock():
    draw = learn_draw(tank(14, {7: 2, 20: 1.5}), 0.25, 0.002, 18, NOW + 600, BERLIN)
    assert sum(draw[6:9]) == pytest.approx(2, abs=0.05)
    assert sum(draw[19:22]) == pytest.approx(1.5, abs=0.05)
    assert (np.argmax(draw), len(draw)) == (7, 24)
    assert max(draw[10:18]) < 0.01


def test_heated_hours_are_unknown_and_not_empty():
    draw = learn_draw(tank(14, dict.fromkeys(range(24), 0.15)), 0.25, 0.002, 18, NOW, BERLIN)
    assert draw == pytest.approx([0.15] * 24, abs=0.03)


def test_a_draw_that_reheating_hid_is_made_up_to_the_users_figure():
    assert with_hidden_draw((1, 0, 0), np.array([0, 2.5, 2.5])) == pytest.approx((3, 1, 1))
    assert with_hidden_draw((4, 2, 0), np.array([0, 2.5, 2.5])) == (4, 2, 0)


def test_no_draw_is_learnt_from_little_or_absurd_history():
    week = tank(7, {7: 2})
    stuck = week.scaled(0, 50)
    assert learn_draw(week, 0.25, 0.002, 18, NOW, BERLIN)
    for history, capacity in (
        (tank(6, {7: 2}), 0.25),
        (Series.from_rows(), 0.25),
        (stuck, 0.25),
        (week, 250),
    ):
        assert learn_draw(history, capacity, 0.002, 18, NOW, BERLIN) is None


def test_a_measured_building_with_a_heat_meter_is_predicted_better_than_by_no_change(data):
    result = measure(data / "thermal" / "non_residential_building.csv")
    assert result.verdict is Verdict.LEARNT
    assert np.less(result.fitted, result.unchanged).all()


@pytest.mark.parametrize("number", [1, 3])
def test_measured_homes_with_a_setback_are_predicted_better_six_hours_ahead(data, number):
    result = measure(data / "thermal" / f"nl_house_{number}.csv")
    assert result.corrected[0] < result.fitted[0] < result.unchanged[0]


def test_five_measured_days_are_too_few(data):
    assert measure(data / "thermal" / "armadillo_test_house.csv").verdict is Verdict.TOO_LITTLE_HISTORY
