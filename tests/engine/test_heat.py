"""Plans with heat, against values worked out by hand."""

from dataclasses import replace
from math import exp, log

import numpy as np
import pytest

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.kinds.heat.model.fabric import Fabric
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.check import find_faults

from .cases import at, battery, car, document, solar
from .heat_cases import (
    boiler,
    building,
    chp,
    draws,
    heat_case,
    heat_load,
    heat_pump,
    heated,
    heater,
    random_heat_document,
    tank,
)


def near(expected, within=1e-3):
    return pytest.approx(expected, abs=within)


def test_two_masses_follow_their_equations_over_steps_of_any_length():
    fabric = Fabric(loss_kw_per_k=0.2, capacity_kwh_per_k=2, mass_kwh_per_k=15, coupling_kw_per_k=1)
    room, mass = 21.0, 18.0
    for _ in range(60_000):
        room, mass = room + (5 - 0.2 * room - (room - mass)) / 2e4, mass + (room - mass) / 15e4
    assert fabric.course(21, 18, np.array([0.1, 5, 0.9]), np.full(3, 5.0))[-1] == near([room, mass])


def test_at_one_price_the_rooms_are_held_at_their_lowest_less_what_sun_and_people_give():
    house = building(gains_kw=0.5, solar_m2=5)
    plan = heated([0.3] * 4, sun_w_m2=[0, 0, 300, 300], house=house, pump=heat_pump("house"))
    assert plan.devices["house"].temperature_c == near([20] * 4)
    assert plan.devices["pump"].heat_kw == near([3.5, 3.5, 2, 2])
    assert plan.cost == near(11 / 4 * 0.3)


def test_the_rooms_are_warmed_before_a_peak_and_coast_through_it():
    plan = heated([0.1, 0.1, 0.6, 0.6], house=building(), pump=heat_pump("house", heat_kw=12))
    house = plan.devices["house"]
    assert house.temperature_c[1] == near(20 * exp(2 / 50))
    assert house.heat_kw[2:] == near([0, 0])
    assert house.intents[1:] == (Intent.BOOST, Intent.REDUCE, Intent.REDUCE)
    assert plan.virtual_cost == near(0)


def test_a_cold_room_is_heated_at_once_and_its_recovery_is_reported():
    """At 0.5 K an hour, 18 °C becomes 20 °C in four hours."""
    house = building(temperature_c=18, loss_kw_per_k=1e-6, capacity_kwh_per_k=16)
    plan = heated([0.5, 0.4, 0.3, 0.2, 0.1, 0.1], house=house, pump=heat_pump("house"))
    assert plan.devices["house"].temperature_c[:4] == near([18.5, 19, 19.5, 20])
    assert plan.warnings == ("house is too cold until 2026-01-05 04:00, by up to 2.0 K",)


def test_a_room_at_its_lowest_that_no_heat_can_reach_for_an_hour_still_gets_a_plan():
    """It loses 4 kW, which is 0.3 K an hour."""
    resting = heat_pump("house", min_off_minutes=60, running=False, since=at(0))
    plan = heated([0.2] * 3, house=building(capacity_kwh_per_k=4 / 0.3), pump=resting)
    assert plan.devices["house"].temperature_c == pytest.approx([19.7, 20, 20], abs=0.01)
    # An hour at a kelvin below the band costs as much as 4 kWh.
    assert plan.virtual_cost == pytest.approx(0.3 * 4 * 0.2, abs=0.01)


def test_leaving_the_band_has_its_price_and_happens_only_where_that_is_lower():
    def coldest(price):
        house = building(discomfort_per_kh=price, highest_c=20)
        plan = heated([2, 0.1, 0.1], house=house, pump=heat_pump("house", heat_kw=12))
        return plan.devices["house"].temperature_c.min(), plan.virtual_cost

    assert coldest(10) == near((20, 0))
    assert coldest(1) == near((20 * exp(-1 / 50), 20 - 20 * exp(-1 / 50)))


