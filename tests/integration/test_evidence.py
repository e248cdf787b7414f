"""The status says `ok` only while plans come, and nothing that hangs or shares the solver ends them."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import highspy
import pytest
from homeassistant.core import SupportsResponse
from homeassistant.helpers.recorder import get_instance
from sqlalchemy.exc import SQLAlchemyError

from tests.integration import heating as heat
from tests.integration.home import GRID, HOUR
from tests.integration.loads import DISHWASHER, Car

STATUS = "sensor.hearthwatt_status"


async def test_when_plans_stop_the_status_says_so_and_the_battery_is_given_back(home, monkeypatch):
    await home.start()
    await home.hand_over()
    monkeypatch.setattr(home.entry.runtime_data.planner, "plan_soon", lambda: None)
    await home.wait(minutes=9, tick=60)
    assert home.state(STATUS) == "stale"
    await home.wait(minutes=25, tick=60)
    assert (home.state(STATUS), home.setting) == ("no_plan", ("eco", 1200))
    assert list(home.repairs) == ["planning_stopped"]


async def test_a_recorder_that_hangs_holds_up_a_plan_only_once(home, monkeypatch):
    """Each appliance, the history and the carbon would otherwise wait their own 45 seconds."""
    queries = []

    def hang(*_):
        queries.append(home.hass.loop.create_future())
        return queries[-1]

    home.set("sensor.carbon", 300, "g/kWh")
    machines = {f"appliance_{n}": DISHWASHER | {"power_entity": f"sensor.machine_{n}"} for n in range(7)}
    for each in machines.values():
        home.set(each["power_entity"], 0, "W")
    home.add_entry(carbon={"entity": "sensor.carbon"}, **machines)
    with monkeypatch.context() as patch:
        patch.setattr(get_instance(home.hass), "async_add_executor_job", hang)
        await home.hass.config_entries.async_setup("home")
        for _ in range(240):
            await home.pass_time(1, tick=1)
            if home.state(STATUS) != "starting":
                break
        seen = home.state(STATUS), home.state("sensor.battery_intent")
    for query in (each for each in queries if not each.done()):
        query.set_exception(SQLAlchemyError("The database is locked"))
    assert seen == ("degraded", "charge")
    await home.wait(minutes=5, tick=60)
    assert home.state(STATUS) == "ok"


async def test_a_calendar_a_weather_service_and_a_solar_forecast_that_hang_stop_no_plan(home):
    async def hang(*_):
        await asyncio.Event().wait()

    car = await Car.arrive(home)
    home.set("weather.home", "cloudy", temperature=2, temperature_unit="°C", supported_features=2)
    for action in ("weather.get_forecasts", "calendar.get_events"):
        home.hass.services.async_register(*action.split("."), hang, supports_response=SupportsResponse.ONLY)
    home.add_provider("sky", hang)
    solar = {"power_entity": "sensor.solar", "forecasts": ["sky"]}
    home.add_entry(grid=heat.WEATHER_GRID, car=car.settings(calendar_entity="calendar.trips"), solar=solar)
    await home.hass.config_entries.async_setup("home")
    await home.pass_time(100)
    await home.settle()
    assert (home.state(STATUS), home.state("sensor.battery_intent") != "unknown") == ("degraded", True)


async def test_a_price_action_that_raises_its_librarys_error_leaves_the_known_prices(home):
    rows = [{"timestamp": (HOUR + timedelta(hours=hour)).isoformat(), "price": 0.2} for hour in range(48)]
    reply = {"prices": rows}
    home.add_source("energyzero", "get_energy_prices", lambda _: {"prices": reply["prices"]})
    await home.start(prices={"source": "energyzero", "currency": "EUR", "sell_price": 0})
    reply.clear()
    await home.wait(minutes=15, tick=300)
    assert (home.state(STATUS), home.number("sensor.hearthwatt_buy_price")) == ("degraded", 0.2)


def solve_as_another_integration():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    highs.maximize(highs.addVariable(0, 3))
    return highs.getObjectiveValue()


@pytest.mark.parametrize("other_is_first", [True, False])
async def test_it_shares_an_executor_thread_with_another_user_of_highs(home, monkeypatch, other_is_first):
    """HiGHS keeps one scheduler for each thread. Here every job of the executor runs on the same one."""
    hass = home.hass
    with ThreadPoolExecutor(1) as only, monkeypatch.context() as patch:
        patch.setattr(hass.loop, "_default_executor", only)
        if other_is_first:
            assert await hass.async_add_executor_job(solve_as_another_integration) == 3
        home.set("sensor.carbon", 300, "g/kWh")
        await home.start(grid=GRID, carbon={"entity": "sensor.carbon"})
        asked = {"blocking": True, "return_response": True}
        same = await hass.services.async_call("hearthwatt", "what_if", {"changes": {}}, **asked)
        front = await hass.services.async_call("hearthwatt", "pareto", {"points": 2}, **asked)
        assert (home.state(STATUS), same["difference"]["cost"]) == ("ok", pytest.approx(0, abs=0.01))
        assert len(front["points"]) > 0
        assert await hass.async_add_executor_job(solve_as_another_integration) == 3
