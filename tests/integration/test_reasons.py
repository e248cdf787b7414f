"""Each change of a command has a reason: in the debug log, in the logbook and in the diagnostics."""

import json
import logging

import pytest
from homeassistant.helpers.json import json_dumps
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from tests.integration.home import HOUR, break_solver


async def diagnostics(home):
    return json.loads(json_dumps(await async_get_config_entry_diagnostics(home.hass, home.entry)))


async def charge_cut_and_give_back(home, monkeypatch):
    await home.start()
    await home.hand_over()
    break_solver(monkeypatch)
    home.load_w = 8000
    await home.wait(10)
    await home.hand_over(False)


async def test_the_debug_log_has_a_line_for_each_change(home, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "custom_components.hearthwatt")
    await charge_cut_and_give_back(home, monkeypatch)
    lines = [each.getMessage() for each in caplog.records if each.levelno == logging.DEBUG]
    reasons = [line.split("because of ")[1] for line in lines if line.startswith("Battery: ")]
    assert reasons == ["plan", "guard", "switched_off"]


@pytest.mark.parametrize("recorder_config", [None])
@pytest.mark.parametrize("by", ["entity_ids", "device_ids"])
async def test_the_logbook_of_a_device_tells_each_change(
    home, monkeypatch, hass_ws_client, hass_admin_user, by
):
    hass = home.hass
    hass.config.components.add("frontend")
    assert await async_setup_component(hass, "logbook", {})
    hass.config.components.remove("frontend")
    await charge_cut_and_give_back(home, monkeypatch)
    await home.wait(10)
    await async_wait_recording_done(hass)
    status = hass.data["entity_registry"].async_get("sensor.battery_control_status")
    token = await hass.auth.async_create_refresh_token(hass_admin_user, "http://localhost/")
    client = await hass_ws_client(hass, hass.auth.async_create_access_token(token))
    which = {by: [status.entity_id if by == "entity_ids" else status.device_id]}
    await client.send_json_auto_id({"type": "logbook/get_events", "start_time": HOUR.isoformat(), **which})
    rows = [each for each in (await client.receive_json())["result"] if each.get("domain") == "hearthwatt"]
    assert [(each["name"], each["message"]) for each in rows] == [
        ("Battery", "Command: Charge (5.0 kW). The plan has it so"),
        ("Battery", "Command: Charge (3.0 kW). The connection has no more room"),
        ("Battery", "Given back. Its Control switch is off"),
    ]


async def test_the_diagnostics_have_the_last_hundred_commands_and_no_names(home):
    await home.start()
    await home.change("battery", title="Cellar of 12 Mill Lane", daily_writes=1000)
    for _ in range(51):
        await home.hand_over()
        await home.hand_over(False)
    found = await diagnostics(home)
    commands = [(each["device"], each["command"], each["reason"]) for each in found["commands"]]
    assert commands == [("battery_1", "charge", "plan"), ("battery_1", None, "switched_off")] * 50
    assert "Mill Lane" not in json.dumps(found)


async def test_the_diagnostics_begin_by_saying_that_they_tell_when_the_home_is_empty(home):
    await home.start()
    name, text = next(iter((await diagnostics(home)).items()))
    assert (name, "when your home is likely to be empty" in text) == ("notice", True)


async def test_a_hold_is_not_given_as_the_reason_for_a_planned_charge(home):
    await home.start()
    await home.hand_over()
    home.load_w = 8000
    await home.wait(20)
    await home.ask("override", "battery", kind="hold")
    home.load_w = 1000
    await home.wait(minutes=6)
    last = (await diagnostics(home))["commands"][-1]
    assert (last["command"], last["command_kw"], last["reason"]) == (
        "charge",
        pytest.approx(5, abs=0.5),
        "plan",
    )
