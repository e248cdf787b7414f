"""When plans are made, what they show, and what happens when inputs fail."""

import asyncio
import json
import threading
from datetime import timedelta

import pulp
import pytest
from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry
from homeassistant.helpers.json import json_dumps
from pytest_homeassistant_custom_component.components.diagnostics import _get_diagnostics_for_config_entry

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.runtime import planner, solver
from tests.integration.home import BATTERY, CHEAP_NOW, DEAR_NOW, GRID, HOUR, PRICES, break_solver
from tests.integration.loads import CAR, DISHWASHER

STATUS = "sensor.hearthwatt_status"
SOLAR = {"power_entity": "sensor.solar"}
INVERTER = {"ac_kw": 3, "devices": ["battery", "solar"]}


def made_at(home):
    return home.attribute(STATUS, "planned_at").strftime("%M:%S")


async def test_the_entities_show_the_running_step(home):
    await home.start(
        prices=PRICES | {"buy_fee": 0.05, "vat_percent": 20, "sell_price": None, "sell_fee": 0.01}
    )
    assert home.state(STATUS) == "ok"
    assert home.number("sensor.hearthwatt_buy_price") == pytest.approx(0.12)
    assert home.number("sensor.hearthwatt_sell_price") == pytest.approx(0.04)
    assert home.attribute("sensor.hearthwatt_buy_price", "unit_of_measurement") == "EUR/kWh"
    assert home.number("sensor.hearthwatt_planned_grid_power") == 6
    assert home.state("sensor.battery_intent") == "charge"
    assert home.number("sensor.battery_planned_power") == 5
    assert home.number("sensor.battery_planned_level") == pytest.approx(
        50 + 10 * 5 * 0.95 * 299 / 3600, abs=0.05
    )


