"""The replay of measured data."""

import csv
import json
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.plan import Schedule
from custom_components.hearthwatt.engine.studies import replay as module
from custom_components.hearthwatt.engine.studies.backtest import backtest
from custom_components.hearthwatt.engine.studies.replay import Drive
from tests.engine.cases import (
    appliance,
    battery,
    car,
    document,
    random_document,
    random_flexible_document,
    read_case,
    solar,
)

START = datetime(2026, 1, 5, tzinfo=UTC)
EXAMPLE = Path(__file__).parents[2] / "examples/measured-home.json"
NIGHT_RATE = [0.1] * 6 + [0.3] * 18


def at(hours):
    return START + timedelta(hours=hours)


def test_the_four_costs_of_a_home_that_repeats_itself():
    # Each day the house takes 24 kWh for 6.00. The battery can move 10 kWh, at a gain of 0.19 each.
    case = parse_case(
        document(1, NIGHT_RATE * 9, b=battery(soc=0, wear_per_kwh=0.01, end_value_per_kwh=None))
    )
    result = backtest(case, at(7 * 24))
    assert (result.no_battery, result.self_consumption) == pytest.approx((12, 12))
    assert (result.perfect_foresight, result.cost, result.capture) == pytest.approx((8.2, 8.2, 1), abs=0.01)


def test_self_consumption_stores_what_fits_and_pays_for_deep_cycles():
    # 8 kWh are spare and 5 fit, of which 4 come back: half at a wear of 0.01 and half at 0.05.
    deep = [{"depth": 0.5, "wear_per_kwh": 0.05}]
    store = battery(soc=0, capacity_kwh=5, discharge_efficiency=0.8, wear_per_kwh=0.01, wear_by_depth=deep)
    result = backtest(parse_case(document([0, 0, 3, 3], 0.3, 0.1, b=store, roof=solar([4, 4, 0, 0]))))
    assert result.no_battery == pytest.approx(1.8 - 0.8)
    assert result.self_consumption == pytest.approx(0.6 - 0.3 + 0.12)


def test_the_controller_follows_a_load_that_no_plan_foresaw():
    load_kw = [0.3] * 48 + [3.7]
    result = backtest(parse_case(document(load_kw, 0.3, b=battery(soc=1, capacity_kwh=30))), at(48))
    assert result.trace.devices_kw["b"] == pytest.approx([-3.7])
    assert (result.commands, result.capture) == (0, None)


def noisy_home(seed, zone="Europe/Berlin"):
    rng, hour = np.random.default_rng(seed), np.arange(10 * 24) % 24
    sun = np.maximum(np.cos((hour - 12) / 4), 0) * np.repeat(rng.uniform(0.5, 4, 10), 24)
    spot = rng.uniform(0, 0.3, len(hour))
    roof = solar(sun.tolist())
    case = document(
        rng.uniform(0.2, 2, len(hour)).tolist(), (spot + 0.1).tolist(), spot.tolist(), b=battery(), roof=roof
    )
    return parse_case(case | {"time_zone": zone, "outdoor_c": rng.uniform(0, 9, len(hour)).tolist()})


def spliced(case, other, measured_from, prices_from):
    def join(first, second, hour):
        return np.concatenate((first[:hour], second[hour:]))

    roof = case.devices["roof"]
    grid = {
        key: join(getattr(case.grid, key), getattr(other.grid, key), prices_from) for key in ("buy", "sell")
    }
    power_kw = join(roof.power_kw, other.devices["roof"].power_kw, measured_from)
    return replace(
        case,
        load_kw=join(case.load_kw, other.load_kw, measured_from),
        outdoor_c=join(case.outdoor_c, other.outdoor_c, measured_from),
        grid=replace(case.grid, **grid),
        devices={**case.devices, "roof": replace(roof, power_kw=power_kw)},
    )


