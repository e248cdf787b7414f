"""The faults that have several steps. Each is a generator, which yields the seconds until its next step."""

import asyncio
import threading
from contextlib import suppress
from copy import deepcopy
from math import inf
from types import MappingProxyType

import highspy
from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import entity_registry

from tests.integration.loads import DISHWASHER
from tests.soak.clock import MINUTE
from tests.soak.faults import EPISODES, HOUR
from tests.soak.house import BATTERY_WRITES, BY_HAND, OTHER_WRITES
from tests.soak.owner import HandChange

# For so long after control has been set up again, the owner leaves its switch alone.
LEFT_OFF_SECONDS = 5 * MINUTE
BAD_SETTINGS = {
    "crash and an unknown key": {"from_a_newer_version": True},
    "crash and a missing profile": {
        "driver": {"type": "profile", "profile": "withdrawn", "platform": "withdrawn", "roles": {}}
    },
}
DEVICE_ACTIONS = (
    ("battery", "override", {"kind": "charge"}),
    ("battery", "cancel", {}),
    ("car", "set_target", {"time": "07:00:00", "percent": 100}),
    ("appliance", "schedule", {}),
)
SETTERS = {
    "select": ("select_option", "option"),
    "number": ("set_value", "value"),
    "climate": ("set_temperature", "temperature"),
    "water_heater": ("set_temperature", "temperature"),
}
# More than the executor has had a use for, so that some threads are old and some are new.
THREADS = 12


