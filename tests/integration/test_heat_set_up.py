"""The forms of buildings, tanks and the sources of heat."""

import pytest
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM

from custom_components.hearthwatt.profiles import catalogue
from tests.integration.brands import HEATING
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.heating import BUILDING, EVERY_KIND, ROOM, TANK, WATER, WEATHER_GRID, Heating
from tests.integration.home import GRID
from tests.integration.rig import Rig

NIGHT = {"start": "22:00:00", "end": "06:00:00", "days": ["mon"], "lowest_c": 18}
FUEL = {"fuel": {"fuel_price": 1.2, "fuel_kwh_per_unit": 10}}


def stored(home, title):
    return next(dict(each.data) for each in home.entry.subentries.values() if each.title == title)


async def test_a_home_gets_every_kind_of_heat_through_the_forms(home):
    await Heating.install(home)
    await home.start(grid=WEATHER_GRID)
    assert (await Dialog(home, "heat_pump").open()).step["reason"] == "no_sinks"
    for kind, settings, entities in [
        ("building", {"temperature_entity": ROOM, "floor_m2": 120}, {"thermostat_entity": ROOM}),
        ("tank", {"temperature_entity": WATER, "litres": 200}, {"thermostat_entity": WATER}),
        ("heat_pump", {"power_entity": "sensor.pump", "heat_kw": 8}, {"block_entity": "switch.block"}),
        ("heater", {"power_entity": "sensor.rod", "max_kw": 3}, {"switch_entity": "switch.rod"}),
        ("boiler", {"heat_kw": 20} | FUEL, {"switch_entity": "switch.burner"}),
        ("chp", {"power_entity": "sensor.engine", "max_kw": 1, "heat_ratio": 5} | FUEL, None),
    ]:
        dialog = await Dialog(home, kind).open()
        if await dialog.submit(**settings) == "check":
            await dialog.submit()
        if await dialog.submit(next_step_id="entities" if entities else "watch") == "entities":
            await dialog.submit(**entities)
        assert dialog.step["type"] == "create_entry"
    assert await (await Dialog(home, "solar_thermal").open()).submit(area_m2=4) == "create_entry"

    assert (home.state("sensor.hearthwatt_status"), home.repairs) == ("ok", {})
    devices = home.last_case["devices"]
    assert (devices["Heat pump"]["heats"], devices["Immersion heater"]["heats"]) == (
        ["Building", "Tank"],
        ["Tank"],
    )
    assert (devices["Boiler"]["fuel_price"], devices["Heat pump"]["min_heat_kw"]) == pytest.approx(
        (0.12, 2.4)
    )
    # 120 m² at 1.4 W/K through the shell and 0.5 W/K of draughts.
    assert home.attribute("sensor.building_model", "loss_w_per_k") == 228
    assert (await home.plan())["steps"][0]["devices"].keys() == devices.keys()


async def test_fahrenheit_is_shown_and_celsius_is_stored(home):
    home.hass.config.units = US_CUSTOMARY_SYSTEM
    await Heating.install(home)
    await home.start(grid=WEATHER_GRID)
    dialog = await Dialog(home, "building").open()
    comfort = {"highest_c": 77, "schedule": [NIGHT | {"lowest_c": 59}]}
    await dialog.submit(temperature_entity=ROOM, floor_m2=120, comfort=comfort)
    await dialog.submit(next_step_id="watch")
    before = stored(home, "Building")
    assert (before["lowest_c"], before["highest_c"], before["schedule"][0]["lowest_c"]) == (20, 25, 15)

    await dialog.open(change=list(home.entry.subentries)[-1])
    await dialog.submit(next_step_id="settings")
    fields = dialog.step["data_schema"].schema["comfort"].schema.schema
    assert [key.description["suggested_value"] for key in fields] == [68, 77, comfort["schedule"]]
    assert fields["lowest_c"].config["unit_of_measurement"] == "°F"
    await dialog.submit()
    assert stored(home, "Building") == before


