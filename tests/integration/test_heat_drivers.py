"""The drivers for heat and their restoring, against real entities."""

import json
from itertools import permutations, product
from unittest.mock import Mock

import pytest
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import Context
from homeassistant.setup import async_setup_component
from homeassistant.util.unit_system import METRIC_SYSTEM, US_CUSTOMARY_SYSTEM
from pytest_homeassistant_custom_component.common import async_mock_service

from custom_components.hearthwatt.actuation.budget import WriteCounter
from custom_components.hearthwatt.actuation.handovers import Handovers
from custom_components.hearthwatt.actuation.interpreter import Driver
from custom_components.hearthwatt.actuation.matching import find_matches
from custom_components.hearthwatt.actuation.restoring import Hooks, Restorer
from custom_components.hearthwatt.actuation.writes import AwayError, OffError, Write, WriteError
from custom_components.hearthwatt.devices.registry import KINDS
from custom_components.hearthwatt.engine.control.signals import Command
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.profiles import catalogue
from custom_components.hearthwatt.ui.forms.brands import Brands
from tests.integration.brands import HEATING
from tests.integration.brands.base import Brand, Entity
from tests.integration.brands.daikin import DaikinWeatherDependent
from tests.integration.brands.vicare import ViCare, shift
from tests.integration.rig import Rig

BOOST, NORMAL, REDUCE, HYGIENE = Intent.BOOST, Intent.NORMAL, Intent.REDUCE, Intent.HYGIENE
LOW, HIGH = "target_temp_low", "target_temp_high"


def bind(kind, driver):
    return KINDS[kind].settings.bind(driver)


def climate(step=0.5, unit="°C", span=(7, 30), precision=None, **state):
    state = {"mode": "heat", "current": 20} | (state or {"temperature": 21})
    modes = ("off", "heat", "cool", "heat_cool")
    return Entity("it", "climate", "it", state, None, unit, (*span, step), modes, precision=precision)


def number(state, span, unit="°C", device_class=None):
    return Entity("it", "number", "it", state, unit=unit, span=span, device_class=device_class)


def switch(key, state="off"):
    return Entity(key, "switch", key, state)


RANGE = climate(mode="heat_cool", **{LOW: 20, HIGH: 23})
TANK = Entity(
    "it", "water_heater", "it", {"mode": "eco", "temperature": 51}, None, "°C", (30, 60, None), ("eco", "off")
)


@pytest.fixture(autouse=True)
async def stand_ins(hass):
    """They have nothing to unload."""
    yield
    for entry in hass.config_entries.async_entries():
        entry.mock_state(hass, ConfigEntryState.NOT_LOADED)


class Bench:
    """A driver and its restorer, used as an actuator uses them."""

    def __init__(self, hass, rig, kind, settings):
        self.hass, self.rig, self.binding = hass, rig, bind(kind, settings)
        self.driver, self.overridden = Driver(hass, self.binding), Mock()
        self.start(Handovers(hass, "home"))

    def start(self, handovers):
        hooks = Hooks(Mock(), self.overridden, self.driver.own_values, self.driver.is_start_or_stop)
        self.restorer, self.taken = Restorer(self.hass, handovers, "device", hooks), False

    async def crash(self):
        self.restorer.stop_watching()
        await (handovers := Handovers(self.hass, "home")).async_load()
        self.start(handovers)

    async def send(self, intent, target_c=None):
        if not self.taken:
            self.driver.require_free()
            await self.restorer.async_take(self.driver.way_back(late=False))
            self.taken = True
        way_back = self.restorer.way_back
        writes = self.driver.take_over(way_back) + self.driver.writes(
            Command(intent, target_c=target_c), way_back
        )
        await self.restorer.async_apply(writes)
        await self.hass.async_block_till_done()
        return writes

    async def tell(self, intent, target_c=None):
        writes = await self.send(intent, target_c)
        await self.poll()
        assert [each for each in writes if each.is_in_effect(self.hass) is False] == []
        assert (self.rig.refusals, self.overridden.call_count) == ([], 0)

    async def give_back(self):
        self.taken = False
        for _ in range(2):
            await self.restorer.async_give_back()
            await self.poll()

    async def poll(self, seconds=60):
        if self.rig:
            self.rig.brand.tick(seconds)
            self.rig.show()
        await self.hass.async_block_till_done()

    async def at_the_wall(self, value, key="it"):
        self.rig.brand.set(key, value)
        self.rig.show()
        await self.hass.async_block_till_done()

    async def in_the_app(self, action, key="it", **data):
        data["entity_id"] = self.rig.entity_id(key)
        self.rig.entities[key].async_set_context(context := Context(parent_id="automation"))
        await self.hass.services.async_call(*action.split("."), data, blocking=True, context=context)
        await self.hass.async_block_till_done()

    @property
    def values(self):
        return self.rig.brand.values

    @property
    def set_point(self):
        value = self.values["it"]
        if not isinstance(value, dict):
            return value
        return value["temperature"] if "temperature" in value else (value[LOW], value[HIGH])


