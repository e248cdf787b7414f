"""Runs Hearthwatt in the house, tick by tick. Faults come, and promises are checked, by the minute."""

import gc
import pickle
import resource
import sys
from collections import Counter

from homeassistant.components.recorder import Recorder
from homeassistant.helpers.storage import Store
from pytest_homeassistant_custom_component import patch_recorder
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.hearthwatt.runtime import replanning
from tests.soak.clock import MINUTE, TICK
from tests.soak.episodes import Episodes
from tests.soak.machine import Machine
from tests.soak.owner import Owner
from tests.soak.promises import FIVE_MINUTES, Promises


class Soak:
    def __init__(self, house, faults, disk, users, monkeypatch):
        self._house = house
        self._home = house.home
        self._clock = house.clock
        self._faults = faults
        self.counts = Counter()
        self.blocks = []
        self._machine = Machine(house, faults, self.counts, disk, monkeypatch)
        self._owner = Owner(house, faults)
        self.promises = Promises(house, faults, self._machine, self._owner, self.counts)
        self.episodes = Episodes(house, faults, self._machine, self._owner, self.promises, users)
        self._machine.on_write = self.promises.check_write

    async def run(self, minutes):
        machine = self._machine
        for _ in range(minutes):
            for _ in range(MINUTE // TICK - 1):
                self._clock.tick(self._seconds_ahead)
                self._run_the_house()
                self._owner.end_changes_by_hand()
                async_fire_time_changed(self._home.hass)
                await self._home.settle()
            self._clock.tick(self._seconds_ahead)
            self._run_the_house()
            await self._publish_and_record()
            self._owner.end_changes_by_hand()
            if machine.may_start:
                machine.boot()
                self.promises.forget_what_the_full_disk_lost()
                assert await self._home.hass.config_entries.async_setup("home")
            async_fire_time_changed(self._home.hass)
            await self._home.settle()
            for device, on in self._owner.due_switches():
                if not machine.is_down:
                    await self._owner.switch(device, on)
            if not machine.is_down:
                self.promises.check_minute()
                await self.episodes.play()
            if machine.is_down:
                self.counts["minutes down"] += 1
                await machine.stay_down()
            self.counts["minutes"] += 1

    def _seconds_ahead(self):
        return sum(each.target for each in self._faults.on("clock steps back", "date is wrong"))

    def _run_the_house(self):
        self._house.run(TICK)
        self._house.show(self._garbled)

    async def _publish_and_record(self):
        if self._faults.on("prices are gone"):
            self._home.set("sensor.price", "unavailable")
        elif not self._faults.on("prices are late") and self._clock.now % FIVE_MINUTES < MINUTE:
            self._house.publish()
        await self._house.record()

    def _garbled(self, key, value):
        if self._faults.on("sensor drops out", target=key):
            return "unavailable"
        if self._faults.on("sensor spikes", target=key):
            return (0, 65535, 4 * value)[int(self._clock.now // MINUTE % 3)]
        return None if self._faults.on("sensor freezes", target=key) else value

    def weigh(self):
        """Note Python's live allocations, without the harness's logs and the disk that it holds in memory."""
        machine = self._machine
        for name in ("_async_load", "_async_write_data", "async_remove"):
            getattr(Store, name).reset_mock()
        patch_recorder.real_session_scope.reset_mock()
        Recorder.async_periodic_statistics.reset_mock()
        for rig in self._house.rigs:
            rig.writes.clear()
        disks = pickle.dumps((machine.disk, machine.left_on_disk))
        machine.disk.clear()
        machine.left_on_disk = None
        gc.collect()
        self.blocks.append(sys.getallocatedblocks())
        stored, machine.left_on_disk = pickle.loads(disks)
        machine.disk.update(stored)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        return f"{self.blocks[-1]} allocations, and a peak of {peak_mb} MB"

    async def finish(self):
        """End all faults, unload, and see that all is as the owner had it."""
        self._faults.end_all()
        self._machine.crashes_to_come.clear()
        self.episodes.hurry()
        while self._machine.is_down or not self.episodes.are_over:
            await self.run(1)
        await self.run(replanning.PLAN_EVERY_SECONDS // MINUTE + 5)
        await self._home.hass.config_entries.async_unload("home")
        self.promises.check_the_end()
