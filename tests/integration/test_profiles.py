"""Every profile, against a simulation of its brand that was written from the integration's source alone."""

from itertools import permutations
from math import inf

import pytest

from custom_components.hearthwatt.actuation.actuators import async_get_actuators
from custom_components.hearthwatt.actuation.matching import find_matches
from custom_components.hearthwatt.devices.base import Host
from custom_components.hearthwatt.devices.registry import read_home
from custom_components.hearthwatt.engine.control.controller import Situation, Stage, Why
from custom_components.hearthwatt.engine.control.signals import WAIT, Command
from custom_components.hearthwatt.engine.control.site import Decision
from custom_components.hearthwatt.engine.control.snapshot import PlanView
from custom_components.hearthwatt.engine.control.verdict import Verdict
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.profiles import catalogue
from custom_components.hearthwatt.runtime.household import Household
from custom_components.hearthwatt.storage.records import RecordStore
from custom_components.hearthwatt.ui.forms.brands import Brands
from tests.integration.brands import BATTERIES, CHARGERS
from tests.integration.home import BATTERY
from tests.integration.rig import Rig

LIMITS = [(name, brand) for name, brand in BATTERIES if catalogue()[name].solar]
BASE = {"battery": BATTERY, "car": {"capacity_kwh": 60, "worth_per_kwh": 1}, "solar": {}}
# These stand still when held, where the others go on storing solar.
IDLE_WHEN_HELD = {"marstek", "sessy"}


def each(pairs):
    return pytest.mark.parametrize(
        ("name", "brand"), pairs, ids=[brand.__name__ + f"-{name}" for name, brand in pairs]
    )


class Bench:
    """One device with its real actuator, which is given its commands by the test instead of by a plan."""

    def __init__(self, home, rig, kind, name):
        (self.match,) = [each for each in find_matches(home.hass, kind) if each.profile_id == name]
        assert (self.match.missing, self.match.disabled) == ([], [])
        settings = BASE[kind] | Brands(kind, {}).sensors(self.match) | {"driver": self.match.driver}
        home.add_entry(**{"battery": None, kind: settings})
        self.home, self.rig, self.brand, self.kind = home, rig, rig.brand, kind

    async def start(self):
        hass, entry = self.home.hass, self.home.entry
        self.actuators = await async_get_actuators(hass, entry)
        self.household = Household(
            Host(hass, read_home(entry), RecordStore(hass, "home", {}), self.actuators)
        )
        self.household.configure(self.household.home)
        self.device = self.household.driven[self.kind]
        self.device.actuator.set_enabled(True)
        self.binding, self.state = self.device.settings.binding, self.device.controller.initial_state()
        return self

    def _decision(self, command):
        """The controller's last step still has its say, as it does in a change of phases."""
        snapshot, controller = self.household.read().snapshot, self.device.controller
        reading, actuator = snapshot.readings[self.kind], snapshot.actuators[self.kind]
        situation = Situation(
            self.kind, snapshot.time, reading, actuator, snapshot, PlanView(now=None), None, inf, False
        )
        outcome = controller.after_guard(self.state, command, situation)
        self.state = outcome.state
        disobedience = actuator.command and controller.disobedience(self.state, actuator.command, situation)
        return Decision(
            outcome.command, Stage.STEERING, Why.PLAN, None, outcome.resend, Verdict(disobedience)
        )

    def read(self):
        return self.household.read().snapshot.readings[self.kind]

    async def carry_out(self, command):
        await self.actuators.async_carry_out({self.kind: self._decision(command)}, Why.FAULT)

    async def tell(self, command, ticks=3, seconds=10):
        for _ in range(ticks):
            self.home.freezer.tick(seconds)
            self.brand.tick(seconds)
            if self.kind == "battery":
                self.brand.measure(power_kw := self.brand.battery_kw(-1))
                self.home.set("sensor.grid", 1000 * (1 + power_kw), "W")
            self.rig.show()
            await self.carry_out(command)
            await self.home.settle()
        assert self.rig.refusals == []
        assert self.device.status == ("active" if command else "waiting")

    def settings(self):
        """What the owner would see, less the entities that mean nothing once the device is theirs."""
        scratch = {each for role, each in self.binding.entities.items() if self.binding.role(role).scratch}
        return {
            spec.key: self.brand.values[spec.key]
            for spec in self.brand.entities
            if spec.domain in ("select", "number", "switch") and self.rig.entity_id(spec.key) not in scratch
            # A setting that was never made cannot be unmade, and one beyond its number's range not be set.
            if spec.state is not None and not (spec.span and spec.state > spec.span[1])
        }


async def bench(home, kind, name, brand):
    return await Bench(home, await Rig(home.hass, brand()).install(), kind, name).start()


def flows(brand):
    """The battery's power while the house lacks 1 kW, and while it has 1 kW to spare."""
    return pytest.approx((brand.battery_kw(-1), brand.battery_kw(1)), abs=0.06)


def test_every_profile_has_a_simulation():
    assert {name for name, _ in BATTERIES} == {name for name, each in catalogue().items() if each.battery}
    assert {name for name, _ in CHARGERS} == {name for name, each in catalogue().items() if each.car}
    assert {name for name, _ in LIMITS} == {name for name, each in catalogue().items() if each.solar}


