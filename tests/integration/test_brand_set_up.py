"""The forms for brands, cars, appliances and the guard."""

from dataclasses import replace

import pytest
from homeassistant.helpers import entity_registry

from custom_components.hearthwatt.actuation.matching import find_matches
from tests.integration.brands import BATTERIES, CHARGERS
from tests.integration.brands.goodwe import GoodWeCustom
from tests.integration.brands.huawei import Huawei
from tests.integration.brands.peblar import Peblar
from tests.integration.brands.sigenergy import Sigenergy
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.loads import CAR, DISHWASHER, PLUG, START, Appliance, Car
from tests.integration.rig import Rig

ROUTINE = [{"days": ["mon", "tue"], "time": "07:00:00", "percent": 80}]


def added(home):
    return list(home.entry.subentries.values())[-1].data


async def test_a_new_home_finds_its_battery_and_drives_it_once_handed_over(home):
    rig = await Rig(home.hass, Huawei()).install()
    dialog = await Dialog(home).open()
    typed = {"grid": {"power_entity": "sensor.grid"}, "battery": {"capacity_kwh": 10, "charge_kw": 4}}
    await dialog.submit(source="entity", **typed)
    await dialog.submit(entities=["sensor.price"])
    assert "Huawei: Batteries" in dialog.readings
    assert "elevate permissions" in dialog.readings
    assert (await dialog.submit(), rig.writes) == ("create_entry", [])
    await home.hand_over()
    assert rig.brand.battery_kw(-1) == 4


async def test_disabled_entities_are_named_and_looked_for_again(home):
    rig = await Rig(home.hass, Sigenergy()).install(enable_all=False)
    await home.start()
    dialog = await reconfigure(home, "battery", "brand")
    await dialog.submit()
    needed = [rig.entity_id(key) for key in ("remote", "mode", "charge_limit", "discharge_limit")]
    assert [each for each in needed if f"`{each}`" not in dialog.placeholders["needs"]] == []
    await dialog.submit()
    assert dialog.error == "not_ready"
    for entity_id in needed:
        entity_registry.async_get(home.hass).async_update_entity(entity_id, disabled_by=None)
    await dialog.submit()
    assert (dialog.step["reason"], added(home)["driver"]["profile"]) == ("control_ready", "sigenergy")


async def test_with_no_brand_the_known_ones_are_listed(home):
    await home.start()
    dialog = await reconfigure(home, "battery", "brand")
    assert (dialog.step["reason"], "Sungrow" in dialog.placeholders["brands"]) == ("no_brand", True)


async def test_all_brands_in_one_home_are_told_apart(home):
    rigs = {}
    for name, brand in (*BATTERIES, *CHARGERS):
        # The two GoodWe and SolaX variants replace each other, and share their unique ids.
        if brand not in rigs and name not in ("goodwe", "solax_gen6"):
            rigs[brand] = await Rig(home.hass, brand(), brand.__name__).install()
    for kind, pairs in (("battery", BATTERIES), ("car", CHARGERS)):
        found = {
            (each.profile_id, each.entities["power"])
            for each in find_matches(home.hass, kind)
            if each.is_ready
        }
        assert found == {(name, rigs[brand].entity_id("power")) for name, brand in pairs if brand in rigs}


async def test_two_chargers_of_one_brand_keep_their_own_entities(home):
    class Second(Peblar):
        entities = tuple(replace(each, unique_id=f"2{each.unique_id}") for each in Peblar.entities)

    rigs = [await Rig(home.hass, brand(), brand.__name__).install() for brand in (Peblar, Second)]
    assert [(each.entities["power"], each.entities["run"]) for each in find_matches(home.hass, "car")] == [
        (rig.entity_id("power"), rig.entity_id("run")) for rig in rigs
    ]


async def test_of_two_integrations_with_one_name_the_installed_one_is_offered(home):
    await Rig(home.hass, GoodWeCustom()).install()
    assert [each.profile_id for each in find_matches(home.hass, "battery")] == ["goodwe_ems"]


