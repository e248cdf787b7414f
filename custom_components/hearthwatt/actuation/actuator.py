"""Sends, confirms and restores the commands of one device."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from math import inf

from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..engine.control.clock import shifted
from ..engine.control.controller import Why
from ..engine.control.failsafe import Cause
from ..engine.control.signals import WAIT, Command, is_flowing
from ..engine.control.site import Decision
from ..engine.control.snapshot import ActuatorView, Holder, WriteBudget
from ..engine.control.timing import CUT_SECONDS
from ..engine.control.verdict import Verdict
from ..problems import ProblemError, Repairs, notify_left_behind
from ..profiles.binding import Binding
from .handovers import Handovers
from .interpreter import Driver
from .port import Port
from .restoring import Hooks, Restorer, is_set_anew
from .writes import AwayError, NotStoredError, Write, WriteError

# A command that does not work is sent again so many times. Then the device is left alone for a while.
RETRIES = 3
BACK_OFF_SECONDS = 3600
# A write that raised an error is tried again after this long.
WRITE_AGAIN_SECONDS = 30
# A value that goes with a reading, such as a reserve at the present level, follows it this often.
FOLLOW_EVERY_SECONDS = 900
# Before its phases are given back, a charge gets this long to stop. The second holds at a shutdown.
STOP_WITHIN_SECONDS = 120
LAST_STOP_SECONDS = 8
# These say nothing against the device, so they use up none of its tries.
BLAMELESS = (AwayError, NotStoredError)
# A hand-back for one of these reasons does not end a person's change.
KEEPS_HOLD = (Why.MANUAL, Why.FAULT, Why.WATCHDOG)

type Report = Callable[[Command | None, Why | Cause], None]
"""Is told each new command, or None for a hand-back, with its reason."""


class ActuatorState(StrEnum):
    """Where an actuator stands. `docs/architecture.md` has the diagram."""

    RELEASED = "released"
    TAKING = "taking"
    SENT = "sent"
    CONFIRMED = "confirmed"
    RETRYING = "retrying"
    RESTORING = "restoring"


class _Hold(IntEnum):
    """How much of the way back has been stored."""

    NOTHING = 0
    EARLY_ENTITIES = 1
    """Some entities show their setting only after the take-over."""
    EVERYTHING = 2


@dataclass
class _Standing:
    """The command that was last sent, and since when it has not been seen to work."""

    command: Command
    first_sent_at: float
    sent_at: float
    writes: Sequence[Write] = ()
    doubted_since: float | None = None
    error: WriteError | None = None
    is_confirmed: bool = False
    is_outdated: bool = False
    """The driver has changed since it was sent."""


@dataclass
class _Timers:
    """Times are seconds since the epoch."""

    ticked_at: float = -inf
    backed_off_until: float = -inf
    stopping_since: float | None = None


class Actuator:
    """Carries out the decisions for one device, and can always give that device back.

    It is made from the stored handover alone, so giving back needs neither settings nor a driver. It
    lives for as long as the home is loaded, whatever is changed meanwhile. It is never subclassed: what
    differs between kinds of device is in the `Port`.
    """

    def __init__(self, hass: HomeAssistant, handovers: Handovers, key: str, report: Report) -> None:
        self._hass = hass
        self._handovers = handovers
        self._handover = handovers.devices[key]
        self._key = key
        self._report = report
        self.name = key
        self._port = Port()
        self.driver: Driver | None = None
        self._next_driver: Driver | None = None
        """One with other entities, which waits until the old entities have been given back."""
        self._entity_ids: tuple[str, ...] = ()
        self._restorer = Restorer(hass, handovers, key, self._hooks())
        self._repairs = Repairs(hass, key)
        self._lock = asyncio.Lock()
        self._standing: _Standing | None = None
        self._hold = _Hold.NOTHING
        self._retries = 0
        self._timers = _Timers()
        self._is_stopped = False
        self._has_stopped_late = False
        self._unwatch: CALLBACK_TYPE | None = None
        self.failure: ProblemError | None = None
        """Why the device was last given up on, until a command works again."""
        self.reason: Why | Cause | None = None
        """Why the command last changed."""

    @property
    def enabled(self) -> bool:
        """Whether the user has handed the device over."""
        return self._handover.enabled

    @property
    def command(self) -> Command | None:
        """What the device was last told, until it is given back."""
        return self._standing.command if self._standing else None

    @property
    def has_failed(self) -> bool:
        """Whether that command could not be written."""
        return self._standing is not None and self._standing.error is not None

    @property
    def state(self) -> ActuatorState:
        """Where it stands."""
        if (standing := self._standing) is None:
            return ActuatorState.RESTORING if self._restorer.owes else ActuatorState.RELEASED
        if self._retries or standing.error:
            return ActuatorState.RETRYING
        if self._hold is not _Hold.EVERYTHING:
            return ActuatorState.TAKING
        return ActuatorState.CONFIRMED if standing.is_confirmed else ActuatorState.SENT

    @property
    def is_done(self) -> bool:
        """Whether it has nothing left to restore or to do."""
        return self._handover.is_empty and not self._lock.locked()

    @callback
    def view(self, budget: WriteBudget, *, is_manual: bool, request_count: int) -> ActuatorView:
        """What the controller sees of it."""
        now = self._now()
        holder = Holder.HEARTHWATT
        if not self.enabled:
            holder = Holder.OWNER
        elif is_manual:
            holder = Holder.PERSON
        elif now < self._timers.backed_off_until:
            holder = Holder.NOBODY
        standing = self._standing
        return ActuatorView(
            holder=holder,
            budget=budget,
            command=self.command,
            since=standing.first_sent_at if standing else -inf,
            sent_at=standing.sent_at if standing else -inf,
            has_failed=self.has_failed,
            is_retrying=bool(self._retries),
            is_reachable=self.driver is None or self.driver.is_reachable,
            request_count=request_count,
        )

    @callback
    def attach(self, port: Port, binding: Binding | None) -> None:
        """Take in the device's settings. Nothing is written for that unless its driver has changed."""
        self._port = port
        if binding is None:
            self.set_enabled(False)
            return
        driver = Driver(self._hass, binding, port.supply)
        entity_ids = tuple(binding.entities.values())
        if self.driver and entity_ids != self._entity_ids:
            self._next_driver = driver
        elif self.driver is None or not self.driver.writes_like(driver):
            self._use(driver)
            if self._standing:
                self._standing.is_outdated = True
        else:
            self._next_driver = None

    @callback
    def set_enabled(self, enabled: bool) -> None:
        """Note the Control switch. Either way, earlier failures are forgotten."""
        self._handover.enabled = enabled
        if not enabled:
            self._handover.deferred = []
        self.failure = None
        self._timers.backed_off_until = -inf

    @callback
    def follow_rename(self, old: str, new: str) -> None:
        """Go on with an entity under its new id."""
        self._entity_ids = tuple(new if entity_id == old else entity_id for entity_id in self._entity_ids)
        self._restorer.follow_rename(old, new)
        if self._standing:
            self._standing.writes = [write.renamed(old, new) for write in self._standing.writes]

    async def async_carry_out(self, decision: Decision) -> None:
        """Act on a decision, unless a slow write is still under way."""
        if self._lock.locked() or self._is_stopped:
            return
        async with self._lock:
            now = self._now()
            if decision.why not in KEEPS_HOLD:
                self._handover.held = False
            if self._next_driver:
                await self._change_driver(self._next_driver)
            if decision.command is None or self.driver is None or self._next_driver:
                await self._hand_back(decision.reason)
            else:
                try:
                    await self._command(self.driver, decision.command, decision, now)
                except Exception as error:  # noqa: BLE001  Or the command before this one would stand for good.
                    LOGGER.exception("Giving %s back, because steering it failed", self.name)
                    await self._back_off(repr(error), now)
            self._repairs.report(self._problems(now))

    async def async_leave(self) -> None:
        """Let go of the device without restoring anything."""
        async with self._lock:
            await self._restorer.async_abandon()
            await self._hand_back(Why.REQUEST)

    async def async_give_up_if_beyond_reach(self) -> None:
        """Tell the user of settings that cannot be restored, where no repair would have an owner."""
        restorer = self._restorer
        if restorer.is_stuck or (restorer.way_back and not restorer.owes):
            notify_left_behind(self._hass, self._key, [write.entity_id for write in restorer.way_back])
            await restorer.async_abandon()
            self._repairs.report(())

    async def async_stop(self) -> None:
        """Give the device back as far as one try can, and keep its switch as it is for the next start."""
        self._is_stopped = True
        async with self._lock:
            self._port.stopping(self.command)
            await self._hand_back(Why.STOPPING, last_chance=True)
        self._restorer.stop_watching()
        self._stop_watching_driver()
        self._repairs.report(())

    def _now(self) -> float:
        """Read the clock. If it has been set back, every timer moves with it."""
        now = dt_util.utcnow().timestamp()
        if (step := now - self._timers.ticked_at) < 0:
            self._timers = shifted(self._timers, step)
            self._standing = shifted(self._standing, step)
            self._restorer.follow_clock(step)
        self._timers.ticked_at = now
        return now

    def _use(self, driver: Driver) -> None:
        self.driver = driver
        self._next_driver = None
        self._entity_ids = tuple(driver.binding.entities.values())
        self._stop_watching_driver()
        if not self._is_stopped:
            self._unwatch = async_track_state_change_event(
                self._hass, driver.binding.written, self._changed_while_released
            )

    async def _change_driver(self, driver: Driver) -> None:
        """Give the old entities back first. One that is gone, or does not answer, is not waited for."""
        self._handover.held = False
        self._handover.deferred = []
        await self._hand_back(Why.RECONFIGURED)
        dropped = {write.entity_id for write in self._restorer.way_back} - set(
            driver.binding.entities.values()
        )
        left = sorted(filter(self._hass.states.get, dropped))
        if left and self._restorer.owes and not self._restorer.is_stuck:
            return
        if left:
            notify_left_behind(self._hass, self._key, left)
        self._use(driver)

    # Noticing a person.

    def _hooks(self) -> Hooks:
        return Hooks(
            wrote=lambda: self._port.count_write(),
            changed_by_hand=self._changed_by_hand,
            own_values=lambda entity_id: self.driver.own_values(entity_id) if self.driver else (),
            is_start_or_stop=lambda state: bool(
                self.enabled and self.driver and self.driver.is_start_or_stop(state)
            ),
        )

    def _changed_by_hand(self, entity_id: str) -> None:
        LOGGER.info("Leaving %s to the person who changed %s", self.name, entity_id)
        is_stopped = self._handover.held or self.command == WAIT
        touches_stop = self.driver is not None and entity_id in self.driver.stop_entities
        self._handover.held = self.enabled and is_stopped and not touches_stop
        self._port.changed_by_hand()

    @callback
    def _changed_while_released(self, event: Event[EventStateChangedData]) -> None:
        """The restorer watches only what it has still to restore, and so misses a person's next change."""
        old = event.data["old_state"]
        new = event.data["new_state"]
        if old and new and self.state is ActuatorState.RELEASED and is_set_anew(old, new):
            self._port.changed_while_released()

    def _stop_watching_driver(self) -> None:
        if self._unwatch:
            self._unwatch()
            self._unwatch = None

    # Sending and confirming.

    async def _command(self, driver: Driver, command: Command, decision: Decision, now: float) -> None:
        before = self._standing
        if before is None or before.command != command:
            self._standing = _Standing(command, now, now)
            if before and before.command.cooling != command.cooling:
                self._hold = _Hold.NOTHING
            # A power that keeps changing must not hide that the device ignores it.
            if before and before.command.intent is command.intent:
                self._standing.doubted_since = before.doubted_since
            self._tell(command, decision.reason)
            await self._send(driver, self._standing)
        elif before.is_outdated:
            await self._send(driver, before)
        elif decision.resend and not before.error:
            await self._send(driver, before, again=True)
        elif before.error or not await self._keep_up(driver, before, now):
            await self._confirm(driver, before, decision.verdict, now)

    async def _keep_up(self, driver: Driver, standing: _Standing, now: float) -> bool:
        """Renew what expires, and follow what the writes read. Tell whether anything was sent."""
        minutes = driver.binding.recipe.renew_minutes
        age = now - standing.sent_at
        expires = bool(minutes and age >= 60 * minutes and any(write.renew for write in standing.writes))
        try:
            fresh = self._writes(driver, standing.command)
        except WriteError:
            return False
        changed = [write for write in fresh if write not in standing.writes]
        is_due = expires or any(write.value is None or age >= FOLLOW_EVERY_SECONDS for write in changed)
        if is_due:
            await self._send(driver, standing, renew=True)
        return is_due

    async def _confirm(self, driver: Driver, standing: _Standing, verdict: Verdict, now: float) -> None:
        unshown = None if standing.error else driver.unshown(standing.writes)
        fault = standing.error or unshown or (verdict.disobedience and self._port.words(verdict.disobedience))
        standing.is_confirmed = not fault and verdict.is_evidence
        if standing.is_confirmed:
            self._retries = 0
            self.failure = None
        if not fault:
            standing.doubted_since = None
            return
        if standing.doubted_since is None:
            standing.doubted_since = now
        patience = driver.binding.recipe.confirm_seconds
        if standing.error:
            patience = WRITE_AGAIN_SECONDS
        elif unshown:
            patience = max(patience, verdict.poll_seconds + CUT_SECONDS)
        elif not verdict.is_evidence:
            return
        if now - standing.doubted_since < patience:
            return
        if self._retries >= RETRIES:
            await self._back_off(str(fault), now)
            return
        LOGGER.debug("Sending %s its command again: %s", self.name, fault)
        await self._send(driver, standing, again=not isinstance(standing.error, BLAMELESS))
        standing.doubted_since = now
        if self._standing and not isinstance(standing.error, BLAMELESS):
            self._retries += 1

    async def _back_off(self, fault: str, now: float) -> None:
        self.failure = ProblemError("control_failed", name=self.name, error=fault)
        self._timers.backed_off_until = now + BACK_OFF_SECONDS
        LOGGER.warning("%s", self.failure)
        await self._hand_back(Why.FAILED)

    def _writes(self, driver: Driver, command: Command) -> list[Write]:
        way_back = self._restorer.way_back
        return [*driver.take_over(way_back), *driver.writes(command, way_back)]

    async def _send(
        self, driver: Driver, standing: _Standing, *, again: bool = False, renew: bool = False
    ) -> None:
        standing.sent_at = dt_util.utcnow().timestamp()
        standing.is_outdated = False
        is_start = False
        try:
            is_start = await self._port.async_note_start(standing.command)
            await self._take(driver, standing.command)
            standing.writes = self._writes(driver, standing.command)
            standing.error = None
            await self._restorer.async_apply(standing.writes, again=again or is_start, renew=renew)
        except WriteError as error:
            LOGGER.debug("The command for %s could not be written: %s", self.name, error)
            standing.error = error
            await self._fall_back(driver, standing.command)
        if is_start:
            await self._port.async_note_result(standing.error)
        if is_start and self._port.must_stay_as_it_is:
            self.failure = None
            self._standing = None
            await self._hand_back(Why.NOTHING_TO_DO)

    async def _fall_back(self, driver: Driver, failed: Command) -> None:
        fallback = self._port.fallback
        if fallback is None or fallback == failed or self._hold is not _Hold.EVERYTHING:
            return
        # The second try leaves out the entities that only hold the owner's values, as one may be the fault.
        for way_back in (self._restorer.way_back, ()):
            with suppress(WriteError):
                await self._restorer.async_apply(driver.writes(fallback, way_back))
                return

    async def _take(self, driver: Driver, command: Command) -> None:
        """Store the way back before any write, and raise if it is not known to be on disk."""
        restorer = self._restorer
        usual = replace(command, target_c=self._port.usual_c(command))
        if self._hold is _Hold.NOTHING:
            if not restorer.way_back:
                driver.require_free()
            self._note_phase_change(driver)
            await restorer.async_take(driver.way_back(late=False, usual=usual))
            self._hold = _Hold.EARLY_ENTITIES
        if self._hold is _Hold.EARLY_ENTITIES:
            if any(driver.binding.role(name).late for name in driver.binding.entities):
                await restorer.async_apply(driver.take_over(restorer.way_back))
                await restorer.async_take(driver.way_back(late=True, usual=usual))
            self._hold = _Hold.EVERYTHING

    # Giving back.

    async def _hand_back(self, reason: Why | Cause, *, last_chance: bool = False) -> None:
        command = self.command
        if self._standing:
            self._tell(None, reason)
        self._standing = None
        self._hold = _Hold.NOTHING
        self._retries = 0
        if self._port.must_stay_as_it_is:
            await self._restorer.async_abandon()
        try:
            if self._is_drawing(command) and await self._is_stopping_first(last_chance=last_chance):
                return
        except Exception:  # noqa: BLE001  The fault that a device is given back for must not prevent that.
            LOGGER.debug("%s is given back without being stopped first", self.name, exc_info=True)
        self._timers.stopping_since = None
        await self._restorer.async_give_back(last_chance=last_chance)

    def _is_drawing(self, standing: Command | None) -> bool:
        """Without a driver there are no settings to name a power sensor, so it may be."""
        if not self._restorer.way_back:
            return False
        return self.driver is None or is_flowing(self._port.measure_kw(), standing)

    def _note_phase_change(self, driver: Driver) -> None:
        """Keep with the way back what it takes to change a charger's phases when there is no driver."""
        self._handover.stop = []
        self._handover.phases = []
        if driver.binding.switches_phases:
            with suppress(WriteError):
                self._handover.stop = driver.writes(WAIT, ())
                self._handover.phases = [
                    write for one in (True, False) for write in driver.phase_writes(one_phase=one)
                ]

    async def _is_stopping_first(self, *, last_chance: bool) -> bool:
        """Phases are not switched under load. So stop a charge first, and tell whether to wait for that."""
        restorer = self._restorer
        if self.driver:
            self._note_phase_change(self.driver)
        keys = {write.key for write in self._handover.phases}
        changes_phases = any(
            write.key in keys and not write.is_in_effect(self._hass) for write in restorer.way_back
        )
        # After a crash, a stale state may hide the change until the way back has begun.
        owed = {write.key for write in restorer.way_back}
        may_stop_late = not self._has_stopped_late and all(write.key in owed for write in self._handover.stop)
        is_late = restorer.returning_since is not None and self._timers.stopping_since is None
        if not changes_phases or (is_late and not may_stop_late):
            return False
        self._has_stopped_late = self._has_stopped_late or is_late
        now = self._now()
        if self._timers.stopping_since is None:
            self._timers.stopping_since = now
        try:
            await restorer.async_apply(self._handover.stop)
        except WriteError:
            return False
        if last_chance:
            await self._await_stop()
            return False
        return now - self._timers.stopping_since < STOP_WITHIN_SECONDS

    async def _await_stop(self) -> None:
        stopped = asyncio.Event()

        @callback
        def look(_: object = None) -> None:
            if not self._is_drawing(None):
                stopped.set()

        unwatch = async_track_state_change_event(self._hass, self._port.power_entity or (), look)
        try:
            look()
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), LAST_STOP_SECONDS)
        finally:
            unwatch()

    # Telling.

    def _tell(self, command: Command | None, reason: Why | Cause) -> None:
        self.reason = reason
        self._report(command, reason)

    def _problems(self, now: float) -> Iterator[ProblemError]:
        if self.failure:
            yield self.failure
        if self._restorer.is_stuck:
            yield ProblemError("hand_back_failed", name=self.name, error=self._restorer.obstacle)
        if self._standing and isinstance(away := self._standing.error, AwayError):
            if away.is_unset:
                yield ProblemError("setting_unknown", entity=away.entity_id)
            else:
                yield ProblemError("sensor_unavailable", entity=away.entity_id)
        yield from self._port.control_problems(now)
