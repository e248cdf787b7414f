"""Heat in a running home: what is planned, what is sent, and what is left to the devices."""

import json

import numpy as np
import pytest
from homeassistant.core import Context
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from tests.integration.heating import (
    BOILER,
    BUILDING,
    CHEAP,
    CHP,
    DEAR,
    HEAT_PUMP,
    HEATER,
    ROOM,
    SG_READY,
    SOON_CHEAP,
    TANK,
    THERMOSTATS,
    WATER,
    Heating,
    case,
    driven,
    start,
    wait,
)


async def test_thermostats_store_cheap_heat_and_are_given_back(home, heating):
    await start(home, CHEAP, **THERMOSTATS)
    assert (heating.rig.writes, home.state("sensor.heat_pump_intent")) == ([], "run")
    await home.hand_over(device="building")
    await home.hand_over(device="tank")
    await wait(home, 11)
    assert 21 <= heating.set_point("room") <= 23
    assert home.attribute("sensor.building_control_status", "command") == "boost"
    assert home.attribute("sensor.building_control_status", "command_c") == heating.set_point("room")

    home.price(DEAR)
    await heating.change("room", {"current": 22})
    await heating.change("water", {"current": 54})
    await wait(home, 30)
    assert (heating.set_point("room"), heating.set_point("water")) == (20, 42)
    await home.hass.config_entries.async_unload("home")
    assert (heating.set_point("room"), heating.set_point("water"), heating.rig.refusals) == (21, 50, [])


async def test_a_home_in_fahrenheit_plans_and_sends_the_same(home):
    home.hass.config.units = US_CUSTOMARY_SYSTEM
    heating = await Heating.install(home)
    heating.weather(41, "°F")
    await heating.change("room", {"current": 25})
    await start(home, DEAR, "building", **THERMOSTATS)
    assert home.last_case["outdoor_c"][10] == 5
    assert case(home)["Building"]["temperature_c"] == 25
    assert (home.attribute(ROOM, "temperature"), heating.set_point("room")) == (68, pytest.approx(20))
    assert home.number("sensor.building_planned_temperature") == pytest.approx(77, abs=1)


async def test_a_thermostat_that_is_turned_to_cooling_is_driven_in_its_own_band(home, heating):
    await heating.change("room", {"current": 22})
    await start(home, DEAR, "building", **THERMOSTATS, heat_pump=HEAT_PUMP | {"cooling_kw": 6})
    assert heating.set_point("room") == 20
    heating.weather(33)
    home.price(CHEAP)
    await heating.change("room", {"mode": "cool", "current": 25.5, "temperature": 25})
    await wait(home, 2)
    assert 23 <= heating.set_point("room") < 25
    assert (case(home)["Building"]["cooling"], home.state("sensor.building_control_status")) == (
        True,
        "active",
    )

    await home.hand_over(False, "building")
    await wait(home, 10)
    assert (heating.set_point("room"), home.state("sensor.building_control_status")) == (25, "off")
    assert home.repairs == {}
    await heating.change("room", {"mode": "heat", "temperature": 20})
    await wait(home, 1)
    assert heating.set_point("room") == 21


async def test_a_thermostat_that_is_off_is_left_alone_and_is_no_fault(home, heating):
    await heating.change("room", {"current": 22})
    await start(home, DEAR, "building", **THERMOSTATS)
    await heating.change("room", {"mode": "off"})
    heating.rig.writes.clear()
    await wait(home, 10)
    assert (heating.rig.writes, home.repairs, "Building" in case(home)) == ([], {}, False)
    assert home.state("sensor.building_control_status") == "waiting"


async def test_a_change_at_the_wall_stands(home, heating):
    await heating.change("room", {"current": 22})
    await start(home, DEAR, "building", **THERMOSTATS)
    await wait(home, 3)
    await heating.change("room", {"temperature": 24})
    await wait(home, 15)
    assert (heating.set_point("room"), home.state("sensor.building_control_status")) == (24, "overridden")
    assert home.state("switch.building_control") == "on"


