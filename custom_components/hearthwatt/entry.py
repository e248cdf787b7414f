"""Runs one home: the clock for its plans, and the loop of seconds for its devices."""

from __future__ import annotations

import asyncio
from collections.abc import Coroutine
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HassJob, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event, async_track_utc_time_change
from homeassistant.helpers.start import async_at_started

from .actuation.handovers import Handovers
from .const import CHANGED, DOMAIN
from .inputs.prices.feed import with_companions
from .insights.savings import Savings
from .insights.savings.book import Book
from .runtime.loop import SiteControl
from .runtime.planner import PlanCoordinator
from .storage.records import Ledger
from .ui.announcements import Announcements
from .ui.texts import Say

type HearthwattEntry = ConfigEntry[Runtime]


class Runtime:
    """Nothing here is awaited during set-up, so Home Assistant never waits for a solve or a sensor."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        handovers: Handovers,
        ledger: Ledger,
        book: Book,
        say: Say,
    ) -> None:
        self._hass, self._entry = hass, entry
        self.coordinator = coordinator = PlanCoordinator(hass, entry, handovers, ledger, say)
        self.site = SiteControl(hass, coordinator, handovers)
        self.savings = Savings(hass, entry, coordinator, self.site, book)
        self._announcements = Announcements(hass, entry, coordinator, self.site)
        self._planning: asyncio.Task[None] | None = None
        self._stops: list[CALLBACK_TYPE] = []

    @callback
    def start(self) -> None:
        """Steer from now on, which first undoes what a crash left. Plan once Home Assistant has started."""
        hass, home = self._hass, self.coordinator.home
        self._stops += [
            async_track_utc_time_change(hass, self._tick, second="/10"),
            self.coordinator.async_add_listener(self._steer),
            self.coordinator.async_add_listener(self._planned),
            async_track_state_change_event(
                hass,
                with_companions(hass, [*home.prices.entities, *home.prices.sell_entities]),
                self._price_changed,
            ),
            async_track_state_change_event(
                hass, home.grid.frequency_entity or (), self.site.frequency_changed
            ),
        ]
        self.site.listeners.add(self._steered)
        self._stops.append(lambda: self.site.listeners.discard(self._steered))
        self._entry.async_on_unload(hass.async_add_shutdown_job(HassJob(self.async_stop)))
        self._entry.async_on_unload(async_at_started(hass, self._plan))
        self._steer()

    async def async_stop(self) -> None:
        """Stop the clocks and give every device back."""
        while self._stops:
            self._stops.pop()()
        await self.site.async_stop()
        await self.coordinator.trackers.ledger.async_save()
        await self.savings.book.async_save()

    async def async_act_on_request(self, key: str) -> None:
        """Store what the user has just asked of a device, act on it, and wait for the plan that has it."""
        trackers = self.coordinator.trackers
        if key in trackers.loads:
            trackers.loads[key].requests += 1
        await trackers.ledger.async_save()
        await self.site.async_steer()
        await self.coordinator.async_refresh()

    @callback
    def _planned(self) -> None:
        self._announcements.planned()
        async_dispatcher_send(self._hass, CHANGED, self._entry.entry_id, ("plan", "past", "live"))

    @callback
    def _steered(self) -> None:
        self._announcements.steered()
        self.savings.note()
        async_dispatcher_send(self._hass, CHANGED, self._entry.entry_id, ("live",))

    @callback
    def _price_changed(self, _: Event[EventStateChangedData]) -> None:
        self.coordinator.premises.prices_changed = True

    @callback
    def _tick(self, _: object) -> None:
        coordinator = self.coordinator
        if coordinator.premises.are_outdated(coordinator.read(), coordinator.now()):
            self._plan()
        self._steer()

    @callback
    def _plan(self, _: object = None) -> None:
        if self._planning is None or self._planning.done():
            self._planning = self._in_background(self.coordinator.async_refresh(), "plan")

    @callback
    def _steer(self) -> None:
        self._in_background(self.site.async_steer(), "steer")

    def _in_background(self, job: Coroutine[Any, Any, None], name: str) -> asyncio.Task[None]:
        return self._entry.async_create_background_task(self._hass, job, f"{DOMAIN} {name}")
