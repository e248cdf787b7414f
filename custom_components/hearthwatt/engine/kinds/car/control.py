"""The controller of a car's charger."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf

from ...control.controller import Controller, Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.signals import SEEN_WITHIN_SECONDS, WAIT, Command, is_flowing
from ...control.snapshot import Reading
from ...plan import Intent
from . import rules
from .model import Car, Mode

# Cars take a while to follow a current, and some end the charge if it changes too often.
SHORTEST_PAUSE_SECONDS = 60
# However few writes are left, a car that charges for a target waits no longer than this for the next.
LONGEST_PAUSE_SECONDS = 900
# A charger that is not slow starts within this long.
USUAL_START_SECONDS = 120
# A plan that is being solved is waited for this long.
AWAIT_SOLVE_SECONDS = 30


@dataclass(frozen=True, slots=True, kw_only=True)
class CarReading(Reading):
    """The reading of a car at its charger."""

    car: Car
    """Its mode and its targets now. Being held counts as the mode `off`."""
    plugged: bool | None
    is_full: bool = False
    """It is offered power and takes none."""
    power_reported_at: float | None = None
    battery_free_kw: float = 0
    """What it draws, as measured or else as told, if home batteries may not supply it."""
    phases_shown: Collection[bool] = ()
    """The values of `one_phase` that the charger's entities show to be set."""

    @property
    def shielded_kw(self) -> float:
        """What home batteries may not supply."""
        return self.battery_free_kw


@dataclass(frozen=True, slots=True)
class Aim:
    """The command that the guard last let through. While the phases are switched, the charger waits."""

    command: Command | None = None
    set_at: float = -inf


@dataclass(frozen=True, slots=True)
class Offer:
    """A charge that the charger has accepted. A car that takes nothing of it for long enough is full."""

    made_at: float
    was_repeated: bool = False


@dataclass(frozen=True, slots=True)
class CarState:
    """What is remembered of one charger."""

    contactor: rules.Contactor = field(default_factory=rules.Contactor)
    claimed: Command | None = None
    """What was last asked of the guard."""
    aim: Aim = field(default_factory=Aim)
    offer: Offer | None = None
    one_phase: bool | None = None
    """How the phases were last set, since the charger was taken."""
    drew_at: float = -inf
    request_count: int = 0