async def test_a_car_of_a_known_charger_needs_only_its_capacity(home):
    car = await Car.arrive(home)
    await home.start()
    dialog = await Dialog(home, "car").open()
    assert [await dialog.submit(), await dialog.submit()] == ["prepare", "settings"]
    await dialog.submit(capacity_kwh=50, targets={"routine": ROUTINE})
    assert "charging at 11.04 kW" in dialog.readings
    assert await dialog.submit() == "create_entry"
    assert (added(home)["plug_entity"], added(home)["routine"]) == (car.rig.entity_id("status"), ROUTINE)
    assert home.attribute("sensor.car_next_target", "percent") == 80
    # Its charger is taken now, so a second car starts with an empty form.
    assert (await Dialog(home, "car").open()).step["step_id"] == "settings"


async def test_any_other_charger_is_driven_through_its_entities(home):
    home.set("binary_sensor.plug", "on")
    home.set("sensor.charger", 0, "W")
    home.set("number.amps", 50, "%")
    await home.start()
    dialog = await Dialog(home, "car").open()
    await dialog.submit(**CAR)
    assert await dialog.submit() == "control"
    await dialog.submit(next_step_id="entities")
    await dialog.submit(switch_entity="switch.charger", current_entity="number.amps")
    assert dialog.error == "not_current"
    home.set("number.amps", 16, "A")
    assert await dialog.submit() == "create_entry"
    assert added(home)["driver"] == {
        "type": "entities",
        "switch_entity": "switch.charger",
        "current_entity": "number.amps",
    }


@pytest.mark.parametrize(
    ("kind", "typed", "error"),
    [
        ("car", {"advanced": {"min_amps": 20}}, "currents_crossed"),
        ("car", {"highest_percent": 70, "targets": {"routine": ROUTINE}}, "target_too_high"),
        ("car", {"power_entity": "sensor.grid"}, "sensor_taken"),
        ("appliance", {"times": {"earliest": "06:45:00"}}, "window_too_short"),
        ("appliance", {"runs_as": "block", "start_entity": START}, "stop_needed"),
        ("appliance", {"start_entity": PLUG, "advanced": {"stop_entity": START}}, "stop_unused"),
        ("appliance", {"advanced": {"min_on_minutes": 5}}, "rests_need_hours"),
        ("appliance", {"advanced": {"profile": [{"minutes": 5, "power_kw": 0}]}}, "bad_profile"),
    ],
)
async def test_settings_that_do_not_fit_are_named(home, kind, typed, error):
    await home.start()
    dialog = await Dialog(home, kind).open()
    await dialog.submit(**{"car": CAR, "appliance": DISHWASHER}[kind] | typed)
    assert dialog.error == error


async def test_an_appliance_is_added_with_a_profile_and_no_two_share_a_switch(home):
    await Appliance.install(home)
    await home.start()
    profile = [{"minutes": 20, "power_kw": 1.8}, {"minutes": 50, "power_kw": 0.12}]
    dialog = await Dialog(home, "appliance").open()
    assert (
        await dialog.submit(**DISHWASHER, start_entity=PLUG, advanced={"profile": profile}) == "create_entry"
    )
    assert [home.attribute("sensor.appliance_planned_start", key) for key in ("minutes", "kwh")] == [70, 0.7]
    dialog = await Dialog(home, "appliance").open()
    await dialog.submit(**DISHWASHER, start_entity=PLUG)
    assert dialog.error == "entity_taken"


async def test_the_guards_sensors_are_shown_as_they_are_read(home):
    home.set("sensor.l1", 2300, "W")
    home.set("sensor.hertz", 230, "V")
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(guard={"phase_entities": ["sensor.l1"], "frequency_entity": "sensor.hertz"})
    assert dialog.error == "fuse_needs_phases"
    await dialog.submit(guard={"fuse_amps": 25})
    await dialog.submit()
    assert "10.0 A" in dialog.readings
    assert "sensor.hertz" in dialog.readings
    await dialog.submit()
    assert home.entry.data["grid"]["fuse_amps"] == 25


async def test_a_new_home_is_told_of_its_charger(home):
    await Car.arrive(home)
    dialog = await Dialog(home).open()
    await dialog.submit(source="entity", grid={"power_entity": "sensor.grid"})
    await dialog.submit(entities=["sensor.price"])
    assert "Peblar" in dialog.readings


async def test_an_entity_that_a_brand_lacks_is_named(home):
    rig = await Rig(home.hass, Sigenergy()).install()
    entity_registry.async_get(home.hass).async_remove(rig.entity_id("discharge_limit"))
    await home.start()
    dialog = await reconfigure(home, "battery", "brand")
    await dialog.submit()
    assert "discharge limit" in dialog.placeholders["needs"]
