"""The control of an appliance."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.const import STATE_ON
from homeassistant.util import dt as dt_util

from ..actuation.actuator import Control, ControlStatus, Running, Wiring
from ..actuation.interpreter import Driver
from ..actuation.writes import UnansweredError
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import WAIT, Command
from ..engine.kinds.appliance import rules
from ..engine.plan import Intent
from ..inputs.live import Live
from ..problems import ProblemError

RUN = Command(Intent.RUN)
# A load that a person has switched is left to them for this long.
YIELD_FOR = timedelta(hours=2)
# A programme that was started shows on its power sensor within this long.
SHOWS_WITHIN_SECONDS = 900


class ApplianceControl(Control):
    """A programme is started once and then left alone. Any other load is ours throughout."""

    def __init__(self, wiring: Wiring, key: str) -> None:
        super().__init__(wiring, key)
        self._tracker = wiring.coordinator.trackers.appliances[key]
        self._settings = self._tracker.settings
        self._is_program = self._settings.runs_as == "program"
        self._yields_until, self._requests = self._created_at, 0
        self._unseen_start: float | None = None

    @property
    def command(self) -> Command | None:
        """A programme counts as told to run until it ends."""
        return RUN if self._is_program and self.enabled and self._tracker.started else super().command

    @property
    def status(self) -> ControlStatus:
        """Who has the appliance."""
        status = super().status
        return ControlStatus.ACTIVE if status is ControlStatus.WAITING and self.command else status

    def _give_way(self) -> None:
        now, tracker = dt_util.utcnow(), self._tracker
        if not self._is_program:
            self._overridden, self._yields_until, self._requests = (
                self.enabled,
                now + YIELD_FOR,
                tracker.requests,
            )
        elif tracker.started is None and self._hass.states.is_state(
            self._settings.switch_entity or "", STATE_ON
        ):
            tracker.start(now.timestamp(), by_hand=True)
            self._coordinator.trackers.ledger.note()

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        tracker, moment = self._tracker, live.time
        asked = tracker.requests != self._requests
        self._overridden &= moment < self._yields_until and not asked
        if self._overridden:
            return None
        awaiting, planned = self._awaits_plan(moment), self._coordinator.now_for(self._key) is not None
        if awaiting and self._is_starting(moment) and not tracker.started:
            return None
        self._requests = tracker.requests
        self.cause = cause if cause is not Cause.VOLTAGE_HIGH else None
        self.cause = self.cause or (None if planned or awaiting else Cause.NO_PLAN)
        device, job = tracker.device(), tracker.job(moment.timestamp())
        on = tracker.told_on if device.interruptible else tracker.started is not None
        runs = tracker.planned if planned and not self.cause else ()
        due = rules.is_due(device, job, runs, moment.timestamp())
        if awaiting and on and job and device.interruptible:
            due = job.earliest <= moment.timestamp()
        if tracker.started is None and self.cause not in (None, Cause.NO_PLAN, Cause.METER_LOST):
            due = False
        if not on and not self._may_start(moment, asked=asked):
            due = False
        claim = rules.claim_of(device, due=due, on=on, phases=round(self._settings.phases))
        return replace(claim, unseen_kw=self._unseen_kw(moment))

    def _may_start(self, now: datetime, *, asked: bool) -> bool:
        if self.budget.is_spent:
            self.cause = Cause.WRITES_SPENT
            return False
        if self._settings.runs_as != "hours" or asked or self._running is None:
            return True
        return now - self._running.since >= self.budget.pause(now)

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        tracker, risen_kw = self._tracker, command.power_kw if command else 0
        tracker.driven = command is not None
        # The power was for the guard alone.
        command = command and Command(command.intent)
        idle = command == WAIT and not (tracker.record.paused and self._settings.switch_entity)
        if self._is_program and (tracker.started or idle):
            command = None
        starts = command == RUN and not tracker.told_on
        await super()._carry_out(command, live)
        if starts:
            self._risen_kw, self._risen_at = risen_kw, live.time
        running = self._running
        tracker.told_on = running is not None and running.command == RUN and not running.error

    async def _send(
        self, driver: Driver, running: Running, *, again: bool = False, renew: bool = False
    ) -> None:
        """A start is on disk before it is sent, so that no crash can cause a second."""
        tracker, ledger, record = self._tracker, self._coordinator.trackers.ledger, self._tracker.record
        if running.command != RUN or self._settings.runs_as == "hours" or tracker.started:
            await super()._send(driver, running, again=again, renew=renew)
            return
        before, now = replace(record), dt_util.utcnow().timestamp()
        tracker.start(now)
        await ledger.async_save()
        await super()._send(driver, running, again=True)
        if running.error and not isinstance(running.error, UnansweredError):
            record.jobs, record.used, record.paused = before.jobs, before.used, before.paused
            await ledger.async_save()
        elif self._is_program:
            self._unseen_start, self._failure = now if self._settings.power_entity else None, None
            await self._hand_back()

    async def _hand_back(self, *, last_chance: bool = False) -> None:
        # Its switch stays on, whatever it was before: a programme must never lose its power.
        if self._is_program and self._tracker.started and self._custody.way_back:
            await self._custody.async_abandon()
        await super()._hand_back(last_chance=last_chance)

    def _problems(self, now: datetime) -> Iterator[ProblemError]:
        yield from super()._problems(now)
        if self._unseen_start and (self._tracker.active_at > self._unseen_start or not self.enabled):
            self._unseen_start = None
        if self._unseen_start and now.timestamp() - self._unseen_start >= SHOWS_WITHIN_SECONDS:
            yield ProblemError("run_not_seen", name=self._name)
