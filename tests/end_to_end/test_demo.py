"""The integration's folder alone, in the newest Home Assistant, with the simulated house."""

import json
import signal
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest

from demo import recording
from demo.client import running
from demo.set_up import change_prices, set_up_control, set_up_heating, set_up_home, set_up_loads
from tests.end_to_end.server import demo, demo_python

MODE, POWER = "select.house_battery_mode", "sensor.house_battery_power"
# One step of the charger's current, on three phases.
AMP_W = 3 * 230


def sunless():
    """The battery starts empty and only the grid can fill it, at any time of day."""
    house = recording.invented(datetime.now(UTC))
    return house | {"solar_kw": [0] * len(house["solar_kw"])}


@contextmanager
def dark_house(tmp_path, port, heated=False):
    """Afterwards, every device must have been given back, and the log must be clean."""
    with demo(tmp_path, port, (house := sunless()) | {"heated": heated, "season_day": 15}) as client:
        prices(client, "Dear now")
        yield client, set_up_home(client, house["connection_kw"])

    stored = json.loads(next(tmp_path.glob(".storage/hearthwatt.*.handovers")).read_text())
    assert {(each["enabled"], len(each["way_back"])) for each in stored["data"]["devices"].values()} == {
        (True, 0)
    }


def prices(client, option):
    client.call("select.select_option", entity_id="select.house_prices", option=option)


def wait_for_the_next_reports(client):
    """Until the late meter and the battery's sensor show what has just been done."""
    since = datetime.now(UTC) + timedelta(seconds=12)
    for entity_id in ("sensor.house_grid_power", POWER):
        template = f"{{{{ (states.{entity_id}.last_reported.timestamp() > {since.timestamp()}) | tojson }}}}"
        client.wait(entity_id, partial(client.request, "/api/template", {"template": template}))


@pytest.mark.timeout(900)
def test_a_new_home_charges_in_the_cheap_hours(tmp_path, port):
    with dark_house(tmp_path, port) as (client, entry_id):
        client.call("switch.turn_off", entity_id="switch.house_car_plugged_in")
        wait_for_the_next_reports(client)
        set_up_control(client, entry_id)
        client.call("switch.turn_on", entity_id="switch.battery_control")
        client.wait("control", lambda: client.state("sensor.battery_control_status") == "active")
        assert client.state(MODE) in ("Self-use", "Hold")
        level = float(client.state("sensor.house_battery_level"))

        assert 0 < float(client.state("sensor.hearthwatt_house_forecast_error")) < 0.5
        costs = client.request("/api/services/hearthwatt/backtest?return_response", {"days": 3})[
            "service_response"
        ]
        assert (costs["hours"] > 70, costs["warnings"]) == (True, [])
        assert costs["perfect_foresight"] <= costs["cost"] < costs["self_consumption"]

        def planned():
            return client.request("/api/services/hearthwatt/get_plan?return_response", {})["service_response"]

        cheapest = planned()
        change_prices(client, entry_id, {"carbon": {"goal": "cleanest"}})
        cleanest = planned()
        assert cleanest["co2_kg"] < cheapest["co2_kg"] - 0.5
        tariff = {"price_per_kw": 40, "least_kw": 3, "window_minutes": "60"}
        change_prices(client, entry_id, {"carbon": {"goal": "cheapest"}, "peak": tariff})
        most_kw = [
            max(step["grid_kw"] for step in each["steps"] if step["minutes"] == 60)
            for each in (cheapest, planned())
        ]
        assert most_kw[0] > 4 > most_kw[1]
        change_prices(client, entry_id, {"peak": {"price_per_kw": 0}})

        prices(client, "Cheap now")
        client.wait("the charge", lambda: float(client.state(POWER)) < -1000)
        client.wait("the level to rise", lambda: float(client.state("sensor.house_battery_level")) > level)
        assert client.state("sensor.battery_intent") == "charge"
        client.wait("the meter", lambda: float(client.state("sensor.house_grid_power")) > 1000)

        client.call("switch.turn_off", entity_id="switch.battery_control")
        assert (client.state(MODE), client.state("number.house_battery_forced_power")) == ("Self-use", "2500")
        client.call("switch.turn_on", entity_id="switch.battery_control")
        assert client.state(MODE) == "Force charge"


