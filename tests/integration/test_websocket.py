"""The panel's commands, over a real websocket."""

from hashlib import sha256

import pytest
from aiohttp import WSMsgType
from homeassistant.components import frontend
from homeassistant.setup import async_setup_component

from tests.integration.home import BATTERY, DEAR_NOW, HOUR
from tests.integration.loads import DISHWASHER, Car

SETTINGS = [
    {"type": "hearthwatt/hand_over", "subentry_id": "battery", "handed_over": True},
    {"type": "hearthwatt/set_carbon", "goal": "cleanest"},
]


@pytest.fixture
async def connect(home, hass_ws_client, hass_admin_user, hass_read_only_user):
    """The clock is frozen, so tokens are made at its time."""

    async def connect(*, admin=True):
        auth = home.hass.auth
        token = await auth.async_create_refresh_token(
            hass_admin_user if admin else hass_read_only_user, "http://localhost/"
        )
        return await hass_ws_client(home.hass, auth.async_create_access_token(token))

    return connect


async def ask(client, **message):
    await client.send_json_auto_id(message)
    while (reply := await client.receive_json())["type"] != "result":
        pass
    return reply


async def event_with(client, part, holds=lambda _: True):
    while True:
        event = (await client.receive_json()).get("event", {})
        if part in event and holds(event[part]):
            return event


async def test_a_subscriber_gets_everything_then_what_is_new_also_after_a_reload(home, connect):
    await home.start()
    client = await connect(admin=False)
    assert (await ask(client, type="hearthwatt/subscribe"))["success"]
    first = await event_with(client, "homes")
    assert first.keys() == {"homes", "config_entry_id", "home", "plan", "past", "live", "savings", "studies"}
    planned, steps = first["plan"]["devices"]["battery"], (await home.plan())["steps"]
    assert planned["power_kw"] == pytest.approx(
        [each["devices"]["Battery"]["power_kw"] for each in steps], abs=1e-4
    )
    assert planned["stretches"][0]["reason"]["figures"]["price"] == 0.05
    assert first["live"]["devices"]["battery"]["level"] == 50
    await home.reload()
    home.price(DEAR_NOW)
    await home.call("hearthwatt.replan")
    later = await event_with(client, "plan", lambda plan: plan and plan["buy"][0] == 0.9)
    assert later["plan"]["devices"]["battery"]["stretches"][0]["intent"] == "follow"
    await home.hass.config_entries.async_remove("home")
    assert (await event_with(client, "homes", lambda homes: not homes))["config_entry_id"] is None


async def test_the_past_has_what_was_planned_and_no_zero_for_what_was_not_measured(home, connect):
    await home.start()
    await home.wait(minutes=6)
    client = await connect()
    await ask(client, type="hearthwatt/subscribe")
    battery = (await event_with(client, "past"))["past"]["series"]["battery"]
    assert (battery["planned_kw"][-3:], battery["level"][-3:]) == ([None, 5, 5], [None, 50, 50])
    assert set(battery["power_kw"]) == {None}


@pytest.mark.parametrize("message", SETTINGS)
async def test_only_an_administrator_changes_settings(home, connect, message):
    home.set("sensor.carbon", 300, "g/kWh")
    await home.start(carbon={"entity": "sensor.carbon"})

    def settings():
        return home.state("switch.battery_control"), dict(home.entry.data)

    before = settings()
    assert (await ask(await connect(admin=False), **message))["error"]["code"] == "unauthorized"
    assert settings() == before
    assert (await ask(await connect(), **message))["success"]
    await home.settle()
    assert settings() != before


# aiohttp keeps the heartbeat of a connection that it has refused.
@pytest.mark.parametrize("expected_lingering_timers", [True])
async def test_nothing_is_answered_without_a_login(home, connect, hass_client_no_auth):
    await home.start()
    await connect()
    async with (await hass_client_no_auth()).ws_connect("/api/websocket") as socket:
        assert (await socket.receive_json())["type"] == "auth_required"
        await socket.send_json({"id": 1, "type": "hearthwatt/subscribe"})
        assert (await socket.receive_json())["type"] == "auth_invalid"
        assert (await socket.receive()).type is WSMsgType.CLOSE


async def test_what_cannot_be_done_is_refused_by_its_cause(home, connect):
    await home.start(battery=BATTERY | {"driver": None})
    client = await connect()
    replies = [await ask(client, **each) for each in (*SETTINGS, SETTINGS[0] | {"subentry_id": "other"})]
    assert [each["error"]["translation_key"] for each in replies] == [
        "no_driver",
        "carbon_missing",
        "unknown_device",
    ]


async def test_a_backtest_tells_its_progress_and_can_be_stopped(home, connect):
    for sensor, watts in (("sensor.grid", 1000), ("sensor.battery", 0)):
        await home.record(sensor, [watts] * 24 * 4, "W")
    await home.start(prices={"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0})
    client = await connect()
    await ask(client, type="hearthwatt/subscribe")
    start = {"type": "hearthwatt/start_study", "study": "backtest", "data": {"days": 2}}

    async def status(holds):
        return (await event_with(client, "studies", lambda each: holds(each["backtest"])))["studies"][
            "backtest"
        ]

    assert (await ask(client, **start | {"data": {"days": 0}}))["error"]["code"] == "invalid_format"
    await ask(client, **start)
    await status(lambda each: 0 < each.get("done", 0) < 1)
    assert (await status(lambda each: "done" not in each))["result"]["no_battery"] == pytest.approx(48 * 0.3)
    await ask(client, **start)
    await ask(client, type="hearthwatt/cancel_study")
    assert await status(lambda each: "done" not in each) == {"asked": {"days": 2}}


async def test_what_was_asked_of_each_device_is_shown(home, connect):
    car = await Car.arrive(home)
    await home.start(car=car.settings(), appliance=DISHWASHER)
    await home.hand_over()
    await home.ask("override", "battery", kind="hold", until="05:00")
    await home.ask("set_target", "car", time="06:00", percent=80)
    await home.ask("schedule", "appliance", earliest="04:00")
    client = await connect()
    await ask(client, type="hearthwatt/subscribe")
    devices, three = (await event_with(client, "live"))["live"]["devices"], HOUR.timestamp()
    assert (devices["battery"]["override"], devices["car"]["target"], devices["appliance"]["run"]) == (
        {"kind": "hold", "until": three + 2 * 3600},
        {"time": three + 3 * 3600, "percent": 80, "one_off": True},
        {"finish_by": three + 4 * 3600, "started": None},
    )


async def test_the_panel_and_the_card_are_served_under_an_address_that_changes_with_them(
    home, hass_client_no_auth
):
    await async_setup_component(home.hass, "http", {})
    home.hass.config.components.add("frontend")
    home.hass.data[frontend.DATA_EXTRA_MODULE_URL] = urls = set()
    await home.start()
    (url,) = urls
    served = await (await (await hass_client_no_auth()).get(url)).read()
    assert url.endswith(f"?v={sha256(served).hexdigest()[:12]}")
    assert home.hass.data[frontend.DATA_PANELS]["hearthwatt"].config["_panel_custom"]["module_url"] == url
