"""What the controllers of buildings, tanks and heat sources share.

Each only nudges the device's own controller. Whenever too little is known the device is given back, so
that its own controller keeps the home warm.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf

from ...control.controller import Controller, Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.guard import Claim
from ...control.signals import Command, Now
from ...control.snapshot import ActuatorView, Holder, Reading
from ...plan import Intent
from . import rules
from .model.building import Building
from .model.cycling import Cycling
from .model.tank import Tank

# What a driver does in place of an intent that it lacks.
INSTEAD = {Intent.HYGIENE: Intent.BOOST, Intent.BOOST: Intent.NORMAL, Intent.REDUCE: Intent.NORMAL}
# It may be our own command that makes a sensor go away, so a device is not taken again at once.
AFTER_LOSS_SECONDS = 1800
# A thermostat stops a little short of its set point.
BACK_WITHIN_K = 0.3


@dataclass(frozen=True, slots=True, kw_only=True)
class SinkReading(Reading):
    """The reading of a building or a tank."""

    temperature_c: float | None
    is_off: bool = False
    """Its owner has switched its thermostat off."""
    is_cooling: bool = False
    is_frozen: bool = False
    """Its thermometer has stopped reporting changes."""
    bias_k: float = 0
    """What a set point needs on top, since the thermostat reads differently from the thermometer."""
    risks_frost: bool = False
    """These are rooms that are near freezing, or of unknown temperature."""
    thermostat_reads_cold: bool = False
    """The rooms' thermostat measures far less than their lowest temperature."""
    is_unsteered: bool = False
    """The plan took it to follow its own thermostat."""
    hygiene_c: float | None = None
    """The temperature of a tank's hygiene run, while one may begin or is under way."""
    is_in_hygiene: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class SourceReading(Reading):
    """The reading of a source of heat. The power of a CHP is negative while it runs."""

    is_measured: bool = True
    is_running: bool | None = None
    switched_at: datetime | None = None
    """When it last went on or off."""
    block_ended_at: float = -inf
    """When its last long block ended, as far as that was stored."""


@dataclass(frozen=True, slots=True)
class Need:
    """How badly one building or tank needs heat."""

    is_short: bool
    """It is far outside its limit now."""
    is_catching_up: bool
    """It has been that far outside, and is not back yet."""
    is_in_hygiene: bool

    @property
    def is_urgent(self) -> bool:
        """Whether no source is to be held back."""
        return self.is_catching_up or self.is_in_hygiene


@dataclass(frozen=True, slots=True)
class HeatState:
    """What is remembered of one device of heat."""

    needs: dict[str, Need] = field(default_factory=dict)
    """Those of the sinks that the device serves, as they were last judged."""
    is_judging: bool = False
    """Whether those needs are from this tick."""
    lost_until: float = -inf
    block_ended_at: float = -inf
    request_count: int = 0
    storing: Command | None = None
    """The command of a sink that has asked the guard for room to store heat."""


