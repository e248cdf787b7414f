"""Actions and websocket commands follow Home Assistant's own permissions."""

from contextlib import suppress
from dataclasses import replace
from unittest.mock import AsyncMock

import pytest
from homeassistant.auth.const import GROUP_ID_ADMIN, GROUP_ID_READ_ONLY, GROUP_ID_USER
from homeassistant.core import Context, SupportsResponse
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry
from pytest_homeassistant_custom_component.common import MockUser

from custom_components.hearthwatt.insights.studies import STUDIES
from tests.integration.loads import DISHWASHER, Car

READING = {"get_plan", "get_requests", "pareto", "what_if"}
# The device that each action goes to, if any, and its data.
ACTIONS = {
    "get_plan": (None, {}),
    "get_requests": ("battery", {}),
    "pareto": (None, {"points": 2}),
    "what_if": (None, {"changes": {}}),
    "replan": (None, {}),
    "backtest": (None, {}),
    "size": (None, {}),
    "compare": (None, {"tariffs": [{"name": "Flat", "buy_price": 0.3}]}),
    "share": (None, {}),
    "add_price_event": (None, {"kind": "free_power", "start": "2027-01-12 12:00", "end": "2027-01-12 13:00"}),
    "clear_price_events": (None, {}),
    "schedule": ("appliance", {}),
    "set_target": ("car", {"time": "20:00", "percent": 60}),
    "override": ("battery", {"kind": "hold"}),
    "cancel": ("battery", {}),
}
COMMANDS = {
    "subscribe": {},
    "start_study": {"study": "backtest"},
    "cancel_study": {},
    "hand_over": {"subentry_id": "battery", "handed_over": True},
    "set_carbon": {"goal": "cleanest"},
}


@pytest.fixture(autouse=True)
async def started(home, monkeypatch, hass_owner_user):
    for name, study in STUDIES.items():
        monkeypatch.setitem(STUDIES, name, replace(study, run=AsyncMock(return_value={})))
    home.set("sensor.carbon", 300, "g/kWh")
    car = await Car.arrive(home)
    await home.start(carbon={"entity": "sensor.carbon"}, car=car.settings(), appliance=DISHWASHER)
    await home.hand_over()


async def allowed_actions(home, user):
    services, allowed = home.hass.services, set()
    assert services.async_services_for_domain("hearthwatt").keys() == ACTIONS.keys()
    for action, (device, data) in ACTIONS.items():
        switch = device and entity_registry.async_get(home.hass).async_get(f"switch.{device}_control")
        target = {"device_id": switch.device_id} if switch else {}
        replies = services.supports_response("hearthwatt", action) is not SupportsResponse.NONE
        with suppress(Unauthorized):
            await services.async_call(
                "hearthwatt", action, data | target, True, Context(user_id=user.id), return_response=replies
            )
            allowed.add(action)
    return allowed


async def connect(home, hass_ws_client, user):
    token = await home.hass.auth.async_create_refresh_token(user, "http://localhost/")
    return await hass_ws_client(home.hass, home.hass.auth.async_create_access_token(token))


async def allowed_commands(home, client):
    registered = {name for name in home.hass.data["websocket_api"] if name.startswith("hearthwatt/")}
    assert registered == {f"hearthwatt/{name}" for name in COMMANDS}
    allowed = set()
    for name, data in COMMANDS.items():
        await client.send_json_auto_id({"type": f"hearthwatt/{name}", **data})
        while (reply := await client.receive_json())["type"] != "result":
            pass
        if reply["success"]:
            allowed.add(name)
        else:
            assert reply["error"]["code"] == "unauthorized"
    await home.settle()
    return allowed


@pytest.mark.parametrize(
    ("group", "actions", "commands"),
    [
        (GROUP_ID_READ_ONLY, READING, {"subscribe"}),
        (GROUP_ID_USER, set(ACTIONS), {"subscribe", "start_study", "cancel_study"}),
        (GROUP_ID_ADMIN, set(ACTIONS), set(COMMANDS)),
    ],
)
async def test_what_each_group_of_users_may_do(home, hass_ws_client, group, actions, commands):
    user = await home.hass.auth.async_create_user("Someone", group_ids=[group])
    assert await allowed_actions(home, user) == actions
    assert await allowed_commands(home, await connect(home, hass_ws_client, user)) == commands


async def test_a_user_who_has_only_the_car_may_ask_only_the_car_and_sees_no_home(home, hass_ws_client):
    user = MockUser().add_to_hass(home.hass)
    user.mock_policy({"entities": {"entity_ids": {"switch.car_control": True}}})
    assert await allowed_actions(home, user) == {"set_target"}
    client = await connect(home, hass_ws_client, user)
    await client.send_json_auto_id({"type": "hearthwatt/subscribe", "config_entry_id": "home"})
    await client.receive_json()
    assert (await client.receive_json())["event"] == {"homes": [], "config_entry_id": None}
