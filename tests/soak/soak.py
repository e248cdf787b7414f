"""Runs Hearthwatt in the house, minute by minute, under faults, and notes every promise that it breaks."""

import gc
import pickle
import resource
import sys
from collections import Counter, defaultdict
from copy import deepcopy
from datetime import timedelta
from itertools import pairwise

from homeassistant.components.recorder import Recorder
from homeassistant.core import ServiceRegistry
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component import patch_recorder
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.runtime import planner, replanning
from tests.soak.faults import DRIVEN, Fault
from tests.soak.house import BATTERY_KW, BATTERY_WRITES, IMPORT_KW, ROOM_C, SETTINGS, WATER_C

TICK, FIVE_MINUTES = 60, 300
# A tank is set a little above the 60 °C of its hygiene run.
LIMITS = {
    "battery_power": (0, 1000 * BATTERY_KW),
    "current": (6, 16),
    "limit": (0, 8000),
    "room": (ROOM_C[0] - 1, ROOM_C[1]),
    "water": (WATER_C[0] - 5, 65),
}
WRITE_FAULTS, BLINDING = (
    ("writes fail", "writes are ignored"),
    ("sensor drops out", "sensor freezes", "sensor spikes"),
)
STOPS_PLANS = ("solver fails", "prices are late", "prices are gone")
# After failed writes, the way back is tried at pauses of up to five minutes.
RETRIED_WITHIN = FIVE_MINUTES + 2 * TICK
# A command is at most so many writes, and a crash may forget those of one.
COMMAND_WRITES = 4


def is_forcing(key, value, before):
    """Whether a write makes a device take or give more."""
    if key in ("battery_power", "current"):
        return value > before
    return value in ("charge", "discharge") or (value == "on" and key in ("run", "rod", "boost", "engine"))


