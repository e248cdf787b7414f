"""A clock that is set back, and a minute with a wrong date."""

from datetime import timedelta
from unittest.mock import patch

import pytest
from homeassistant.components.input_select import InputSelect
from homeassistant.const import WEEKDAYS
from homeassistant.core import Context
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from tests.integration import heating as heat
from tests.integration.home import HOUR, MODE
from tests.integration.loads import DISHWASHER, PLUG, START, Appliance, Car, OnAPlug

FIXED = {"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0}
WRONG_DAYS = pytest.mark.parametrize("days", [-400, 400])


async def a_minute_off_by(home, days):
    home.step_clock(days=days)
    await home.wait(60, tick=30)
    home.step_clock(days=-days)
    await home.wait(60, tick=30)


async def test_the_guard_goes_on_when_the_clock_is_set_back(home):
    await home.start(prices=FIXED)
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    await home.wait(60)
    home.step_clock(hours=-1)
    await home.wait(60)
    assert home.setting == ("charge", 5000)
    home.load_w = 8000
    await home.wait(20)
    assert (home.state(MODE), home.number("sensor.grid") <= 11000) == ("charge", True)


async def test_a_clock_that_is_corrected_by_seconds_writes_nothing(home):
    await home.start()
    await home.hand_over()
    await home.wait(minutes=5, tick=30)
    home.writes.clear()
    home.step_clock(seconds=-25)
    await home.wait(60)
    assert home.writes == []


async def test_a_hand_back_is_tried_again_on_time_when_the_clock_is_set_back(home):
    await home.start()
    await home.hand_over()
    with patch.object(InputSelect, "async_select_option", side_effect=OSError("No answer")):
        await home.hand_over(False)
    assert home.state(MODE) == "charge"
    home.step_clock(hours=-5)
    await home.wait(80)
    assert home.setting == ("eco", 1200)


@WRONG_DAYS
async def test_a_wrong_date_keeps_the_months_peak(home, days):
    home.load_w = 6000
    home.measure(0)
    await home.start(prices=FIXED, battery=None, peak={"price_per_kw": 4})
    await home.wait(minutes=16, tick=60)
    home.load_w = 500
    await a_minute_off_by(home, days)
    await home.wait(minutes=15, tick=60)
    assert home.number("sensor.hearthwatt_peak_this_month") == pytest.approx(6, abs=0.1)


@WRONG_DAYS
async def test_a_wrong_date_keeps_what_was_learnt(home, heating, hass_storage, days):
    home.set("sensor.carbon", 300, "g/kWh")
    usual = {"building": heat.BUILDING, "heat_pump": heat.HEAT_PUMP | {"heats": ["building"]}}
    await home.start(grid=heat.WEATHER_GRID, prices=FIXED, carbon={"entity": "sensor.carbon"}, **usual)
    await home.wait(minutes=60, tick=1800)
    await a_minute_off_by(home, days)
    await home.reload()
    stored = hass_storage["hearthwatt.home.memory"]["data"]
    for runs, value in (
        (stored["outdoor_c"], 2),
        (stored["temperature_c"]["building"], 20.5),
        (stored["carbon"], 0.3),
    ):
        assert {"start": HOUR.timestamp(), "seconds": 3600, "values": [value, value]} in runs


@WRONG_DAYS
async def test_prices_are_asked_for_again_after_a_wrong_date(home, days):
    def answer(data):
        rows = [{"timestamp": (HOUR + timedelta(hours=hour)).isoformat(), "price": 0.2} for hour in range(48)]
        return {"prices": rows}

    home.add_source("energyzero", "get_energy_prices", answer)
    await home.start(prices={"source": "energyzero", "currency": "EUR", "sell_price": 0})
    await a_minute_off_by(home, days)
    assert home.state("sensor.hearthwatt_status") == "ok"


@WRONG_DAYS
async def test_a_wrong_date_loses_no_request(home, days):
    car = await Car.arrive(home)
    await Appliance.install(home)
    pump = DISHWASHER | {"runs_as": "hours", "start_entity": PLUG}
    await home.start(car=car.settings(), appliance=pump)
    for device in ("battery", "car", "appliance"):
        await home.hand_over(device=device)
    await home.ask("override", "battery", kind="hold")
    await home.ask("override", "car", kind="hold")
    await home.ask("set_target", "car", time="20:00", percent=70)
    await home.ask("schedule", "appliance", finish_by="03:35")
    await home.wait(minutes=10, tick=60)
    await a_minute_off_by(home, days)
    asked = [await home.request_kinds(device) for device in ("battery", "car", "appliance")]
    assert (asked, car.power_kw) == ([["hold"], ["hold", "target"], ["run"]], 0)


@WRONG_DAYS
async def test_a_wrong_date_forgets_no_running_programme(home, days):
    washer = await Appliance.install(home)
    await home.start(battery=None, appliance=DISHWASHER | {"start_entity": START})
    await home.hand_over(device="appliance")
    await home.ask("schedule", "appliance")
    await home.wait(minutes=2, tick=60)
    await a_minute_off_by(home, days)
    assert home.state("sensor.appliance_planned_start") == "2027-01-12T02:00:01+00:00"
    await home.wait(minutes=40, tick=120)
    assert (washer.starts, home.state("sensor.appliance_planned_start")) == (["03:00"], "unknown")


@WRONG_DAYS
async def test_a_wrong_date_does_not_end_a_persons_change(home, heating, hass_admin_user, days):
    await heat.start(home, heat.CHEAP, "building", **heat.THERMOSTATS)
    person = Context(user_id=hass_admin_user.id)
    await home.call("climate.set_temperature", person, entity_id=heat.ROOM, temperature=21.5)
    await a_minute_off_by(home, days)
    assert (home.state("sensor.building_control_status"), heating.set_point("room")) == ("overridden", 21.5)


@WRONG_DAYS
async def test_a_wrong_date_does_not_move_the_hygiene_run(home, heating, days):
    await heating.change("water", {"current": 65})
    await heat.start(home, heat.DEAR, tank=heat.TANK | {"hygiene_days": 7})
    await home.wait(minutes=40, tick=600)
    due = home.state("sensor.tank_hygiene_run_due")
    home.step_clock(days=days)
    await home.wait(60, tick=30)
    home.step_clock(days=-days)
    await heating.change("water", {"current": 46})
    await home.wait(minutes=15, tick=300)
    assert (due[:10], home.state("sensor.tank_hygiene_run_due")[:10]) == ("2027-01-19", "2027-01-19")


@WRONG_DAYS
async def test_a_wrong_date_keeps_a_paused_machine_waiting_for_its_run(home, days):
    await Appliance.install(home)
    home.price([0.5] * 8 + [0.1] * 2 + [0.5] * 182)
    home.loads[:] = [machine := OnAPlug(home, 0)]
    await home.call("input_boolean.turn_on", entity_id=PLUG)
    await home.start(
        battery=None, appliance=DISHWASHER | {"start_entity": PLUG, "power_entity": "sensor.washer"}
    )
    await home.hand_over(device="appliance")
    machine.seconds_left = 1800
    await home.wait(minutes=2, tick=30)
    await home.ask("schedule", "appliance")
    await a_minute_off_by(home, days)
    assert (machine.seconds_left, await home.request_kinds("appliance")) == (1680, ["run"])


async def test_a_programme_that_began_on_a_wrong_date_does_not_run_until_that_date(home):
    await Appliance.install(home)
    machine = DISHWASHER | {"start_entity": START, "power_entity": "sensor.washer"}
    await home.start(battery=None, appliance=machine)
    await home.wait(30)
    await home.call("input_button.press", entity_id=START)
    await a_minute_off_by(home, 400)
    await home.wait(minutes=15, tick=300)
    assert home.state("sensor.appliance_planned_start")[:15] == "2027-01-12T02:0"
    await home.wait(minutes=20, tick=300)
    assert home.state("sensor.appliance_planned_start") == "unknown"


@WRONG_DAYS
async def test_a_wrong_date_keeps_a_target_that_the_car_is_still_owed(home, days):
    car = await Car.arrive(home)
    await home.start(battery=None, car=car.settings())
    await home.ask("set_target", "car", time="03:02", percent=90)
    await home.wait(minutes=3, tick=60)
    await a_minute_off_by(home, days)
    assert await home.request_kinds("car") == ["target"]


@WRONG_DAYS
@pytest.mark.parametrize("recorder_config", [None])
async def test_a_wrong_date_does_not_stop_the_savings(home, days):
    def measure(battery_w):
        for name, watts in (("battery", battery_w), ("grid", 1000 + battery_w)):
            home.set(f"sensor.{name}", watts, "W", state_class="measurement", device_class="power")

    async def saved_after(slot):
        await async_wait_recording_done(home.hass)
        do_adhoc_statistics(home.hass, start=HOUR + timedelta(minutes=5 * slot))
        await async_wait_recording_done(home.hass)
        await home.wait(60, tick=30)
        return home.number("sensor.hearthwatt_saved")

    home.measure = measure
    await home.start()
    await home.hand_over()
    await home.wait(minutes=5, tick=30)
    await saved_after(0)
    await a_minute_off_by(home, days)
    await home.wait(minutes=7, tick=30)
    # In each of two slots it bought 6 kW at 0.05, where the battery would have covered the house.
    assert await saved_after(2) == pytest.approx(-2 / 12 * 6 * 0.05, abs=0.004)


@WRONG_DAYS
async def test_a_write_on_a_wrong_date_does_not_renew_the_days_budget(home, days):
    await home.start(prices=FIXED)
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    before = home.number("sensor.battery_writes_today")
    home.step_clock(days=days)
    await home.hand_over(False)
    home.step_clock(days=-days)
    await home.wait(10)
    assert home.number("sensor.battery_writes_today") >= before > 0


@WRONG_DAYS
async def test_a_wrong_date_starts_no_daily_run(home, days):
    washer = await Appliance.install(home)
    daily = {"start_entity": START, "days": WEEKDAYS, "earliest": "02:00:00", "finish_by": "04:30:00"}
    await home.start(prices=FIXED, battery=None, appliance=DISHWASHER | daily)
    await home.hand_over(device="appliance")
    await home.wait(minutes=62, tick=60)
    assert len(washer.starts) == 1
    await a_minute_off_by(home, days)
    await home.wait(minutes=2, tick=60)
    assert len(washer.starts) == 1