def test_the_band_follows_its_schedule_on_the_homes_clock_and_is_met_as_a_period_ends():
    night = {"days": ["sun"], "start": "22:00", "end": "04:00", "lowest_c": 15}
    devices = {"house": building(schedule=[night], capacity_kwh_per_k=2), "gas": boiler("house")}
    case = parse_case(document(0, [0.3] * 5, **devices) | {"outdoor_c": 0, "time_zone": "Europe/Amsterdam"})
    assert make_plan(case).devices["house"].temperature_c == near(
        [20 * exp(-0.1), 20 * exp(-0.2), 20, 20, 20]
    )


def test_efficiency_meets_each_rating_and_falls_with_cold_air_and_hot_water():
    ratings = [{"source_c": 7, "flow_c": 35, "cop": 4.6}, {"source_c": -7, "flow_c": 35, "cop": 2.7}]
    pump = heat_case([0.3], house=building(), pump=heat_pump("house", ratings=ratings)).devices["pump"]
    cop = pump.cop_at(np.array([7, 0, -7.0]), 35)
    assert cop[[0, 2]] == near([4.6, 2.7])
    assert 2.7 < cop[1] < 4.6
    assert pump.cop_at(np.array([7.0]), 55) < 3.1


def test_a_higher_output_needs_hotter_water_so_a_small_spread_is_not_worth_it():
    pump = heat_pump("house", ratings=[{"cop": 4.6}], min_heat_kw=2, heat_kw=6)
    small, large = (heated([0.3, dear], house=building(), pump=pump).devices["pump"] for dear in (0.32, 0.9))
    assert small.heat_kw == near([4, 4])
    assert large.heat_kw[0] == near(6)
    # 4 kW from emitters that give 6 kW at 45 °C need 36.7 °C.
    assert small.power_kw[0] == near(4 / (4.6 * 30 / 308.15 * 309.82 / 38.67))


def test_rooms_and_hot_water_share_one_compressor():
    water = tank(draw_kwh_by_hour=draws(h1=8))
    plan = heated([0.1, 0.5], house=building(), water=water, pump=heat_pump("house", "water"))
    assert plan.devices["pump"].heat_kw == near([8, 8], 0.05)
    assert plan.devices["pump"].heat_to["water"].sum() == near(8)


def test_a_compressor_that_started_ten_minutes_ago_runs_on_and_does_not_follow_each_wiggle():
    times = {"min_on_minutes": 45, "min_off_minutes": 20, "running": True, "since": at(-1 / 6)}
    buy = np.repeat([0.22, 0.18] * 6, 3).tolist()
    plan = heated(buy, minutes=5, house=building(temperature_c=20.2), pump=heat_pump("house", **times))
    on = plan.devices["pump"].on_share.round().astype(int)
    assert on[:7].all()
    assert set(plan.devices["pump"].power_kw.round(6)) == {0, 2}
    stretches = np.diff(np.flatnonzero(np.diff(on)))
    assert (stretches[::2] >= 4).all()
    assert (stretches[1::2] >= 9).all()


@pytest.mark.parametrize("seed", range(6))
def test_with_scenarios_a_compressors_runs_are_as_cheap_as_the_exact_ones(seed):
    buy = np.random.default_rng(seed).uniform(0.1, 0.5, 12).tolist()
    pump = heat_pump("house", min_on_minutes=45, min_off_minutes=30)
    devices = {"house": building(capacity_kwh_per_k=4, temperature_c=20.5), "pump": pump}
    case = parse_case(document(0, buy, minutes=15, **devices) | {"outdoor_c": 0, "scenarios": [{}]})
    plan, exact = make_plan(case), make_plan(case, exact=True)
    assert plan.cost + plan.virtual_cost == near(exact.cost + exact.virtual_cost, 0.03)


def test_a_compressor_that_has_just_stopped_rests_although_the_room_is_cold():
    times = {"min_on_minutes": 20, "min_off_minutes": 20, "running": False, "since": at(-1 / 12)}
    plan = heated([0.2] * 8, minutes=5, house=building(temperature_c=18), pump=heat_pump("house", **times))
    assert plan.devices["pump"].power_kw == near([0, 0, 0, 2, 2, 2, 2, 2])


