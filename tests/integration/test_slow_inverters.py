"""Control of inverters that show a write late, drop it or refuse it, and of several at once."""

import pytest
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry
from homeassistant.setup import async_setup_component

from tests.integration.home import BATTERY, DEAR_NOW, MODES, PRICES

STATUS, OWN_SETTING, CHARGING = "sensor.battery_control_status", ("eco", 1200), ("charge", 5000)
MANUAL = MODES | dict.fromkeys(("hold", "charge", "export"), "manual")


class Inverter:
    """Its entities show its registers every `poll` ticks, or at once if that is zero."""

    def __init__(self, site, name, poll):
        self.site, self.name, self.poll = site, name, poll
        self.select, self.number = f"select.{name}", f"number.{name}"
        self.mode, self.power = OWN_SETTING
        self.drops = self.refuses_mode = False
        self.hidden, self.writes = set(), []
        self.show()

    @property
    def setting(self):
        return self.mode, self.power

    def settings(self, modes=MODES, **changes):
        numbers = dict.fromkeys(("charge_power_entity", "export_power_entity"), self.number)
        driver = {"type": "entities", "mode_entity": self.select} | numbers | modes
        return BATTERY | {"power_entity": f"sensor.{self.name}_power", "driver": driver} | changes

    def take(self, data):
        if "option" in data and self.refuses_mode:
            raise HomeAssistantError("timeout")
        self.writes.append(data.get("option", data.get("value")))
        if not self.drops:
            self.mode, self.power = data.get("option", self.mode), data.get("value", self.power)
        if not self.poll:
            self.show()

    def show(self):
        home, hidden = self.site.home, dict.fromkeys(self.hidden, "unavailable")
        home.set(self.select, hidden.get(self.select, self.mode))
        home.set(self.number, hidden.get(self.number, self.power), "W", min=-6000, max=6000, step=100)
        sensor = f"sensor.{self.name}_power"
        home.set(sensor, hidden.get(sensor, self.watts), "W")

    @property
    def watts(self):
        sign = {"charge": 1, "manual": 1, "discharge": -1}.get(self.mode)
        return sign * self.power if sign else 0


class Headroom:
    def __init__(self, home):
        self.home, self.inverters, self.ticks, self.has_meter = home, [], 0, True
        home.obeys = False
        home.hass.services.async_register("select", "select_option", self._write)
        home.hass.services.async_register("number", "set_value", self._write)

    async def _write(self, call):
        next(each for each in self.inverters if call.data["entity_id"] in (each.select, each.number)).take(
            call.data
        )

    def add(self, name="a", poll=0):
        self.inverters.append(Inverter(self, name, poll))
        return self.inverters[-1]

    async def drive(self, inverter, **changes):
        await self.home.start(battery=inverter.settings(**changes))
        await self.home.hand_over()
        await self.run(6)

    async def run(self, ticks):
        """Returns the grid's power in kW over each ten seconds."""
        seen = []
        for _ in range(ticks):
            self.ticks += 1
            seen.append((self.home.load_w + sum(each.watts for each in self.inverters)) / 1000)
            self.home.set("sensor.grid", seen[-1] if self.has_meter else "unavailable", "kW")
            for each in self.inverters:
                if self.ticks % (each.poll or 1) == 0:
                    each.show()
            await self.home.wait(10)
        return seen


@pytest.fixture
async def site(home):
    # Setting these up later would take the actions away from the inverters.
    for domain in ("select", "number"):
        await async_setup_component(home.hass, domain, {})
    return Headroom(home)


@pytest.mark.parametrize("how", ["reload", "off_and_on"])
async def test_our_own_charge_is_never_taken_for_the_owners_setting(home, site, how):
    await site.drive(inverter := site.add(poll=3))
    if how == "reload":
        await home.hass.config_entries.async_reload("home")
        await home.settle()
    else:
        await home.hand_over(False)
        await home.hand_over()
    await site.run(6)
    assert inverter.setting == CHARGING
    await home.hand_over(False)
    await site.run(9)
    assert (inverter.setting, home.state(STATUS)) == (OWN_SETTING, "off")


async def test_a_battery_that_was_found_forced_is_left_following_the_house(home, site):
    inverter = site.add()
    inverter.take({"option": "discharge"})
    await site.drive(inverter)
    await home.hand_over(False)
    assert inverter.setting == ("auto", 1200)


async def test_a_dropped_hand_back_is_noticed_and_repeated_ever_less_often(home, site):
    await site.drive(inverter := site.add())
    inverter.drops = True
    await home.hand_over(False)
    await site.run(60)
    assert (home.state(STATUS), list(home.repairs)) == ("handing_back", ["hand_back_failed"])
    assert inverter.writes.count("eco") == 4
    inverter.drops = False
    await site.run(36)
    assert (inverter.setting, home.repairs) == (OWN_SETTING, {})


async def test_a_forced_charge_ends_within_five_minutes_of_the_inverter_answering_again(home, site):
    await site.drive(inverter := site.add())
    inverter.refuses_mode = True
    await home.hand_over(False)
    await home.wait(minutes=33, tick=60)
    assert inverter.setting == CHARGING
    inverter.refuses_mode = False
    await home.wait(minutes=5, tick=60)
    assert inverter.setting == OWN_SETTING


