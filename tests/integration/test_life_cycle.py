"""Whatever goes wrong, no device stays forced, and none is controlled unless somebody switched that on."""

import asyncio
import errno
from contextlib import contextmanager
from unittest.mock import Mock, patch

import pytest
from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState
from homeassistant.helpers.storage import Store
from homeassistant.util.file import WriteError

from custom_components import hearthwatt
from custom_components.hearthwatt.actuation import actuator
from custom_components.hearthwatt.actuation.interpreter import Driver
from custom_components.hearthwatt.devices import driven
from custom_components.hearthwatt.devices.appliance.device import ApplianceDevice
from custom_components.hearthwatt.devices.battery.device import BatteryDevice
from custom_components.hearthwatt.devices.case_part import CasePart
from custom_components.hearthwatt.runtime import household
from tests.integration import heating as heat
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.home import BATTERY, DEAR_NOW, GRID, MODE, POWER, PRICES
from tests.integration.loads import DISHWASHER, START, Appliance, Car

STATUS, SWITCH = "sensor.battery_control_status", "switch.battery_control"
HOME_STATUS, GUARD = "sensor.hearthwatt_status", "sensor.hearthwatt_guard"
CHARGING, OWN_SETTING = ("charge", 5000), ("eco", 1200)
NO_SUCH_PROFILE = {"type": "profile", "profile": "withdrawn", "platform": "withdrawn", "roles": {}}
BROKEN = [{"newer": True}, {"driver": NO_SUCH_PROFILE}, {"capacity_kwh": 0}, {"capacity_kwh": None}]


@pytest.fixture
async def charging(home):
    await home.start(appliance=DISHWASHER)
    await home.hand_over()
    assert home.setting == CHARGING
    home.writes.clear()


@contextmanager
def full_disk():
    async def no_room(store, data):
        raise WriteError(OSError(errno.ENOSPC, "No space left on device"))

    with patch.object(Store, "_async_write_data", no_room):
        yield


@pytest.mark.parametrize("damage", BROKEN)
async def test_a_battery_whose_settings_are_unusable_after_a_crash_is_given_back(
    home, charging, hass_storage, damage
):
    await home.crash(hass_storage)
    await home.change("battery", **damage)
    await home.set_up()
    await home.wait(10)
    assert (home.setting, list(home.repairs)) == (OWN_SETTING, ["device_unusable"])
    assert home.state(HOME_STATUS) == "degraded"
    assert list((await home.plan())["steps"][0]["devices"]) == ["Appliance"]


async def test_another_devices_unknown_setting_is_a_repair_and_the_charge_goes_on(home, charging):
    await home.change("appliance", newer=True)
    await home.wait(30)
    assert (home.writes, home.state(STATUS)) == ([], "active")
    assert home.repairs["device_unusable"].translation_placeholders["name"] == "Appliance"


@pytest.mark.parametrize("damage", BROKEN)
async def test_a_broken_device_is_mended_through_its_form(home, charging, damage):
    await home.change("battery", **damage)
    await home.wait(10)
    assert home.setting == OWN_SETTING
    dialog = await reconfigure(home, "battery", "settings")
    await dialog.submit(capacity_kwh=10)
    assert await dialog.submit() == "abort"
    if "driver" in damage:
        await reconfigure(home, "battery", "watch")
    await home.wait(20)
    assert (home.repairs, home.state(STATUS)) == ({}, "off" if "driver" in damage else "active")


@pytest.mark.parametrize("crashes", [False, True])
async def test_an_unknown_setting_of_the_home_gives_the_battery_back(home, charging, hass_storage, crashes):
    if crashes:
        await home.crash(hass_storage)
    await home.change(grid=GRID | {"newer": True})
    if crashes:
        await home.set_up()
    assert (home.entry.state, home.setting) == (ConfigEntryState.SETUP_ERROR, OWN_SETTING)


@pytest.mark.parametrize("part", ["grid", "prices", "carbon", "peak", "sharing"])
async def test_a_broken_home_is_mended_through_its_form(home, charging, part):
    await home.change(**{part: {"grid": GRID, "prices": PRICES}.get(part, {}) | {"newer": True}})
    dialog = await Dialog(home).open("home")
    assert [await dialog.submit() for _ in range(3)] == ["prices", "check", "abort"]
    await home.wait(10)
    assert (home.entry.state, home.setting) == (ConfigEntryState.LOADED, CHARGING)


async def test_a_charger_with_unusable_settings_is_stopped_before_its_phases_go_back(
    home, hass_storage, monkeypatch
):
    # The clock stands still while the entry unloads, so a wait for the car to stop would never end.
    monkeypatch.setattr(actuator, "LAST_STOP_SECONDS", 0)
    car = await Car.arrive(home)
    await home.start(battery=None, car=car.settings())
    await home.call("select.select_option", entity_id="select.car_mode", option="solar")
    await home.hand_over(device="car")
    home.load_w = -2400
    await home.wait(minutes=8)
    assert car.power_kw == 2.3
    await home.crash(hass_storage)
    await home.change("car", newer=True)
    await home.set_up()
    await home.wait(minutes=3)
    assert (car.powers[-3:], list(home.repairs)) == ([2.3, 0, 11.04], ["device_unusable"])


