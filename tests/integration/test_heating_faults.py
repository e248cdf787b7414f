"""Nobody is left cold, whatever sensors, thermostats and people do."""

import pytest
from homeassistant.setup import async_setup_component
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM

from custom_components.hearthwatt.devices.heat.thermometer import ThermometerWatch
from custom_components.hearthwatt.devices.heat.warmth import Warmth
from tests.integration.heating import (
    BOILER,
    BUILDING,
    DEAR,
    HEAT_PUMP,
    ROOM,
    SG_READY,
    SOON_CHEAP,
    THERMOSTATS,
    case,
    driven,
    start,
    wait,
)

LOW_PRICE = [0.1] * 192
HYBRID = {"boiler": driven(BOILER, switch="switch.burner")}
BY_SENSOR = {"temperature_entity": "sensor.inside"}


async def test_a_thermostat_that_reads_warmer_than_the_room_is_set_higher_and_a_cold_room_is_reported(
    home, heating
):
    home.set("sensor.inside", 18, "°C")
    await heating.change("room", {"current": 22.5})
    await start(home, DEAR, "building", building=THERMOSTATS["building"] | BY_SENSOR)
    assert heating.set_point("room") == 24.5
    await home.wait(minutes=280, tick=1200)
    assert home.repairs.keys() == {"comfort_missed"}


@pytest.mark.parametrize(("seconds", "own_c"), [(6 * 3600, 21), (0, 16)])
async def test_a_frozen_thermometer_does_not_keep_the_boiler_off(home, heating, seconds, own_c):
    home.set("sensor.inside", 21.5, "°C")
    await start(home, LOW_PRICE, "boiler", building=THERMOSTATS["building"] | BY_SENSOR, tank=None, **HYBRID)
    assert heating.values["burner"] == "off"
    home.freezer.tick(seconds)
    await heating.change("room", {"current": own_c})
    await home.wait(20)
    assert heating.values["burner"] == "on"


@pytest.mark.parametrize(
    "change", [{"temperature": 24}, {"mode": "off", "current": 6}, {"current": None}], ids=str
)
async def test_a_boiler_is_released_for_a_person_against_frost_and_on_a_fault(home, heating, change):
    await heating.change("burner", "off")
    await heating.change("room", {"current": 22})
    await start(home, LOW_PRICE, "boiler", "building", **HYBRID, **THERMOSTATS)
    await wait(home, 3)
    assert heating.values["burner"] == "off"
    await heating.change("room", change)
    await home.wait(20)
    assert heating.values["burner"] == "on"


async def test_a_boiler_is_not_kept_from_what_only_it_heats(home, heating):
    await heating.change("room", {"current": 22})
    await start(home, LOW_PRICE, "boiler", heat_pump=None, **HYBRID)
    assert (heating.rig.writes, home.state("sensor.boiler_intent")) == ([], "wait")


async def test_a_room_at_the_edge_of_too_cold_does_not_flap_a_boiler(home, heating):
    await start(home, LOW_PRICE, "boiler", **HYBRID)
    for minute in range(14):
        await heating.change("room", {"current": 19 + minute % 2 / 10})
        await wait(home, 1)
    assert heating.rig.writes == ["burner", "burner"]


async def test_a_block_that_takes_a_sensor_away_is_not_tried_again_at_once(home, heating):
    await heating.change("room", {"current": 23})
    await heating.change("water", {"current": 55})
    await start(home, SOON_CHEAP, "heat_pump", heat_pump=SG_READY)
    for _ in range(12):
        heating.rig.brand.lost = {"water"} if heating.values["block"] == "on" else set()
        await wait(home, 1)
    assert heating.rig.writes == ["block", "block"]


@pytest.mark.parametrize("mode", ["heat_cool", "cool"])
async def test_cooling_that_cannot_be_planned_is_left_alone(home, heating, mode):
    heating.weather(32)
    await heating.change("room", {"mode": mode, "current": 25, "temperature": 25})
    await start(home, DEAR, "building", **THERMOSTATS)
    assert (heating.rig.writes, "Building" in case(home)) == ([], False)


async def test_a_number_gets_no_set_point_for_cooling_on_a_guess(home, heating):
    heating.weather(32)
    home.set("sensor.inside", 25, "°C")
    building = driven(BUILDING, thermostat="number.offset") | BY_SENSOR
    await start(home, DEAR, "building", building=building, heat_pump=HEAT_PUMP | {"cooling_kw": 5})
    assert (heating.rig.writes, case(home)["Building"]["cooling"]) == ([], True)


@pytest.mark.parametrize(("set_c", "later_c"), [(21.5, 20), (12, 12)])
async def test_a_set_point_of_someone_else_outlasts_a_reload_and_a_holiday_stays(
    home, heating, set_c, later_c
):
    await heating.change("room", {"current": 22})
    await start(home, [0.9] * 24 + LOW_PRICE, "building", **THERMOSTATS)
    await wait(home, 3)
    await heating.change("room", {"temperature": set_c})
    await home.reload()
    await wait(home, 40)
    assert (heating.set_point("room"), case(home)["Building"]["lowest_c"]) == (set_c, set_c)
    home.freezer.tick(2 * 3600)
    await wait(home, 3)
    assert heating.set_point("room") == later_c


async def test_a_reload_does_not_lengthen_a_block(home, heating):
    await heating.change("room", {"current": 23})
    await heating.change("water", {"current": 55})
    await start(home, SOON_CHEAP, "heat_pump", heat_pump=SG_READY)
    assert heating.contacts == ("on", "off")
    await home.reload()
    await wait(home, 30)
    assert heating.contacts == ("off", "off")


async def test_the_owners_set_point_outlasts_a_change_to_fahrenheit(home, heating):
    await heating.change("room", {"current": 22})
    await start(home, DEAR, "building", **THERMOSTATS)
    await wait(home, 3)
    home.hass.config.units = US_CUSTOMARY_SYSTEM
    await wait(home, 6)
    assert (home.state("sensor.building_control_status"), home.attribute(ROOM, "temperature")) == (
        "active",
        68,
    )
    await home.hand_over(False, "building")
    assert heating.set_point("room") == pytest.approx(21)


async def test_a_script_is_told_a_temperature_when_it_gives_the_rooms_back(home, heating):
    sequence = [
        {"action": "climate.set_temperature", "data": {"entity_id": ROOM, "temperature": "{{ target }}"}}
    ]
    await async_setup_component(home.hass, "script", {"script": {"rooms": {"sequence": sequence}}})
    await heating.change("room", {"current": 22})
    night = [{"start": "22:00:00", "end": "09:00:00", "days": ["mon"], "lowest_c": 16}]
    driver = {"type": "scripts", "normal": "script.rooms"}
    await start(home, DEAR, "building", building=BUILDING | {"driver": driver, "schedule": night})
    assert heating.set_point("room") == 16
    await home.hand_over(False, "building")
    assert heating.set_point("room") == 20


def test_a_thermometer_that_has_long_been_silent_teaches_no_bias():
    watch = ThermometerWatch()
    watch.update(3600, Warmth(22, own_c=23.4), reported_at=1200)
    assert watch.bias_k == 0
    watch.update(3610, Warmth(22.2, own_c=23.4), reported_at=3605)
    assert watch.bias_k == 1
