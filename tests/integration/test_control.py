"""Driving a battery, and giving it back."""

from itertools import permutations

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.hearthwatt.actuation.interpreter import Driver
from custom_components.hearthwatt.actuation.writes import async_write
from custom_components.hearthwatt.devices.battery.settings import BatterySettings
from custom_components.hearthwatt.engine.control.signals import Command
from custom_components.hearthwatt.engine.kinds.battery.rules import FORCED
from custom_components.hearthwatt.engine.plan import Intent
from tests.integration.home import BATTERY, DEAR_NOW, ENTITIES, MODE, MODES, POWER, break_solver

STATUS, STORE = "sensor.battery_control_status", "hearthwatt.home.handovers"
OWN_SETTING, CHARGING = ("eco", 1200), ("charge", 5000)
WAY_BACK = [{"entity_id": MODE, "value": "eco"}, {"entity_id": POWER, "value": 1200}]


@pytest.fixture
async def driven(home):
    await home.start()
    await home.hand_over()
    assert home.setting == CHARGING
    return home


async def test_nothing_is_written_while_the_switch_is_off(home):
    await home.start()
    await home.wait(minutes=6)
    await home.hand_over(False)
    await home.hass.config_entries.async_unload("home")
    assert home.writes == []


async def test_the_switch_explains_itself_when_there_is_no_driver(home):
    await home.start(battery=BATTERY | {"driver": None})
    with pytest.raises(ServiceValidationError, match="how to control Battery"):
        await home.hand_over()
    assert home.state("switch.battery_control") == "off"


async def test_a_steady_command_is_written_once_and_the_power_comes_first(driven):
    await driven.wait(minutes=20)
    assert driven.writes == [5000, "charge"]
    assert (driven.state(STATUS), driven.attribute(STATUS, "command_kw")) == ("active", 5)


async def test_the_way_back_is_stored_before_the_first_write(home, hass_storage):
    stored = []
    home.hass.services.async_register(
        "input_number", "set_value", lambda _: stored.append(hass_storage[STORE]["data"])
    )
    await home.start()
    await home.hand_over()
    assert stored[0] == {"devices": {"battery": {"enabled": True, "way_back": WAY_BACK}}}


async def test_following_the_house_restores_the_number_that_may_be_its_limit(driven):
    driven.price(DEAR_NOW)
    await driven.wait(minutes=1)
    assert driven.setting == ("auto", 1200)


@pytest.mark.parametrize("how", ["switch", "unload", "shutdown", "remove_battery", "remove_home"])
async def test_the_owners_settings_come_back(driven, how, hass_storage):
    entries = driven.hass.config_entries
    match how:
        case "switch":
            await driven.hand_over(False)
        case "unload":
            await entries.async_unload("home")
        case "shutdown":
            await driven.hass.async_stop()
        case "remove_battery":
            entries.async_remove_subentry(driven.entry, "battery")
            await driven.settle()
        case "remove_home":
            await entries.async_remove("home")
    assert driven.setting == OWN_SETTING
    assert "eco" not in str(hass_storage.get(STORE))


async def test_control_goes_on_after_a_reload(driven):
    await driven.hass.config_entries.async_reload("home")
    await driven.wait(10)
    assert (driven.state("switch.battery_control"), driven.setting) == ("on", CHARGING)


@pytest.mark.parametrize("owner", ["battery", "one_that_was_removed"])
async def test_what_a_crash_left_is_undone_before_any_plan(home, hass_storage, owner):
    hass_storage[STORE] = {
        "version": 1,
        "data": {"devices": {owner: {"enabled": True, "way_back": WAY_BACK}}},
    }
    await home.call("input_select.select_option", entity_id=MODE, option="charge")
    home.set("sensor.price", "unavailable")
    await home.start()
    assert home.setting == OWN_SETTING


async def test_a_hand_back_that_fails_is_kept_reported_and_finished(driven):
    shown = driven.hass.states.get(MODE)
    driven.set(MODE, "unavailable")
    await driven.hand_over(False)
    await driven.wait(minutes=16)
    assert (driven.state(STATUS), list(driven.repairs)) == ("handing_back", ["hand_back_failed"])
    driven.set(MODE, shown.state, **shown.attributes)
    await driven.wait(30)
    assert (driven.setting, driven.state(STATUS), driven.repairs) == (OWN_SETTING, "off", {})


async def test_an_oven_cuts_the_charge_without_the_solver(driven, monkeypatch):
    break_solver(monkeypatch)
    driven.load_w = 8000
    await driven.wait(10)
    assert driven.setting == ("charge", 3000)


async def test_a_charge_that_cannot_be_throttled_is_stopped(home):
    await home.start(battery=BATTERY | {"driver": {"type": "entities", "mode_entity": MODE} | MODES})
    await home.hand_over()
    home.obeys, home.load_w = False, 8000
    home.measure(5000)
    await home.wait(10)
    assert home.writes == ["charge", "hold"]