@pytest.fixture
def cases_seen(monkeypatch):
    """Run a backtest, and give what each plan was made from, with the battery's power."""

    def run(case, start, end):
        seen, make_plan = [], module.make_plan

        def spy(case):
            each = case.scenarios
            seen.append(np.vstack((each.load_kw, each.buy, each.sell, each.outdoor_c, each.idle_kw["roof"])))
            return make_plan(case)

        with monkeypatch.context() as patch:
            patch.setattr(module, "make_plan", spy)
            return seen, backtest(case, at(start), at(end)).trace.devices_kw["b"]

    return run


def first_difference(first, second):
    return next(
        step for step, pair in enumerate(zip(first, second, strict=True)) if not np.array_equal(*pair)
    )


def test_changing_the_future_does_not_move_the_past(cases_seen):
    case, day = noisy_home(0), 7 * 24
    plans, power_kw = cases_seen(case, day, day + 18)

    # New measurements from 10:00 reach the controller at once, and the plans a step later.
    other_plans, other_kw = cases_seen(spliced(case, noisy_home(1), day + 10, 999), day, day + 18)
    assert first_difference(plans, other_plans) == 11
    assert first_difference(power_kw, other_kw) >= 10

    # Berlin's tomorrow starts at 23:00 UTC, and is published at 12:00 UTC.
    other_plans, other_kw = cases_seen(spliced(case, noisy_home(1), 999, day + 23), day, day + 18)
    assert first_difference(plans, other_plans) == 12
    assert power_kw[:12].tolist() == other_kw[:12].tolist()


@pytest.mark.parametrize("seed", range(40))
def test_any_home_is_replayed_within_its_physics(seed):
    case = parse_case(random_document(seed, most_steps=10) | {"step_minutes": 5})
    result = backtest(case, scenarios=4)
    trace, hours = result.trace, case.timeline.hours
    assert not [each for each in result.warnings if "failed" in each]
    assert trace.grid_kw == pytest.approx(sum(trace.devices_kw.values(), case.load_kw))
    assert (-trace.grid_kw <= np.maximum(case.grid.export_kw, -case.load_kw) + 1e-6).all()
    for name, device in case.devices.items():
        levels, power_kw = None, trace.devices_kw[name]
        if name.startswith("battery"):
            levels = [device.soc]
            for each in power_kw:
                levels.append(device.soc_after(levels[-1], each, hours[0]))
            levels = np.array(levels[1:])
        faults = device.faults(Schedule(power_kw, (), levels), case.timeline, trace.grid_kw)
        assert not [reason for _, reason in faults]
    for inverter in case.inverters.values():
        assert (
            abs(sum((trace.devices_kw[name] for name in inverter.devices), 0 * hours))
            <= inverter.ac_kw + 1e-6
        ).all()


def test_a_car_and_a_dishwasher_move_to_the_night():
    # Both come home at 18:00. At night, the car's 12 kWh and the dishwasher's 3 cost 0.20 less each.
    evening, morning = at(7 * 24 + 18).isoformat(), at(8 * 24 + 7).isoformat()
    trip = {"leaves": at(7 * 24).isoformat(), "returns": evening, "kwh": 12}
    devices = {
        "car": car((8 * 24 + 7, 0.8), soc=0.8, trips=[trip]),
        "dishwasher": appliance(2, 1, earliest=evening, finish_by=morning),
    }
    result = backtest(parse_case(document(1, NIGHT_RATE * 9, **devices)), at(7 * 24))
    assert (result.self_consumption, result.perfect_foresight) == pytest.approx((16.5, 13.5))
    assert (result.cost, result.warnings) == (pytest.approx(13.5, abs=0.05), ())
    assert result.trace.devices_kw["car"][24:30].sum() == pytest.approx(12, abs=0.5)
    assert [round(each, 6) for each in result.trace.devices_kw["dishwasher"] if each] == [2, 1]