async def generic(hass, kind, *entities, brand=Brand, **settings):
    """A setting whose name ends in `_entity` is given as the key of one of the entities."""
    rig = await Rig(hass, type("Device", (brand,), {"platform": "maker", "entities": entities})()).install()
    picked = {key: rig.entity_id(value) for key, value in settings.items() if key.endswith("_entity")}
    return Bench(hass, rig, kind, {"type": "entities"} | settings | picked)


async def thermostat(hass, entity=None, **more):
    return await generic(hass, "building", entity or climate(), thermostat_entity="it", **more)


@pytest.mark.parametrize("fahrenheit", [False, True], ids=["celsius", "fahrenheit"])
@pytest.mark.parametrize(
    ("entity", "own", "expected"),
    [
        (climate(temperature=22.5), 22.5, {21.3: 21.5, 19.1: 19, 40: 30, 2: 7}),
        (climate(step=1), 21, {21.6: 22, 19.4: 19}),
        (climate(step=None), 21, {21.3: 21.5}),
        (climate(step=1, unit="°F", span=(45, 95), temperature=70), 70, {22: 72, 19.5: 67, 2: 45, 40: 95}),
        (TANK, 51, {54.4: 54, 65: 60}),
        (number(21, (5, 28, 0.5), device_class="temperature"), 21, {22.4: 22.5, 30: 28}),
        (number(70, (40, 90, 1), "°F"), 70, {22: 72}),
        (RANGE, (20, 23), {20.6: (20.5, 23), 22.5: (22.5, 24.5), 18: (18, 23), 35: (29.5, 30)}),
    ],
    ids=["halves", "wholes", "no step", "°F", "tank", "number", "number in °F", "range"],
)
async def test_a_set_point_gets_the_nearest_value_that_it_takes_and_then_its_own_back(
    hass, fahrenheit, entity, own, expected
):
    if fahrenheit:
        hass.config.units = US_CUSTOMARY_SYSTEM
    at = await thermostat(hass, entity)
    assert at.binding.sets_temperature
    for target_c, value in expected.items():
        for intent in (BOOST, NORMAL, REDUCE):
            await at.tell(intent, target_c)
            assert at.set_point == pytest.approx(value, abs=1e-6)
    assert len(at.rig.writes) == len(expected)
    stored = json.loads(json.dumps([each.to_data() for each in at.restorer.way_back]))
    assert [Write(**each) for each in stored] == at.restorer.way_back
    await at.crash()
    await at.give_back()
    assert (at.set_point, at.restorer.way_back) == (pytest.approx(own, abs=1e-6), [])


async def test_a_thermostat_that_shows_whole_degrees_gets_whole_degrees(hass):
    at = await thermostat(hass, climate(step=None, precision=1))
    await at.tell(BOOST, 22.4)
    assert at.set_point == 22


async def test_a_device_that_cuts_off_decimals_gets_the_degree_that_is_meant(hass):
    class Cutting(Brand):
        def set(self, key, value):
            super().set(key, {"temperature": int(value["temperature"])})

    hass.config.units = US_CUSTOMARY_SYSTEM
    at = await thermostat(hass, TANK, brand=Cutting)
    for degrees in range(30, 61):
        await at.tell(BOOST, degrees)
        assert at.set_point == degrees