async def test_an_entry_of_a_newer_release_is_not_loaded_and_its_battery_is_given_back(
    home, charging, hass_storage
):
    await home.crash(hass_storage)
    home.hass.config_entries.async_update_entry(home.entry, version=2)
    await hearthwatt.async_setup(home.hass, {})
    await home.set_up()
    await home.wait(80)
    assert (home.entry.state, home.setting) == (ConfigEntryState.MIGRATION_ERROR, OWN_SETTING)


async def test_a_full_disk_forces_nothing_until_there_is_room(home):
    await home.start()
    with full_disk():
        await home.hand_over()
        await home.wait(minutes=6, tick=30)
        assert (home.writes, list(home.repairs)) == ([], ["storage_failed"])
        assert home.state(HOME_STATUS) == "degraded"
    await home.wait(80)
    assert (home.setting, home.repairs, home.state(HOME_STATUS)) == (CHARGING, {}, "ok")


async def test_a_request_that_met_a_full_disk_is_saved_once_there_is_room(home, charging, hass_storage):
    with full_disk():
        await home.ask("override", "battery", kind="hold")
        assert list(home.repairs) == ["storage_failed"]
    await home.wait(80)
    assert home.repairs == {}
    await home.crash(hass_storage)
    await home.set_up()
    assert await home.request_kinds("battery") == ["hold"]


async def test_an_appliance_starts_only_once_its_start_can_be_saved(home):
    washer = await Appliance.install(home)
    await home.start(battery=None, appliance=DISHWASHER | {"start_entity": START})
    await home.hand_over(device="appliance")
    with full_disk():
        await home.ask("schedule", "appliance")
        await home.wait(minutes=4, tick=30)
        assert (washer.starts, list(home.repairs)) == ([], ["storage_failed"])
    await home.wait(minutes=3, tick=30)
    assert (washer.starts, home.repairs) == (["03:04"], {})


async def test_control_that_is_switched_off_on_a_full_disk_stays_off_through_a_reload(home, charging):
    with full_disk():
        await home.hand_over(False)
        assert home.setting == OWN_SETTING
        await home.reload()
        await home.wait(20)
        assert (home.state(SWITCH), home.setting) == ("off", OWN_SETTING)


async def test_a_disk_that_hangs_does_not_keep_the_battery_forced(home, charging):
    answers = asyncio.Event()

    async def hang(store, data):
        await answers.wait()

    with patch.object(Store, "_async_write_data", hang):
        await home.hass.services.async_call("switch", "turn_off", {"entity_id": SWITCH})
        await home.pass_time(90)
        seen = home.setting, list(home.repairs)
        answers.set()
    await home.wait(80)
    assert (seen, home.repairs) == ((OWN_SETTING, ["storage_failed"]), {})


@pytest.mark.parametrize("is_on", [True, False])
async def test_a_stale_state_after_a_crash_hides_no_forced_battery(home, charging, hass_storage, is_on):
    await home.crash(hass_storage)
    hass_storage["hearthwatt.home.handovers"]["data"]["devices"]["battery"]["enabled"] = is_on
    home.set("sensor.price", "unavailable")
    for entity_id, stale in zip((MODE, POWER), OWN_SETTING, strict=True):
        home.set(entity_id, stale, **home.hass.states.get(entity_id).attributes)
    await home.set_up()
    await home.wait(20)
    assert home.writes == ["eco", 1200]

    # The inverter missed that write, as its first poll shows.
    home.set(MODE, "charge", **home.hass.states.get(MODE).attributes)
    await home.wait(minutes=2, tick=30)
    assert (home.setting, home.state(SWITCH)) == (OWN_SETTING, "on" if is_on else "off")
    assert await home.request_kinds("battery") == []


@pytest.mark.parametrize(
    ("owner", "name", "repair"),
    [
        (BatteryDevice, "read", "device_fault"),
        (BatteryDevice, "signature", "device_fault"),
        (driven, "read_power", "device_fault"),
        (household, "read_connection", "control_stopped"),
    ],
)
async def test_an_exception_while_reading_gives_the_battery_back_until_it_has_passed(
    home, charging, caplog, owner, name, repair
):
    with patch.object(owner, name, Mock(side_effect=RuntimeError("unforeseen"))):
        await home.wait(20)
        assert (home.setting, list(home.repairs)) == (OWN_SETTING, [repair])
        assert home.state(HOME_STATUS) != "ok"
    await home.wait(80)
    assert (home.setting, home.repairs, home.state(HOME_STATUS)) == (CHARGING, {}, "ok")
    caplog.clear()


