"""What the controls of all kinds of device share: who has it, and sending, confirming and giving back."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import Command
from ..inputs.live import Live
from ..problems import ProblemError, Repairs, notify_left_behind, refusal
from ..runtime.planner import PlanCoordinator
from .budget import WriteBudget
from .handovers import Handovers
from .interpreter import Driver, Supply
from .restoring import Custody, Hooks
from .writes import AwayError, Write, WriteError

# A command that does not work is sent again so many times. Then the device is left alone for a while.
RETRIES, BACK_OFF = 3, timedelta(hours=1)
# A write that raised an error is tried again after this long.
WRITE_AGAIN = timedelta(seconds=30)
# A value that goes with a reading, such as a reserve at the present level, follows it this often.
FOLLOW_EVERY = timedelta(minutes=15)
# The slowest inverter integrations poll every five minutes.
RETURN_WITHIN = timedelta(minutes=6)
# A device and the meter together take this long to show a higher power.
SEEN_WITHIN = timedelta(seconds=30)
# A device stays as it is for at most this long while its plan is being made.
AWAIT_PLAN = timedelta(minutes=5)


class ControlStatus(StrEnum):
    """Who has the device."""

    OFF = "off"
    WAITING = "waiting"
    ACTIVE = "active"
    SAFE = "safe"
    UNCONFIRMED = "unconfirmed"
    HANDING_BACK = "handing_back"
    OVERRIDDEN = "overridden"
    FAILED = "failed"


@dataclass(frozen=True)
class Wiring:
    """What the controls of one home share."""

    hass: HomeAssistant
    coordinator: PlanCoordinator
    handovers: Handovers
    steer: Callable[[], Awaitable[None]]


@dataclass
class Running:
    """The command that was last sent, and since when it has not been seen to work."""

    command: Command
    since: datetime
    sent_at: datetime
    writes: Sequence[Write] = ()
    doubted_since: datetime | None = None
    error: WriteError | None = None


class Control:
    """As it is, it serves a device that was removed, and only finishes giving it back."""

    fallback: Command | None = None
    """What is sent when a command cannot be, so that no forced power goes on where it could not be cut."""

    def __init__(self, wiring: Wiring, key: str, supply: Supply | None = None) -> None:
        hass, home = wiring.hass, wiring.coordinator.home
        self._wiring, self._hass, self._coordinator, self._key = wiring, hass, wiring.coordinator, key
        self._name, settings = home.names.get(key, key), home.driven.get(key)
        binding = settings.binding if settings else None
        self._driver = Driver(hass, binding, supply) if binding else None
        self._handover = wiring.handovers.devices[key]
        self._handover.enabled &= binding is not None
        self.budget = WriteBudget(
            self._coordinator.trackers.ledger,
            key,
            binding.recipe if binding else None,
            settings.daily_writes if settings else None,
        )
        hooks = Hooks(
            self.budget.count,
            self._changed_by_hand,
            lambda each: self._driver.own_values(each) if self._driver else (),
        )
        self._custody = Custody(hass, wiring.handovers, key, hooks)
        self._repairs, self._lock = Repairs(hass, key), asyncio.Lock()
        self._running: Running | None = None
        self._retries, self._risen_kw = 0, 0.0
        self._created_at = self._paused_until = self._risen_at = dt_util.utcnow()
        self._unplanned_since: datetime | None = None
        self._failure: ProblemError | None = None
        self._taken = self._taken_whole = self._overridden = self._stopped = False
        self.cause: Cause | None = None
        """Why it is in its safe state, if it is."""

    @property
    def enabled(self) -> bool:
        """Whether the user has handed the device over."""
        return self._handover.enabled

    @property
    def command(self) -> Command | None:
        """What the device was last told, while it is ours."""
        return self._running.command if self._running else None

    @property
    def status(self) -> ControlStatus:
        """Who has the device."""
        if self._running:
            if self._retries or self._running.error:
                return ControlStatus.UNCONFIRMED
            return ControlStatus.SAFE if self.cause else ControlStatus.ACTIVE
        if self._custody.owes:
            return ControlStatus.HANDING_BACK
        if self._overridden:
            return ControlStatus.OVERRIDDEN
        if not self.enabled:
            return ControlStatus.OFF
        if self._failure:
            return ControlStatus.FAILED
        return ControlStatus.SAFE if self.cause else ControlStatus.WAITING

    async def async_set_enabled(self, enabled: bool) -> None:
        """Take the device, or give it back."""
        if enabled and self._driver is None:
            raise refusal("no_driver", name=self._name)
        self._overridden, self._failure, self._paused_until = False, None, dt_util.utcnow()
        self._handover.enabled = enabled
        await self._save_and_steer()

    @callback
    def claim(self, live: Live, cause: Cause | None) -> Claim | None:
        """What the device wants, or None to leave it to its owner. `cause` is what is wrong with the site."""
        self.cause = None
        if not self.enabled or self._stopped or live.time < self._paused_until:
            return None
        return self._claim(live, cause)

    async def async_carry_out(self, command: Command | None, live: Live) -> None:
        """Send what the guard has let through, unless a slow write is still under way."""
        if self._lock.locked() or self._stopped:
            return
        async with self._lock:
            await self._carry_out(command, live)
            if self._key not in self._coordinator.home.driven and self._is_beyond_reach(live.time):
                notify_left_behind(self._hass, self._key, [each.entity_id for each in self._custody.way_back])
                await self._custody.async_abandon()
            self._repairs.report(self._problems(live.time))

    async def async_stop(self) -> None:
        """Give the device back, and keep the switch as it is for the next start."""
        self._stopped = True
        async with self._lock:
            await self._hand_back(last_chance=True)
        self._custody.stop_watching()
        self._repairs.report(())

    # What each kind of device fills in.

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        return None

    def _disobedience(self, command: Command, live: Live) -> str | None:
        """How the measured power shows that a command is not in effect."""
        return None

    def _give_way(self) -> None:
        self._overridden, self._handover.enabled = self.enabled, False

    def _shows_setting(self, write: Write) -> bool:
        return True

    def _usual_c(self, command: Command) -> float | None:
        """The temperature that a script is told when it gives the device back."""
        return None

    # What they may ask.

    def _unseen_kw(self, now: datetime) -> float:
        return self._risen_kw if now - self._risen_at < SEEN_WITHIN else 0

    def _is_starting(self, now: datetime) -> bool:
        return self._coordinator.data.planned is None and now - self._created_at < AWAIT_PLAN

    def _awaits_plan(self, now: datetime) -> bool:
        """Whether a car or an appliance has changed so lately that its plan is about to come."""
        if self._coordinator.now_for(self._key):
            self._unplanned_since = None
            return False
        self._unplanned_since = self._unplanned_since or now
        coming = self._coordinator.now() is not None and now - self._unplanned_since < AWAIT_PLAN
        return coming or self._is_starting(now)

    # Sending.

    @callback
    def _changed_by_hand(self) -> None:
        LOGGER.info("Giving %s back, because someone else changed it", self._name)
        self._give_way()
        self._hass.async_create_task(self._save_and_steer())

    async def _save_and_steer(self) -> None:
        async with self._lock:
            await self._wiring.handovers.async_save()
        await self._wiring.steer()

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        running, now = self._running, live.time
        if command is None or self._driver is None:
            await self._hand_back()
        elif running is None or running.command != command:
            self._running = Running(command, now, now)
            before = running.command if running else None
            if before and before.cooling != command.cooling:
                self._taken = False
            # A power that keeps changing must not hide that the device ignores it.
            if running and before and before.intent is command.intent:
                self._running.doubted_since = running.doubted_since
            if before is None or before.intent is not command.intent or command.power_kw > before.power_kw:
                self._risen_kw, self._risen_at = command.draw_kw - (before.draw_kw if before else 0), now
                self._risen_kw *= bool(command.power_kw)
            await self._send(self._driver, self._running)
        elif running.error or not await self._keep_up(self._driver, running, now):
            await self._confirm(self._driver, running, live)

    async def _keep_up(self, driver: Driver, running: Running, now: datetime) -> bool:
        """Renew what expires and follow what the writes read. Tell whether anything was sent."""
        minutes, age = driver.binding.recipe.renew_minutes, now - running.sent_at
        renew = bool(
            minutes and age >= timedelta(minutes=minutes) and any(each.renew for each in running.writes)
        )
        try:
            fresh = self._writes(driver, running.command)
        except WriteError:
            return False
        changed = [each for each in fresh if each not in running.writes]
        if due := renew or any(each.value is None or age >= FOLLOW_EVERY for each in changed):
            await self._send(driver, running, renew=True)
        return due

    async def _confirm(self, driver: Driver, running: Running, live: Live) -> None:
        now, within = live.time, timedelta(seconds=driver.binding.recipe.confirm_seconds)
        if not (fault := running.error or self._fault(running, live)):
            running.doubted_since, self._retries, self._failure = None, 0, None
        elif running.doubted_since is None:
            running.doubted_since = now
        elif now - running.doubted_since >= (WRITE_AGAIN if running.error else within):
            if self._retries < RETRIES:
                await self._send(driver, running, again=not isinstance(running.error, AwayError))
                running.doubted_since = now
                self._retries += not isinstance(running.error, AwayError)
            else:
                self._failure = ProblemError("control_failed", name=self._name, error=str(fault))
                self._paused_until = now + BACK_OFF
                LOGGER.warning("%s", self._failure)
                await self._hand_back()

    def _fault(self, running: Running, live: Live) -> str | None:
        for write in filter(self._shows_setting, running.writes):
            if write.is_in_effect(self._hass) is False:
                return f"{write.entity_id} does not show {write.value}"
        return self._disobedience(running.command, live)

    def _writes(self, driver: Driver, command: Command) -> list[Write]:
        return [*driver.take_over(self._custody.way_back), *driver.writes(command, self._custody.way_back)]

    async def _send(
        self, driver: Driver, running: Running, *, again: bool = False, renew: bool = False
    ) -> None:
        custody, running.sent_at = self._custody, dt_util.utcnow()
        try:
            await self._take(driver, running.command)
            running.writes, running.error = self._writes(driver, running.command), None
            await custody.async_apply(running.writes, again=again, renew=renew)
        except WriteError as error:
            running.error = error
            if self._taken_whole and self.fallback not in (None, running.command):
                await self._fall_back(driver)

    async def _fall_back(self, driver: Driver) -> None:
        assert self.fallback is not None
        # The second try leaves out the entities that only hold the owner's values, as one may be the fault.
        for way_back in (self._custody.way_back, ()):
            with suppress(WriteError):
                return await self._custody.async_apply(driver.writes(self.fallback, way_back))
        return None

    async def _take(self, driver: Driver, command: Command) -> None:
        """Store the way back before any write. Some entities show their setting only after the take-over."""
        custody, usual = self._custody, replace(command, target_c=self._usual_c(command))
        if not self._taken:
            if not custody.way_back:
                driver.require_free()
            await custody.async_take(driver.way_back(late=False, usual=usual))
            self._taken = True
        if not self._taken_whole:
            if any(driver.binding.role(name).late for name in driver.binding.entities):
                await custody.async_apply(driver.take_over(custody.way_back))
                await custody.async_take(driver.way_back(late=True, usual=usual))
            self._taken_whole = True

    async def _hand_back(self, *, last_chance: bool = False) -> None:
        self._running, self._retries, self._taken, self._taken_whole = None, 0, False, False
        await self._custody.async_give_back(last_chance=last_chance)

    def _is_stuck(self, now: datetime) -> bool:
        since = self._custody.returning_since
        return self._custody.owes and since is not None and now - since >= RETURN_WITHIN

    def _is_beyond_reach(self, now: datetime) -> bool:
        return self._is_stuck(now) or (bool(self._custody.way_back) and not self._custody.owes)

    def _problems(self, now: datetime) -> Iterator[ProblemError]:
        if self._failure:
            yield self._failure
        if self._is_stuck(now):
            yield ProblemError("hand_back_failed", name=self._name, error=self._custody.obstacle)
        if self.cause is Cause.WRITES_SPENT:
            yield ProblemError("writes_spent", name=self._name, limit=str(self.budget.limit))
        if self._running and isinstance(away := self._running.error, AwayError):
            if away.is_unset:
                yield ProblemError("setting_unknown", entity=away.entity_id)
            else:
                yield ProblemError("sensor_unavailable", entity=away.entity_id)