class Soak:
    def __init__(self, house, faults, storage, monkeypatch):
        self.house, self.home, self.faults, self._storage = house, house.home, faults, storage
        self.counts, self.broken, self.blocks = Counter(), [], []
        self._keys = {house.ids[key]: (device, key) for device, keys in SETTINGS.items() for key in keys}
        self._ours, self._let_go = set(), dict.fromkeys(SETTINGS, -1e9)
        self._crashes = [each for each in faults if each.kind == "crash in mid-command"]
        self._left_on_disk, self._down_until, self._up_at = None, None, self.now
        self._written, self._overloaded, self._counted_hours, self._settled = defaultdict(Counter), 0, 0, {}
        call, make_plan = ServiceRegistry.async_call, planner.make_plan

        async def async_call(registry, domain, service, data=None, *arguments, **keywords):
            target = self._keys.get((data or {}).get("entity_id"))
            if target is None or self._lets_through(*target, service, data):
                return await call(registry, domain, service, data, *arguments, **keywords)
            return None

        def plan(case):
            self.counts["plans"] += 1
            if self.struck("solver fails"):
                raise PlanningError("The solver is out of order")
            return make_plan(case, time_limit=0 if self.struck("solver runs out of time") else None)

        monkeypatch.setattr(ServiceRegistry, "async_call", async_call)
        monkeypatch.setattr(planner, "make_plan", plan)

    @property
    def now(self):
        return dt_util.utcnow().timestamp()

    def struck(self, *kinds, target=..., since=0):
        """Whether such a fault is on, or has been within so many seconds."""
        now = self.now
        return any(
            each.kind in kinds and target in (..., each.target) and each.start <= now < each.end + since
            for each in self.faults
        )

    def _breaks(self, promise):
        self.broken.append(f"{dt_util.now():%d %H:%M} {promise}")
        statuses = [each for each in self.home.hass.states.async_all() if "control_status" in each.entity_id]
        print(self.broken[-1], self.house.true, self.house.settings(), *statuses, sep="\n    ")

    def _lets_through(self, device, key, service, data):
        if self._left_on_disk is not None:
            return False
        value = next((data[each] for each in ("option", "value", "temperature") if each in data), service[5:])
        self._check_write(device, key, value)
        if self._crashes and self._crashes[0].start <= self.now:
            # This write is made, and nothing after it.
            crash, self._left_on_disk = self._crashes.pop(0), deepcopy(self._storage)
            self._down_until = self.now + crash.end - crash.start
            self.counts["crashes"] += 1
        if self.struck("writes fail", target=device):
            self.counts["writes failed"] += 1
            raise HomeAssistantError("The device does not answer")
        ignored = self.struck("writes are ignored", target=device)
        self.counts["writes ignored"] += ignored
        return not ignored

    def _check_write(self, device, key, value):
        self.counts["writes"] += 1
        restores, today = value == self.house.owners[key], self._written[dt_util.now().date()]
        lowest, highest = LIMITS.get(key, (value, value))
        if not lowest <= value <= highest:
            self._breaks(f"{key} was set to {value}, beyond its limit")
        # Phases are never switched under load, so their way back begins with a stop.
        switched = self.house.settings()["single_phase"] != self.house.owners["single_phase"]
        gives_back = restores or (switched and (key, value) == ("run", "off"))
        if device not in self._ours and (not gives_back or device not in DRIVEN):
            self._breaks(f"{key} was set to {value} while it was only watched")
        spent = today[device] >= (BATTERY_WRITES if device == "battery" else 100) + COMMAND_WRITES
        if spent and not restores and is_forcing(key, value, self.house.settings()[key]):
            self._breaks(f"{key} was set to {value} after {today[device]} writes")
        today[device] += 1
        self.counts["most writes to the battery in a day"] = max(
            each["battery"] for each in self._written.values()
        )

    def _garbled(self, key, value):
        if self.struck("sensor drops out", target=key):
            return "unavailable"
        if self.struck("sensor spikes", target=key):
            return (0, 65535, 4 * value)[int(self.now // TICK % 3)]
        return None if self.struck("sensor freezes", target=key) else value

    async def run(self, minutes):
        for _ in range(minutes):
            self.home.freezer.tick(TICK)
            self.house.run(TICK)
            self.house.show(self._garbled)
            if self.struck("prices are gone"):
                self.home.set("sensor.price", "unavailable")
            elif not self.struck("prices are late") and self.now % FIVE_MINUTES < TICK:
                self.house.publish()
            await self.house.record()
            if self._down_until and self.now >= self._down_until:
                await self._start_again()
            async_fire_time_changed(self.home.hass)
            await self.home.settle()
            if not self._down_until:
                await self._play_the_owner()
            if self._down_until:
                await self._stay_down()
            else:
                self._check_the_house()
                self._check_plans_and_savings()
            self.counts["minutes"] += 1

    async def _stay_down(self):
        self.counts["minutes down"] += 1
        await self.home.hass.config_entries.async_unload("home")
        await self.home.settle()

    async def _start_again(self):
        self._storage.clear()
        self._storage.update(self._left_on_disk)
        self._left_on_disk, self._down_until, self._up_at = None, None, self.now
        assert await self.home.hass.config_entries.async_setup("home")

    async def _play_the_owner(self):
        for device in DRIVEN:
            wanted, was = not self.struck("owner takes a device back", target=device), device in self._ours
            if wanted != was or (self.home.state(f"switch.{device}_control") == "on") != wanted:
                (self._ours.add if wanted else self._ours.discard)(device)
                self._let_go[device] = self.now
                self.counts["handed over again after it gave way"] += wanted == was
                await self.home.hand_over(wanted, device)

    def _check_the_house(self):
        house, settings = self.house, self.house.settings()
        for device in SETTINGS.keys() - self._ours:
            due = self.now >= max(self._let_go[device], self._up_at) + 3 * TICK
            left = {key: settings[key] for key in SETTINGS[device] if settings[key] != house.owners[key]}
            if left and due and not self.struck(*WRITE_FAULTS, target=device, since=RETRIED_WITHIN):
                self._breaks(f"{device} was left at {left}")
        able = not self.struck(*WRITE_FAULTS, *BLINDING, since=2 * FIVE_MINUTES) and "car" in self._ours
        forced_kw = house.true["charger"] + house.true["battery"] * (settings["battery_mode"] == "charge")
        over = able and forced_kw > 0 and house.true["grid"] > IMPORT_KW + 0.1
        self._overloaded = self._overloaded + 1 if over else 0
        if self._overloaded > 2:
            self._breaks(f"the connection has carried {house.true['grid']:.1f} kW for three minutes")
        if able and settings["battery_mode"] == "discharge" and house.true["level"] < 10 - 1:
            self._breaks(f"the battery is discharged at {house.true['level']:.0f}%")

    def _check_plans_and_savings(self):
        runtime = self.home.entry.runtime_data
        planned, period = runtime.planner.data.planned, replanning.PLAN_EVERY_SECONDS
        self.counts[f"minutes {runtime.health.status}"] += 1
        fresh = planned and self.now - planned.made_at.timestamp() <= period
        if not fresh and not self.struck(*STOPS_PLANS, since=period):
            self._breaks(f"there is no new plan: {runtime.planner.data.failure}")
        hours, just_up = runtime.savings.total.hours, self.now - self._up_at <= TICK
        if hours < self._counted_hours - (0.6 if just_up else 1e-6):
            self._breaks(f"savings fell from {self._counted_hours:.2f} to {hours:.2f} hours")
        self._counted_hours, old = hours, (dt_util.now() - timedelta(days=4)).date().isoformat()
        for day, tally in runtime.savings.days.items():
            if day <= old and self._settled.setdefault(day, tally) != tally:
                self._breaks(f"the savings of {day} have changed")

    def weigh(self):
        """Note Python's live allocations, without the harness's logs and the disk that it holds in memory."""
        for name in ("_async_load", "_async_write_data", "async_remove"):
            getattr(Store, name).reset_mock()
        patch_recorder.real_session_scope.reset_mock()
        Recorder.async_periodic_statistics.reset_mock()
        for rig in self.house.rigs:
            rig.writes.clear()
        disks = pickle.dumps((self._storage, self._left_on_disk))
        self._storage.clear()
        self._left_on_disk = None
        gc.collect()
        self.blocks.append(sys.getallocatedblocks())
        stored, self._left_on_disk = pickle.loads(disks)
        self._storage.update(stored)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        return f"{self.blocks[-1]} allocations, and a peak of {peak_mb} MB"

    async def finish(self):
        """End all faults, unload, and see that all is as the owner had it."""
        self.faults, self._crashes = [each for each in self.faults if each.end <= self.now], []
        self.faults += [Fault(kind, None, self.now, self.now) for kind in STOPS_PLANS]
        while self._down_until:
            await self.run(1)
        await self.run(replanning.PLAN_EVERY_SECONDS // TICK + 5)
        self.counts["hours of savings"] = round(self._counted_hours)
        self.counts["appliance runs"] = len(starts := self.house.devices.starts)
        for first, second in pairwise(starts):
            if (first + timedelta(hours=3)).date() == (second + timedelta(hours=3)).date():
                self._breaks(f"the appliance ran at {first:%d %H:%M} and at {second:%d %H:%M}")
        await self.home.hass.config_entries.async_unload("home")
        if (settings := self.house.settings()) != self.house.owners:
            self._breaks(f"it left {dict(settings.items() - self.house.owners.items())}")