async def test_a_new_home_on_a_fixed_price_costs_its_yearly_use(home):
    home.set("sensor.grid", "unknown")
    fixed = {"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0}
    await home.start(
        grid={"import_meters": ["sensor.bought"], "yearly_kwh": 3650}, prices=fixed, battery=None
    )
    assert home.number("sensor.hearthwatt_planned_24_hour_cost") == pytest.approx(3, abs=0.001)


async def test_unique_ids_are_those_that_were_released(home):
    grid = GRID | {"weather_entity": "weather.home"}
    await home.start(grid=grid, solar=SOLAR, inverter=INVERTER, car=CAR, appliance=DISHWASHER)
    driven = "intent planned_power control control_status writes_today resume"
    keys = {
        "home": "status buy_price sell_price planned_grid_power planned_cost guard plan "
        "load_forecast_error price_forecast_error temperature_forecast_error "
        "saving possible_saving extra_wear",
        "battery": f"{driven} planned_level override override_until raised_reserve",
        "solar": f"{driven} forecast_error",
        "inverter": "planned_power",
        "car": f"{driven} planned_level missing_energy level next_target mode target_time target_level "
        "present_level cancel",
        "appliance": f"{driven} planned_start schedule cancel",
    }
    entries = entity_registry.async_entries_for_config_entry(entity_registry.async_get(home.hass), "home")
    assert {each.unique_id for each in entries} == {
        f"{owner}_{key}" for owner, listed in keys.items() for key in listed.split()
    }


async def test_no_entity_carries_a_series(home):
    await home.start(solar=SOLAR)
    ours = entity_registry.async_entries_for_config_entry(entity_registry.async_get(home.hass), "home")
    assert max(len(json_dumps(home.hass.states.get(each.entity_id).attributes)) for each in ours) < 500


async def test_the_action_gives_two_days_and_marks_estimated_prices(home):
    home.price(CHEAP_NOW[:84])
    await home.start()
    plan = await home.plan()
    first, *_, last = steps = plan["steps"]
    assert (plan["currency"], first["start"], first["load_kw"], first["buy"]) == (
        "EUR",
        "2027-01-12T02:00:01Z",
        1,
        0.05,
    )
    assert first["devices"]["Battery"]["power_kw"] == 5
    assert sum(step["minutes"] for step in steps) >= 48 * 60
    assert next(step["start"] for step in steps if step["price_estimated"]) == "2027-01-12T23:00:00Z"
    assert last["buy"] > 0.1


async def test_it_plans_every_five_minutes_and_on_request(home):
    await home.start()
    await home.wait(minutes=4)
    assert made_at(home) == "00:01"
    await home.wait(minutes=2)
    assert made_at(home) == "05:01"
    await home.call("hearthwatt.replan")
    assert made_at(home) == "06:01"


@pytest.mark.parametrize("change", ["load", "level"])
async def test_a_large_change_brings_a_new_plan_within_a_minute(home, change):
    await home.start()
    if change == "load":
        home.load_w = 4000
    else:
        home.set("sensor.level", 42, "%")
    await home.wait(minutes=1)
    assert made_at(home) == "01:01"


async def test_a_large_change_of_price_brings_a_new_plan_within_seconds(home):
    await home.start()
    home.price(DEAR_NOW)
    await home.wait(4, tick=4)
    assert made_at(home) == "00:05"


async def test_a_source_that_revises_its_prices_is_asked_again_when_its_sensor_changes(home):
    prices = [0.3] * 200

    def forecasts(_):
        """As Amber's action does, it leaves the running period out after the first call."""
        starts = [HOUR + timedelta(minutes=5 * place) for place in range(201)]
        rows = [
            {"start_time": start.isoformat(), "end_time": end.isoformat(), "per_kwh": price}
            for start, end, price in zip(starts, starts[1:], prices, strict=False)
        ]
        return {"forecasts": rows[len(calls) > 1 :]}

    calls = home.add_source("amberelectric", "get_forecasts", forecasts)
    sensor = entity_registry.async_get(home.hass).async_get_or_create("sensor", "amberelectric", "forecast")
    await home.start(prices={"source": "amberelectric", "currency": "AUD", "sell_price": 0})
    for price, planned_at in ((0.31, "00:01"), (9, "00:21")):
        prices[1] = price
        home.set(sensor.entity_id, price)
        await home.wait(10)
        assert made_at(home) == planned_at
    steps = (await home.plan())["steps"]
    assert [(step["buy"], step["price_estimated"]) for step in steps[:2]] == [(0.3, False), (9, False)]


async def test_start_up_waits_for_neither_a_solve_nor_a_late_sensor(home):
    home.hass.set_state(CoreState.starting)
    for entity_id in ("sensor.price", "sensor.level"):
        home.hass.states.async_remove(entity_id)
    await home.start()
    assert home.state(STATUS) == "starting"
    home.hass.set_state(CoreState.running)
    home.hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await home.wait(minutes=1)
    assert home.state(STATUS) == "no_plan"
    home.price(CHEAP_NOW)
    await home.wait(10)
    assert (home.state(STATUS), home.state("sensor.battery_intent")) == ("degraded", "unknown")
    home.set("sensor.level", 50, "%")
    await home.wait(10)
    assert (home.state(STATUS), home.state("sensor.battery_intent"), home.repairs) == ("ok", "charge", {})


async def test_solves_run_off_the_loop_and_one_at_a_time_even_across_a_reload(home, monkeypatch):
    inside, release, running, overlaps = threading.Event(), threading.Event(), [], []

    def slow(solve):
        def wrapped(*arguments):
            overlaps.append(len(running) + (threading.current_thread() is threading.main_thread()))
            running.append(1)
            if arguments:
                inside.set()
                release.wait(30)
            result = solve(*arguments)
            running.pop()
            return result

        return wrapped

    for module, name in ((planner, "make_plan"), (solver, "try_solver")):
        monkeypatch.setattr(module, name, slow(getattr(module, name)))
    home.add_entry()
    assert await home.hass.config_entries.async_setup("home")
    await home.hass.async_add_executor_job(inside.wait, 30)
    assert await home.hass.config_entries.async_reload("home")
    assert home.state(STATUS) == "starting"
    await home.hass.async_add_executor_job(release.wait, 0.2)
    release.set()
    await asyncio.gather(home.call("hearthwatt.replan"), home.call("hearthwatt.replan"))
    assert len(overlaps) >= 6
    assert not any(overlaps)


async def test_a_failing_planner_ages_the_plan_raises_a_repair_and_recovers(home, monkeypatch):
    await home.start()
    with monkeypatch.context() as broken:
        break_solver(broken)
        await home.wait(minutes=6)
        assert (home.state(STATUS), home.state("sensor.battery_intent"), home.repairs) == (
            "stale",
            "charge",
            {},
        )
        with pytest.raises(HomeAssistantError, match="ZeroDivisionError"):
            await home.call("hearthwatt.replan")
        await home.wait(minutes=25)
        assert (home.state(STATUS), home.state("sensor.battery_intent")) == ("no_plan", "unknown")
        assert list(home.repairs) == ["planning_failed"]
        with pytest.raises(HomeAssistantError, match="No plan could be made"):
            await home.plan()
    await home.wait(minutes=1)
    assert (home.state(STATUS), home.repairs) == ("ok", {})


async def test_a_solver_that_cannot_run_is_a_repair_at_once(home, monkeypatch):
    def fail(*_, **__):
        raise pulp.PulpSolverError("wrong <b>C</b> library")

    monkeypatch.setattr(pulp.LpProblem, "resolve", fail)
    await home.start()
    assert r"wrong \<b\>C" in home.repairs["solver_broken"].translation_placeholders["error"]
    result = await home.hass.config_entries.flow.async_init("hearthwatt", context={"source": "user"})
    assert result["reason"] == "solver_broken"


async def test_a_price_that_is_not_a_number_stops_nothing(home):
    home.price([*CHEAP_NOW[:9], float("nan"), *CHEAP_NOW[10:]])
    await home.start()
    assert [step["buy"] for step in (await home.plan())["steps"][:-1] if step["price_estimated"]] == [
        pytest.approx(0.4, abs=0.01)
    ]


async def test_known_prices_outlast_their_sensor_until_they_run_out(home):
    home.price([0.3, 0.3])
    await home.start()
    home.set("sensor.price", "unavailable")
    await home.wait(minutes=20)
    assert (home.state(STATUS), list(home.repairs)) == ("degraded", ["sensor_unavailable"])
    await home.wait(minutes=11)
    assert home.state(STATUS) == "stale"
    assert home.attribute(STATUS, "problems") == ["sensor.price has no value"]
    await home.hass.config_entries.async_unload("home")
    assert not home.repairs


async def test_a_unit_is_read_anew_each_time_and_never_guessed(home):
    await home.start(battery=None)
    for value, unit, problem in (
        (2, "kW", None),
        (2000, "kW", "cannot be right"),
        (9, "A", "has the unit A"),
    ):
        home.set("sensor.grid", value, unit)
        # The last good reading stands in for an impossible one for 90 seconds.
        home.freezer.tick(100)
        await home.call("hearthwatt.replan")
        assert ((await home.plan())["steps"][0]["load_kw"] == 2) is (problem is None)
        assert (problem or "[]") in str(home.attribute(STATUS, "problems"))


async def test_diagnostics_hide_names_and_replay_to_the_same_plan(
    home, hass_client, tmp_path, capsys, hass_admin_user
):
    slow = {
        "charge_full_kw": 1,
        "discharge_empty_kw": 1,
        "deep_wear_per_kwh": 0.05,
        "self_discharge_percent": 1,
    }
    await home.start(battery=BATTERY | slow, solar=SOLAR, inverter=INVERTER)
    token = await home.hass.auth.async_create_refresh_token(hass_admin_user, "http://127.0.0.1/")

    async def client():
        return await hass_client(home.hass.auth.async_create_access_token(token))

    download = await _get_diagnostics_for_config_entry(home.hass, client, home.entry)
    for private in ("sensor.", "input_", "Battery", "Solar"):
        assert private not in json.dumps(download["data"])
    (tmp_path / "download.json").write_text(json.dumps(download))
    capsys.readouterr()
    assert main(["plan", str(tmp_path / "download.json"), "--json"]) == 0
    replayed, live = json.loads(capsys.readouterr().out), await home.plan()
    assert [step["grid_kw"] for step in replayed["steps"]] == [step["grid_kw"] for step in live["steps"]]
    assert replayed["cost"] == live["cost"]