def test_a_full_tank_ends_a_shortest_run_and_the_plan_says_so():
    times = {"min_on_minutes": 45, "running": True, "since": at(0)}
    plan = heated([0.2] * 4, minutes=15, water=tank(temperature_c=53), pump=heat_pump("water", **times))
    assert plan.devices["pump"].heat_kw == near([8, 0, 0, 0])
    assert "stops before its shortest run" in plan.warnings[0]


def test_a_building_is_cooled_ahead_on_spare_solar_and_only_by_what_can_cool():
    devices = {
        "roof": solar([3, 0]),
        "house": building(cooling=True, temperature_c=25, highest_c=25),
        "pump": heat_pump("house", cooling_kw=6, cooling_cop=3),
        "gas": boiler("house"),
    }
    plan = heated([0.3, 0.3], 0.05, outdoor_c=35, **devices)
    assert plan.devices["house"].temperature_c == near([35 - 10 * exp(1 / 50), 25])
    assert plan.devices["pump"].heat_kw[0] == near(-3 * plan.devices["pump"].power_kw[0])
    assert plan.devices["gas"].heat_kw == near([0, 0])


def test_a_tank_is_filled_in_the_cheap_hour_as_far_as_its_limit():
    plan = heated([0.3, 0.1, 0.4], water=tank(draw_kwh_by_hour=draws(h2=12)), rod=heater("water", max_kw=20))
    assert plan.devices["rod"].power_kw == near([0, 10, 2])
    assert plan.devices["water"].temperature_c == near([45, 55, 45])


def test_a_tank_loses_what_its_label_says():
    water = tank(temperature_c=65, lowest_c=20, highest_c=65, ambient_c=20, loss_kwh_per_day=2.4)
    assert heated([0.3], water=water).devices["water"].temperature_c == near([64.9])


def test_a_tank_with_no_source_gets_no_colder_than_the_mains():
    plan = heated([0.3] * 3, water=tank(draw_kwh_by_hour=draws(h0=20, h1=20, h2=20)))
    assert plan.devices["water"].temperature_c == near([25, 10, 10])


def test_a_tank_whose_rod_has_no_room_on_the_connection_still_gets_a_plan_and_a_warning():
    water = tank(litres=30, draw_kwh_per_day=30)
    plan = heated([0.3] * 24, load_kw=3, grid={"import_kw": 3}, water=water, rod=heater("water"))
    assert plan.devices["rod"].power_kw == near([0] * 24)
    assert plan.warnings[0].startswith("water is too cold")


@pytest.mark.parametrize("price", [0.3, 5, 500])
def test_no_price_cancels_the_hygiene_run_and_the_rod_does_only_what_the_heat_pump_cannot(price):
    devices = {
        "water": tank(hygiene={"due": at(7)}, discomfort_per_kh=0),
        "pump": heat_pump("water"),
        "rod": heater("water", max_kw=8),
    }
    plan = heated((price * np.array([2, 2, 2, 1, 1, 1, 2, 0.1])).tolist(), **devices)
    reached = plan.devices["water"].temperature_c.round(3).tolist().index(60)
    assert 3 <= reached <= 5
    assert plan.devices["water"].intents[reached] is Intent.HYGIENE
    assert (plan.devices["pump"].heat_kw.sum(), plan.devices["rod"].heat_kw.sum()) == near((10, 5))
    assert not plan.warnings


def test_an_overdue_hygiene_run_starts_at_once_and_one_that_no_source_reaches_is_reported():
    water = tank(hygiene={"due": at(-5)})
    late = heated([0.9, 0.9, 0.9, 0.1, 0.1, 0.1], water=water, rod=heater("water", max_kw=8))
    assert late.devices["water"].temperature_c[2] == near(60)
    assert late.warnings == ("water has its hygiene run late, at 2026-01-05 03:00",)
    weak = heated([0.3] * 4, water=water, pump=heat_pump("water"))
    assert weak.devices["water"].temperature_c.max() == near(55)
    assert weak.warnings == ("water cannot reach 60 °C for its hygiene run",)


def test_a_rod_that_runs_in_whole_steps_ends_its_hygiene_run_within_one_of_them():
    """A step adds 2 K, so from 45 °C it gets to 59 °C."""
    rod = heater("water", max_kw=8, min_on_minutes=30)
    plan = heated([0.3] * 12, minutes=15, water=tank(hygiene={"due": at(3)}), rod=rod)
    assert plan.devices["water"].temperature_c.max() == near(59)
    assert not plan.warnings