class Episodes:
    def __init__(self, house, faults, machine, owner, promises, users):
        self._house = house
        self._home = house.home
        self._entries = house.home.hass.config_entries
        self._clock = house.clock
        self._faults = faults
        self._machine = machine
        self._owner = owner
        self._promises = promises
        self._admin, self._guest = (Context(user_id=user.id) for user in users)
        scripts = {
            "settings are saved": self._save,
            "device is renamed": self._rename,
            "device is added": self._add,
            "device is removed": self._remove,
            "control is removed": self._remove_control,
            "crash and an unknown key": self._spoil_settings,
            "crash and a missing profile": self._spoil_settings,
            "crash on a full disk": self._crash_on_a_full_disk,
            "crash and stale states": self._crash_with_stale_states,
            "change by hand": self._change_by_hand,
            "read-only user": self._call_as_a_guest,
            "another user of HiGHS": self._use_highs,
        }
        self._steps = {fault: scripts[fault.kind](fault) for fault in faults.of(*EPISODES)}
        self._due = {fault: fault.start for fault in self._steps}
        self._begun = set()
        self._is_hurried = False
        self.played = set()
        """The kinds that have been played to their end."""

    @property
    def are_over(self):
        return not self._due

    def hurry(self):
        """Begin no more, and take a step of the others in each minute."""
        self._is_hurried = True
        self._due = dict.fromkeys((fault for fault in self._due if fault in self._begun), 0)

    async def play(self):
        for fault, due in list(self._due.items()):
            # Nobody can use Home Assistant while it is down, and saving settings reads the home.
            if due > self._clock.now or self._machine.is_down or self._faults.on("reading the home raises"):
                continue
            self._begun.add(fault)
            seconds = await anext(self._steps[fault], None)
            if seconds is None:
                del self._due[fault]
                self.played.add(fault.kind)
            elif not self._is_hurried:
                self._due[fault] = self._clock.now + seconds

    def _claim(self, device):
        """Keep a device to one episode at a time, and tell whether it was free."""
        is_free = device not in self._owner.busy
        self._owner.busy.add(device)
        return is_free

    # Settings.

    def _subentry(self, device):
        return self._home.entry.subentries[device]

    def _update(self, device, **changes):
        self._entries.async_update_subentry(self._home.entry, self._subentry(device), **changes)

    async def _comes_to_rest(self):
        """Tick until that writes nothing. Any write that follows an edit is then the edit's doing."""
        for _ in range(5):
            writes = self._promises.counts["writes"]
            await self._home.entry.runtime_data.loop.async_steer()
            await self._home.settle()
            if self._machine.is_down:
                return False
            if writes == self._promises.counts["writes"]:
                return True
        return False

    async def _edit(self, device, change, *arguments, **keywords):
        """Make one change of the settings, and tell whether that could be done now."""
        if not await self._comes_to_rest():
            return False
        self._owner.editing = device, self._machine.plans_ended
        change(*arguments, **keywords)
        await self._home.settle()
        self._owner.editing = None
        return True

    async def _save(self, fault):
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        while not await self._edit(device, self._change_a_setting, device):
            yield MINUTE
        self._owner.busy.remove(device)

    def _change_a_setting(self, device):
        if device == "home":
            entry = self._home.entry
            fee = 0.151 if entry.data["prices"]["buy_fee"] == 0.15 else 0.15
            prices = entry.data["prices"] | {"buy_fee": fee}
            self._entries.async_update_entry(entry, data=entry.data | {"prices": prices})
            return
        data = self._subentry(device).data
        most = BATTERY_WRITES if device == "battery" else OTHER_WRITES
        budget = most if data.get("daily_writes") == most - 1 else most - 1
        self._update(device, data=data | {"daily_writes": budget})

    async def _rename(self, fault):
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        for title, seconds in ((f"Our {device}", fault.seconds), (device.title(), 0)):
            while not await self._edit(device, self._update, device, title=title):
                yield MINUTE
            yield seconds
        self._owner.busy.remove(device)

    async def _add(self, fault):
        entry = self._home.entry
        data = MappingProxyType(DISHWASHER)
        dryer = ConfigSubentry(
            data=data, subentry_id="dryer", subentry_type="appliance", title="Dryer", unique_id=None
        )
        while not self._claim("dryer"):
            yield MINUTE
        while not await self._edit("dryer", self._entries.async_add_subentry, entry, dryer):
            yield MINUTE
        yield fault.seconds
        while not await self._edit("dryer", self._entries.async_remove_subentry, entry, "dryer"):
            yield MINUTE
        self._owner.busy.remove("dryer")

    async def _remove(self, fault):
        entry = self._home.entry
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        subentry = self._subentry(device)

        def remove():
            self._owner.note_switch(device, False)
            self._entries.async_remove_subentry(entry, device)

        while not await self._edit(device, remove):
            yield MINUTE
        yield fault.seconds
        while not await self._edit(device, self._entries.async_add_subentry, entry, subentry):
            yield MINUTE
        yield LEFT_OFF_SECONDS
        self._owner.busy.remove(device)

    async def _remove_control(self, fault):
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        data = self._subentry(device).data
        self._owner.note_switch(device, False)
        driver = "start_entity" if device == "appliance" else "driver"
        self._update(device, data={key: value for key, value in data.items() if key != driver})
        await self._home.settle()
        yield fault.seconds
        while not await self._edit(device, self._update, device, data=data):
            yield MINUTE
        yield LEFT_OFF_SECONDS
        self._owner.busy.remove(device)

    # Crashes.

    async def _spoil_settings(self, fault):
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        data = self._subentry(device).data
        self._machine.crash()
        await self._machine.stay_down()
        self._update(device, data=data | BAD_SETTINGS[fault.kind])
        self._owner.unusable.add(device)
        # Home Assistant is up again at the first of these, so the second counts from its start.
        yield 0
        yield 3 * MINUTE + fault.seconds
        self._owner.unusable.remove(device)
        self._update(device, data=data)
        await self._home.settle()
        self._owner.busy.remove(device)

    async def _crash_on_a_full_disk(self, fault):
        """A device is handed over after the disk has filled, so that there is a way back to be stored."""
        device = fault.target
        while not self._claim(device):
            yield MINUTE
        await self._owner.switch(device, False)
        yield 3 * MINUTE
        self._faults.begin("disk is full", 2 * MINUTE + fault.seconds)
        await self._owner.switch(device, True)
        yield 2 * MINUTE
        self._machine.crash()
        self._owner.busy.remove(device)

    async def _crash_with_stale_states(self, fault):
        self._machine.crash(stale_seconds=fault.seconds)
        yield 0

    # People.

    @property
    def _can_store(self):
        return not self._faults.on("disk is full")

    def _can_be_changed(self, device):
        """Only a setting that Hearthwatt holds can be taken from it. Any other is the owner's anyway."""
        if device in self._owner.busy or self._house.shows_stale_states or not self._can_store:
            return False
        is_active = self._home.state(f"sensor.{device}_control_status") == "active"
        return is_active and self._machine.way_back(device, BY_HAND[device][0]) is not None

    async def _change_by_hand(self, fault):
        while not (device := next(filter(self._can_be_changed, (fault.target, *BY_HAND)), None)):
            if self._is_hurried:
                return
            yield MINUTE
        self._claim(device)
        key, values = BY_HAND[device]
        taken = self._house.settings()[key], self._house.owners[key]
        self._house.owners[key] = value = next(each for each in values if each not in taken)
        lasts = 2 * HOUR if device in ("building", "tank") else inf
        self._owner.by_hand[device] = HandChange(key, self._clock.now + lasts)
        self._promises.counts["changes by hand"] += 1
        entity_id = self._house.ids[key]
        domain = entity_id.split(".")[0]
        action, field = SETTERS[domain]
        await self._home.call(f"{domain}.{action}", self._admin, entity_id=entity_id, **{field: value})
        yield fault.seconds / 2
        self._machine.crash()
        yield 0
        yield fault.seconds / 2
        while not self._can_store:
            yield MINUTE
        self._owner.by_hand.pop(device, None)
        await self._home.call("button.press", self._admin, entity_id=f"button.{device}_resume")
        self._owner.busy.remove(device)

    def _guests_calls(self):
        registry = entity_registry.async_get(self._home.hass)
        for device, action, data in DEVICE_ACTIONS:
            if device not in self._owner.unusable:
                switch = f"switch.{device}_control"
                yield f"hearthwatt.{action}", data | {"device_id": registry.async_get(switch).device_id}
                yield "switch.toggle", {"entity_id": switch}
        yield "hearthwatt.replan", {}
        yield "hearthwatt.clear_price_events", {}

    def _all_that_could_change(self):
        counts = self._promises.counts
        records = self._home.entry.runtime_data.host.records.records
        return counts["writes"], counts["plans"], deepcopy((records, self._machine.handover("battery")))

    async def _call_as_a_guest(self, fault):
        before = self._all_that_could_change()
        for action, data in self._guests_calls():
            with suppress(Unauthorized):
                await self._home.call(action, self._guest, **data)
                self._promises.breaks(f"a read-only user could call {action}")
        await self._home.settle()
        if self._all_that_could_change() != before:
            self._promises.breaks("a read-only user has changed something")
        yield 0

    async def _use_highs(self, fault):
        """HiGHS keeps one scheduler for each thread, and refuses a solve with another number of threads."""
        together = threading.Barrier(THREADS)

        def solve():
            together.wait()
            highs = highspy.Highs()
            highs.silent()
            highs.setOptionValue("threads", 2)
            highs.minimize(-highs.addVariable(0, 1))
            return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

        run = self._home.hass.async_add_executor_job
        if not all(await asyncio.gather(*(run(solve) for _ in range(THREADS)))):
            self._promises.breaks("another user of HiGHS could not solve")
        yield 0
