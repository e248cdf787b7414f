"""Drives one battery for as long as its owner has handed it over, and gives it back as it was."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from homeassistant.core import CALLBACK_TYPE, Context, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from .const import DOMAIN, LOGGER
from .coordinator import PlanCoordinator
from .drivers.generic import Driver, make_driver
from .drivers.handovers import Handovers
from .drivers.writes import AwayError, Write, WriteError, async_write
from .engine.control.battery import Command, Readings, disobeys, steer
from .engine.plan import Intent
from .problems import ProblemError, Repairs
from .sources.live import Live

# A command that has not worked for this long is sent again, so many times. Then the battery is left alone.
CONFIRM_WITHIN, RETRIES, BACK_OFF = timedelta(minutes=2), 3, timedelta(hours=1)
# A write that raised an error is tried again after this long.
WRITE_AGAIN = timedelta(seconds=30)


class ControlStatus(StrEnum):
    """Who has the battery."""

    OFF = "off"
    WAITING = "waiting"
    ACTIVE = "active"
    UNCONFIRMED = "unconfirmed"
    HANDING_BACK = "handing_back"
    OVERRIDDEN = "overridden"
    FAILED = "failed"


@dataclass
class _Running:
    """The command that was last sent, and since when it has not been seen to work."""

    command: Command
    writes: Sequence[Write] = field(default_factory=list)
    doubted_since: datetime | None = None
    error: WriteError | None = None


class BatteryControl:
    """Its battery may have been removed, and then it only finishes giving it back."""

    def __init__(
        self, hass: HomeAssistant, coordinator: PlanCoordinator, handovers: Handovers, key: str
    ) -> None:
        self._hass, self._coordinator, self._handovers, self._key = hass, coordinator, handovers, key
        self._battery = coordinator.home.batteries.get(key)
        self._name = coordinator.home.names.get(key, "A removed battery")
        self._driver = (
            make_driver(hass, self._battery.driver) if self._battery and self._battery.driver else None
        )
        self._handover = handovers.devices[key]
        self._handover.enabled &= self._driver is not None
        self._repairs = Repairs(hass, key)
        self._lock = asyncio.Lock()
        self._running: _Running | None = None
        self._retries = 0
        self._paused_until = self._next_hand_back = dt_util.utcnow()
        self._failure: ProblemError | None = None
        self._stuck: ProblemError | None = None
        self._overridden = self._stopped = False
        self._unwatch: CALLBACK_TYPE | None = None
        self.listeners: set[Callable[[], None]] = set()

    @property
    def enabled(self) -> bool:
        """Whether the user has handed the battery over."""
        return self._handover.enabled

    @property
    def command(self) -> Command | None:
        """What the battery was last told, while it is ours."""
        return self._running.command if self._running else None

    @property
    def status(self) -> ControlStatus:
        """Who has the battery."""
        if self._running:
            return ControlStatus.UNCONFIRMED if self._retries or self._running.error else ControlStatus.ACTIVE
        if self._handover.way_back:
            return ControlStatus.HANDING_BACK
        if not self.enabled:
            return ControlStatus.OVERRIDDEN if self._overridden else ControlStatus.OFF
        return ControlStatus.FAILED if self._failure else ControlStatus.WAITING

    async def async_set_enabled(self, enabled: bool) -> None:
        """Take the battery, or give it back."""
        if enabled and self._driver is None:
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key="no_driver",
                translation_placeholders={"name": self._name},
            )
        async with self._lock:
            self._handover.enabled, self._overridden, self._failure = enabled, False, None
            self._paused_until = self._next_hand_back = dt_util.utcnow()
            await self._handovers.async_save()
            await self._act(self._coordinator.live.read())

    async def async_steer(self, live: Live) -> None:
        """Do what the plan and the readings ask for, unless a slow write is still under way."""
        if not self._lock.locked():
            async with self._lock:
                await self._act(live)

    async def async_stop(self) -> None:
        """Give the battery back, and keep the switch as it is for the next start."""
        self._stopped = True
        async with self._lock:
            await self._hand_back()
        if self._stuck:
            LOGGER.warning("%s", self._stuck)
        self._repairs.report(())

    async def _act(self, live: Live) -> None:
        if self._stopped:
            return
        # What an earlier run left behind is undone first.
        leftover = self._handover.way_back and self._running is None
        wanted = None if leftover else self._wanted(live)
        if wanted and self._driver:
            await self._drive(self._driver, *wanted, live.time)
        elif self._running or live.time >= self._next_hand_back:
            await self._hand_back()
        error = self._running.error if self._running else None
        away = (
            ProblemError("sensor_unavailable", entity=error.entity_id)
            if isinstance(error, AwayError)
            else None
        )
        self._repairs.report(filter(None, (self._failure, self._stuck, away)))
        for listener in self.listeners:
            listener()

    def _wanted(self, live: Live) -> tuple[Command, Readings] | None:
        now, soc = self._coordinator.now(), live.soc.get(self._key)
        if not self.enabled or live.time < self._paused_until or not (self._battery and self._driver):
            return None
        if now is None or soc is None or self._name not in now.plan.devices:
            return None
        readings = Readings(soc, live.battery_kw[self._key], live.grid_kw)
        command = steer(
            now.case, now.plan, self._name, now.step, readings, self.command, self._driver.all_or_nothing()
        )
        return command if self._battery.can(command.intent) else Command(Intent.FOLLOW), readings

    async def _drive(self, driver: Driver, command: Command, readings: Readings, now: datetime) -> None:
        running = self._running
        if running is None or running.command != command:
            # A power that keeps changing must not hide that the battery ignores it.
            same = running and running.command.intent is command.intent
            self._running = _Running(
                command, doubted_since=running.doubted_since if running and same else None
            )
            await self._send(driver, self._running, again=False)
        elif not (fault := running.error or self._fault(running, readings)):
            running.doubted_since, self._retries, self._failure = None, 0, None
        elif running.doubted_since is None:
            running.doubted_since = now
        elif now - running.doubted_since >= (WRITE_AGAIN if running.error else CONFIRM_WITHIN):
            if self._retries < RETRIES:
                await self._send(driver, running, again=True)
                running.doubted_since = now
                self._retries += not isinstance(running.error, AwayError)
            else:
                self._failure = ProblemError("control_failed", name=self._name, error=str(fault))
                self._paused_until = now + BACK_OFF
                LOGGER.warning("%s", self._failure)
                await self._hand_back()

    def _fault(self, running: _Running, readings: Readings) -> str | None:
        for write in running.writes:
            if write.is_in_effect(self._hass) is False:
                return f"{write.entity_id} does not show {write.value}"
        if disobeys(running.command, readings):
            return f"told to {running.command.intent}, it measures {readings.battery_kw:+.1f} kW"
        return None

    async def _send(self, driver: Driver, running: _Running, *, again: bool) -> None:
        try:
            if not self._handover.way_back:
                self._handover.way_back = driver.way_back()
                await self._handovers.async_save()
                watched = [each.entity_id for each in self._handover.way_back if each.value is not None]
                self._unwatch = async_track_state_change_event(self._hass, watched, self._changed)
            running.writes, running.error = driver.writes(running.command, self._handover.way_back), None
            context = Context()
            for write in running.writes:
                if self.enabled and (again or not write.is_in_effect(self._hass)):
                    await async_write(self._hass, write, context)
        except WriteError as error:
            running.error = error

    async def _hand_back(self) -> None:
        """Restore all that can be, and keep the rest for another try."""
        # An entity may not show our last write yet, so that what it does show proves nothing.
        sent = self._running.writes if self._running else ()
        unseen = {each.entity_id for each in sent if not each.is_in_effect(self._hass)}
        self._running, self._retries, self._stuck = None, 0, None
        if self._unwatch:
            self._unwatch()
            self._unwatch = None
        if not self._handover.way_back:
            return
        left, context = [], Context()
        for write in self._handover.way_back:
            try:
                if write.entity_id in unseen or not write.is_in_effect(self._hass):
                    await async_write(self._hass, write, context)
            except WriteError as error:
                left.append(write)
                self._stuck = ProblemError("hand_back_failed", name=self._name, error=str(error))
                self._next_hand_back = dt_util.utcnow() + WRITE_AGAIN
        if left != self._handover.way_back:
            self._handover.way_back = left
            await self._handovers.async_save()

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        """Give way when a person, or an automation, sets one of the entities. Their value stays."""
        old, new = event.data["old_state"], event.data["new_state"]
        if not (old and new and old.state != new.state and (new.context.user_id or new.context.parent_id)):
            return
        LOGGER.info("Giving %s back, because someone else set %s", self._name, new.entity_id)
        self._handover.enabled, self._overridden = False, True
        self._handover.way_back = [
            each for each in self._handover.way_back if each.entity_id != new.entity_id
        ]
        self._hass.async_create_task(self._give_way())

    async def _give_way(self) -> None:
        async with self._lock:
            await self._handovers.async_save()
            await self._act(self._coordinator.live.read())
