"""The controller of an appliance."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...control.controller import Controller, Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.power_track import Draw
from ...control.signals import WAIT, Command
from ...control.snapshot import Reading
from ...plan import Intent
from . import rules
from .model import Appliance
from .rules import Job

RUN = Command(Intent.RUN)


@dataclass(frozen=True, slots=True, kw_only=True)
class ApplianceReading(Reading):
    """The reading of an appliance, with the run that is at hand."""

    appliance: Appliance
    job: Job | None
    has_started: bool
    """A run that has no breaks is under way."""
    is_paused: bool = False
    """The plug of a programme is to stay off until its run starts."""


@dataclass(frozen=True, slots=True)
class ApplianceState:
    """How many requests the controller has acted on, and whether it has a say in the appliance's start."""

    request_count: int = 0
    is_driven: bool = False


@dataclass(frozen=True, kw_only=True)
class ApplianceController(Controller[ApplianceState, ApplianceReading]):
    """Starts a programme once and then leaves it alone. Any other load is switched throughout."""

    is_programme: bool = False
    phases: int = 1

    def initial_state(self) -> ApplianceState:
        """No request has been seen yet."""
        return ApplianceState()

    def step(self, state: ApplianceState, situation: Situation[ApplianceReading]) -> Proposal[ApplianceState]:
        """Decide whether the appliance should be on, and claim room for it if so."""
        reading = situation.reading
        actuator = situation.actuator
        if situation.awaits_plan and situation.is_starting and not reading.has_started:
            return Proposal(state, None, Why.AWAITING_PLAN)
        cause = None if situation.cause is Cause.VOLTAGE_HIGH else situation.cause
        if not (cause or situation.current or situation.awaits_plan):
            cause = Cause.NO_PLAN
        is_on = reading.has_started
        if reading.appliance.interruptible:
            is_on = actuator.command == RUN and not actuator.has_failed

        is_due, why = self._is_due(situation, cause, is_on=is_on)
        if not is_on and actuator.budget.is_spent:
            cause = Cause.WRITES_SPENT
            is_due = False
        was_asked = actuator.request_count != state.request_count
        if not is_on and reading.appliance.interruptible and situation.is_paced and not was_asked:
            is_due = False
        claim = rules.claim_of(reading.appliance, due=is_due, on=is_on, phases=self.phases)
        state = replace(state, request_count=actuator.request_count)
        return Proposal(state, claim._replace(can_wait=self._can_wait(situation)), why, cause)

    def after_guard(
        self, state: ApplianceState, granted: Command | None, situation: Situation[ApplianceReading]
    ) -> Outcome[ApplianceState]:
        """Drop the power, which was for the guard alone. A programme is held only while it is paused."""
        state = replace(state, is_driven=granted is not None)
        if granted is None:
            return Outcome(state, None)
        reading = situation.reading
        if self.is_programme and (reading.has_started or (granted == WAIT and not reading.is_paused)):
            return Outcome(state, None)
        # A run that has no breaks takes what its programme asks for, which only its sensor can tell.
        draw = Draw(granted.power_kw, is_offer=reading.appliance.interruptible, phases=self.phases)
        is_free = not (reading.appliance.interruptible or granted.power_kw)
        return Outcome(state, Command(granted.intent), Draw() if is_free else draw)

    def _can_wait(self, situation: Situation[ApplianceReading]) -> bool:
        """It cannot if it would be on even with no plan, for its deadline or its shortest run."""
        reading = situation.reading
        return not rules.is_due(reading.appliance, reading.job, (), situation.time)

    def _is_due(
        self, situation: Situation[ApplianceReading], cause: Cause | None, *, is_on: bool
    ) -> tuple[bool, Why]:
        reading = situation.reading
        job = reading.job
        if not reading.has_started and cause not in (None, Cause.NO_PLAN, Cause.METER_LOST):
            return False, Why.FAULT
        if situation.awaits_plan and is_on and job and reading.appliance.interruptible:
            return job.earliest <= situation.time, Why.AWAITING_PLAN
        now = None if cause else situation.current
        runs = now.plan.devices[situation.key].runs if now else ()
        is_due = rules.is_due(reading.appliance, job, runs, situation.time)
        is_planned = any(start - rules.SLACK_SECONDS <= situation.time < end for start, end in runs)
        return is_due, Why.DEADLINE if is_due and not (is_planned or is_on) else Why.PLAN