async def test_a_helper_without_a_unit_is_in_the_users(hass):
    hass.config.units = US_CUSTOMARY_SYSTEM
    await async_setup_component(hass, "input_number", {"input_number": {"it": {"min": 50, "max": 90}}})
    at = Bench(hass, None, "building", {"type": "entities", "thermostat_entity": "input_number.it"})
    await at.send(BOOST, 20)
    assert hass.states.get("input_number.it").state == "68.0"


async def test_an_offset_moves_from_the_owners_value_even_after_a_crash(hass):
    entity = number(-1, (-3, 10, 0.5), None)
    at = await generic(hass, "building", entity, offset_entity="it", raise_by=1.5, lower_by=4)
    assert not at.binding.sets_temperature
    expected = {BOOST: 0.5, NORMAL: -1, REDUCE: -3}
    for first, second in product(expected, repeat=2):
        await at.tell(first, 21)
        await at.crash()
        await at.tell(second, 21)
        assert at.set_point == expected[second]
        await at.give_back()
        assert at.set_point == -1


@pytest.mark.parametrize("state", [{"mode": "off"}, {"mode": "cool"}, {"temperature": None}], ids=str)
async def test_a_thermostat_that_is_not_heating_is_left_alone_until_it_is(hass, state):
    at = await thermostat(hass)
    await at.at_the_wall(state)
    with pytest.raises(AwayError) as away:
        await at.send(BOOST, 23)
    assert (away.value.is_unset, at.rig.writes) == (True, [])

    await at.at_the_wall({"mode": "heat", "temperature": 21})
    await at.tell(BOOST, 23)
    await at.at_the_wall(state)
    with pytest.raises(AwayError):
        await at.send(REDUCE, 19)
    await at.give_back()
    assert (at.rig.writes, len(at.restorer.way_back)) == (["it"], 1)

    await at.at_the_wall({"mode": "heat", "temperature": 23})
    await at.give_back()
    assert (at.set_point, at.restorer.way_back, at.overridden.call_count) == (21, [], 0)


async def test_a_thermostat_that_is_off_at_its_owners_value_is_given_back_at_once(hass):
    at = await thermostat(hass)
    await at.tell(NORMAL, 21)
    await at.in_the_app("climate.set_hvac_mode", hvac_mode="off")
    await at.give_back()
    assert (at.restorer.way_back, at.values["it"]["mode"], at.overridden.call_count) == ([], "off", 0)


@pytest.mark.parametrize(
    ("entity", "change", "kept"),
    [
        (climate(), {"temperature": 19.5}, 19.5),
        (climate(), {"temperature": 21}, 21),
        (TANK, {"temperature": 45}, 45),
        (number(21, (5, 28, 0.5)), 21, 21),
        (RANGE, {LOW: 21}, (21, 23)),
        (RANGE, {HIGH: 26}, (20, 26)),
    ],
    ids=["a step", "back to what it was", "tank", "number", "low end", "high end"],
)
async def test_a_set_point_that_is_changed_at_the_wall_is_kept(hass, freezer, entity, change, kept):
    at = await thermostat(hass, entity)
    await at.tell(REDUCE, 19)
    freezer.tick(600)
    await at.at_the_wall(change)
    assert at.overridden.call_count == 1
    await at.send(BOOST, 23)
    await at.give_back()
    assert (at.set_point, at.restorer.way_back) == (kept, [])


async def test_a_set_point_that_is_turned_back_in_home_assistant_is_kept_at_once(hass):
    at = await thermostat(hass)
    await at.tell(REDUCE, 19)
    await at.in_the_app("climate.set_temperature", temperature=21)
    assert (at.overridden.call_count, at.restorer.way_back) == (1, [])


async def test_what_a_thermostat_does_by_itself_is_not_taken_for_a_person(hass, freezer):
    at = await thermostat(hass, climate(step=None))
    await at.tell(REDUCE, 19.5)
    # A poll that is out of date, the device's own rounding, and then the value that was sent.
    for shown in (21, 20, 19.5):
        await at.at_the_wall({"temperature": shown})
    freezer.tick(600)
    await at.at_the_wall({"current": 18.7, "action": "heating"})
    await at.in_the_app("climate.set_hvac_mode", hvac_mode="heat_cool")
    for at.rig.online in (False, True):
        at.rig.show()
    await at.give_back()
    assert (at.overridden.call_count, at.set_point) == (0, 21)