@dataclass(frozen=True, kw_only=True)
class HeatController[R: Reading](Controller[HeatState, R]):
    """Checks that enough is known to steer heat, and leaves the rest to a subclass."""

    intents: Collection[Intent] = tuple(Intent)
    """Those that its driver can send."""

    def initial_state(self) -> HeatState:
        """Nothing holds back its first command."""
        return HeatState()

    def step(self, state: HeatState, situation: Situation[R]) -> Proposal[HeatState]:
        """Go through the cases in order: no plan, a lost device, no writes left, and the plan."""
        actuator = situation.actuator
        lost_until = state.lost_until if actuator.request_count == state.request_count else -inf
        is_lost = self._is_blind(situation) or not actuator.is_reachable
        if is_lost and actuator.command:
            lost_until = max(lost_until, situation.time + AFTER_LOSS_SECONDS)
        state = HeatState(state.needs, False, lost_until, state.block_ended_at, actuator.request_count)

        cause = None
        if situation.is_starting:
            return Proposal(state, None, Why.AWAITING_PLAN)
        if situation.planner.now is None:
            cause = Cause.NO_PLAN
        elif is_lost or situation.time < lost_until:
            cause = Cause.DEVICE_LOST
        elif actuator.budget.is_spent:
            cause = Cause.WRITES_SPENT
        elif now := situation.now:
            cause = None if situation.cause is Cause.VOLTAGE_HIGH else situation.cause
            if proposal := self._planned(state, situation, now, cause):
                return proposal
        return Proposal(state, self._unplanned_claim(), Why.NOTHING_TO_DO, cause)

    def after_guard(
        self, state: HeatState, granted: Command | None, situation: Situation[R]
    ) -> Outcome[HeatState]:
        """A device that Hearthwatt no longer holds judges no needs."""
        if state.is_judging and situation.actuator.holder is not Holder.HEARTHWATT:
            state = replace(state, is_judging=False)
        return Outcome(state, granted)

    @abstractmethod
    def _is_blind(self, situation: Situation[R]) -> bool:
        """Whether a sensor is missing that steering the device depends on."""

    @abstractmethod
    def _planned(
        self, state: HeatState, situation: Situation[R], now: Now, cause: Cause | None
    ) -> Proposal[HeatState] | None:
        """Follow the plan, unless that plan no longer fits the device."""

    def _unplanned_claim(self) -> Claim | None:
        return None

    def _possible(self, command: Command) -> Command:
        while command.intent not in self.intents:
            command = replace(command, intent=INSTEAD[command.intent])
        return command


def judge_need(before: Need | None, key: str, reading: SinkReading, now: Now, moment: float) -> Need:
    """A sink is urgent from when it is far outside its limit until it is back, and in a hygiene run."""
    sink = now.case.devices[key]
    assert isinstance(sink, Building | Tank)
    assert reading.temperature_c is not None
    is_short = rules.is_urgent(sink, now, reading.temperature_c, moment)
    is_catching_up = is_short or (
        before is not None
        and before.is_catching_up
        and rules.in_hand_k(sink, now, reading.temperature_c, moment) < -BACK_WITHIN_K
    )
    begins_hygiene = (
        reading.hygiene_c is not None and now.plan.devices[key].intents[now.step] is Intent.HYGIENE
    )
    return Need(is_short, is_catching_up, reading.is_in_hygiene or begins_hygiene)


def is_comfortable(key: str, reading: SinkReading, need: Need, now: Now, moment: float) -> bool:
    """Whether a sink is within its limits, so that its heat can wait."""
    sink = now.case.devices[key]
    assert isinstance(sink, Building | Tank)
    assert reading.temperature_c is not None
    return not need.is_urgent and rules.in_hand_k(sink, now, reading.temperature_c, moment) >= 0


def judged_need(key: str, states: Iterable[object]) -> Need | None:
    """What any controller among these states has just found one sink to need."""
    judging = (state for state in states if isinstance(state, HeatState) and state.is_judging)
    return next((state.needs[key] for state in judging if key in state.needs), None)


def why_of(needs: Iterable[Need]) -> Why:
    """The reason for a command, given the needs of the sinks that it serves."""
    urgent = [need for need in needs if need.is_urgent]
    if not urgent:
        return Why.PLAN
    return Why.HYGIENE if any(need.is_in_hygiene for need in urgent) else Why.COMFORT


def standing_of(actuator: ActuatorView) -> rules.Sent | None:
    """The standing command with its time, as the rules take it."""
    return rules.Sent(actuator.command, actuator.since) if actuator.command else None


def as_it_runs(source: Cycling, reading: Reading | None) -> Cycling:
    """A plan is up to five minutes old, and a compressor may have started since."""
    if not isinstance(reading, SourceReading):
        return source
    if (source.running, source.since) == (reading.is_running, reading.switched_at):
        return source
    return replace(source, running=reading.is_running, since=reading.switched_at)