async def test_a_hand_back_that_never_shows_is_soon_repeated_only_once_an_hour(home, site):
    await site.drive(inverter := site.add())
    inverter.drops = True
    await home.hand_over(False)
    await home.wait(minutes=180, tick=300)
    assert inverter.writes.count("eco") < 30
    inverter.writes.clear()
    await home.wait(minutes=180, tick=1800)
    assert inverter.writes == ["eco"] * 3


async def test_a_power_is_not_restored_into_a_mode_that_would_act_on_it(home, site):
    home.price([0.3] * 3 + [0.35] * 189)
    home.set("sensor.level", 10, "%")
    await site.drive(inverter := site.add(), modes=MANUAL)
    inverter.refuses_mode = True
    await home.hand_over(False)
    await home.hass.config_entries.async_unload("home")
    assert inverter.setting == ("manual", 0)


async def test_a_stop_is_sent_though_the_entity_still_shows_it(home, site):
    inverter = site.add(poll=30)
    inverter.mode, inverter.power = "hold", 5000
    inverter.show()
    await site.drive(inverter, driver={"type": "entities", "mode_entity": inverter.select} | MODES)
    home.load_w = 8000
    assert await site.run(3) == [13, 8, 8]


@pytest.mark.parametrize("lost", ["number.a", "sensor.a_power", "sensor.grid"])
async def test_the_connection_stays_guarded_when_an_entity_is_lost(home, site, lost):
    await site.drive(inverter := site.add())
    inverter.hidden, site.has_meter, home.load_w = {lost}, lost != "sensor.grid", 9000
    assert max((await site.run(40))[1:]) <= 11
    assert len(inverter.writes) <= 6


async def test_a_slow_battery_sensor_causes_no_chatter(home, site):
    home.load_w = 7000
    home.measure(0)
    await site.drive(inverter := site.add(poll=6))
    assert set(await site.run(18)) == {11}
    assert inverter.writes == [4000, "charge"]


async def two_batteries(home, site, **changes):
    first, second = site.add("a"), site.add("b")
    home.set("sensor.level_b", 50, "%")
    prices = changes.pop("prices", PRICES)
    await home.start(
        prices=prices,
        battery=first.settings(**changes),
        battery_b=second.settings(soc_entity="sensor.level_b"),
    )
    await home.hand_over()
    return first, second


async def test_two_batteries_share_the_connection(home, site):
    await two_batteries(home, site)
    await home.call("switch.turn_on", entity_id="switch.battery_b_control")
    assert (await site.run(12))[-1] == 11
    home.load_w = 2800
    assert all(10.5 <= power <= 11 for power in (await site.run(12))[1:])


async def test_one_batterys_export_is_not_stored_by_the_other(home, site):
    home.price(DEAR_NOW)
    first, second = await two_batteries(home, site, export_to_grid=True, prices=PRICES | {"sell_price": None})
    await home.call("switch.turn_on", entity_id="switch.battery_b_control")
    # The export ended while only one was handed over, and a power that was cut rises again after a minute.
    await site.run(9)
    assert (first.mode, second.mode) == ("discharge", "block")


async def test_nothing_is_forced_beside_a_battery_that_is_left_to_itself(home, site):
    first, second = await two_batteries(home, site)
    await site.run(2)
    assert (first.mode, second.writes) == ("hold", [])
    assert "Battery_B is not handed over" in home.attribute("sensor.hearthwatt_status", "problems")[0]


async def test_our_own_write_seen_through_someones_refresh_is_no_override(home, site, hass_admin_user):
    await site.drive(inverter := site.add(poll=30))
    home.hass.states.async_set(inverter.select, inverter.mode, context=Context(user_id=hass_admin_user.id))
    await home.settle()
    assert home.state("switch.battery_control") == "on"


async def test_a_renamed_entity_is_followed(home, site):
    registry = entity_registry.async_get(home.hass)
    registry.async_get_or_create("select", "test", "mode", suggested_object_id="a")
    await site.drive(inverter := site.add())
    home.hass.states.async_remove("select.a")
    registry.async_update_entity("select.a", new_entity_id="select.renamed")
    inverter.select = "select.renamed"
    await site.run(3)
    assert (inverter.setting, home.state(STATUS)) == (CHARGING, "active")
    await home.hand_over(False)
    assert inverter.setting == OWN_SETTING


async def test_a_replaced_entity_is_no_dead_end(home, site):
    await site.drive(inverter := site.add())
    home.hass.states.async_remove("select.a")
    inverter.select = "select.new"
    inverter.show()
    home.hass.config_entries.async_update_subentry(
        home.entry, home.entry.subentries["battery"], data=inverter.settings()
    )
    await site.run(3)
    await home.hand_over(False)
    assert (inverter.setting, home.state(STATUS)) == (("auto", 1200), "off")


@pytest.mark.parametrize("what", ["home", "battery"])
async def test_removing_what_cannot_be_given_back_leaves_a_notification(home, site, what):
    await site.drive(inverter := site.add())
    inverter.refuses_mode = True
    if what == "home":
        await home.hass.config_entries.async_remove("home")
    else:
        home.hass.config_entries.async_remove_subentry(home.entry, "battery")
    await site.run(40)
    (notice,) = home.hass.data["persistent_notification"].values()
    assert r"select\.a" in notice["message"]
    assert not home.repairs


async def test_a_number_that_was_never_set_is_explained(home, site):
    inverter = site.add()
    inverter.power = "unknown"
    inverter.show()
    await site.drive(inverter)
    await site.run(90)
    assert (inverter.writes, list(home.repairs)) == ([], ["setting_unknown"])