async def test_a_tank_has_its_boost_switch_on_for_boost_and_hygiene(hass):
    at = await generic(hass, "tank", TANK, switch("boost"), thermostat_entity="it", boost_entity="boost")
    expected = {BOOST: (55, "on"), HYGIENE: (60, "on"), NORMAL: (48, "off"), REDUCE: (40, "off")}
    for pair in permutations(expected, 2):
        for intent in pair:
            await at.tell(intent, expected[intent][0])
            assert (at.set_point, at.values["boost"]) == expected[intent]
        await at.give_back()
        assert (at.set_point, at.values["boost"]) == (51, "off")


async def test_the_boost_of_a_tank_that_is_switched_off_ends_and_does_not_start_again(hass):
    at = await generic(hass, "tank", TANK, switch("boost"), thermostat_entity="it", boost_entity="boost")
    await at.tell(BOOST, 55)
    await at.at_the_wall({"mode": "off"})
    for intent in (NORMAL, BOOST):
        with pytest.raises(OffError):
            await at.send(intent, 55)
        assert at.values["boost"] == "off"


@pytest.mark.parametrize("kind", ["heat_pump", "heater", "boiler", "chp"])
async def test_a_source_is_switched_off_only_to_reduce(hass, kind):
    at = await generic(hass, kind, switch("it", "on"), switch_entity="it")
    for intent, state in ((REDUCE, "off"), (BOOST, "on"), (NORMAL, "on"), (REDUCE, "off")):
        await at.tell(intent)
        assert at.values["it"] == state
    await at.give_back()
    assert (at.values["it"], at.binding.sets_temperature) == ("on", False)


async def sg_ready(hass, closed=(), inverted=()):
    class Contacts(Brand):
        stuck = False

        @property
        def closed(self):
            return {key for key, state in self.values.items() if (state == "on") != (key in inverted)}

        def set(self, key, value):
            if not (self.stuck and key in self.closed):
                super().set(key, value)
            if len(self.closed) > 1:
                raise ValueError("Both contacts are closed")

    keys = ("block", "boost")
    relays = [switch(key, "on" if (key in closed) != (key in inverted) else "off") for key in keys]
    settings = {f"{key}_entity": key for key in keys} | {f"{key}_inverted": key in inverted for key in keys}
    return await generic(hass, "heat_pump", *relays, brand=Contacts, **settings)


@pytest.mark.parametrize("inverted", [(), ("block",), ("block", "boost")], ids=str)
@pytest.mark.parametrize("closed", [(), ("block",), ("boost",)], ids=str)
async def test_sg_ready_contacts_are_never_both_closed(hass, closed, inverted):
    at = await sg_ready(hass, closed, inverted)
    expected = {BOOST: {"boost"}, NORMAL: set(), REDUCE: {"block"}}
    for pair in permutations(expected, 2):
        for intent in pair:
            await at.crash()
            await at.tell(intent)
            assert at.rig.brand.closed == expected[intent]
        await at.give_back()
        assert (at.rig.brand.closed, at.rig.refusals, at.restorer.way_back) == (set(closed), [], [])


async def test_contacts_that_were_found_both_closed_are_given_back_open(hass):
    at = await sg_ready(hass, ("block", "boost"))
    await at.tell(BOOST)
    await at.give_back()
    assert at.rig.brand.closed == set()


async def test_a_contact_waits_for_the_other_to_be_seen_open(hass):
    at = await sg_ready(hass, ("boost",))
    await at.tell(REDUCE)
    at.rig.brand.stuck = True
    with pytest.raises(WriteError, match="does not show off"):
        await at.send(BOOST)
    await at.restorer.async_give_back(last_chance=True)
    assert (at.rig.brand.closed, at.rig.refusals) == ({"block"}, [])


async def test_a_contact_is_not_restored_against_one_that_a_person_has_closed(hass):
    at = await sg_ready(hass, ("boost",))
    await at.tell(NORMAL)
    await at.in_the_app("switch.turn_on", "block")
    await at.give_back()
    assert (at.rig.brand.closed, at.restorer.way_back) == ({"block"}, [])