@dataclass(frozen=True, kw_only=True)
class CarController(Controller[CarState, CarReading]):
    """Takes the charger only while a car is plugged in."""

    phases: int = 3
    sets_current: bool = True
    confirm_seconds: float = USUAL_START_SECONDS
    """How long the charger may take to show a command."""
    import_kw: float = inf
    fuse_kw: float = inf

    def initial_state(self) -> CarState:
        """Nothing holds back its first command."""
        return CarState()

    def is_offering(self, state: CarState, now: float) -> bool:
        """Whether a charge has been on offer for so long that even a slow charger would have begun it."""
        delay_seconds = self.confirm_seconds - USUAL_START_SECONDS
        return state.offer is not None and now - state.offer.made_at >= delay_seconds

    def step(self, state: CarState, situation: Situation[CarReading]) -> Proposal[CarState]:
        """Decide on a current, ramp it down on a fault, and claim room for it."""
        reading = situation.reading
        if not reading.plugged:
            is_lost = reading.plugged is None and not situation.is_starting
            return Proposal(state, None, Why.NOTHING_TO_DO, Cause.DEVICE_LOST if is_lost else None)
        if self._awaits_plan(state, situation):
            wanted = state.aim.command
            why = Why.AWAITING_PLAN
            cause = None
        else:
            state, wanted, why, cause = self._wanted(state, situation)
        if wanted is None:
            return Proposal(state, None, why, cause)

        fault = situation.cause or (Cause.DEVICE_LOST if reading.power_kw is None else None)
        standing = situation.actuator.command
        if fault and (fault is not Cause.VOLTAGE_HIGH or wanted.intent is Intent.DISCHARGE):
            # Where nothing is measured only the lowest current is safe, and some chargers have none.
            may_go_on = fault in (Cause.METER_LOST, Cause.DEVICE_LOST) and self.sets_current
            charge = None if standing == WAIT else state.aim.command
            wanted = rules.ramping(reading.car, wanted, charge, stop=not may_go_on)
            cause = fault

        now_kw = self._power_kw(situation)
        if standing and (situation.unseen_kw or now_kw is None):
            now_kw = standing.draw_kw
        claim = rules.claim_of(reading.car, wanted, now_kw or 0, self.phases)
        state = replace(state, claimed=wanted)
        return Proposal(state, claim._replace(unseen_kw=situation.unseen_kw), why, cause)

    def after_guard(
        self, state: CarState, granted: Command | None, situation: Situation[CarReading]
    ) -> Outcome[CarState]:
        """Stop the charge before its phases change, and repeat a start that may have been lost."""
        now = situation.time
        standing = situation.actuator.command
        is_drawing = is_flowing(situation.reading.power_kw, standing)
        drew_at = now if is_drawing else state.drew_at
        one_phase = state.one_phase if standing else None

        aimed = command = granted
        is_switching = _is_refused_too_soon(state, granted, standing, now - drew_at)
        if is_switching:
            aimed = state.claimed
            command = WAIT
        elif granted and _changes_phases(granted, one_phase, situation.reading):
            is_switching = is_drawing or standing != WAIT
            if is_switching:
                command = WAIT
            else:
                one_phase = granted.one_phase

        aim = state.aim if aimed == state.aim.command else Aim(aimed, now)
        offer, resend = self._offer(state.offer, command, situation)
        state = CarState(state.contactor, state.claimed, aim, offer, one_phase, drew_at, state.request_count)
        return Outcome(state, command, resend=resend and not is_drawing, is_switching=is_switching)

    def disobedience(self, command: Command, situation: Situation[CarReading]) -> str | None:
        """A car may always take less than it is offered, so only more counts."""
        power_kw = situation.reading.power_kw
        if rules.disobeys(command, power_kw):
            return f"told to take {max(command.draw_kw, 0):.1f} kW, it takes {power_kw:.1f} kW"
        return None

    def _awaits_plan(self, state: CarState, situation: Situation[CarReading]) -> bool:
        """A start that the last plan had for this step is often gone from the next, and cannot be undone."""
        if situation.reading.car.mode in (Mode.NOW, Mode.OFF):
            return False
        if state.aim.command is None:
            return situation.awaits_plan and not self._needs_guard(situation)
        since = situation.planner.solving_since
        return situation.awaits_plan or (
            since is not None and 0 <= situation.time - since < AWAIT_SOLVE_SECONDS
        )

    def _needs_guard(self, situation: Situation[CarReading]) -> bool:
        """Whether a limit is at stake, which the guard can only keep with a charger that it has."""
        snapshot = situation.snapshot
        is_over = snapshot.grid_kw is not None and snapshot.grid_kw > min(self.import_kw, situation.peak_kw)
        connection = snapshot.connection
        return is_over or connection.dimmed or any(load_kw > self.fuse_kw for load_kw in connection.phase_kw)

    def _wanted(
        self, state: CarState, situation: Situation[CarReading]
    ) -> tuple[CarState, Command, Why, Cause | None]:
        """The command that the mode, the plan or the sun asks for, as often as the write budget allows."""
        reading = situation.reading
        snapshot = situation.snapshot
        now = situation.time
        aimed = state.aim.command
        budget = situation.actuator.budget
        was_asked = situation.actuator.request_count != state.request_count
        readings = rules.CarReadings(
            reading.soc or 0,
            self._power_kw(situation),
            snapshot.grid_kw,
            snapshot.battery_kw,
            reading.is_full,
        )
        demand = rules.demand_of(reading.car, situation.current, situation.key, readings, aimed, now)
        contactor, wanted = state.contactor.step(reading.car, demand, aimed, now, asked=was_asked)
        state = replace(state, contactor=contactor, request_count=situation.actuator.request_count)

        cause = None
        if budget.is_spent and not was_asked:
            cause = Cause.WRITES_SPENT
        elif situation.current is None and demand.urge is not rules.Urge.NOW:
            cause = Cause.NO_PLAN
        if aimed and wanted.power_kw and not was_asked:
            # The sun can wait for the next write, and a target cannot.
            longest = inf if demand.urge is rules.Urge.SUN else LONGEST_PAUSE_SECONDS
            pause_seconds = max(budget.pause_seconds(now, longest), SHORTEST_PAUSE_SECONDS)
            if budget.is_spent or now - state.aim.set_at < pause_seconds:
                wanted = aimed
        return state, wanted, demand.why, cause

    def _power_kw(self, situation: Situation[CarReading]) -> float | None:
        """A new command stands in for a sensor that has not reported since, as the meter is often faster."""
        reading = situation.reading
        actuator = situation.actuator
        if reading.power_kw is None or reading.power_reported_at is None or reading.is_full:
            return reading.power_kw
        is_young = situation.time - actuator.since < self.confirm_seconds
        is_unreported = is_young and reading.power_reported_at <= actuator.since
        if actuator.command and is_unreported and not actuator.has_failed:
            return actuator.command.draw_kw
        return reading.power_kw

    def _offer(
        self, offer: Offer | None, command: Command | None, situation: Situation[CarReading]
    ) -> tuple[Offer | None, bool]:
        """A lost start looks like a full car. So tell when to send it once more, before that is believed."""
        actuator = situation.actuator
        if (
            command is None
            or command.intent is not Intent.CHARGE
            or actuator.has_failed
            or actuator.is_retrying
        ):
            return None, False
        if offer is None:
            return Offer(situation.time), False
        is_overdue = situation.time - offer.made_at >= self.confirm_seconds
        if is_overdue and command == actuator.command and not offer.was_repeated:
            return replace(offer, was_repeated=True), True
        return offer, False


def _is_refused_too_soon(
    state: CarState, granted: Command | None, standing: Command | None, idle_seconds: float
) -> bool:
    """A change of phases begins with a stop. Only once the meter shows that stop is a lack of room final."""
    claimed = state.claimed
    if not (granted and claimed and standing) or claimed.one_phase in (None, granted.one_phase):
        return False
    if standing.intent is Intent.CHARGE:
        return granted == WAIT and standing.one_phase != claimed.one_phase
    is_under_way = state.aim.command is not None and state.aim.command.one_phase == claimed.one_phase
    return is_under_way and idle_seconds < SEEN_WITHIN_SECONDS


def _changes_phases(command: Command, one_phase: bool | None, reading: CarReading) -> bool:
    """What was last sent counts before what the entities show, as those may be late."""
    if command.one_phase is None:
        return False
    if one_phase is not None:
        return command.one_phase != one_phase
    return command.one_phase not in reading.phases_shown