async def test_sg_ready_blocks_for_two_hours_at_most_and_never_a_cold_house(home, heating):
    await heating.change("room", {"current": 23})
    await heating.change("water", {"current": 55})
    await start(home, SOON_CHEAP, "heat_pump", heat_pump=SG_READY)
    blocked = ""
    for half_hour in range(1, 8):
        blocked += heating.values["block"][-1]
        home.price([0.9] * 2 * half_hour + SOON_CHEAP)
        await home.wait(minutes=30, tick=900)
        if half_hour == 5:
            await home.reload()
    # The cheap hours keep moving away, and the restart falls in the hour of rest.
    assert (blocked, heating.contacts) == ("nnnnffn", ("on", "off"))
    await heating.change("room", {"current": 18})
    await wait(home, 11)
    assert heating.contacts[0] == "off"


@pytest.mark.parametrize("lost", ["room", "boost"])
async def test_a_block_ends_when_something_cannot_be_seen(home, heating, lost):
    await heating.change("room", {"current": 23})
    await heating.change("water", {"current": 55})
    await start(home, SOON_CHEAP, "heat_pump", heat_pump=SG_READY)
    assert heating.contacts == ("on", "off")
    heating.rig.brand.lost.add(lost)
    await home.wait(20)
    assert heating.contacts == ("off", "off")
    assert home.attribute("sensor.heat_pump_control_status", "cause") == "device_lost"


async def test_a_run_that_has_just_begun_outlasts_a_restart(home, heating):
    await heating.change("room", {"current": 23})
    await heating.change("water", {"current": 55})
    await start(home, SOON_CHEAP, heat_pump=SG_READY | {"min_on_minutes": 20})
    await heating.change("water", {"temperature": 60})
    await home.wait(10)
    began = dt_util.utcnow()
    await home.reload()
    assert case(home)["Heat_Pump"]["running"] is True
    assert abs(dt_util.parse_datetime(case(home)["Heat_Pump"]["since"]) - began).total_seconds() < 1
    await home.hand_over(device="heat_pump")
    await wait(home, 18)
    assert heating.contacts[0] == "off"
    await wait(home, 14)
    assert heating.contacts == ("on", "off")


@pytest.mark.parametrize(("price", "burner"), [(0.15, "off"), (0.9, "on")])
async def test_a_hybrid_home_burns_fuel_only_while_that_is_cheaper(home, heating, price, burner):
    """The boiler's heat costs 0.11, and the heat pump's about a third of the price."""
    await heating.change("room", {"current": 20})
    await start(home, [price] * 192, "boiler", boiler=driven(BOILER, switch="switch.burner"))
    assert heating.values["burner"] == burner


async def test_a_chp_runs_when_its_electricity_is_dear(home, heating):
    await heating.change("water", {"current": 42})
    chp = driven(CHP, switch="switch.engine") | {"heats": ["building", "tank"]}
    await start(home, [0.9] * 4 + [0.1] * 188, "chp", chp=chp)
    assert (heating.values["engine"], home.number("sensor.chp_planned_power")) == ("on", 1)


async def test_a_heater_waits_for_room_on_the_connection(home, heating):
    await heating.change("water", {"current": 30})
    home.load_w = 7000
    home.measure(0)
    await start(home, CHEAP, "heater", heater=driven(HEATER, switch="switch.rod"))
    assert heating.values["rod"] == "off"
    home.load_w = 1000
    await wait(home, 15)
    assert heating.values["rod"] == "on"


