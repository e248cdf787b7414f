"""The controller of a home battery."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from math import inf

from ...control.controller import Controller, Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.guard import Claim
from ...control.power_track import Draw
from ...control.signals import DWELL_SECONDS, FOLLOW, STRAY_KW, Command
from ...control.snapshot import Holder, Reading
from ...control.worth import is_pressing, write_kwh
from ...plan import Intent, Reason, because
from . import rules
from .balance import Peer, Readings
from .model import Battery, Order

# What caused a cut often comes back, as a hob does. So the power stays down for this long.
AFTER_CUT_SECONDS = 60
# As writes run short, that grows up to this.
LONGEST_AFTER_CUT_SECONDS = 900


@dataclass(frozen=True, slots=True, kw_only=True)
class BatteryReading(Reading):
    """The reading of a home battery. Its `soc` is None while the level cannot be believed."""

    order: Order | None = None
    """What a person has asked for, which comes before the plan."""

    @property
    def battery_kw(self) -> float:
        """Its measured power, or nothing without a measurement."""
        return self.power_kw or 0


@dataclass(frozen=True, slots=True)
class BatteryState:
    """What is remembered of one battery."""

    intent_since: float = -inf
    cut_at: float = -inf
    stores_clipped: bool = False


@dataclass(frozen=True, kw_only=True)
class BatteryController(Controller[BatteryState, BatteryReading]):
    """Forces the battery where the plan does, and otherwise decides who balances the house.

    Without a plan it gives the battery back, except to keep an override or the lowest level, or to keep
    the battery out of a car.
    """

    battery: Battery
    phases: int = 1
    intents: Collection[Intent] = tuple(Intent)
    """Those that its driver can send."""
    no_charge_idles: bool = False

    def initial_state(self) -> BatteryState:
        """Nothing holds back its first command."""
        return BatteryState()

    def step(self, state: BatteryState, situation: Situation[BatteryReading]) -> Proposal[BatteryState]:
        """Go through the cases in order: a lost battery, a request or the plan, and a fault of the grid."""
        standing = situation.actuator.command
        readings = self._readings(state, situation)
        if readings is None or situation.actuator.budget.is_spent:
            choice = rules.ramping(rules.Choice(FOLLOW), self.battery, standing)
            claim = self._claim(choice, state, situation) if choice.forced else None
            return Proposal(state, claim, Why.FAULT, Cause.WRITES_SPENT if readings else Cause.DEVICE_LOST)

        choice, why = self._choice(state, readings, situation)
        if choice.stores_clipped != state.stores_clipped:
            state = replace(state, stores_clipped=choice.stores_clipped)
        cause = situation.cause
        exports = any(each and each.intent is Intent.EXPORT for each in (choice.forced, standing))
        if cause is Cause.VOLTAGE_HIGH and not exports:
            cause = None
        is_unplanned = situation.now is None and situation.reading.order is None
        if is_unplanned and situation.is_starting:
            return Proposal(state, None, Why.AWAITING_PLAN, cause)
        if is_unplanned:
            cause = cause or Cause.NO_PLAN
        if cause:
            choice = rules.ramping(choice, self.battery, standing)
        if is_unplanned and choice == rules.Choice(FOLLOW):
            return Proposal(state, None, why, cause)
        return Proposal(state, self._claim(choice, state, situation), why, cause)

    def after_guard(
        self, state: BatteryState, granted: Command | None, situation: Situation[BatteryReading]
    ) -> Outcome[BatteryState]:
        """Follow the house in place of an intent that the driver lacks, and note cuts and changes."""
        if granted is None:
            return Outcome(state, None)
        command = granted if granted.intent in self.intents else FOLLOW
        standing = situation.actuator.command
        if standing and command.power_kw < standing.power_kw:
            state = replace(state, cut_at=situation.time)
        if standing is None or standing.intent is not command.intent:
            state = replace(state, intent_since=situation.time)
        return Outcome(state, command)

    def draw(self, command: Command | None) -> Draw:
        """Unless it is forced, it keeps the meter at zero as far as its mode allows."""
        if command and command.power_kw:
            return Draw(command.draw_kw, is_offer=True, phases=self.phases)
        intent = command.intent if command else Intent.FOLLOW
        is_held = intent is Intent.HOLD or (intent is Intent.NO_CHARGE and self.no_charge_idles)
        highest_kw = 0 if intent is Intent.NO_CHARGE else self.battery.charge_kw
        return Draw(span_kw=(0 if is_held else -self.battery.discharge_kw, highest_kw))

    def disobedience(
        self, state: BatteryState, command: Command, situation: Situation[BatteryReading]
    ) -> Reason | None:
        """Compare the measured power with the command."""
        reading = situation.reading
        if reading.soc is None:
            return None
        if not rules.disobeys(command, Readings(reading.soc, reading.power_kw, situation.snapshot.meter_kw)):
            return None
        power_kw = reading.battery_kw
        if power_kw > STRAY_KW:
            return because("charges_instead", kw=power_kw)
        return (
            because("discharges_instead", kw=-power_kw) if power_kw < -STRAY_KW else because("rests_instead")
        )

    def _choice(
        self, state: BatteryState, readings: Readings, situation: Situation[BatteryReading]
    ) -> tuple[rules.Choice, Why]:
        standing = situation.actuator.command
        if now := situation.now:
            choice = rules.steer(now, situation.key, readings, standing, stores_clipped=state.stores_clipped)
            planned = now.plan.devices[situation.key].intents[now.step]
            why = Why.PLAN if (choice.forced or choice.unforced).intent is planned else Why.BALANCE
            why = Why.CLIPPING if choice.stores_clipped else why
        else:
            choice = rules.unplanned(self.battery, readings, standing)
            why = Why.LEVEL
        if order := situation.reading.order:
            ordered = rules.overruled(choice, order, self.battery, readings.soc, standing)
            # A hold lets a planned charge go on, and is not the reason for that.
            keeps_charge = ordered.forced is not None and ordered.forced is choice.forced
            return ordered, why if ordered is choice or keeps_charge else Why.REQUEST
        return choice, why

    def _claim(
        self, choice: rules.Choice, state: BatteryState, situation: Situation[BatteryReading]
    ) -> Claim:
        standing = situation.actuator.command
        claim = rules.claim_of(choice, self.battery, situation.reading.power_kw, standing)
        is_paced = bool(standing and standing.power_kw) and situation.is_paced
        pause_seconds = situation.actuator.budget.pause_seconds(situation.time, LONGEST_AFTER_CUT_SECONDS)
        may_rise = not is_paced and situation.time - state.cut_at >= max(AFTER_CUT_SECONDS, pause_seconds)
        if not may_rise and choice.forced and (now := situation.now):
            change_kw = choice.forced.draw_kw - (standing.draw_kw if standing else 0)
            may_rise = is_pressing(
                now, change_kw, rules.gain_per_kwh(now, situation.key, choice.forced.intent)
            )
        return claim._replace(phases=self.phases, may_rise=may_rise, stops_freely=True)

    def _readings(self, state: BatteryState, situation: Situation[BatteryReading]) -> Readings | None:
        own = situation.reading
        if own.soc is None:
            return None
        now = situation.now
        peers = {}
        shielded_kw = 0.0
        yielding_kw = 0.0
        for key, other in situation.snapshot.readings.items():
            shielded_kw += other.shielded_kw
            if other.shielded_kw and situation.snapshot.actuators[key].holder is Holder.HEARTHWATT:
                yielding_kw += other.shielded_kw
            is_peer = isinstance(other, BatteryReading) and key != situation.key
            if is_peer and now and key in now.plan.devices and None not in (other.soc, other.power_kw):
                peers[key] = Peer(other.soc or 0, other.battery_kw)
        dwell_seconds = max(DWELL_SECONDS, situation.actuator.budget.pause_seconds(situation.time))
        return Readings(
            own.soc,
            own.power_kw,
            situation.snapshot.meter_kw,
            situation.time - state.intent_since >= dwell_seconds,
            peers,
            shielded_kw,
            self.no_charge_idles,
            situation.peak_kw,
            {key: other.power_kw for key, other in situation.snapshot.readings.items() if other.power_kw},
            situation.time - situation.actuator.since >= dwell_seconds,
            write_kwh(situation.actuator.budget),
            yielding_kw,
        )
