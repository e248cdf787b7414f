"""The integration's folder alone, in the newest Home Assistant, with the simulated house."""

import json
import re
import socket
import subprocess
from datetime import UTC, datetime

import pytest

from demo import recording
from demo.client import running
from demo.config import ROOT, write_config
from demo.set_up import set_up_control, set_up_home

MODE, POWER = "select.house_battery_mode", "sensor.house_battery_power"
ALARMING = re.compile(r"WARNING|ERROR|CRITICAL|blocking call|deprecat", re.IGNORECASE)


@pytest.fixture
def port(socket_enabled):
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.mark.timeout(900)
def test_a_new_home_charges_in_the_cheap_hours(tmp_path, port):
    environment = subprocess.check_output([ROOT / "scripts/environment", "demo"], text=True).strip()
    house = recording.invented(datetime.now(UTC))
    # With no sun, the battery starts empty and only the grid can fill it, at any time of day.
    house["solar_kw"] = [0] * len(house["solar_kw"])
    write_config(tmp_path, port, house)

    with running(tmp_path, port, f"{environment}/bin/python") as client:

        def prices(option):
            client.call("select.select_option", entity_id="select.house_prices", option=option)

        prices("Dear now")
        set_up_control(client, set_up_home(client, house["connection_kw"]))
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

        prices("Cheap now")
        client.wait("the charge", lambda: float(client.state(POWER)) < -1000)
        client.wait("the level to rise", lambda: float(client.state("sensor.house_battery_level")) > level)
        assert client.state("sensor.battery_intent") == "charge"
        assert float(client.state("sensor.house_grid_power")) > 1000

        client.call("switch.turn_off", entity_id="switch.battery_control")
        assert (client.state(MODE), client.state("number.house_battery_forced_power")) == ("Self-use", "2500")
        client.call("switch.turn_on", entity_id="switch.battery_control")
        assert client.state(MODE) == "Force charge"

    stored = json.loads(next(tmp_path.glob(".storage/hearthwatt.*.handovers")).read_text())
    assert list(stored["data"]["devices"].values()) == [{"enabled": True, "way_back": []}]

    records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", (tmp_path / "home-assistant.log").read_text())
    (notice,) = [each for each in records if "hearthwatt" in each and ALARMING.search(each)]
    assert "We found a custom integration hearthwatt" in notice
