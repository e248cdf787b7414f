"""The replay of homes with heat."""

import csv
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from benchmarks import winter
from benchmarks.winter_homes import winter_home
from benchmarks.winter_house import Cylinder, Floors, Life
from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.errors import InputError, PlanningError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.simulation import Tick
from custom_components.hearthwatt.engine.studies import replay
from custom_components.hearthwatt.engine.studies.backtest import backtest
from tests.engine.cases import battery, document
from tests.engine.heat_cases import (
    boiler,
    building,
    chp,
    draws,
    heat_case,
    heat_load,
    heat_pump,
    heater,
    random_heat_document,
    tank,
)

START = datetime(2026, 1, 5, tzinfo=UTC)
EXAMPLE = Path(__file__).parents[2] / "examples/heat-pump-home.json"
NIGHT_RATE = [0.1] * 6 + [0.3] * 18


def at(hours):
    return START + timedelta(hours=hours)


def replayed(*arguments, start=None, **keywords):
    return backtest(heat_case(*arguments, **keywords), start, scenarios=0)


def pump(*heats, **changes):
    return heat_pump(*heats, min_heat_kw=1, **changes)


def test_at_one_price_all_pay_for_the_heat_that_the_house_loses():
    # 4 kW for 12 hours take 12 kWh.
    result = replayed([0.3] * 13, start=at(1), rooms=building(), pump=pump("rooms"))
    assert [result.cost, result.self_consumption, result.perfect_foresight] == pytest.approx(
        [3.6] * 3, rel=0.01
    )
    assert result.trace.temperatures_c["rooms"] == pytest.approx(20, abs=0.02)
    assert result.heat["thermostat"].compressor_starts == 1


def test_rooms_are_warmed_at_the_night_rate_and_coast_after_it():
    result = replayed(NIGHT_RATE * 3, start=at(48), rooms=building(), pump=pump("rooms"))
    # Of 6.00 a day, the 20 kWh of heat that the band holds can save 1.00, less about 0.1 in greater losses.
    assert result.self_consumption == pytest.approx(6, rel=0.01)
    assert 0.8 < result.self_consumption - result.perfect_foresight < 1
    assert result.capture > 0.75
    assert result.trace.temperatures_c["rooms"][5] == pytest.approx(22, abs=0.25)
    assert result.trace.devices_kw["pump"][6:11].mean() < 0.5
    assert result.heat["hearthwatt"].degree_hours["rooms"] < 0.2


def test_water_for_the_evening_is_heated_at_night():
    water = tank(draw_kwh_by_hour=draws(h18=6))
    result = replayed(NIGHT_RATE * 3, start=at(48), water=water, rod=heater("water"))
    assert result.perfect_foresight == pytest.approx(0.6, abs=0.001)
    left_kwh = result.trace.temperatures_c["water"][-1] - 45
    assert result.cost == pytest.approx(0.1 * (6 + left_kwh))
    assert result.trace.devices_kw["rod"][6:] == pytest.approx(0)
    assert result.heat["hearthwatt"].degree_hours["water"] == pytest.approx(0, abs=0.001)


def test_a_hybrid_home_burns_gas_while_power_is_dear():
    # Heat costs 0.10 from the boiler, and 0.05 or 0.20 from the heat pump.
    devices = {"rooms": building(highest_c=20), "pump": pump("rooms"), "gas": boiler("rooms")}
    result = replayed([0.2, 0.2, 0.8, 0.8, 0.2], start=at(1), **devices)
    assert result.self_consumption == pytest.approx(2, rel=0.01)
    assert (result.cost, result.perfect_foresight) == pytest.approx((1.2, 1.2), rel=0.03)


def test_a_chp_is_paid_for_its_power_and_pays_for_its_fuel_and_its_start():
    result = replayed([0.3] * 4, 0.1, rooms=building(), engine=chp("rooms", start_cost=0.5))
    assert result.self_consumption == pytest.approx(4 * (0.25 - 0.1) + 0.5, rel=0.01)


def test_rooms_with_no_heating_cool_down_and_the_discomfort_is_paid_for():
    # 20 (1 - exp(-t / 50)) comes to 18.73 over 10 hours.
    result = replayed([0.3] * 10, rooms=building(discomfort_per_kh=2))
    assert result.heat["hearthwatt"].degree_hours["rooms"] == pytest.approx(18.73, rel=0.01)
    assert result.cost == pytest.approx(2 * 18.73, rel=0.01)


def test_gains_by_the_hour_warm_the_simulated_rooms_too():
    result = replayed([0.3] * 4, rooms=building(extra_kw_by_hour=draws(h1=2, h2=1)), pump=pump("rooms"))
    assert result.self_consumption == pytest.approx((16 - 3) / 4 * 0.3, rel=0.01)


def test_rooms_are_cooled():
    # 2 kW come in, and take 0.5 kW to pump out.
    rooms = building(cooling=True, temperature_c=22)
    result = replayed(
        [0.3] * 7, start=at(1), outdoor_c=32, rooms=rooms, pump=pump("rooms", cooling_kw=4, cooling_cop=4)
    )
    assert (result.cost, result.self_consumption) == pytest.approx((0.9, 0.9), rel=0.02)


def test_a_summer_day_sends_each_device_one_command():
    result = replayed(
        NIGHT_RATE * 2, start=at(24), outdoor_c=21, rooms=building(temperature_c=21), pump=pump("rooms")
    )
    assert (result.commands, result.cost, result.heat["hearthwatt"].compressor_starts) == (2, 0, 0)


