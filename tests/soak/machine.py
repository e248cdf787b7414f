"""The computer that Hearthwatt runs on, and the faults that strike it there."""

import asyncio
import errno
import logging
from copy import deepcopy
from types import SimpleNamespace

from homeassistant.core import ServiceRegistry
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
from homeassistant.util.file import WriteError

from custom_components.hearthwatt.const import LOGGER
from custom_components.hearthwatt.devices.registry import KINDS
from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.inputs import recorder
from custom_components.hearthwatt.runtime import household, planner
from tests.soak.clock import MINUTE
from tests.soak.faults import DRIVEN
from tests.soak.house import SETTINGS


class InjectedError(Exception):
    """Stands for a bug in the code that reads the home."""


class NotInjected(logging.Filter):
    """Keeps just those errors out of the log, where any other fails the run."""

    def filter(self, record):
        return not (record.exc_info and isinstance(record.exc_info[1], InjectedError))


class Machine:
    def __init__(self, house, faults, counts, disk, monkeypatch):
        self._house = house
        self._home = house.home
        self._clock = house.clock
        self._faults = faults
        self._counts = counts
        self.disk = disk
        self.left_on_disk = None
        """What the disk held at the crash, for as long as Home Assistant is down."""
        self.crashed_at = None
        self.up_at = self._clock.now
        self._down_until = None
        self.crashes_to_come = faults.of("crash in mid-command")
        self._stale_seconds = 0
        self.plans_ended = 0
        self.is_waiting_for_good = False
        """Whether a query to the hanging recorder had no time limit."""
        self.on_write = lambda device, key, value: None
        self._break_writes(monkeypatch)
        self._break_solver(monkeypatch)
        self._break_disk(monkeypatch)
        self._break_reading(monkeypatch)
        self._break_recorder(monkeypatch)

    @property
    def is_down(self):
        return self._down_until is not None

    def handover(self, device):
        """What the disk holds of a device's control."""
        stored = self.disk.get("hearthwatt.home.handovers")
        return stored["data"]["devices"].get(device, {}) if stored else {}

    def way_back(self, device, key):
        """The value that the disk would restore a setting to, if any."""
        writes = self.handover(device).get("way_back", ())
        return next((each.get("value") for each in writes if each["entity_id"] == self._house.ids[key]), None)

    def crash(self, seconds=2 * MINUTE, stale_seconds=0):
        """From now on, no write reaches a device or the disk."""
        self.left_on_disk = deepcopy(self.disk)
        self.crashed_at = self._clock.now
        self._down_until = self._clock.now + seconds
        self._stale_seconds = stale_seconds
        self._counts["crashes"] += 1

    async def stay_down(self):
        await self._home.hass.config_entries.async_unload("home")
        await self._home.settle()

    @property
    def may_start(self):
        """A set-up reads the home too, and one that has failed is not tried again."""
        is_due = self.is_down and self._clock.now >= self._down_until
        return is_due and not self._faults.on("reading the home raises")

    def boot(self):
        """All that happens before Hearthwatt is set up."""
        self.disk.clear()
        self.disk.update(self.left_on_disk)
        self.left_on_disk = None
        self._down_until = None
        self.up_at = self._clock.now
        if self._stale_seconds:
            self._house.show_stale_states(self._stale_seconds)

    def _break_writes(self, monkeypatch):
        keys = {self._house.ids[key]: (device, key) for device, keys in SETTINGS.items() for key in keys}
        call = ServiceRegistry.async_call

        async def async_call(registry, domain, service, data=None, *arguments, **keywords):
            target = keys.get((data or {}).get("entity_id"))
            is_a_persons = getattr(keywords.get("context"), "user_id", None)
            if target is None or is_a_persons or self._lets_through(*target, service, data):
                return await call(registry, domain, service, data, *arguments, **keywords)
            return None

        monkeypatch.setattr(ServiceRegistry, "async_call", async_call)

    def _lets_through(self, device, key, service, data):
        if self.is_down:
            return False
        self._counts["writes"] += 1
        value = next((data[each] for each in ("option", "value", "temperature") if each in data), service[5:])
        self.on_write(device, key, value)
        if self.crashes_to_come and self.crashes_to_come[0].start <= self._clock.now:
            # This write is made, and nothing after it.
            self.crash(self.crashes_to_come.pop(0).seconds)
            self._counts["crashes in mid-command"] += 1
        if self._faults.on("writes fail", target=device):
            self._counts["writes failed"] += 1
            raise HomeAssistantError("The device does not answer")
        if self._faults.on("writes are ignored", target=device):
            self._counts["writes ignored"] += 1
            return False
        return True

    def _break_solver(self, monkeypatch):
        make_plan = planner.make_plan

        def plan(case):
            self._counts["plans"] += 1
            if self._faults.on("solver fails"):
                raise PlanningError("The solver is out of order")
            made = make_plan(case, time_limit=0 if self._faults.on("solver runs out of time") else None)
            self.plans_ended += 1
            return made

        monkeypatch.setattr(planner, "make_plan", plan)

    def _break_disk(self, monkeypatch):
        write = Store._async_write_data.side_effect

        async def write_if_there_is_room(store, data):
            if not self._faults.on("disk is full"):
                return await write(store, data)
            self._counts["saves failed"] += 1
            # As in Home Assistant, the data of a delayed save is asked for before the write fails.
            if "data_func" in data:
                data["data_func"]()
            raise WriteError(OSError(errno.ENOSPC, "No space left on device"))

        def is_worth_keeping(record):
            """The test's log would hold each error, and with it all that was to be saved, as if it leaked."""
            return not any(isinstance(argument, WriteError) for argument in record.args)

        monkeypatch.setattr(Store._async_write_data, "side_effect", write_if_there_is_room)
        monkeypatch.setattr(logging.getLogger(Store.__module__), "filters", [is_worth_keeping])

    def _break_reading(self, monkeypatch):
        read_connection = household.read_connection

        def read_home(*arguments):
            if self._faults.on("reading the home raises"):
                raise InjectedError
            return read_connection(*arguments)

        def breaking(read):
            def read_device(device, *arguments):
                if self._faults.on("reading a device raises", target=device.key):
                    raise InjectedError
                return read(device, *arguments)

            return read_device

        monkeypatch.setattr(household, "read_connection", read_home)
        for kind in DRIVEN:
            monkeypatch.setattr(KINDS[kind].device, "read", breaking(KINDS[kind].device.read))
        monkeypatch.setattr(LOGGER, "filters", [NotInjected()])

    def _break_recorder(self, monkeypatch):
        get_instance = recorder.get_instance

        def wait(answers, timeout=None):
            """The clock stands still within a minute, so the limit of a query that hangs is up at once."""
            if self._faults.on("recorder hangs"):
                self.is_waiting_for_good |= timeout is None
                timeout = 0
            return asyncio.wait(answers, timeout=timeout)

        def hang(query):
            self._counts["queries that hung"] += 1
            return asyncio.get_running_loop().create_future()

        def get_recorder(hass):
            hangs = self._faults.on("recorder hangs")
            return SimpleNamespace(async_add_executor_job=hang) if hangs else get_instance(hass)

        monkeypatch.setattr(
            recorder, "asyncio", SimpleNamespace(wait=wait, ensure_future=asyncio.ensure_future)
        )
        monkeypatch.setattr(recorder, "get_instance", get_recorder)
