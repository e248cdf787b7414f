"""Decides what one battery is told, for as long as its owner has handed it over."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util

from .const import DOMAIN, LOGGER
from .coordinator import PlanCoordinator
from .drivers.custody import Custody
from .drivers.generic import Driver, make_driver
from .drivers.handovers import Handovers
from .drivers.writes import AwayError, Write, WriteError
from .engine.control.battery import disobeys, steer
from .engine.control.signals import DWELL_SECONDS, Command, Peer, Readings
from .engine.plan import Intent
from .problems import ProblemError, Repairs, notify_left_behind
from .sources.live import Live

# A command that has not worked for this long is sent again, so many times. Then the battery is left alone.
CONFIRM_WITHIN, RETRIES, BACK_OFF = timedelta(minutes=2), 3, timedelta(hours=1)
# A write that raised an error is tried again after this long.
WRITE_AGAIN = timedelta(seconds=30)
# After a cut, the sensors get this long to show it before the power may rise again.
SETTLE = timedelta(minutes=1)
# The slowest inverter integrations poll every five minutes.
RETURN_WITHIN = timedelta(minutes=6)
FOLLOW = Command(Intent.FOLLOW)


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
        self._battery = battery = coordinator.home.batteries.get(key)
        self._name = coordinator.home.names.get(key, key)
        self._driver = make_driver(hass, battery.driver) if battery and battery.driver else None
        self._handover = handovers.devices[key]
        self._handover.enabled &= self._driver is not None
        self._custody = Custody(hass, handovers, key, self._give_way)
        self._repairs = Repairs(hass, key)
        self._lock = asyncio.Lock()
        self._running: _Running | None = None
        self._retries = 0
        self._paused_until = self._settled_at = self._dwelt_at = dt_util.utcnow()
        self._failure: ProblemError | None = None
        self._taken = self._overridden = self._stopped = False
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
        if self._custody.way_back:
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
        self._overridden, self._failure, self._paused_until = False, None, dt_util.utcnow()
        self._handover.enabled = enabled
        await self._save_and_act()

    async def async_steer(self, live: Live) -> None:
        """Do what the plan and the readings ask for, unless a slow write is still under way."""
        if not self._lock.locked():
            async with self._lock:
                await self._act(live)

    async def async_stop(self) -> None:
        """Give the battery back, and keep the switch as it is for the next start."""
        self._stopped = True
        async with self._lock:
            await self._hand_back(last_chance=True)
        self._custody.stop_watching()
        self._repairs.report(())

    @callback
    def _give_way(self) -> None:
        LOGGER.info("Giving %s back, because someone else changed it", self._name)
        self._overridden, self._handover.enabled = self.enabled, False
        self._hass.async_create_task(self._save_and_act())

    async def _save_and_act(self) -> None:
        async with self._lock:
            await self._handovers.async_save()
            await self._act(self._coordinator.live.read())

    async def _act(self, live: Live) -> None:
        if self._stopped:
            return
        if self._driver and (wanted := self._wanted(self._driver, live)):
            await self._drive(self._driver, *wanted, live.time)
        else:
            await self._hand_back()
        if self._battery is None and self._is_stuck(live.time):
            notify_left_behind(self._hass, self._key, [each.entity_id for each in self._custody.way_back])
            await self._custody.async_abandon()
        self._repairs.report(self._problems(live.time))
        for listener in self.listeners:
            listener()

    def _is_stuck(self, now: datetime) -> bool:
        since = self._custody.returning_since
        return bool(self._custody.way_back) and since is not None and now - since >= RETURN_WITHIN

    def _problems(self, now: datetime) -> Iterator[ProblemError]:
        if self._failure:
            yield self._failure
        if self._is_stuck(now):
            yield ProblemError("hand_back_failed", name=self._name, error=self._custody.obstacle)
        if self._running and isinstance(away := self._running.error, AwayError):
            if away.is_unset:
                yield ProblemError("setting_unknown", entity=away.entity_id)
            else:
                yield ProblemError("sensor_unavailable", entity=away.entity_id)

    def _wanted(self, driver: Driver, live: Live) -> tuple[Command, Readings] | None:
        now, soc = self._coordinator.now(), live.soc.get(self._key)
        if not self.enabled or live.time < self._paused_until or self._battery is None:
            return None
        if now is None or soc is None or self._name not in now.plan.devices:
            return None
        meter_lost = live.grid_kw is None and self._coordinator.home.grid.power_entity is not None
        peers = {
            name: Peer(level, power_kw)
            for key, name in self._coordinator.home.names.items()
            if key != self._key and name in now.plan.devices
            if (level := live.soc.get(key)) is not None and (power_kw := live.battery_kw[key]) is not None
        }
        settled, dwelt = live.time >= self._settled_at, live.time >= self._dwelt_at
        readings = Readings(soc, live.battery_kw[self._key], live.grid_kw, meter_lost, settled, dwelt, peers)
        command = steer(
            now.case, now.plan, self._name, now.step, readings, self.command, driver.all_or_nothing()
        )
        return command if self._battery.can(command.intent) else FOLLOW, readings

    async def _drive(self, driver: Driver, command: Command, readings: Readings, now: datetime) -> None:
        running = self._running
        if running is None or running.command != command:
            self._running = _Running(command)
            if running and command.power_kw < running.command.power_kw:
                self._settled_at = now + SETTLE
            # A power that keeps changing must not hide that the battery ignores it.
            if running and running.command.intent is command.intent:
                self._running.doubted_since = running.doubted_since
            else:
                self._dwelt_at = now + timedelta(seconds=DWELL_SECONDS)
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
        custody = self._custody
        try:
            if not self._taken:
                await custody.async_take(driver.way_back())
                self._taken = True
            running.writes, running.error = driver.writes(running.command, custody.way_back), None
            await custody.async_apply(running.writes, again=again)
        except WriteError as error:
            running.error = error
            # An earlier forced power must not go on where it cannot be cut.
            if self._taken:
                with suppress(WriteError):
                    await custody.async_apply(driver.writes(FOLLOW, ()))

    async def _hand_back(self, *, last_chance: bool = False) -> None:
        self._running, self._retries, self._taken = None, 0, False
        await self._custody.async_give_back(last_chance=last_chance)