def test_a_hygiene_run_is_made_or_reported():
    water = tank(litres=200, hygiene={"due": "2026-01-05T08:00:00Z"})
    made = replayed([0.3] * 10, water=water, pump=pump("water"), rod=heater("water"))
    assert made.trace.temperatures_c["water"][:8].max() >= 59.9
    assert not made.warnings
    assert replayed([0.3] * 10, water=water, pump=pump("water")).warnings == (
        "water missed 1 of its hygiene runs",
    )


def test_with_no_plan_the_thermostats_keep_the_house_warm(monkeypatch):
    def fail(case):
        raise PlanningError("no solver")

    monkeypatch.setattr(replay, "make_plan", fail)
    result = replayed(NIGHT_RATE, rooms=building(), pump=pump("rooms"))
    assert result.cost == pytest.approx(6, rel=0.01)
    assert result.warnings[0].startswith("24 plans failed")


def test_later_weather_changes_nothing_before_it():
    def power_kw(outdoor_c, sun_w_m2):
        weather = {"outdoor_c": [0] * 30 + [outdoor_c] * 2, "sun_w_m2": [100] * 30 + [sun_w_m2] * 2}
        result = replayed(
            (NIGHT_RATE * 2)[:32], start=at(24), rooms=building(solar_m2=5), pump=pump("rooms"), **weather
        )
        return result.trace.devices_kw["pump"][:6].tolist()

    assert power_kw(-15, 0) == power_kw(19, 900)


def test_hours_with_no_weather_are_left_out():
    case = heat_case([0.3] * 5, rooms=building(), pump=pump("rooms"))
    result = backtest(replace(case, outdoor_c=np.array([0, 0, np.nan, 0, 0])), scenarios=0)
    assert result.warnings == ("Hours left out for lack of a measurement or a price: 1",)
    assert result.cost == pytest.approx(1.2, rel=0.01)


def test_a_heat_load_is_refused():
    with pytest.raises(InputError, match=r"devices\.load: a heat_load has no thermostat"):
        replayed([0.3], load=heat_load(2), gas=boiler("load"))


def test_a_home_with_no_heat_tells_of_none():
    assert "heat" not in backtest(parse_case(document(1, [0.3], b=battery()))).to_json()


def without_heat_load(case):
    devices = {name: each for name, each in case["devices"].items() if name != "load"}
    for name, each in devices.items():
        if "load" in each.get("heats", ()):
            devices[name] = each | {"heats": [sink for sink in each["heats"] if sink != "load"] or ["house"]}
    return case | {"devices": devices}


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
def test_any_mix_of_heat_is_replayed_and_balances(seed, monkeypatch):
    monkeypatch.setattr(replay, "make_plan", partial(make_plan, time_limit=0.05))
    case = parse_case(without_heat_load(random_heat_document(seed, 3)))
    result = backtest(case, scenarios=0)
    assert result.trace.grid_kw == pytest.approx(sum(result.trace.devices_kw.values(), case.load_kw))
    assert not [each for each in result.warnings if "failed" in each]
    json.dumps(result.to_json(), allow_nan=False)


def test_the_command_shows_comfort_and_traces_temperatures(tmp_path, capsys):
    data, trace = tmp_path / "home.csv", tmp_path / "trace.csv"
    rows = [f"{at(hour).isoformat()},0.4,0,0.1,3,0" for hour in range(4)]
    data.write_text("\n".join(["time,load_kw,pv_kw,spot_price,outdoor_c,ghi_w_m2", *rows]))
    command = ["backtest", str(EXAMPLE), "--data", str(data)]
    assert main([*command, "--trace", str(trace)]) == 0
    assert "Degree-hours outside the band, rooms" in capsys.readouterr().out
    titles, *_ = csv.reader(trace.read_text().splitlines())
    assert titles[2:] == ["roof_kw", "rooms_kw", "water_kw", "heat_pump_kw", "rod_kw", "water_c", "rooms_c"]
    assert main([*command, "--json"]) == 0
    scores = json.loads(capsys.readouterr().out)["heat"]
    assert list(scores) == ["hearthwatt", "thermostat"]
    assert list(scores["thermostat"]) == ["degree_hours", "compressor_starts"]


def calm_life(tap_litres=0):
    nothing = np.zeros(1)
    return Life(0, nothing, nothing, nothing, nothing, nothing + tap_litres)


def test_the_benchmarks_house_settles_where_its_losses_put_it():
    case = heat_case([0.3], rooms=building())
    floors = Floors(case.devices["rooms"], case.heating, calm_life())
    for _ in range(6000):
        floors.run(3, 0, Tick(0, 0, 1 / 12))
    # Windows and roof lose 0.095 kW/K, and the outer walls 0.35 and 0.07 in series.
    assert floors.temperature_c == pytest.approx(3 / (0.095 + 0.35 * 0.07 / 0.42), rel=0.03)


def test_the_benchmarks_tank_stays_hot_on_top_and_keeps_count_of_its_heat():
    case = heat_case([0.3], water=tank(litres=240, temperature_c=56))
    cylinder, tick = Cylinder(case.devices["water"], case.heating, calm_life(60)), Tick(0, 0, 1 / 12)
    cylinder.run(0, 0, tick)
    assert (cylinder.temperature_c, cylinder.reading_c) == pytest.approx((56, 56))
    # 60 litres were warmed from 8 to 40 °C.
    assert cylinder.takes_kw(tick, 56) * tick.hours == pytest.approx(60 * 32 * 4.186 / 3600)


def test_the_winter_benchmark_runs(data):
    lines = winter.compare(*winter_home("konstanz", data, 1, 1, 30, 0))
    assert "0 plans failed" in lines[-1]