@pytest.mark.parametrize("name", ["read", "signature", "stepped", "async_prepare", "case_part"])
async def test_an_exception_in_one_device_leaves_the_others_planned_and_steered(home, charging, caplog, name):
    with patch.object(ApplianceDevice, name, Mock(side_effect=RuntimeError("unforeseen"))):
        await home.wait(minutes=6, tick=30)
        assert (home.writes, home.state(HOME_STATUS)) == ([], "degraded")
        assert list(home.repairs) == ["device_fault"]
    await home.wait(minutes=5, tick=60)
    assert (home.repairs, home.state(HOME_STATUS)) == ({}, "ok")
    caplog.clear()


async def test_an_exception_while_the_case_is_built_leaves_only_that_device_out(home, charging, caplog):
    broken = CasePart(add_to=Mock(side_effect=RuntimeError("unforeseen")))
    with patch.object(ApplianceDevice, "case_part", Mock(return_value=broken)):
        await home.wait(minutes=6, tick=30)
        assert (home.writes, home.state(HOME_STATUS)) == ([], "degraded")
        assert list(home.repairs) == ["device_fault"]
    caplog.clear()


async def test_a_home_that_cannot_be_read_starts_takes_settings_and_recovers(home, charging, caplog):
    with patch.object(household.Household, "read", Mock(side_effect=RuntimeError("unforeseen"))):
        await home.reload()
        await home.change("battery", charge_kw=4)
        await home.wait(20)
        assert (home.setting, home.state(GUARD)) == (OWN_SETTING, "stopped")
    await home.wait(minutes=6, tick=30)
    assert (home.setting, home.state(HOME_STATUS)) == (("charge", 4000), "ok")
    caplog.clear()


async def test_an_exception_while_writing_gives_the_battery_back(home, charging, caplog):
    with patch.object(Driver, "writes", Mock(side_effect=RuntimeError("unforeseen"))):
        home.price(DEAR_NOW)
        await home.wait(minutes=2)
    assert (home.setting, home.state(STATUS)) == (OWN_SETTING, "failed")
    assert (list(home.repairs), caplog.text.count("RuntimeError: unforeseen")) == (["control_failed"], 1)
    caplog.clear()


async def test_when_ticks_stop_the_battery_is_given_back_and_the_sensors_say_so(home, charging):
    home.entry.runtime_data.loop.stop()
    await home.wait(80)
    assert (home.setting, list(home.repairs)) == (OWN_SETTING, ["control_stopped"])
    assert (home.state(HOME_STATUS), home.state(GUARD), home.state(STATUS)) == ("degraded", "stopped", "safe")


async def test_a_battery_that_cannot_be_reached_when_the_home_is_disabled_is_reported(home, charging):
    home.set(MODE, "unavailable")
    await home.hass.config_entries.async_set_disabled_by("home", ConfigEntryDisabler.USER)
    await home.settle()
    assert [MODE in each for each in home.notices] == [True]


@pytest.mark.parametrize("between", ["nothing", "reload", "crash", "unloaded", "unloaded_and_crash"])
async def test_control_that_is_set_up_again_stays_off(home, charging, hass_storage, between):
    if between.startswith("unloaded"):
        await home.hass.config_entries.async_unload("home")
    await reconfigure(home, "battery", "watch")
    assert home.setting == OWN_SETTING
    if between == "reload":
        await home.reload()
    if between.endswith("crash"):
        await home.crash(hass_storage)
    await home.change("battery", driver=BATTERY["driver"])
    if home.entry.state is not ConfigEntryState.LOADED:
        await home.set_up()
    await home.wait(20)
    assert (home.state(SWITCH), home.setting) == ("off", OWN_SETTING)
    await home.hand_over()
    await home.reload()
    await home.wait(10)
    assert home.setting == CHARGING


@pytest.mark.parametrize("is_on", [True, False])
async def test_a_stale_set_point_after_a_crash_is_not_taken_for_a_persons_change(
    home, heating, hass_storage, is_on
):
    await heat.start(home, heat.CHEAP, "building", **heat.THERMOSTATS)
    assert heating.set_point("room") != 21
    await home.crash(hass_storage)
    hass_storage["hearthwatt.home.handovers"]["data"]["devices"]["building"]["enabled"] = is_on
    home.set(heat.ROOM, "heat", **home.hass.states.get(heat.ROOM).attributes | {"temperature": 21})
    home.set("sensor.price", "unavailable")
    await home.set_up()
    await home.wait(minutes=2, tick=30)
    assert await home.request_kinds("building") == []
    await home.hand_over(False, "building")
    assert heating.set_point("room") == 21


async def test_a_wrong_setting_of_a_heat_source_leaves_no_room_forced(home, heating):
    await heat.start(home, heat.CHEAP, "building", **heat.THERMOSTATS)
    assert heating.set_point("room") != 21
    await home.change("heat_pump", newer=True)
    await home.wait(minutes=6, tick=60)
    assert (heating.set_point("room"), list(home.repairs)) == (21, ["device_unusable"])
