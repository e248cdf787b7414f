"""Whatever a case file holds, it is refused by its cause or gets a sound plan."""

import json
import random
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import get_args

import numpy as np
import pytest

from custom_components.hearthwatt.engine.errors import InputError, PlanningError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.group_file import parse_group
from custom_components.hearthwatt.engine.kinds.registry import AnyDevice
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.check import find_faults
from tests.damage import GONE, places, replaced
from tests.engine.cases import appliance, at, battery, car, document, random_flexible_document, solar
from tests.engine.data_files import home, rows, table_of
from tests.engine.heat_cases import (
    boiler,
    building,
    chp,
    draws,
    heat_load,
    heat_pump,
    heater,
    random_heat_document,
    tank,
)

CYCLING = {
    "min_on_minutes": 20,
    "min_off_minutes": 20,
    "running": True,
    "since": at(-1),
    "fixed_until": at(1),
}
PEAK = {"price_per_kw": 4, "so_far_kw": 2, "window_minutes": 15, "window_kwh": 0.1, "counts": [1, 0.5]}
PEAK |= {"renews": at(1), "least_kw": 1, "monthly": True}
GRID = {
    "import_kw": 17,
    "export_kw": 11,
    "self_limiting": True,
    "export_solar_only": False,
    "co2": 0.3,
    "peak": PEAK,
    "rates": {"rod": {"buy": 0.1, "own_meter": True}},
    "neighbours": {"spare_kw": [1, 0], "buy": 0.15, "needed_kw": [0, 1], "sell": 0.2},
}
DEVICES = {
    "roof": solar([0, 3], curtailable=True, curtails_export_only=False, tariff_per_kwh=0.1, forecast_kw=2),
    "b": battery(
        soc_min=0.1,
        soc_max=0.9,
        soc_reserve=0.2,
        soc_end=0.5,
        self_discharge_per_day=0.01,
        charge_taper={"from_soc": 0.8, "to_kw": 1},
        discharge_taper={"from_soc": 0.3, "to_kw": 1},
        wear_per_kwh=0.01,
        wear_by_depth=[{"depth": 0.5, "wear_per_kwh": 0.05}],
        charge_from_grid=True,
        export_to_grid=True,
        can_refuse_solar=True,
        can_cover_beside_car=True,
        fixed_power=["export"],
        override={"until": at(1), "soc": 0.6, "hold": False},
        last_intents=["hold", "charge"],
    ),
    "car": car(
        soc_min=0.1,
        soc_max=0.9,
        step_kw=0.69,
        one_phase={"min_kw": 1.38, "max_kw": 3.68, "step_kw": 0.23},
        mode="smart",
        targets=[{"time": at(2), "soc": 0.3, "worth_per_kwh": 1, "repeat": "daily"}],
        trips=[{"leaves": at(2), "returns": at(9), "kwh": 8, "repeat": ["mon"]}],
        from_battery=False,
        discharge_kw=3,
        wear_per_kwh=0.02,
        wait_until=at(1),
        running=False,
        on_one_phase=False,
    ),
    "dishes": appliance(2, earliest=at(0), finish_by=at(2), repeat="daily"),
    "washer": appliance(2, 1, runs=[{"started": at(-1)}]),
    "pool": appliance(
        1,
        interruptible=True,
        runs=[{"earliest": at(0), "finish_by": at(2), "done_minutes": 10, "last_start": at(1)}],
        **CYCLING,
    ),
    "house": building(
        mass_kwh_per_k=20,
        coupling_kw_per_k=1,
        mass_c=19,
        solar_m2=5,
        gains_kw=0.3,
        extra_kw_by_hour=draws(h0=0.2),
        schedule=[{"days": ["mon"], "start": "01:30", "end": "06:00", "lowest_c": 17, "highest_c": 21}],
        discomfort_per_kh=1,
        flow_c=35,
        cooling=False,
    ),
    "water": tank(
        litres=200,
        end_c=50,
        ambient_c=18,
        draw_kwh_per_day=6,
        discomfort_per_kh=1,
        hygiene={"temperature_c": 60, "due": at(2)},
    ),
    "sink": tank(litres=50, draw_kwh_by_hour=draws(h1=1)),
    "buffer": tank(heats=["house"], output_kw=5, charge_efficiency=0.9, discharge_efficiency=0.9),
    "load": heat_load([1, 2], flow_c=40),
    "pump": heat_pump(
        "house",
        "water",
        min_heat_kw=2,
        ratings=[{"source_c": 7, "flow_c": 35, "cop": 4.5}],
        source_c=8,
        hottest_c=55,
        cooling_kw=4,
        cooling_cop=3,
        **CYCLING,
    ),
    "split": heat_pump("house"),
    "rod": heater("water", "sink", efficiency=1, **CYCLING),
    "boiler": boiler("buffer", "load", fuel_co2=0.2, efficiency=0.9, min_heat_kw=3, **CYCLING),
    "collectors": {
        "kind": "solar_thermal",
        "heats": ["water"],
        "area_m2": 4,
        "efficiency": 0.7,
        "loss_w_per_m2_k": 4,
    },
    "engine": chp(
        "buffer",
        fuel_co2=0.2,
        min_kw=0.4,
        min_heat_ratio=2,
        ramp_kw_per_hour=0.5,
        power_kw=0.7,
        start_cost=0.05,
        stop_cost=0.01,
        start_loss_kwh=0.1,
        stop_heat_kwh=0.2,
        warm_up_minutes=10,
        tariff_per_kwh=0.05,
        may_dump_heat=False,
        **CYCLING,
    ),
}
OFFER = {"capital": 400, "years": 15, "most": 20, "base_capital": 500, "upkeep": 1, "step": 5, "m2": 1}
WHOLE = document(
    [1, 2], [0.2, 0.4], 0.05, grid=GRID, inverters={"i": {"ac_kw": 5, "devices": ["roof", "b"]}}, **DEVICES
) | {
    "time_zone": "Europe/Amsterdam",
    "outdoor_c": [0, 2],
    "sun_w_m2": [0, 300],
    "scenarios": [
        {
            "load_kw": [2, 1],
            "outdoor_c": -3,
            "grid": {"buy": 0.3, "sell": 0},
            "devices": {"roof": {"power_kw": 1}},
        }
    ],
    "carbon": {"price_per_kg": 0.1},
    "sizing": {"devices": {"b": OFFER | {"baseline": 5}}, "roof_m2": 30},
    "tariffs": {
        "other": {"buy": 0.3, "sell": 0, "peak": PEAK, "rates": {"car": {"buy": 0.1}}, "extra_per_year": 20}
    },
}
GROUP = {key: WHOLE[key] for key in ("version", "start", "step_minutes", "time_zone", "outdoor_c")} | {
    "grid": {"buy": [0.2, 0.4], "sell": 0.05},
    "fee_per_kwh": 0.02,
    "homes": {
        "one": {"load_kw": [1, 2], "devices": {"roof": solar(3)}},
        "two": {"load_kw": 1, "grid": {"buy": 0.3}, "devices": {"b": battery()}},
    },
}
ODD = [
    *(GONE, None, True, "", "x", "daily", "../x", "Europe", "24:00", [], [None], [[1]], [{}], [1, 2, 3], {}),
    *({"x": 1}, {"column": "x"}, {"column": []}, {"kind": []}, ["house", "house"], ["buffer"], ["b"]),
    *(0, -1, 0.5, 1e-300, 1e6, -1e6, 1e300, 10**400, float("nan"), float("inf")),
    *("0001-01-01T00:00:00+14:00", "1970-01-01T00:00:00+14:00", "2999-12-31T23:59:59-12:00", "2026-01-05"),
]