def test_a_buffer_carries_heat_to_the_rooms_and_gives_none_below_its_lowest():
    devices = {"house": building(highest_c=20), "buffer": tank(heats=["house"], highest_c=51)}
    plan = heated([0.1, 0.5, 0.4], pump=heat_pump("buffer", heat_kw=12), **devices)
    assert plan.devices["pump"].heat_kw == near([10, 0, 2])
    assert plan.devices["buffer"].heat_to["house"] == near([4, 4, 4])


def test_a_hybrid_home_takes_the_cheapest_source_in_each_step_and_counts_the_fuel():
    devices = {
        "need": heat_load(3),
        "pump": heat_pump("need"),
        "gas": boiler("need", fuel_co2=0.18),
        "collectors": {"kind": "solar_thermal", "heats": ["need"], "area_m2": 4, "loss_w_per_m2_k": 0},
    }
    plan = heated([0.39, 0.41, 0.39], sun_w_m2=[0, 0, 500], grid={"co2": 0.4}, **devices)
    assert plan.devices["pump"].heat_kw == near([3, 0, 1.5])
    assert plan.devices["gas"].fuel_kw == near([0, 3 / 0.9, 0])
    assert plan.cost == near(4.5 / 4 * 0.39 + 0.3)
    assert plan.co2_kg == near(4.5 / 4 * 0.4 + 0.6)


def test_heat_keeps_to_the_connection_beside_a_car_and_is_served_by_the_battery():
    devices = {"need": heat_load(8), "pump": heat_pump("need"), "car": car((2, 0.4))}
    assert heated([0.1, 0.5], grid={"import_kw": 8}, **devices).devices["car"].power_kw == near([6, 6])
    plan = heated([0.1, 0.5], need=heat_load(8), pump=heat_pump("need"), store=battery(soc=0))
    assert plan.grid_kw == near([4, 0])


def test_cold_scenarios_make_stored_energy_worth_more():
    def kept_kwh(spread_k):
        store = battery(soc=0, export_to_grid=False)
        case = document(
            0, [0.1, 0.5], house=building(highest_c=20), pump=heat_pump("house", cop=2), store=store
        )
        case |= {"outdoor_c": 0, "scenarios": [{"outdoor_c": [0, side * spread_k]} for side in (-1, 1)]}
        return 10 * make_plan(parse_case(case)).devices["store"].soc[0]

    assert (kept_kwh(0), kept_kwh(10)) == near((2, 3), 0.15)


def test_a_chp_runs_where_its_power_and_heat_together_pay_for_fuel_and_a_start():
    """Against the boiler's 0.20 for the heat, a kWh of its electricity costs 0.05."""

    def running(start_cost):
        engine = chp("need", start_cost=start_cost, stop_cost=0.01)
        gas = boiler("need", fuel_price=0.05, efficiency=1)
        plan = heated([0.01, 0.15, 0.01], load_kw=1, need=heat_load(4), engine=engine, gas=gas)
        return (-plan.devices["engine"].power_kw).tolist(), plan.virtual_cost

    assert running(0.08) == (near([0, 1, 0]), near(0.09))
    assert running(0.1) == (near([0, 0, 0]), near(0))


def test_a_chp_keeps_its_ramp_and_its_shortest_run():
    engine = chp("need", min_kw=0.2, ramp_kw_per_hour=0.3, running=False)
    plan = heated([0.9] * 4, load_kw=1, need=heat_load(4), engine=engine, gas=boiler("need"))
    assert -plan.devices["engine"].power_kw == near([0.3, 0.6, 0.9, 1])
    devices = {"engine": chp("need", min_on_minutes=180), "gas": boiler("need", fuel_price=0.001)}
    plan = heated([0.9, 0.2, 0.2, 0.2], load_kw=1, need=heat_load(4), **devices)
    assert -plan.devices["engine"].power_kw == near([1, 1, 1, 0])


