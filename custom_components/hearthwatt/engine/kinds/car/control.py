"""The controller of a car's charger."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf

from ...control.controller import Controller, Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.power_track import Draw, is_overdrawn
from ...control.signals import STRAY_KW, WAIT, Command, is_flowing
from ...control.snapshot import Reading
from ...control.worth import is_worth_a_write
from ...plan import Intent, Reason, because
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
    is_level_measured: bool = False
    """Its level is from the car's own sensor."""
    is_shielded: bool = False
    """Home batteries may not supply it."""
    told_kw: float = 0
    phases_shown: Collection[bool] = ()
    """The values of `one_phase` that the charger's entities show to be set."""

    @property
    def shielded_kw(self) -> float:
        """What home batteries may not supply. With no measurement, that is what it was told."""
        return max(self.told_kw if self.power_kw is None else self.power_kw, 0) * self.is_shielded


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
    is_untaken: bool = False
    """Its sensor has had time to show the charge, and shows none."""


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
    is_known_to_take: bool = False
    """In this visit it has been seen to charge, or has come as full, so a stop is probably its own choice."""
    ignores_current: bool = False
    """The charger has taken more than it was offered, time and again."""
    request_count: int = 0
    is_plan_owed: bool = False
    """Something was asked that the plan did not know of."""
    price_side: int = 0
    """Whether the price was last far above what a kWh is worth to the car, or far below it."""
    sun_differs_since: float | None = None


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
        """Whether a charge has gone untaken for so long that even a slow charger would have begun it."""
        delay_seconds = self.confirm_seconds - USUAL_START_SECONDS
        offer = state.offer
        return offer is not None and offer.is_untaken and now - offer.made_at >= delay_seconds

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

        claim = rules.claim_of(reading.car, wanted, situation.power_kw, self.phases, situation.track.share)
        return Proposal(replace(state, claimed=wanted), claim, why, cause)

    def after_guard(
        self, state: CarState, granted: Command | None, situation: Situation[CarReading]
    ) -> Outcome[CarState]:
        """Stop the charge before its phases change, and repeat a start that may have been lost."""
        now = situation.time
        standing = situation.actuator.command
        is_drawing = is_flowing(situation.reading.power_kw, standing)
        # A stop counts only once a sensor has shown it.
        may_draw = is_drawing or (situation.reading.power_kw is not None and not situation.track.has_changed)
        one_phase = state.one_phase if standing else None

        aimed = command = granted
        is_switching = _is_refused_too_soon(state, granted, standing, is_in_doubt=situation.is_in_doubt)
        if is_switching:
            aimed = state.claimed
            command = WAIT
        elif granted and _changes_phases(granted, one_phase, situation.reading):
            is_switching = may_draw or standing != WAIT
            if is_switching:
                command = WAIT
            else:
                one_phase = granted.one_phase

        aim = state.aim if aimed == state.aim.command else Aim(aimed, now)
        offer, resend = self._offer(state.offer, command, situation)
        state = replace(
            state,
            aim=aim,
            offer=offer,
            one_phase=one_phase,
            is_known_to_take=_is_known_to_take(state, situation),
            ignores_current=situation.track.ignores_offers(now),
        )
        return Outcome(state, command, resend=resend and not is_drawing, is_switching=is_switching)

    def draw(self, command: Command | None) -> Draw:
        """A stop leaves the phases as they were."""
        if command is None:
            return Draw(phases=self.phases)
        phases = (1 if command.one_phase else self.phases) if command.power_kw else None
        return Draw(command.draw_kw, is_offer=True, phases=phases)

    def disobedience(
        self, state: CarState, command: Command, situation: Situation[CarReading]
    ) -> Reason | None:
        """A car may take less than it is offered, but takes nothing only if it has had enough."""
        reading = situation.reading
        power_kw = reading.power_kw
        is_idle = command.intent is Intent.CHARGE and power_kw is not None and power_kw <= STRAY_KW
        soc = reading.soc if reading.is_level_measured else None
        if (
            is_idle
            and soc is not None
            and rules.must_take(reading.car, soc, has_taken=state.is_known_to_take)
        ):
            return because("takes_nothing", percent=100 * soc)
        if power_kw is not None and is_overdrawn(command.draw_kw, power_kw):
            return because("takes_too_much", kw=power_kw, told_kw=max(command.draw_kw, 0))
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
            reading.power_kw,
            snapshot.grid_kw,
            snapshot.battery_kw,
            reading.is_full,
        )
        demand = rules.demand_of(reading.car, situation.current, situation.key, readings, aimed, now)
        price_side = rules.price_side(reading.car, situation.current, situation.key)
        # Like a request, its plan and a price that has just become extreme wait for no rest and no pause.
        is_planned = situation.current is not None
        is_pressed = (
            was_asked or (state.is_plan_owed and is_planned) or price_side not in (0, state.price_side)
        )
        contactor, wanted = state.contactor.step(reading.car, demand, aimed, now, asked=is_pressed)

        cause = None
        if budget.is_spent and not was_asked:
            cause = Cause.WRITES_SPENT
        elif situation.current is None and demand.urge is not rules.Urge.NOW:
            cause = Cause.NO_PLAN
        differs_since = None
        if aimed and wanted.power_kw and not was_asked:
            # The sun can wait for the next write, and a target cannot.
            longest = inf if demand.urge is rules.Urge.SUN else LONGEST_PAUSE_SECONDS
            pause_seconds = max(budget.pause_seconds(now, longest), SHORTEST_PAUSE_SECONDS)
            must_stay = now - state.aim.set_at < pause_seconds and not is_pressed
            if demand.urge is rules.Urge.SUN and wanted != aimed and aimed.power_kw:
                differs_since = now if state.sun_differs_since is None else state.sun_differs_since
                change_kw = wanted.power_kw - aimed.power_kw
                must_stay = must_stay or not is_worth_a_write(change_kw, differs_since, situation)
            if budget.is_spent or must_stay:
                wanted = aimed
            else:
                differs_since = None
        state = replace(
            state,
            contactor=contactor,
            request_count=situation.actuator.request_count,
            is_plan_owed=(was_asked or state.is_plan_owed) and not is_planned,
            price_side=price_side,
            sun_differs_since=differs_since,
        )
        return state, wanted, demand.why, cause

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
        is_untaken = not is_flowing(situation.reading.power_kw, command)
        if is_untaken != offer.is_untaken:
            offer = replace(offer, is_untaken=is_untaken)
        is_overdue = (
            situation.time - offer.made_at >= self.confirm_seconds and situation.track.awaited is None
        )
        if is_overdue and command == actuator.command and not offer.was_repeated:
            return replace(offer, was_repeated=True), True
        return offer, False


def _is_known_to_take(state: CarState, situation: Situation[CarReading]) -> bool:
    reading = situation.reading
    if not reading.plugged:
        return False
    came_full = reading.is_full and not situation.planner.has_planned
    return state.is_known_to_take or came_full or (situation.track.measured_kw or 0) > STRAY_KW


def _is_refused_too_soon(
    state: CarState, granted: Command | None, standing: Command | None, *, is_in_doubt: bool
) -> bool:
    """A change of phases begins with a stop. Only once the meter shows that stop is a lack of room final."""
    claimed = state.claimed
    if not (granted and claimed and standing) or claimed.one_phase in (None, granted.one_phase):
        return False
    if standing.intent is Intent.CHARGE:
        return granted == WAIT and standing.one_phase != claimed.one_phase
    is_under_way = state.aim.command is not None and state.aim.command.one_phase == claimed.one_phase
    return is_under_way and is_in_doubt


def _changes_phases(command: Command, one_phase: bool | None, reading: CarReading) -> bool:
    """What was last sent counts before what the entities show, as those may be late."""
    if command.one_phase is None:
        return False
    if one_phase is not None:
        return command.one_phase != one_phase
    return command.one_phase not in reading.phases_shown
