"""Wires one loaded home together, and applies changes of its settings without stopping it."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, CoreState, HassJob, callback
from homeassistant.helpers import device_registry
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.start import async_at_started

from .const import CHANGED, DOMAIN
from .devices.base import Host
from .devices.registry import read_home
from .engine.control.controller import Why
from .insights.savings import Savings
from .insights.savings.store import SavingsStore
from .registries import device_id_of
from .runtime.health import Health
from .runtime.household import Household
from .runtime.loop import ControlLoop
from .runtime.planner import Planner
from .runtime.price_watch import PriceWatch
from .settings.home import BAD_SETTINGS, Home
from .ui.announcements import Announcements
from .ui.texts import Say

type HearthwattEntry = ConfigEntry[Runtime]

# The parts of the panel's data that a plan makes new. Entities follow the same signal.
PLANNED = ("plan", "past", "live")


class Runtime:
    """One loaded home. It awaits neither a solve nor a sensor, so Home Assistant never waits for it."""

    def __init__(self, entry: ConfigEntry, host: Host, savings: SavingsStore, say: Say) -> None:
        hass = host.hass
        self._hass = hass
        self._entry = entry
        self.host = host
        self.household = Household(host)
        self.household.configure(host.home)
        self.planner = Planner(hass, entry, self.household, say)
        self.loop = ControlLoop(hass, entry, self.household, self.planner, self._ticked)
        self.health = Health(hass, entry.entry_id, self.planner, self.loop, host)
        self.savings = Savings(hass, entry, self.planner, savings)
        self._announcements = Announcements(hass, entry, self.planner)
        self._price_watch = PriceWatch(hass, self.planner)
        host.planning = self.planner
        host.async_steer = self.loop.async_steer
        host.async_replan = self.planner.async_refresh
        self.entity_updaters: list[Callable[[], None]] = []
        """Each adds and removes the entities of one platform after a change of the settings."""
        self._listening: list[CALLBACK_TYPE] = []
        self._changing = asyncio.Lock()
        self._is_running = False

    @property
    def home(self) -> Home:
        """The home's settings."""
        return self.household.home

    @callback
    def start(self) -> None:
        """Steer from now on. Plan once Home Assistant has started."""
        entry = self._entry
        self._is_running = True
        self._listen()
        self.host.actuators.on_stall = self._stalled
        entry.async_on_unload(self._announcements.start())
        entry.async_on_unload(self.planner.async_add_listener(self._planned))
        entry.async_on_unload(self._hass.async_add_shutdown_job(HassJob(self.async_stop)))
        entry.async_on_unload(async_at_started(self._hass, self.planner.plan_soon))
        self.loop.start()

    async def async_stop(self) -> None:
        """Stop the clock, give every device back, and save."""
        self._is_running = False
        self.loop.stop()
        self._stop_listening()
        await self.host.actuators.async_stop()
        self.health.withdraw_repairs()
        await self.host.records.async_save()
        await self.savings.store.async_save()

    async def async_apply_settings(self) -> None:
        """Take in the entry as it is now. Only a device whose own driver has changed is written to."""
        # One action, such as renaming an entity, may change the entry several times in a row.
        await asyncio.sleep(0)
        async with self._changing:
            if not self._is_running:
                return
            try:
                home = read_home(self._entry)
            except BAD_SETTINGS:
                # Setting up again gives the devices back, and shows the error.
                self._hass.config_entries.async_schedule_reload(self._entry.entry_id)
                return
            self.household.configure(home)
            self.household.read_ahead()
            self._listen()
            self._rename_devices()
            for update_entities in self.entity_updaters:
                update_entities()
            self.savings.forget_running_slot()
            await self.planner.async_configure()
            await self.host.actuators.handovers.async_save()
            self._announcements.planned()
            self._tell("home", *PLANNED)
            self.loop.steer_soon()
        if self._hass.state is CoreState.running:
            self._entry.async_create_background_task(
                self._hass, self.planner.async_refresh(), f"{DOMAIN} plan"
            )

    def _rename_devices(self) -> None:
        registry = device_registry.async_get(self._hass)
        for key, name in {self._entry.entry_id: self._entry.title, **self.home.names}.items():
            if device_id := device_id_of(self._hass, self._entry, key):
                registry.async_update_device(device_id, name=name)

    def _listen(self) -> None:
        self._stop_listening()
        hass = self._hass
        frequency = self.home.grid.frequency_entity or ()
        self._listening = [
            self._price_watch.listen(),
            async_track_state_change_event(hass, frequency, self.household.frequency_changed),
        ]

    def _stop_listening(self) -> None:
        while self._listening:
            self._listening.pop()()

    @callback
    def _planned(self) -> None:
        self.loop.steer_soon()
        if self._is_running:
            self._announcements.planned()
        self._tell(*PLANNED)

    @callback
    def _ticked(self) -> None:
        if not self._is_running:
            return
        if self.host.records.is_retry_due:
            self._hass.async_create_task(self.host.records.async_save())
        self.planner.plan_if_holders_changed()
        self.health.update_repairs()
        self._tell("live")
        self._announcements.steered()
        if self.loop.live and not self.loop.fault:
            self.savings.note(self.loop.live)

    @callback
    def _stalled(self) -> None:
        if self._is_running:
            self.loop.note_stopped(Why.WATCHDOG)
            self.health.update_repairs()
            self._tell(*PLANNED)

    def _tell(self, *parts: str) -> None:
        async_dispatcher_send(self._hass, CHANGED, self._entry.entry_id, parts)
