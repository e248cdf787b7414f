"""Every device that can wait gives way to the fuses and to a capacity tariff. It is Tuesday, 03:00."""

import pytest

from tests.integration.heating import (
    BUILDING,
    CHEAP,
    HEATER,
    ROOM,
    TANK,
    WATER,
    WEATHER_GRID,
    driven,
    start,
)
from tests.integration.home import GRID
from tests.integration.loads import DISHWASHER, PLUG, Appliance

PEAK = "sensor.hearthwatt_peak_this_month"
# Each leaves room for 4 kW beside the house's 1 kW. An oven of 3.5 kW then takes that room.
LIMITS = {"peak": ({}, {"price_per_kw": 10, "least_kw": 5}), "connection": ({"import_kw": 5}, None)}
WITH_OVEN_W = 4500
QUICK_HEATER = HEATER | {"min_on_minutes": 0, "min_off_minutes": 0}


@pytest.fixture(params=LIMITS)
def limit(request):
    grid, peak = LIMITS[request.param]
    return {"grid": WEATHER_GRID | grid, "peak": peak}


@pytest.fixture
def steady_plan(monkeypatch):
    """Call it to keep the plan as it is, so that only the guard can act."""
    return lambda: monkeypatch.setattr(
        "custom_components.hearthwatt.runtime.replanning.Premises.are_outdated", lambda *_: False
    )


@pytest.mark.parametrize("sensor", ["sensor.rod", None], ids=["measured", "unmeasured"])
async def test_a_heater_gives_way_and_comes_back(home, heating, limit, steady_plan, sensor):
    heater = driven(QUICK_HEATER | {"power_entity": sensor}, switch="switch.rod")
    await heating.change("water", {"current": 43, "temperature": 40})
    await heating.change("room", {"temperature": 15})
    await start(home, CHEAP[6:], "heater", building=None, heat_pump=None, heater=heater, **limit)
    await home.wait(minutes=5, tick=60)
    steady_plan()
    states = []
    for home.load_w in (1000, WITH_OVEN_W, 1000):
        await home.wait(minutes=3)
        states.append(heating.values["rod"])
    assert states == ["on", "off", "on"]


async def test_a_heater_does_not_give_way_to_a_tariff_while_the_water_is_too_cold(home, heating, steady_plan):
    heater = driven(QUICK_HEATER, switch="switch.rod")
    await heating.change("water", {"current": 40, "temperature": 35})
    await heating.change("room", {"temperature": 15})
    await start(
        home, CHEAP[6:], "heater", building=None, heat_pump=None, heater=heater, peak=LIMITS["peak"][1]
    )
    await home.wait(minutes=5, tick=60)
    steady_plan()
    assert heating.values["rod"] == "on"
    home.load_w = WITH_OVEN_W
    await home.wait(minutes=3)
    assert heating.values["rod"] == "on"


@pytest.mark.parametrize(
    ("sink", "key", "lowest_c", "devices"),
    [
        ("building", "room", 20, {"building": driven(BUILDING, thermostat=ROOM), "tank": None}),
        ("tank", "water", 42, {"tank": driven(TANK, thermostat=WATER), "building": None}),
    ],
    ids=["building", "tank"],
)
async def test_a_thermostat_stops_storing_heat_and_keeps_the_comfort(
    home, heating, limit, steady_plan, sink, key, lowest_c, devices
):
    await heating.change("water" if key == "room" else "room", {"temperature": 15})
    pump = {"heats": [sink], "power_entity": "sensor.pump", "heat_kw": 8}
    await start(home, CHEAP[6:], sink, heat_pump=pump, **devices, **limit)
    steady_plan()
    await home.wait(minutes=2)
    assert (heating.set_point(key) > lowest_c + 0.5, heating.pump_kw) == (True, 2)
    home.load_w = WITH_OVEN_W
    await home.wait(minutes=3)
    assert (heating.set_point(key), heating.pump_kw) == (lowest_c, 0)


@pytest.mark.parametrize(
    ("finish_by", "plug"), [("07:00:00", "off"), ("03:30:00", "on")], ids=["time", "none"]
)
async def test_hours_in_pieces_give_way_to_a_tariff_while_their_deadline_allows(
    home, steady_plan, finish_by, plug
):
    home.price([0.1] * 2 + [0.5] * 190)
    await Appliance.install(home)
    pump = DISHWASHER | {"runs_as": "hours", "start_entity": PLUG, "days": ["tue"], "finish_by": finish_by}
    await home.start(grid=GRID, peak=LIMITS["peak"][1], battery=None, appliance=pump)
    await home.hand_over(device="appliance")
    steady_plan()
    await home.wait(minutes=2)
    assert home.state(PLUG) == "on"
    home.load_w = WITH_OVEN_W
    await home.wait(minutes=3)
    assert home.state(PLUG) == plug


@pytest.mark.parametrize("watts", [32767, -32768, 29000])
async def test_a_reading_that_the_connection_cannot_carry_sets_no_peak_and_cuts_nothing(home, watts):
    await home.start(peak={"price_per_kw": 0.01, "least_kw": 10})
    await home.hand_over()
    await home.wait(minutes=1)
    writes = list(home.writes)
    home.obeys = False
    home.set("sensor.grid", watts, "W")
    await home.wait(minutes=1)
    home.obeys = True
    await home.wait(minutes=14, tick=30)
    # The house takes 1 kW, and the battery 5.
    assert (home.number(PEAK), home.writes) == (pytest.approx(6, abs=0.1), writes)


async def test_a_meter_that_stays_beyond_the_connection_is_lost(home):
    await home.start()
    await home.hand_over()
    home.obeys = False
    home.set("sensor.grid", 32767, "W")
    await home.wait(minutes=2)
    assert home.state("sensor.hearthwatt_guard") == "meter_lost"
