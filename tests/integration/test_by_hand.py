"""A change that a person makes on a device itself is treated in one way, whatever the kind of device."""

from dataclasses import dataclass
from datetime import timedelta

import pytest
from homeassistant.core import Context
from homeassistant.util import dt as dt_util

from tests.integration import heating as heat
from tests.integration.brands.victron import Victron
from tests.integration.home import GRID, MODE, PRICES
from tests.integration.loads import DISHWASHER, PLUG, Appliance, Car
from tests.integration.rig import Rig


@dataclass
class Change:
    """The action that a person calls, what the entity then shows, and what ends the change."""

    action: str
    data: dict
    shown: str | float
    ends: str

    def shows(self, home):
        state = home.hass.states.get(self.data["entity_id"])
        return state.attributes.get("temperature", state.state)


async def battery(home):
    await home.start()
    return Change("input_select.select_option", {"entity_id": MODE, "option": "manual"}, "manual", "resume")


async def solar(home):
    rig = await Rig(home.hass, Victron()).install()
    limit = rig.entity_id("export_limit")
    driver = {"type": "profile", "profile": "victron", "platform": "victron_gx"}
    home.price([-0.1] * 192)
    home.set("sensor.solar", 4000, "W")
    home.load_w = -3000
    home.measure(0)
    array = {"power_entity": "sensor.solar", "driver": driver | {"roles": {"export_limit": limit}}}
    await home.start(prices=PRICES | {"sell_price": None}, battery=None, solar=array)
    return Change("number.set_value", {"entity_id": limit, "value": 2000}, "2000.0", "resume")


async def car(home):
    car = await waiting_car(home)
    return Change("switch.turn_on", {"entity_id": car.rig.entity_id("run")}, "on", "unplugged")


async def appliance(home):
    await Appliance.install(home)
    await home.start(battery=None, appliance=DISHWASHER | {"runs_as": "hours", "start_entity": PLUG})
    return Change("input_boolean.turn_on", {"entity_id": PLUG}, "on", "time")


async def building(home):
    await heat.Heating.install(home)
    await heat.start(home, heat.CHEAP, **heat.THERMOSTATS)
    return Change("climate.set_temperature", {"entity_id": heat.ROOM, "temperature": 21.5}, 21.5, "time")


async def tank(home):
    await heat.Heating.install(home)
    await heat.start(home, heat.CHEAP, **heat.THERMOSTATS)
    return Change("water_heater.set_temperature", {"entity_id": heat.WATER, "temperature": 52}, 52, "time")


async def heat_pump(home):
    await heat.Heating.install(home)
    await heat.start(home, heat.CHEAP, heat_pump=heat.SG_READY)
    return Change("switch.turn_off", {"entity_id": "switch.boost"}, "off", "time")


async def waiting_car(home):
    car = await Car.arrive(home)
    await home.start(grid=GRID | {"import_kw": 25}, battery=None, car=car.settings())
    await home.call("select.select_option", entity_id="select.car_mode", option="off")
    return car


@pytest.fixture
def person(hass_admin_user):
    return lambda: Context(user_id=hass_admin_user.id)


async def restart(home, hass_storage, how):
    if how == "crash":
        await home.crash(hass_storage)
        await home.set_up()
    elif how == "reload":
        await home.reload()
    await home.wait(60, tick=30)


@pytest.mark.parametrize("set_up", [battery, solar, car, appliance, building, tank, heat_pump])
async def test_it_shows_when_it_ends_outlasts_restarts_and_ends_with_resume(
    home, hass_storage, person, set_up
):
    key, change = set_up.__name__, await set_up(home)
    status = f"sensor.{key}_control_status"
    await home.hand_over(device=key)
    await home.wait(60, tick=30)
    assert (home.state(status), change.shows(home) != change.shown) == ("active", True)
    await home.call(change.action, person(), **change.data)
    until = dt_util.utcnow() + timedelta(hours=2) if change.ends == "time" else None
    for how in ("crash", "reload"):
        await restart(home, hass_storage, how)
        assert (home.state(status), home.state(f"switch.{key}_control")) == ("overridden", "on")
        assert home.attribute(status, "manual_ends") == change.ends
        assert home.attribute(status, "manual_until") == until
        assert (change.shows(home), await home.request_kinds(key)) == (change.shown, ["manual"])
    await home.press(f"{key}_resume")
    await home.wait(90, tick=30)
    assert (home.state(status), home.attribute(status, "manual_ends")) == ("active", None)
    assert await home.request_kinds(key) == []


@pytest.mark.parametrize("how", ["nothing", "reload", "crash", "saved", "unusable"])
async def test_changing_a_waiting_chargers_current_starts_no_charge(home, hass_storage, person, how):
    car = await waiting_car(home)
    await home.hand_over(device="car")
    await home.wait(60, tick=30)
    car.powers.clear()
    await home.call("number.set_value", person(), entity_id=car.rig.entity_id("current"), value=10)
    if how in ("saved", "unusable"):
        await home.change("car", capacity_kwh=60 if how == "saved" else 0)
        await home.wait(60, tick=30)
        await home.change("car", capacity_kwh=50)
    await restart(home, hass_storage, how)
    await home.wait(minutes=7, tick=60)
    assert (car.powers, car.charger.values["current"]) == ([0], 10)
    assert home.state("sensor.car_control_status") == "overridden"


@pytest.mark.parametrize("how", ["nothing", "reload", "crash"])
async def test_a_stop_by_hand_does_not_come_back_at_later_hand_backs(home, hass_storage, person, how):
    car = await Car.arrive(home)
    await home.start(grid=GRID | {"import_kw": 25}, battery=None, car=car.settings())
    await home.hand_over(device="car")
    await home.call("select.select_option", entity_id="select.car_mode", option="now")
    await home.wait(60, tick=30)
    await home.call("switch.turn_off", person(), entity_id=car.rig.entity_id("run"))
    await restart(home, hass_storage, how)
    assert car.power_kw == 0
    await home.press("car_resume")
    await home.wait(minutes=6, tick=60)
    assert car.power_kw == 11.04
    await home.hand_over(False, "car")
    await home.wait(60, tick=30)
    assert (car.charger.values["run"], car.power_kw) == ("on", 11.04)


async def test_a_holiday_set_point_stands_until_it_is_changed_again(home, hass_storage, person):
    await building(home)
    await home.hand_over(device="building")
    await home.call("climate.set_temperature", person(), entity_id=heat.ROOM, temperature=12)
    await home.wait(minutes=180, tick=3600)
    await restart(home, hass_storage, "crash")
    assert home.attribute("sensor.building_control_status", "manual_ends") == "set_point"
    assert home.attribute(heat.ROOM, "temperature") == 12
    await home.call("climate.set_temperature", person(), entity_id=heat.ROOM, temperature=21)
    await home.wait(60, tick=30)
    assert home.state("sensor.building_control_status") == "active"


async def test_a_second_change_stands_for_two_hours_of_its_own(home, person):
    await building(home)
    await home.hand_over(device="building")
    await home.call("climate.set_temperature", person(), entity_id=heat.ROOM, temperature=21.5)
    await home.wait(minutes=110, tick=3300)
    await home.call("climate.set_temperature", person(), entity_id=heat.ROOM, temperature=20.5)
    await home.wait(minutes=20, tick=600)
    assert home.state("sensor.building_control_status") == "overridden"
    assert home.attribute(heat.ROOM, "temperature") == 20.5