@pytest.mark.parametrize(("wired", "able"), [("block", {NORMAL, REDUCE}), ("boost", {NORMAL, BOOST})])
def test_one_contact_does_one_thing(wired, able):
    binding = bind("heat_pump", {"type": "entities", f"{wired}_entity": "switch.relay"})
    assert set(filter(binding.can, Intent)) == able


async def test_scripts_get_the_target_in_both_units_and_normal_gives_back(hass):
    hass.config.units = US_CUSTOMARY_SYSTEM
    hass.states.async_set("script.tank", "off")
    calls = async_mock_service(hass, "script", "tank")
    at = Bench(hass, None, "tank", {"type": "scripts", "normal": "script.tank", "hygiene": "script.tank"})
    assert (at.binding.sets_temperature, at.binding.can(BOOST)) == (True, False)
    for command in ((HYGIENE, 60), (HYGIENE, 60), (NORMAL, 45)):
        await at.send(*command)
    await at.give_back()
    assert [each.data for each in calls] == [
        {"intent": "hygiene", "target_c": 60, "target": 140, "cooling": False},
        {"intent": "normal", "target_c": 45, "target": 113, "cooling": False},
        {"intent": "normal"},
    ]


# What each brand aims for by its owner's settings, and then for boost, normal, reduce and hygiene.
TARGETS = {"building": (22.4, 21, 18.9), "tank": (55.4, 50, 41, 62), "heat_pump": (None, None, None)}
AIMS = {
    ("daikin", "building"): (20.5, 22.5, 21, 19),
    ("daikin", "tank"): (48, 55, 50, 41, (60, "powerful")),
    ("daikin_offset", "building"): (-1, 2, -1, -4),
    ("luxtronik", "building"): (0.5, 1.5, 0.5, -0.5),
    ("luxtronik", "tank"): (48, 55.5, 50, 41, 62),
    ("nibe_f", "building"): (-1, 0, -1, -2),
    ("nibe_f", "tank"): ("SMART CONTROL", "LUXURY", "SMART CONTROL", "ECONOMY", "ONE TIME INCREASE"),
    ("nibe_s", "building"): (-1, 0, -1, -2),
    ("nibe_s", "tank"): ("MEDIUM", "LARGE", "MEDIUM", "SMALL"),
    ("nibe_s", "heat_pump"): ("NORMAL", "LOW PRICE", "NORMAL", "BLOCK"),
    ("nibe_smo_s40", "heat_pump"): ("NORMAL", "LOW PRICE", "NORMAL", "BLOCK"),
    ("vicare", "building"): (2, 5, 2, -1),
    ("vicare", "tank"): (48, 55, 50, 41, 60),
}


async def branded(hass, name, kind, brand=None):
    rig = await Rig(hass, (brand or dict(HEATING)[name])()).install()
    (match,) = [each for each in find_matches(hass, kind) if each.profile_id == name]
    assert match.is_ready
    return Bench(hass, rig, kind, match.driver)


def test_every_recipe_for_heat_has_a_simulation():
    recipes = {(name, kind) for name, each in catalogue().items() for kind in each.recipes if kind in TARGETS}
    assert (recipes, {name for name, _ in recipes}) == (AIMS.keys(), dict(HEATING).keys())


@pytest.mark.parametrize(("name", "kind"), AIMS)
async def test_a_brand_does_each_intent_after_each_other_in_fahrenheit_too(hass, name, kind):
    at, (own, *aims) = await branded(hass, name, kind), AIMS[name, kind]
    commands = list(zip((BOOST, NORMAL, REDUCE, HYGIENE), TARGETS[kind], aims, strict=False))
    assert set(filter(at.binding.can, Intent)) == {intent for intent, *_ in commands}
    for hass.config.units in (METRIC_SYSTEM, US_CUSTOMARY_SYSTEM):
        at.rig.show()
        for pair in permutations(commands, 2):
            for intent, target_c, aim in pair:
                await at.tell(intent, target_c)
                assert at.rig.brand.doing(kind) == aim, pair
            await at.give_back()
            assert (at.rig.brand.doing(kind), at.restorer.way_back) == (own, []), pair


