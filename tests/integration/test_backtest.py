"""The action that replays the recorder's history."""

import asyncio
import operator
from datetime import timedelta
from functools import partial

import pytest
from homeassistant.components import persistent_notification
from homeassistant.const import WEEKDAYS
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.insights import worker
from tests.integration.home import BATTERY, HOUR
from tests.integration.loads import CAR, DISHWASHER

# By the hour, up to now. The cheap hours are the six after midnight.
DAY = [0.1] * 3 + [0.3] * 18 + [0.1] * 3
LOSSLESS = BATTERY | {"charge_efficiency_percent": 100, "discharge_efficiency_percent": 100}


@pytest.fixture
async def lived_in(home):
    """For twelve days the house took 1 kW, and the battery slept."""
    await home.record("sensor.grid", [1000] * 24 * 12, "W")
    await home.record("sensor.battery", [0] * 24 * 12, "W")
    await home.record("sensor.price", DAY * 12, "EUR/kWh")
    rows = [{"start": HOUR + timedelta(hours=hour), "price": DAY[hour % 24]} for hour in range(-3, 21)]
    home.set("sensor.price", 0.1, "EUR/kWh", prices=rows)
    await home.start(battery=LOSSLESS)
    return home


@pytest.fixture
async def processes(monkeypatch):
    """Each process, as it starts."""
    started, start = asyncio.Queue(), asyncio.create_subprocess_exec

    async def watched(*arguments, **keywords):
        started.put_nowait(process := await start(*arguments, **keywords))
        return process

    monkeypatch.setattr(worker.asyncio, "create_subprocess_exec", watched)
    return started


def backtest(home, *, respond=True, **data):
    return home.hass.services.async_call(
        "hearthwatt", "backtest", data, blocking=True, return_response=respond
    )


def notification(home):
    (only,) = persistent_notification._async_get_or_create_notifications(home.hass).values()
    return only["message"]


async def test_it_answers_with_what_would_have_been_saved_and_writes_nothing(lived_in):
    reply = await backtest(lived_in, days=3)
    assert (reply["from"], reply["to"], reply["hours"]) == (
        "2027-01-08T23:00:00Z",
        "2027-01-11T23:00:00Z",
        72,
    )
    # Each day costs 6.00, and 9 kWh can be moved at a gain of 0.18 each.
    assert (reply["self_consumption"], reply["saving"]) == pytest.approx((18, 4.86), abs=0.02)
    assert (reply["currency"], reply["warnings"], lived_in.writes) == ("EUR", [], [])


async def test_a_car_and_an_appliance_are_replayed_by_their_routines(lived_in):
    await lived_in.hass.config_entries.async_remove("home")
    routine = [{"days": WEEKDAYS, "time": "07:00:00", "percent": 80, "back": "17:00:00", "kwh": 10}]
    car = CAR | {"routine": routine, "highest_percent": 80, "min_amps": 1, "step_amps": 0.1}
    await lived_in.start(
        battery=None, car=car, appliance=DISHWASHER | {"earliest": "20:00:00", "days": WEEKDAYS}
    )
    reply = await backtest(lived_in, days=2)
    # One whole night lies within, and moves the trip's 10 kWh and the run's 1 kWh from 0.30 to 0.10.
    assert (reply["saving"], reply["warnings"]) == (pytest.approx(2.2, abs=0.02), [])


async def test_without_a_response_it_returns_at_once_and_notifies(lived_in):
    await backtest(lived_in, respond=False, days=14)
    assert "is running" in notification(lived_in)
    await lived_in.settle()
    assert "Over 11.9 days, Hearthwatt would have saved **" in notification(lived_in)
    assert r"a measurement or a price\: 51" in notification(lived_in)


async def test_plans_go_on_meanwhile_and_a_second_one_is_refused(lived_in, processes):
    running = asyncio.create_task(backtest(lived_in))
    process = await processes.get()
    with pytest.raises(ServiceValidationError, match="already running"):
        await backtest(lived_in)
    lived_in.freezer.tick(5)
    await lived_in.hass.services.async_call("hearthwatt", "replan", blocking=True)
    assert ((await lived_in.plan())["steps"][0]["start"], process.returncode) == (
        "2027-01-12T02:00:06Z",
        None,
    )

    await lived_in.hass.config_entries.async_unload("home")
    with pytest.raises(HomeAssistantError, match="was stopped"):
        await running
    assert process.returncode == -9


async def test_a_process_that_dies_is_reported(lived_in, processes):
    running = asyncio.create_task(backtest(lived_in))
    (await processes.get()).kill()
    with pytest.raises(HomeAssistantError, match="ended with status -9"):
        await running


async def test_what_it_lacks_is_named(home):
    await home.start()
    with pytest.raises(HomeAssistantError, match="no statistics"):
        await backtest(home)
    await home.record("sensor.grid", [1000] * 48, "W")
    await home.record("sensor.battery", [0] * 48, "W")
    with pytest.raises(HomeAssistantError, match="no past prices"):
        await backtest(home)


async def test_a_home_with_no_battery_has_nothing_to_replay(home):
    await home.start(battery=None)
    with pytest.raises(ServiceValidationError, match="needs a battery"):
        await backtest(home)


async def test_a_process_that_cannot_start_is_reported_in_the_notification(lived_in, monkeypatch):
    monkeypatch.setattr(worker.sys, "executable", "/no/such/python")
    await backtest(lived_in, respond=False)
    await lived_in.settle()
    assert "its process could not start" in notification(lived_in)


async def test_the_notification_says_that_an_unload_has_stopped_it(lived_in, processes):
    await backtest(lived_in, respond=False)
    await processes.get()
    await lived_in.hass.config_entries.async_unload("home")
    await lived_in.settle()
    assert notification(lived_in) == "The backtest did not finish."


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [(int, ValueError, "invalid literal"), (abs, PlanningError, "status 1. TypeError: bad operand")],
)
async def test_an_error_in_the_process_keeps_its_words(hass, function, error, message):
    with pytest.raises(error, match=message):
        await worker.async_study(hass, partial(operator.call, function), "text")
