"""Reasons on entities, events with their blueprints, and the action that only asks."""

from pathlib import Path

import pytest
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events, async_mock_service

from custom_components.hearthwatt.blueprint_files import install_blueprints
from tests.integration.home import DEAR_NOW
from tests.integration.loads import Car

ONE_DEAR_EVENING = [0.11] * 4 + [0.2] * 52 + [0.38] * 12 + [0.2] * 124


async def test_the_intent_says_why_in_the_homes_language(home):
    home.price(ONE_DEAR_EVENING)
    home.set("sensor.level", 10, "%")
    await home.start()
    assert (
        home.attribute("sensor.battery_intent", "reason")
        == "Charging at 0.11 EUR to cover 17:00 to 20:00 at 0.38 EUR"
    )
    assert f"{home.attribute('sensor.battery_intent', 'until'):%H:%M}" == "03:00"
    await home.hass.config.async_update(language="de")
    await home.call("hearthwatt.replan")
    german = home.attribute("sensor.battery_intent", "reason")
    assert ("0,11 EUR" in german, "Charging" in german) == (True, False)


@pytest.fixture
async def automate(home, tmp_path):
    """Makes an automation from a blueprint, in the place where set-up has put it."""
    home.hass.config.config_dir = str(tmp_path)
    (tmp_path / "blueprints/automation").mkdir(parents=True)

    await async_setup_component(home.hass, "persistent_notification", {})

    async def automate(name, **inputs):
        config = {"use_blueprint": {"path": f"hearthwatt/{name}.yaml", "input": inputs}}
        assert await async_setup_component(home.hass, "automation", {"automation": config})

    return automate


async def test_a_change_of_intent_is_told_once_and_only_for_a_device_that_follows_it(home, automate):
    events = async_capture_events(home.hass, "hearthwatt_intent_changed")
    await home.start()
    await automate("intent_changed")
    await home.call("hearthwatt.replan")
    assert events == []
    home.price(DEAR_NOW)
    await home.call("hearthwatt.replan")
    (event,) = events
    assert event.data == {
        "config_entry_id": "home",
        "device_id": entity_registry.async_get(home.hass).async_get("switch.battery_control").device_id,
        "name": "Battery",
        "handed_over": False,
        "message": home.attribute("sensor.battery_intent", "reason"),
        "intent": "follow",
        "previous_intent": "charge",
    }
    assert home.notices == []
    await home.hand_over()
    home.price(ONE_DEAR_EVENING)
    await home.call("hearthwatt.replan")
    assert home.notices == [home.attribute("sensor.battery_intent", "reason")]


async def test_a_target_at_risk_reaches_a_phone_once(home, automate):
    car = await Car.arrive(home)
    await home.start(car=car.settings(), battery=None)
    await automate("target_at_risk", recipients=["notify.phone"])
    sent = async_mock_service(home.hass, "notify", "send_message")
    await home.ask("set_target", "car", time="04:00:00", percent=100)
    await home.call("hearthwatt.replan")
    (call,) = sent
    assert (call.data["entity_id"], call.data["title"]) == (["notify.phone"], "Car")
    assert call.data["message"].endswith("kWh short of 100% at 04:00")


async def test_the_failsafe_is_told_when_it_begins(home, automate):
    events = async_capture_events(home.hass, "hearthwatt_failsafe")
    await home.start()
    await automate("failsafe")
    await home.hand_over()
    await home.wait(30)
    home.obeys = False
    home.set("sensor.grid", "unavailable")
    await home.wait(60)
    assert [each.data["cause"] for each in events] == ["meter_lost"]
    assert home.notices == ["In its safe state, as the grid's meter gives no reading"]


def test_blueprints_that_the_user_has_changed_or_deleted_stay_so(tmp_path):
    (tmp_path / "automation").mkdir()
    install_blueprints(tmp_path)
    first, second, _ = sorted(Path(tmp_path, "automation/hearthwatt").iterdir())
    first.write_text("mine")
    second.unlink()
    install_blueprints(tmp_path)
    assert (first.read_text(), second.exists()) == ("mine", False)


async def what_if(home, changes):
    return await home.hass.services.async_call(
        "hearthwatt", "what_if", {"changes": changes}, True, return_response=True
    )


async def test_what_if_plans_with_changes_and_touches_nothing(home):
    home.price([0.3] * 200)
    await home.start()
    await home.hand_over()
    before, writes = await home.plan(), list(home.writes)
    events = async_capture_events(home.hass, "state_changed")
    assert (await what_if(home, {}))["difference"] == {
        "cost": 0,
        "co2_kg": None,
        "virtual_cost": 0,
        "end_value": 0,
    }
    hours = sum(each["minutes"] for each in before["steps"]) / 60
    more = await what_if(home, {"load_kw": {"add": 1}})
    assert more["difference"]["cost"] == pytest.approx(0.3 * hours, abs=0.01)
    bare = await what_if(home, {"devices": {"Battery": None}, "load_kw": 2, "grid": {"buy": {"scale": 2}}})
    assert (bare["cost"], bare["steps"][0]["devices"]) == (pytest.approx(2 * 0.6 * hours, abs=0.01), {})
    assert (await home.plan(), home.writes, events) == (before, writes, [])


async def test_what_if_can_take_the_sun_away_from_the_scenarios_too(home):
    await home.record("sensor.solar", ([0] * 9 + [2000] + [0] * 14) * 2, "W")
    await home.start(solar={"power_entity": "sensor.solar"})
    costs = [
        (await what_if(home, {"devices": {"Solar": change}}))["cost"]
        for change in (None, {"power_kw": 0}, {"power_kw": {"scale": 0}})
    ]
    assert costs == pytest.approx([costs[0]] * 3, abs=0.01)
    assert costs[0] > (await home.plan())["cost"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lod_kw": 1}, "lod_kw: unknown key"),
        ({"devices": {"Batery": None}}, "devices.Batery: there is no such key"),
        ({"devices": {"Battery": {"capacity_kwh": -1}}}, "devices.Battery.capacity_kwh"),
        ({"load_kw": {"scale": "two"}}, "load_kw: 'scale' and 'add' work only on numbers"),
        ({"load_kw": [1, 2]}, "load_kw: has 2 values"),
    ],
)
async def test_a_change_that_does_not_fit_is_named(home, changes, cause):
    await home.start()
    with pytest.raises(ServiceValidationError) as refused:
        await what_if(home, changes)
    assert cause in refused.value.translation_placeholders["error"]


def test_blueprints_that_cannot_be_copied_stop_nothing(tmp_path, caplog):
    (tmp_path / "automation").mkdir()
    (tmp_path / "automation/hearthwatt").symlink_to(tmp_path / "gone")
    install_blueprints(tmp_path)
    assert "The blueprints could not be copied" in caplog.text