async def test_an_expired_plan_gives_the_battery_back(driven, monkeypatch):
    break_solver(monkeypatch)
    await driven.wait(minutes=29)
    assert driven.setting == CHARGING
    await driven.wait(seconds=80)
    assert driven.writes == [5000, "charge", 1600, 400, "eco", 1200]
    assert (driven.state(STATUS), driven.attribute(STATUS, "cause")) == ("safe", "no_plan")


async def test_a_brief_false_level_changes_nothing_and_a_lasting_one_gives_the_battery_back(driven):
    for level in ("unavailable", 0, 50):
        driven.set("sensor.level", level, "%")
        await driven.wait(minutes=1)
    assert driven.writes == [5000, "charge"]
    driven.set("sensor.level", "unavailable")
    await driven.wait(minutes=6)
    assert driven.setting == OWN_SETTING
    driven.set("sensor.level", 52, "%")
    await driven.wait(20)
    assert driven.setting == CHARGING


async def test_it_gives_way_to_a_person(driven, hass_admin_user):
    await driven.call(
        "input_select.select_option", Context(user_id=hass_admin_user.id), entity_id=MODE, option="hold"
    )
    await driven.wait(minutes=6)
    assert driven.setting == ("hold", 1200)
    assert (driven.state("switch.battery_control"), driven.state(STATUS)) == ("on", "overridden")


async def test_a_command_that_the_inverter_drops_is_sent_again(driven):
    await driven.call("input_select.select_option", entity_id=MODE, option="auto")
    await driven.wait(minutes=3)
    assert (driven.setting, driven.state(STATUS)) == (CHARGING, "active")


async def test_a_battery_that_ignores_commands_is_retried_given_back_and_reported(driven):
    driven.obeys = False
    await driven.wait(minutes=3)
    assert driven.state(STATUS) == "unconfirmed"
    await driven.wait(minutes=12)
    assert driven.writes.count("charge") == 4
    assert (driven.setting, driven.state(STATUS), list(driven.repairs)) == (
        OWN_SETTING,
        "failed",
        ["control_failed"],
    )
    driven.obeys = True
    await driven.wait(minutes=55)
    assert (driven.state(STATUS), driven.repairs) == ("active", {})


async def test_a_refused_write_is_not_repeated_for_ever(home):
    calls = []

    def refuse(call):
        calls.append(call.data["value"])
        raise HomeAssistantError("register is read-only")

    home.hass.services.async_register("input_number", "set_value", refuse)
    await home.start()
    await home.hand_over()
    await home.wait(minutes=10)
    assert calls.count(5000) == 4
    assert home.state(MODE) == "eco"
    assert "read" in home.repairs["control_failed"].translation_placeholders["error"]


async def test_an_inverter_that_drops_out_for_a_while_is_no_failure(driven):
    shown = driven.hass.states.get(MODE)
    driven.set(MODE, "unavailable")
    await driven.wait(minutes=10)
    driven.set(MODE, shown.state, **shown.attributes)
    await driven.wait(minutes=1)
    assert (driven.state(STATUS), driven.repairs) == ("active", {})


async def test_only_what_the_driver_can_do_is_planned(home):
    await home.start(battery=BATTERY | {"driver": ENTITIES | {"follow": "auto", "hold": "hold"}})
    await home.hand_over()
    assert (home.state("sensor.battery_intent"), home.state(MODE)) == ("hold", "hold")


MANUAL = {"follow": "auto", "hold": "manual", "no_charge": "block", "charge": "manual", "export": "manual"}


@pytest.mark.parametrize(
    ("settings", "powers"),
    [
        (MODES, {"charge": 2400, "export": 2400}),
        (MANUAL, {"hold": 0, "charge": 2400, "export": -2400}),
        (MANUAL | {"power_inverted": True}, {"hold": 0, "charge": -2400, "export": 2400}),
    ],
)
async def test_every_change_of_mode_leaves_nothing_over(home, settings, powers):
    driver = Driver(home.hass, BatterySettings.bind(ENTITIES | settings))
    way_back = driver.way_back(late=False)
    for pair in permutations(map(Intent, MODES), 2):
        for intent in pair:
            for write in driver.writes(Command(intent, 2.49 if intent in FORCED else 0), way_back):
                await async_write(home.hass, write, Context())
        assert home.setting == (settings[intent], powers.get(intent, 1200))


async def test_scripts_get_the_power_and_the_first_gives_the_battery_back(home):
    step = {
        "event": "told",
        "event_data": {"intent": "{{ intent }}", "kw": "{{ power_kw }}", "w": "{{ power_w }}"},
    }
    await async_setup_component(home.hass, "script", {"script": {"tell": {"sequence": [step]}}})
    entity_registry.async_get(home.hass).async_update_entity("script.tell", new_entity_id="script.renamed")
    told = async_capture_events(home.hass, "told")
    home.obeys = False
    await home.start(
        battery=BATTERY | {"driver": {"type": "scripts"} | dict.fromkeys(MODES, "script.renamed")}
    )
    await home.hand_over()
    home.measure(5000)
    await home.wait(minutes=6)
    await home.hand_over(False)
    assert [event.data for event in told] == [
        {"intent": "charge", "kw": 5, "w": 5000},
        {"intent": "follow", "kw": 0, "w": 0},
    ]