async def test_settings_that_cannot_be_planned_are_refused(home):
    await Heating.install(home)
    home.add_entry(grid=WEATHER_GRID, **EVERY_KIND)
    for kind, typed, error in [
        ("building", {"comfort": {"lowest_c": 24}}, "temperatures_crossed"),
        ("building", {"comfort": {"schedule": [NIGHT | {"highest_c": 17}]}}, "temperatures_crossed"),
        ("building", {"comfort": {"schedule": [NIGHT | {"days": []}]}}, "no_days"),
        ("building", {"temperature_entity": "sensor.level"}, "bad_temperature"),
        ("building", {"comfort": {"schedule": [NIGHT, {"start": "22:00:00"}]}}, "row_incomplete"),
        ("tank", {"lowest_c": 55}, "temperatures_crossed"),
        ("tank", {"lowest_c": 55, "highest_c": 65}, "never_warm_enough"),
        ("heat_pump", {"heats": []}, "heats_nothing"),
        ("heat_pump", {"hottest_c": 40}, "never_warm_enough"),
        ("heater", {"power_entity": "sensor.pump"}, "sensor_taken"),
        ("chp", {"advanced": {"min_kw": 2}}, "lowest_too_high"),
        ("chp", {"advanced": {"start_loss_kwh": 9}}, "start_loss_too_high"),
    ]:
        dialog = await reconfigure(home, kind, "settings")
        assert (await dialog.submit(**typed), dialog.error) == ("settings", error)
    for kind, typed, error in [
        ("building", {}, "one_way"),
        ("building", {"thermostat_entity": ROOM, "offset_entity": "number.offset"}, "one_way"),
        ("building", {"offset_entity": "number.offset", "raise_by": 0.5}, "below_step"),
        ("tank", {}, "no_entity"),
        ("heat_pump", {"block_entity": "switch.block", "switch_entity": "switch.rod"}, "one_way"),
        ("heat_pump", {"block_entity": "switch.block", "boost_entity": "switch.block"}, "same_switch"),
    ]:
        dialog = await reconfigure(home, kind, "entities")
        assert (await dialog.submit(**typed), dialog.error) == ("entities", error)
        await dialog.open(change=kind)
        assert await dialog.submit(next_step_id="scripts") == "scripts"


async def test_the_price_of_fuel_starts_empty_and_not_at_zero(home):
    await Heating.install(home)
    home.add_entry(grid=WEATHER_GRID, tank=TANK)
    dialog = await Dialog(home, "boiler").open()
    price = next(iter(dialog.step["data_schema"].schema["fuel"].schema.schema))
    assert (price, price.description, dialog.step["last_step"]) == (
        "fuel_price",
        {"suggested_value": ""},
        False,
    )


async def test_a_building_needs_the_weather_and_something_that_heats_it(home):
    await Heating.install(home)
    await home.start(grid=GRID, tank=TANK)
    await home.wait(minutes=20, tick=300)
    assert home.repairs.keys() == {"heat_unconnected"}
    dialog = await Dialog(home, "building").open()
    await dialog.submit(**BUILDING)
    assert dialog.error == "no_weather"


@pytest.mark.parametrize("profile", ["daikin", "nibe_s"])
async def test_a_known_heat_pump_is_set_up_by_its_brand_driven_and_given_back(home, profile):
    heating = await Heating.install(home)
    rig = await Rig(home.hass, dict(HEATING)[profile]()).install()
    await heating.change("room", {"current": 22})
    await heating.change("water", {"current": 54})
    home.price([0.9] * 6 + [0.02] * 8 + [0.5] * 178)
    await home.start(grid=WEATHER_GRID, battery=None)
    typed = {
        "building": {"temperature_entity": ROOM, "floor_m2": 120},
        "tank": {"temperature_entity": WATER, "litres": 200, "hygiene": {"hygiene_days": 0}},
        "heat_pump": {"power_entity": "sensor.pump", "heat_kw": 8},
    }
    kinds = [kind for kind in typed if kind in catalogue()[profile].recipes]
    for kind, values in typed.items():
        dialog = await Dialog(home, kind).open()
        if kind in kinds:
            assert [await dialog.submit(), await dialog.submit()] == ["prepare", "settings"]
        if await dialog.submit(**values) == "check":
            await dialog.submit()
        if kind not in kinds:
            await dialog.submit(next_step_id="watch")
        assert dialog.step["type"] == "create_entry"

    before = [rig.brand.doing(kind) for kind in kinds]
    for kind in kinds:
        await home.hand_over(device=kind)
    assert {home.attribute(f"sensor.{kind}_control_status", "command") for kind in kinds} == {"reduce"}
    assert [kind for kind, was in zip(kinds, before, strict=True) if rig.brand.doing(kind) == was] == []
    await home.hass.config_entries.async_unload("home")
    assert ([rig.brand.doing(kind) for kind in kinds], rig.refusals) == (before, [])


async def test_the_choice_of_control_is_shown_again_when_the_page_is_loaded_anew(home, heating):
    await home.start()
    dialog = await Dialog(home, "tank").open()
    assert await dialog.submit(temperature_entity=TANK["temperature_entity"], litres=200) == "control"
    again = await dialog.manager.async_configure(dialog.step["flow_id"])
    assert (again["step_id"], again["menu_options"]) == ("control", ["entities", "scripts", "watch"])