@pytest.mark.parametrize("name", ["nibe_s", "nibe_smo_s40"])
async def test_a_nibe_is_not_blocked_by_what_its_register_held(hass, name):
    at = await branded(hass, name, "heat_pump")
    await at.tell(BOOST)
    await at.give_back()
    assert ("BLOCK" in at.rig.brand.history, at.values["api"]) == (False, "off")


@pytest.mark.parametrize("name", ["nibe_f", "daikin"])
async def test_a_one_time_charge_may_end_by_itself_and_is_not_restored(hass, name):
    at = await branded(hass, name, "tank")
    writes = await at.send(HYGIENE, 60)
    charging = at.values["heater"]["mode"]
    await at.poll(3600)
    assert (at.values["heater"]["mode"], at.overridden.call_count) == ("heat_pump", 0)
    assert [each for each in writes if each.is_in_effect(hass) is False] == []
    await at.give_back()

    await at.at_the_wall({"mode": charging}, "heater")
    await at.tell(NORMAL, 50)
    await at.give_back()
    assert at.values["heater"]["mode"] == "heat_pump"


async def test_a_tank_without_a_powerful_mode_only_has_its_set_point_raised(hass):
    at = await branded(hass, "daikin", "tank", DaikinWeatherDependent)
    await at.tell(HYGIENE, 60)
    assert at.rig.brand.doing("tank") == 60


async def test_a_tank_that_is_switched_off_is_not_switched_on_by_its_mode(hass):
    at = await branded(hass, "daikin", "tank")
    await at.tell(NORMAL, 48)
    await at.at_the_wall({"mode": "off"}, "heater")
    with pytest.raises(OffError):
        await at.send(BOOST, 55)
    await at.give_back()
    assert (at.rig.writes, at.restorer.way_back) == ([], [])


async def test_a_mode_that_is_chosen_on_the_device_is_kept_while_the_set_point_goes_back(hass):
    at = await branded(hass, "daikin", "tank")
    await at.tell(REDUCE, 40)
    await at.at_the_wall({"mode": "performance"}, "heater")
    await at.give_back()
    assert (at.overridden.call_count, at.rig.brand.doing("tank")) == (1, (48, "powerful"))


def test_daikins_writes_and_polls_fit_in_its_200_calls():
    recipes, ledger = catalogue()["daikin"].recipes.values(), Mock(records=Mock(writes={}))
    # It polls every 10 minutes for 15 hours, and every 30 for the other 9.
    assert 15 * 6 + 9 * 2 + sum(WriteCounter(ledger, "").budget(each, None).limit for each in recipes) == 168


async def test_brands_offer_each_kind_with_its_sensors(hass):
    rigs = {}
    for name, brand in HEATING:
        # The variants of one integration would share their unique ids.
        if name in ("daikin", "luxtronik", "nibe_s", "vicare"):
            rigs[name] = await Rig(hass, brand(), name).install()

    async def offered(kind):
        brands = await Brands.async_find(hass, kind)
        return {each.profile_id: brands.sensors(each) for each in brands.matches.values()}

    def temperatures(key, names):
        return {name: {"temperature_entity": rigs[name].entity_id(key)} for name in names}

    assert await offered("building") == temperatures("room", rigs.keys() - {"vicare"}) | {"vicare": {}}
    assert await offered("tank") == temperatures("water", rigs)
    assert await offered("heat_pump") == {"nibe_s": {"power_entity": rigs["nibe_s"].entity_id("power")}}
    for kind in ("heater", "boiler", "chp"):
        assert (await offered(kind), Brands(kind, {}).known) == ({}, "")


async def test_a_nibe_names_the_register_that_must_be_enabled(hass):
    rig = await Rig(hass, dict(HEATING)["nibe_f"]()).install(enable_all=False)
    assert [each.disabled for each in find_matches(hass, "building")] == [[rig.entity_id("offset")]]


async def test_two_circuits_of_one_device_are_told_apart(hass):
    class Two(ViCare):
        entities = (*ViCare.entities, shift("upstairs", 1))

    rig = await Rig(hass, Two()).install()
    (selector,) = (await Brands.async_find(hass, "building")).field("device", None, None).values()
    assert [each["label"] for each in selector.config["options"]] == [
        f"Viessmann: Main ({rig.entity_id(key)})" for key in ("shift", "upstairs")
    ]