def keys_of(value):
    """Those that a parsed case has room for."""
    if is_dataclass(value):
        for each in fields(value):
            yield each.name
            yield from keys_of(getattr(value, each.name))
    elif isinstance(value, dict | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from keys_of(each)


def test_the_case_that_gets_damaged_has_every_kind_of_device_and_every_key():
    case = parse_case(WHOLE)
    assert {type(each) for each in case.devices.values()} == set(get_args(get_args(AnyDevice)[0]))
    derived, excluded_by_another = {"timeline", "edges", "idle_kw"}, {"goal"}
    assert set(keys_of(case)) - {place[-1] for place in places(WHOLE)} == derived | excluded_by_another


def damaged(given, each_place):
    rng = random.Random(0)
    for place in places(given):
        for value in rng.sample(ODD, each_place):
            yield place, value, replaced(given, place, value)


@pytest.mark.parametrize(("given", "parse", "each_place"), [(WHOLE, parse_case, 4), (GROUP, parse_group, 20)])
def test_a_damaged_file_is_read_or_refused_in_one_line(given, parse, each_place):
    read, refusals = 0, []
    for place, value, changed in damaged(given, each_place):
        try:
            parse(changed)
            read += 1
        except InputError as error:
            refusals.append(str(error))
        except Exception as error:
            error.add_note(f"With {value!r} at {place}")
            raise
    assert [each for each in refusals if "\n" in each or not each] == []
    assert len(refusals) > read > 20


def test_a_damaged_case_beside_a_data_file_is_read_or_refused(tmp_path):
    (tmp_path / "data.csv").write_text(rows("use (W),sun (kW),spot", ["500,1,0.1", "700,2,0.2"]))
    load = {"column": ["use"], "minus": "sun", "scale": 2, "add": 1}
    given = home(load, "spot", time_zone="Europe/Berlin", devices={"roof": solar({"column": "sun"})})
    table, read = table_of("--data", tmp_path / "data.csv"), []
    for _, _, changed in damaged(given, len(ODD)):
        with suppress(InputError):
            read.append(parse_case(changed, table).load_kw)
    assert len(read) > 20
    assert np.isfinite(np.concatenate(read)).all()


def with_everything(seed):
    """Every other family of cases in one, with the connection's extras."""
    rng, flexible, case = (
        np.random.default_rng([seed, 3]),
        random_flexible_document(seed, 6),
        random_heat_document(seed, 6),
    )
    steps = len(case["load_kw"])

    def series(low, high):
        return rng.uniform(low, high, steps).round(3).tolist()

    def some(options):
        return {key: each for key, each in options.items() if rng.random() < 0.5}

    devices = case["devices"] | flexible["devices"]
    loads = [name for name, each in devices.items() if each["kind"] in ("ev", "appliance", "heater")]
    near = {
        "spare_kw": series(0, 3),
        "buy": series(0, 0.3),
        "needed_kw": series(0, 3),
        "sell": series(0, 0.3),
    }
    extras = {
        "peak": PEAK | {"counts": series(0, 1), "window_minutes": int(rng.choice([15, 60]))},
        "neighbours": near,
        "rates": some({name: {"buy": series(-0.1, 0.5)} for name in loads}),
        "self_limiting": True,
    }
    aims = [{"price_per_kg": 0.2}, {"goal": "balanced"}, {"goal": "cleanest"}]
    return (
        case
        | {"devices": devices, "grid": flexible["grid"] | {"co2": series(0, 0.6)} | some(extras)}
        | some({"carbon": aims[rng.integers(3)], "scenarios": [{"load_kw": series(0, 4)}, {}]})
    )


def assert_sound(case, plan):
    assert find_faults(case, plan) == []
    shown = json.loads(json.dumps(plan.to_json(), allow_nan=False))
    drawn_kw = [sum(each["power_kw"] for each in step["devices"].values()) for step in shown["steps"]]
    assert [step["grid_kw"] for step in shown["steps"]] == pytest.approx(case.load_kw + drawn_kw, abs=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_any_mix_of_devices_tariffs_and_aims_gets_a_sound_plan(seed):
    case = parse_case(with_everything(seed))
    assert_sound(case, make_plan(case, time_limit=0))


def test_a_home_with_every_kind_of_device_gets_a_sound_plan():
    case = parse_case(WHOLE)
    assert_sound(case, make_plan(case, time_limit=0))


def test_numbers_beyond_the_solver_are_a_planning_error_and_no_crash():
    with pytest.raises(PlanningError, match="HiGHS"):
        make_plan(parse_case(replaced(WHOLE, ("devices", "b", "capacity_kwh"), 1e-300)))