@pytest.mark.parametrize("seed", [*range(20), 35, 85, 165])
def test_any_cars_and_appliances_are_replayed_within_their_limits(seed, monkeypatch):
    # The limits must hold with the first plan that is found too, and proving these odd ones takes minutes.
    monkeypatch.setattr(planning, "TIME_LIMIT_SECONDS", 0)
    case = parse_case(random_flexible_document(seed, most_steps=10))
    result = backtest(case, scenarios=4)
    trace = result.trace
    assert not [each for each in result.warnings if "failed" in each]
    assert trace.grid_kw == pytest.approx(sum(trace.devices_kw.values(), case.load_kw))
    for name, device in case.devices.items():
        if name.startswith("car"):
            assert not trace.devices_kw[name][~device.whereabouts(case.timeline)[0]].any()
        if name.startswith("load") and not device.interruptible:
            most_kwh = len(device.jobs) * device.shape.used_kwh[-1]
            assert trace.devices_kw[name] @ case.timeline.hours <= most_kwh + 1e-6


def test_an_array_that_may_be_limited_sells_nothing_at_a_loss():
    case = document(1, [0.2, 0.2, -0.1], [0.1, -0.1, -0.2], roof=solar(4, curtailable=True))
    result = backtest(parse_case(case))
    assert result.trace.grid_kw == pytest.approx([-3, 0, 1])
    assert (result.self_consumption, result.cost) == pytest.approx((0.6, -0.4))


def test_an_array_that_hearthwatt_limits_gets_its_commands():
    roof = solar(4, curtailable=True, curtails_export_only=True)
    result = backtest(parse_case(document(1, 0.2, [0.1, -0.1, 0.1], roof=roof)))
    assert result.trace.grid_kw == pytest.approx([-3, 0, -3])
    assert result.commands == 2


def test_a_capacity_tariff_is_billed_and_the_car_keeps_under_it():
    # Left alone, the car takes 11 kW on top of the house: 8.5 kW above the peak so far, at 4.00 each.
    commuter = car((8, 0.4), soc=0.2, capacity_kwh=50, min_kw=0, end_value_per_kwh=0)
    peak = {"price_per_kw": 4, "so_far_kw": 3}
    case = parse_case(document([0.5] * 32, 0.2, grid={"peak": peak}, minutes=15, c=commuter))
    result = backtest(case)
    energy_cost = 0.2 * (4 + 10)
    assert result.self_consumption == pytest.approx(energy_cost + 4 * 8.5)
    assert result.cost == pytest.approx(energy_cost, abs=0.1)
    assert result.warnings == ()


def test_rows_that_are_longer_than_the_peaks_window_are_warned_of():
    case = parse_case(document([1, 5], 0.2, grid={"peak": {"price_per_kw": 4}}))
    assert "capacity tariff costs more than shown" in backtest(case).warnings[0]


def test_a_write_budget_holds_back_commands():
    prices = [0.05, 0.5] * 48
    case = parse_case(document([2] * 96, prices, minutes=15, b=battery(soc=0, capacity_kwh=0.5)))
    free, budgeted = (backtest(case, drives={"b": Drive(daily_writes=limit)}) for limit in (1000, 20))
    assert free.commands > 80
    assert budgeted.commands <= 20
    assert budgeted.cost > free.cost


def test_a_charger_is_stopped_while_its_phases_change():
    # The sun gives 2 kW for an hour and then 11 kW. The car stays on one phase for a tick of five minutes,
    # until the sun has lasted, and then stands still for half a minute.
    switching = car((2, 1), soc=0.2, min_kw=4.1, one_phase={"min_kw": 1.4, "max_kw": 3.7}, mode="solar")
    case = parse_case(document(0, 0.3, minutes=15, c=switching, roof=solar([2] * 4 + [11] * 4)))
    power_kw = backtest(case).trace.devices_kw["c"]
    assert power_kw[[3, 7]] == pytest.approx([2, 11], abs=0.25)
    assert power_kw[4] == pytest.approx((3.7 * 5 + 11 * 9.5) / 15)


def test_an_unknown_hour_is_left_out_for_all_and_said():
    case = parse_case(document([1, 9, 1], 0.3, b=battery(soc=0)))
    result = backtest(replace(case, load_kw=np.array([1, np.nan, 1])))
    assert (result.no_battery, result.to_json()["hours"]) == (pytest.approx(0.6), 2)
    assert result.warnings == ("Hours left out for lack of a measurement or a price: 1",)