def test_a_chp_loses_heat_when_it_starts_and_gives_some_when_it_stops():
    devices = {
        "engine": chp("need", start_loss_kwh=1, stop_heat_kwh=0.6),
        "gas": boiler("need", fuel_price=0.01),
    }
    plan = heated([0.9, 0.9, 0], load_kw=1, need=heat_load(4), **devices)
    assert plan.devices["engine"].heat_kw == near([3, 4, 0.6])


def test_a_variable_ratio_makes_more_power_for_the_same_heat():
    def made_kw(**ratio):
        engine = chp("need", min_kw=0.1, **ratio)
        return -heated([0.3], load_kw=1, need=heat_load(2), engine=engine).devices["engine"].power_kw[0]

    assert (made_kw(), made_kw(min_heat_ratio=2.5)) == near((0.5, 0.8))


@pytest.mark.parametrize("sink", [tank(temperature_c=55), building(temperature_c=22)], ids=["tank", "rooms"])
def test_heat_is_dumped_for_a_tariff_only_if_the_user_allows_it(sink):
    def made_kwh(**leave):
        engine = chp("sink", min_kw=0.1, tariff_per_kwh=50, **leave)
        return -heated([0.3] * 3, outdoor_c=22, sink=sink, engine=engine).devices["engine"].power_kw.sum()

    assert (made_kwh(), made_kwh(may_dump_heat=True)) == near((0, 3))


def test_a_battery_that_may_not_import_stores_the_power_of_a_chp():
    store = battery(soc=0, charge_from_grid=False)
    plan = heated([0.3, 0.3], load_kw=[0, 1], need=heat_load([4, 0]), engine=chp("need"), store=store)
    assert plan.grid_kw == near([0, 0])


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("house", {"temperature_c": np.array([21.0])}, "house cannot reach its temperature"),
        ("pump", {"on_share": np.array([0.2])}, "pump gives more heat than its compressor can"),
        ("pump", {"power_kw": np.array([0.5])}, "pump has the wrong efficiency"),
        ("pump", {"heat_to": {"house": np.array([3.0])}}, "house takes heat that no source gives"),
        ("gas", {"heat_kw": np.array([1.0])}, "gas does not pay for its fuel"),
    ],
)
def test_the_check_rejects_heat_that_breaks_physics(name, change, fault):
    case = heat_case([0.2], house=building(), pump=heat_pump("house"), gas=boiler("house"))
    plan = make_plan(case)
    wrong = replace(plan, devices={**plan.devices, name: replace(plan.devices[name], **change)})
    assert f"{fault} at 2026-01-05 00:00" in find_faults(case, wrong)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pump": heat_pump("hose")}, "devices.pump.heats: no building, tank or heat_load is named 'hose'"),
        ({"pump": heat_pump()}, "devices.pump.heats: name at least one"),
        ({"pump": heat_pump("house", ratings=[])}, "give either ratings or cop"),
        ({"house": building(lowest_c=23)}, "devices.house: lowest_c is above highest_c"),
        ({"outdoor_c": None}, "devices.house: needs the case's outdoor_c"),
        ({"outdoor_c": 273}, "outdoor_c: value 1 is 273, which is no air temperature in °C"),
        ({"one": tank(heats=["two"]), "two": tank()}, "a tank cannot heat the tank 'two'"),
        ({"house": building(schedule=[{"start": "7", "end": "9:", "lowest_c": 1}])}, "such as 06:30"),
    ],
)
def test_bad_heat_is_refused_by_its_cause(changes, message):
    with pytest.raises(InputError) as caught:
        heat_case([0.3], **{"house": building()} | changes)
    assert message in str(caught.value)


def test_an_unheated_house_cools_by_its_time_constant():
    plan = heated([0.3], minutes=60 * 50 * log(2), house=building())
    assert plan.devices["house"].temperature_c == near([10])


@pytest.mark.parametrize("seed", range(40))
def test_any_case_with_heat_gets_a_plan_that_passes_the_check(seed):
    scenarios = {"scenarios": [{}]} if seed % 2 else {}
    case = parse_case(random_heat_document(seed, most_steps=8) | scenarios)
    assert find_faults(case, make_plan(case, time_limit=0.3)) == []