async def test_the_house_is_learnt_from_the_recorder_and_its_plan_replays(home, heating):
    """One mass of 12 kWh/K that loses 300 W/K, where the answers come to 228 W/K."""
    rng, hours = np.random.default_rng(1), 21 * 24
    outdoor = 3 + 4 * np.sin(np.arange(hours) / 31) + 2 * np.sin(np.arange(hours) * np.pi / 12)
    heat = (4.7 - 0.3 * (outdoor - 3)) * np.repeat(rng.uniform(0.2, 1.8, hours // 6), 6)
    indoor, now_c = [], 20
    for outside, heat_kw in zip(outdoor, heat, strict=True):
        rise = (heat_kw + 0.4 - 0.3 * (now_c - outside)) / 12
        indoor.append(now_c + rise / 2)
        now_c += rise
    for entity_id, values, unit in [
        ("sensor.inside", np.array(indoor) * 1.8 + 32, "°F"),
        ("sensor.outside", outdoor, "°C"),
        ("sensor.heat", heat, "kWh"),
    ]:
        await home.record(entity_id, values.tolist(), unit)
    home.set("sensor.inside", 68, "°F")
    home.set("sensor.outside", 2, "°C")
    sensors = {"temperature_entity": "sensor.inside", "outdoor_entity": "sensor.outside"}
    pump = HEAT_PUMP | {"heat_meters": ["sensor.heat"], "heats": ["building"]}
    await start(home, CHEAP, building=BUILDING | sensors, tank=None, heat_pump=pump)

    model = home.hass.states.get("sensor.building_model")
    assert (model.state, model.attributes["loss_w_per_k"]) == ("learnt", pytest.approx(300, rel=0.08))
    assert model.attributes["error_6h_k"] < model.attributes["unchanged_6h_k"] / 3
    download = await async_get_config_entry_diagnostics(home.hass, home.entry)
    replayed = make_plan(parse_case(json.loads(json.dumps(download["case"]))))
    assert replayed.cost == pytest.approx((await home.plan())["cost"], abs=0.001)


async def test_the_hygiene_run_comes_at_any_price_and_is_remembered(home, heating):
    tank = driven(TANK, thermostat=WATER) | {"hygiene_days": 7}
    devices = {"building": None, "heat_pump": None, "heater": driven(HEATER, switch="switch.rod")}
    await start(home, [5.0] * 400, "tank", "heater", tank=tank, **devices)
    assert home.state("sensor.tank_hygiene_run_due") == "2027-01-14T02:00:00+00:00"
    home.freezer.tick(48 * 3600)
    await heating.change("water", {"current": 45})
    await wait(home, 21)
    assert (heating.set_point("water"), heating.values["rod"]) == (62, "on")

    # The tank never gets there, and is not heated at any price for good.
    await heating.change("water", {"current": 55})
    home.freezer.tick(4 * 3600)
    await wait(home, 21)
    assert (heating.set_point("water"), heating.values["rod"], home.repairs) == (42, "off", {})
    home.freezer.tick(20 * 3600)
    await wait(home, 40)
    assert "hygiene_overdue" in home.repairs

    await heating.change("water", {"current": 60})
    await wait(home, 1)
    await heating.change("water", {"current": 55})
    await home.reload()
    assert home.state("sensor.tank_hygiene_run_due") == "2027-01-22T03:00:00+00:00"
    assert "hygiene_overdue" not in home.repairs


async def test_the_thermostat_leaves_the_nights_band_when_the_plan_warms_up_for_the_morning(home, heating):
    """The rooms are at the night's highest, and must be 3 K warmer in half an hour."""
    night = [{"start": "22:00:00", "end": "03:30:00", "lowest_c": 16, "highest_c": 17}]
    await heating.change("room", {"current": 17})
    await start(home, [0.3] * 192, "building", building=THERMOSTATS["building"] | {"schedule": night})
    assert home.number("sensor.building_planned_temperature") > 17
    assert 17 < heating.set_point("room") <= 20


async def test_a_heat_pump_that_is_blocked_by_hand_gives_no_heat_for_two_hours(
    home, heating, hass_admin_user
):
    await start(home, CHEAP, "heat_pump", heat_pump=SG_READY)
    for action, switch in (("turn_off", "boost"), ("turn_on", "block")):
        await home.call(f"switch.{action}", Context(user_id=hass_admin_user.id), entity_id=f"switch.{switch}")
    await home.wait(10)
    first = next(step for step in (await home.plan())["steps"] if step["devices"]["Heat_Pump"]["power_kw"])
    assert first["start"] == "2027-01-12T04:00:11Z"
    assert home.attribute("sensor.heat_pump_intent", "reason") == "Not steered, as it was set by hand"


async def test_rooms_whose_thermostat_cannot_be_driven_store_no_heat(home, heating):
    building = driven(BUILDING, thermostat="number.set_point")
    home.set("number.set_point", 21, "°C", min=5, max=30, step=0.5)
    async_mock_service(home.hass, "number", "set_value")
    await start(home, CHEAP, "building", building=building)
    assert (case(home)["Building"]["lowest_c"], case(home)["Building"]["highest_c"]) == (20, 23)
    home.set("number.set_point", "unavailable")
    await home.wait(20)
    assert case(home)["Building"]["lowest_c"] == case(home)["Building"]["highest_c"]