def test_without_a_plan_the_battery_is_left_to_itself(monkeypatch):
    def failing(case):
        raise PlanningError("stuck")

    monkeypatch.setattr(module, "make_plan", failing)
    result = backtest(parse_case(document(1, NIGHT_RATE, b=battery())))
    assert result.capture == pytest.approx(0)
    assert "24 plans failed" in result.warnings[0]


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{at(hour).isoformat()},1,{2 * (hour % 24 == 12)},{NIGHT_RATE[hour % 24]}" for hour in range(72)]
    Path("data.csv").write_text("\n".join(["time,load_kw,pv_kw,spot_price", *rows]))

    def run(*arguments, case=EXAMPLE):
        return main(["backtest", str(case), "--data", "data.csv", *arguments]), *capsys.readouterr()

    return run


def test_the_command_prints_json_and_a_trace_that_adds_up_to_it(command):
    status, out, err = command(
        "--from", "2026-01-06", "--to", "2026-01-07T00:00:00Z", "--trace", "t.csv", "--json"
    )
    reply = json.loads(out)
    assert (status, reply["from"], reply["to"]) == (0, "2026-01-05T23:00:00Z", "2026-01-07T00:00:00Z")
    assert "100% 25/25" in err
    with Path("t.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["time", "grid_kw", "roof_kw", "battery_kw"]
    cost = 0
    for row in rows:
        spot, grid_kw = NIGHT_RATE[int(row["time"][11:13])], float(row["grid_kw"])
        cost += grid_kw * (1.21 * spot + 0.15 if grid_kw > 0 else spot) + 0.02 * max(
            -float(row["battery_kw"]), 0
        )
    assert reply["cost"] == pytest.approx(cost, abs=1e-4)
    prize = reply["self_consumption"] - reply["perfect_foresight"]
    assert reply["capture"] == pytest.approx(reply["saving"] / prize, abs=1e-4)


def test_people_get_a_table_and_a_bar_that_stays_on_its_line(command, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, out, err = command("--from", "2026-01-07T00:00:00Z")
    assert "  No battery             10.05" in out
    assert (err[0], err.count("\n")) == ("\r", 1)


def test_a_name_is_no_formula_in_the_trace(command):
    Path("case.json").write_text(EXAMPLE.read_text().replace('"roof"', '"=1+1,x"'))
    command("--to", "2026-01-05T02:00:00Z", "--trace", "t.csv", case="case.json")
    assert Path("t.csv").read_text().startswith('time,grid_kw,"\'=1+1,x_kw",battery_kw\n')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from", "Monday"], "--from: 'Monday' must be a time"),
        (["--from", "2027-01-01"], "the data runs from 2026-01-05T00:00:00Z to 2026-01-08T00:00:00Z"),
        (["--from", "2026-01-07", "--to", "2026-01-06"], "no row starts in the period"),
        (["--trace", "data.csv"], "--trace would overwrite data.csv"),
        (["--trace", "nowhere/t.csv"], "cannot write nowhere/t.csv"),
    ],
)
def test_bad_input_is_refused_before_the_work(command, arguments, message):
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_three_measured_weeks_win_most_of_what_foresight_would(data):
    case = read_case(EXAMPLE, data / "homes/de_four_flats_2025.csv")
    result = backtest(case, datetime(2025, 9, 1, tzinfo=UTC), datetime(2025, 9, 22, tzinfo=UTC))
    assert 0.7 < result.capture < 1


def test_foresight_wastes_nothing_to_make_room_where_nothing_may_be_sold():
    store = battery(soc=1, discharge_efficiency=0.9, wear_per_kwh=0.1)
    case = document([2, 0], [0.05, 0.3], grid={"export_kw": 0}, b=store, roof=solar([0, 5]))
    result = backtest(parse_case(case))
    assert (result.self_consumption, result.perfect_foresight) == pytest.approx((0.2, 0.1))