@each(BATTERIES)
async def test_a_battery_does_each_intent_after_each_other_and_gets_its_settings_back(home, name, brand):
    at = await bench(home, "battery", name, brand)
    binding, own = at.binding, at.settings()
    forced_kw = 1.8 if binding.sets_power(Intent.CHARGE) else brand.most_kw
    expected = {
        Command(Intent.FOLLOW): (-1, 1),
        Command(Intent.HOLD): (0, 0 if name in IDLE_WHEN_HELD else 1),
        Command(Intent.NO_CHARGE): (0 if binding.recipe.no_charge_idles else -1, 0),
        Command(Intent.CHARGE, forced_kw): (forced_kw, forced_kw),
        Command(Intent.EXPORT, 1.8): (-1.8, -1.8),
    }
    for pair in permutations([each for each in expected if binding.can(each.intent)], 2):
        for command in pair:
            await at.tell(command)
            assert expected[command] == flows(at.brand), pair
        await at.tell(None)
        assert ((-1, 1), own) == (flows(at.brand), at.settings()), pair


@each(BATTERIES)
async def test_a_battery_reads_with_the_right_sign_and_keeps_a_command_on_few_writes(home, name, brand):
    at = await bench(home, "battery", name, brand)
    command = Command(Intent.CHARGE, 1.8) if at.binding.can(Intent.CHARGE) else Command(Intent.HOLD)
    await at.tell(command)
    power_kw, written = at.brand.battery_kw(-1), len(at.rig.writes)
    live = at.read()
    assert (live.power_kw, live.soc) == (pytest.approx(power_kw, abs=0.01), 0.5)
    for _ in range(70):
        await at.tell(command, 1, 60)
        assert at.brand.battery_kw(-1) == power_kw
    minutes = at.binding.recipe.renew_minutes
    assert len(at.rig.writes) - written == (70 // minutes if minutes else 0)


@each([each for each in BATTERIES if catalogue()[each[0]].battery.renew_minutes])
async def test_a_command_that_expires_ends_by_itself_if_home_assistant_dies(home, name, brand):
    at = await bench(home, "battery", name, brand)
    await at.tell(Command(Intent.EXPORT, 1.8))
    at.brand.tick(3600)
    assert flows(at.brand) == (-1, 1)


@each(LIMITS)
async def test_an_export_limit_is_set_changed_and_lifted(home, name, brand):
    at = await bench(home, "solar", name, brand)
    at.home.set("sensor.grid", 0, "W")
    own = at.settings()
    limits = (0, 3) if at.binding.sets_power(Intent.LIMIT) else (0, 0)
    for pair in (limits, limits[::-1]):
        for limit_kw in pair:
            await at.tell(Command(Intent.LIMIT, limit_kw))
            assert at.brand.export_limit_kw() == limit_kw
        await at.tell(None)
        assert (at.brand.export_limit_kw(), at.settings()) == (None, own)


@each(CHARGERS)
async def test_a_charger_does_each_command_after_each_other_and_gets_its_settings_back(home, name, brand):
    at = await bench(home, "car", name, brand)
    binding, own = at.binding, at.settings()
    currents = (6, 13, 16) if binding.sets_power(Intent.CHARGE) else (16,)
    ways = ((True, 1), (False, 3)) if binding.switches_phases else ((None, 3),)
    commands = [WAIT] + [
        Command(Intent.CHARGE, 0.23 * amps * phases, one_phase)
        for amps in currents
        for one_phase, phases in ways
    ]
    for pair in permutations(commands, 2):
        for command in pair:
            await at.tell(command)
            assert at.brand.power_kw == pytest.approx(command.power_kw), pair
            assert at.read().power_kw == pytest.approx(command.power_kw)
        await at.tell(None)
        assert (at.brand.power_kw, at.settings()) == (pytest.approx(11.04), own), pair


@each(CHARGERS)
@pytest.mark.parametrize("command", [WAIT, Command(Intent.CHARGE, 11.04)], ids=["waiting", "charging"])
async def test_a_charger_tells_an_unplugged_car_and_is_left_ready_for_the_next(home, name, brand, command):
    at = await bench(home, "car", name, brand)
    await at.tell(command)
    assert at.read().plugged
    at.brand.plugged = False
    await at.tell(None)
    assert at.read().plugged is False
    at.brand.plugged = True
    at.brand.tick(10)
    assert at.brand.power_kw == pytest.approx(11.04)


async def test_an_export_limit_of_the_owners_that_could_not_be_restored_is_left_alone(home):
    at = await bench(home, "solar", "huawei", dict(LIMITS)["huawei"])
    at.brand.values["export_mode"] = "Limited to 70%"
    at.rig.show()
    await at.carry_out(Command(Intent.LIMIT, 0))
    assert (at.rig.writes, at.device.status) == ([], "unconfirmed")


@pytest.mark.parametrize("volts", [0, "high"])
async def test_no_current_is_worked_out_from_a_voltage_that_cannot_be(home, volts):
    at = await bench(home, "battery", "deye", dict(BATTERIES)["deye"])
    home.set(at.binding.entities["volts"], volts, "V")
    await at.carry_out(Command(Intent.CHARGE, 1.8))
    assert (at.brand.battery_kw(-1), at.device.status) == (-1, "unconfirmed")