@pytest.mark.timeout(900)
def test_the_car_and_the_dishwasher_wait_for_the_cheap_hours(tmp_path, port):
    with dark_house(tmp_path, port) as (client, entry_id):

        def watts(name):
            return float(client.state(f"sensor.house_{name}_power"))

        def ask(action, name, **data):
            template = f"{{{{ device_id('switch.{name}_control') | tojson }}}}"
            client.call(action, device_id=client.request("/api/template", {"template": template}), **data)

        # With no routine, the car and the dishwasher have the same wishes at any time of day.
        set_up_loads(client, entry_id, routine=False)
        later = (datetime.now(UTC) + timedelta(hours=9)).isoformat()
        ask("hearthwatt.set_target", "car", time=later, percent=80)
        ask("hearthwatt.schedule", "dishwasher", finish_by=later)
        client.wait("the charger's sensor", lambda: watts("charger") == 11040)
        for name in ("car", "dishwasher"):
            client.call("switch.turn_on", entity_id=f"switch.{name}_control")
        client.wait("the car to stop", lambda: watts("charger") == 0)
        assert (watts("dishwasher"), client.state("calendar.hearthwatt_plan")) == (0, "off")

        level = float(client.state("sensor.house_car_level"))
        prices(client, "Cheap now")
        ask(
            "hearthwatt.schedule",
            "dishwasher",
            finish_by=(datetime.now(UTC) + timedelta(minutes=92)).isoformat(),
        )
        client.wait("the dishwasher", lambda: watts("dishwasher") == 1900)
        client.wait("the car", lambda: float(client.state("sensor.house_car_level")) > level)
        assert client.state("calendar.hearthwatt_plan") == "on"

        # The car's planned power depends on the hour's load. Its full power never fits.
        client.call("select.select_option", entity_id="select.car_mode", option="now")
        client.wait("the guard", lambda: 11000 - AMP_W < watts("grid") <= 11000)
        client.wait("the charger's sensor", lambda: 4000 < watts("charger") <= 11000 - 1900)

        client.call("switch.turn_off", entity_id="switch.house_car_plugged_in")
        client.wait("the charger's own current", lambda: client.state("number.house_charger_current") == "16")
        client.wait("the plan", lambda: client.state("sensor.car_intent") == "away")


@pytest.mark.timeout(900)
def test_the_heat_pump_stores_cheap_heat_in_the_house_that_was_learnt(tmp_path, port):
    with dark_house(tmp_path, port, heated=True) as (client, entry_id):

        def attribute(entity_id, name):
            return client.request(f"/api/states/{entity_id}")["attributes"][name]

        def set_points():
            return [
                attribute(each, "temperature")
                for each in ("climate.house_rooms", "water_heater.house_hot_water")
            ]

        client.call("switch.turn_off", entity_id="switch.house_car_plugged_in")
        wait_for_the_next_reports(client)
        prices(client, "Cheap now")
        set_up_heating(client, entry_id)
        # The simulated house loses 190 W/K, where the answers come to 247.
        assert client.state("sensor.building_model") == "learnt"
        assert attribute("sensor.building_model", "loss_w_per_k") == pytest.approx(190, rel=0.2)
        assert attribute("sensor.tank_hot_water_a_day", "learnt")
        assert client.state("sensor.heat_pump_intent") == "run"

        for name in ("building", "tank"):
            client.call("switch.turn_on", entity_id=f"switch.{name}_control")
        client.wait("a set point to move", lambda: set_points() != [21, 50])
        client.wait("the heat pump", lambda: float(client.state("sensor.house_heat_pump_power")) > 500)
        assert {client.state(f"sensor.{name}_control_status") for name in ("building", "tank")} == {"active"}
        room_c, tank_c = set_points()
        assert (20 <= room_c <= 22.5, 42 <= tank_c <= 62) == (True, True)

        for name in ("building", "tank"):
            client.call("switch.turn_off", entity_id=f"switch.{name}_control")
        assert set_points() == [21, 50]
        for name in ("building", "tank"):
            client.call("switch.turn_on", entity_id=f"switch.{name}_control")


@pytest.mark.timeout(900)
def test_the_owners_settings_come_back_after_a_kill_during_a_forced_charge(tmp_path, port):
    def settings():
        return [tuple(json.loads(each)) for each in (tmp_path / "demo_inverter.log").read_text().splitlines()]

    def is_saved():
        return '"mode_entity"' in (tmp_path / ".storage/core.config_entries").read_text()

    with demo(tmp_path, port, sunless()) as client:
        client.call("switch.turn_off", entity_id="switch.house_car_plugged_in")
        client.call("select.select_option", entity_id=MODE, option="No charge")
        client.call("number.set_value", entity_id="number.house_battery_forced_power", value=1500)
        set_up_control(client, set_up_home(client, 11))
        client.wait("the settings to be saved", is_saved)
        client.call("switch.turn_on", entity_id="switch.battery_control")
        prices(client, "Cheap now")
        client.wait("the charge", lambda: settings()[-1][0] == "Force charge")
        client.process.send_signal(signal.SIGKILL)
        client.process.wait()
    before = len(settings())
    assert settings()[-1][0] == "Force charge"
    with running(tmp_path, port, demo_python()) as client:
        client.wait("the way back", lambda: ("No charge", 1.5) in settings()[before:])
        assert (settings()[before][0], client.state("switch.battery_control")) == ("No charge", "on")
    assert settings()[-1] == ("No charge", 1.5)
