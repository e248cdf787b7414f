"""One tick of control for a whole home: every controller proposes, one guard decides.

`step` is a pure function. The live loop, the backtest, the savings and the benchmarks all call it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from .clock import shifted
from .controller import Controller, Outcome, Proposal, Situation, Stage, Why
from .failsafe import Cause, GridHealth, GridLimits
from .guard import Claim, Headroom, guard
from .peak import allowed_kw
from .signals import SEEN_WITHIN_SECONDS, Command
from .snapshot import Holder, PlanView, Snapshot

# A meter that says nothing for this long while a power is forced has frozen.
SILENT_SECONDS = 360
# A device stays as it is for at most this long while its plan is being made.
AWAIT_PLAN_SECONDS = 300

_NOT_OURS = {
    Holder.OWNER: (Stage.WATCHING, Why.SWITCHED_OFF),
    Holder.PERSON: (Stage.MANUAL, Why.MANUAL),
    Holder.NOBODY: (Stage.BACKED_OFF, Why.FAILED),
}


@dataclass(frozen=True, kw_only=True)
class Site:
    """The settings of a home that control needs: its connection, and a controller for each device."""

    controllers: Mapping[str, Controller[Any, Any]]
    import_kw: float
    export_kw: float
    export_solar_only: bool = False
    fuse_kw: float = inf
    dimmed_kw: float = inf
    grid_limits: GridLimits = field(default_factory=GridLimits)
    has_meter: bool = True
    measured_phases: int = 0
    apart: Collection[str] = ()
    """The devices that have a meter of their own."""
    checks_obedience: bool = True
    """Simulated devices always obey, so a backtest saves the time."""


@dataclass(frozen=True, slots=True)
class DeviceState:
    """What is remembered of one device: its controller's own state, and what all kinds share."""

    own: Any
    risen_kw: float = 0.0
    risen_at: float = -inf
    unplanned_since: float | None = None


@dataclass(frozen=True, slots=True)
class SiteState:
    """What one tick leaves for the next."""

    started_at: float
    ticked_at: float
    devices: dict[str, DeviceState] = field(default_factory=dict)
    grid: GridHealth = field(default_factory=GridHealth)
    forcing_since: float | None = None
    frozen_report: float | None = None
    """The time of the meter's last report, once it counts as frozen."""

    @classmethod
    def starting(cls, now: float) -> SiteState:
        """The state before the first tick."""
        return cls(now, now)


@dataclass(frozen=True, slots=True)
class Decision:
    """What one device is to be told, and why. With no command, it is given back."""

    command: Command | None
    stage: Stage
    why: Why
    cause: Cause | None = None
    resend: bool = False
    disobedience: str | None = None
    """How the measurements contradict the standing command."""
    error: Exception | None = None
    """What its controller raised."""

    @property
    def reason(self) -> Why | Cause:
        """The fault that limits the device, or else the controller's reason."""
        return self.cause if self.cause and self.why is not Why.GUARD else self.why


@dataclass(frozen=True, slots=True)
class SiteStep:
    """The result of one tick."""

    state: SiteState
    decisions: Mapping[str, Decision]
    cause: Cause | None
    """What is wrong with the grid or its meter."""
    is_limiting: bool
    """Whether the guard gave any device less than it wanted."""


def step(site: Site, state: SiteState, snapshot: Snapshot, planner: PlanView) -> SiteStep:
    """Decide what every device is told now. A controller that raises costs only its own device."""
    now = snapshot.time
    if now < state.ticked_at:
        state = shifted(state, now - state.ticked_at)
    frozen_report = _frozen_report(state, snapshot)
    if frozen_report is not None:
        snapshot = replace(snapshot, meter_kw=None, grid_kw=None)
    health = _grid_health(site, state.grid, snapshot)
    cause = _cause(site, health, snapshot)
    peak_kw = inf
    if planner.now and snapshot.window_kwh is not None:
        peak_kw = allowed_kw(planner.now, snapshot.window_kwh, now)
    is_starting = not planner.has_planned and now - state.started_at < AWAIT_PLAN_SECONDS

    turns = {}
    for key, controller in site.controllers.items():
        reading = snapshot.readings[key]
        actuator = snapshot.actuators[key]
        situation = Situation(key, now, reading, actuator, snapshot, planner, cause, peak_kw, is_starting)
        turns[key] = _Turn(controller, state.devices.get(key), situation)
    claims = {}
    for key, turn in turns.items():
        if claim := turn.propose():
            claims[key] = claim._replace(own_meter=True) if key in site.apart else claim

    headroom = _headroom(site, snapshot, peak_kw)
    granted = guard(headroom, claims)
    limited = _limited(headroom, claims, granted)
    decisions = {key: turn.decide(granted.get(key), key in limited, site) for key, turn in turns.items()}

    forcing_since = None
    if any(command.draw_kw for command in granted.values()):
        forcing_since = now if state.forcing_since is None else state.forcing_since
    devices = {key: turn.state for key, turn in turns.items()}
    after = SiteState(state.started_at, now, devices, health, forcing_since, frozen_report)
    return SiteStep(after, decisions, cause, bool(limited))


class _Turn:
    """One device's way through one tick: its proposal, and then its decision."""

    def __init__(
        self, controller: Controller[Any, Any], before: DeviceState | None, situation: Situation[Any]
    ) -> None:
        self._controller = controller
        self._situation = situation
        self.state = before or DeviceState(controller.initial_state())
        self._proposal = Proposal(self.state.own, None, Why.NOTHING_TO_DO)
        self._unplanned_since: float | None = None
        self._error: Exception | None = None

    def propose(self) -> Claim | None:
        """Ask the controller what it wants, if Hearthwatt holds the device."""
        situation = self._situation
        if situation.actuator.holder is not Holder.HEARTHWATT:
            return None
        if situation.time - self.state.risen_at < SEEN_WITHIN_SECONDS:
            situation.unseen_kw = self.state.risen_kw
        if situation.current is None:
            self._unplanned_since = self.state.unplanned_since or situation.time
            is_recent = situation.time - self._unplanned_since < AWAIT_PLAN_SECONDS
            situation.awaits_plan = situation.is_starting or (is_recent and situation.planner.now is not None)
        try:
            self._proposal = self._controller.step(self.state.own, situation)
        except Exception as error:  # noqa: BLE001  It must neither leave a device forced nor stop the others.
            self._error = error
        return self._proposal.claim

    def decide(self, granted: Command | None, is_limited: bool, site: Site) -> Decision:
        """Let the controller finish its tick with what the guard has granted."""
        situation = self._situation
        standing = situation.actuator.command
        disobedience = None
        try:
            outcome = self._controller.after_guard(self._proposal.state, granted, situation)
            if standing and site.checks_obedience:
                disobedience = self._controller.disobedience(standing, situation)
        except Exception as error:  # noqa: BLE001  As above.
            self._error = self._error or error
        if self._error:
            self.state = DeviceState(self._controller.initial_state())
            return Decision(None, Stage.SAFE, Why.FAULT, error=self._error)
        self.state = self._state_after(outcome)
        stage, why = self._stage(outcome, is_limited)
        return Decision(outcome.command, stage, why, self._proposal.cause, outcome.resend, disobedience)

    def _state_after(self, outcome: Outcome[Any]) -> DeviceState:
        """Note how much more the device will draw, where its command is new and no cut."""
        command = outcome.command
        standing = self._situation.actuator.command
        risen_kw = self.state.risen_kw
        risen_at = self.state.risen_at
        if command and (
            standing is None or standing.intent is not command.intent or command.power_kw > standing.power_kw
        ):
            draw_kw = command.draw_kw if outcome.draw_kw is None else outcome.draw_kw
            risen_kw = draw_kw - (standing.draw_kw if standing else 0) if draw_kw else 0
            risen_at = self._situation.time
        return DeviceState(outcome.state, risen_kw, risen_at, self._unplanned_since)

    def _stage(self, outcome: Outcome[Any], is_limited: bool) -> tuple[Stage, Why]:
        proposal = self._proposal
        if (holder := self._situation.actuator.holder) is not Holder.HEARTHWATT:
            return _NOT_OURS[holder]
        why = Why.GUARD if is_limited else proposal.why
        if outcome.is_switching:
            return Stage.SWITCHING, Why.PHASES
        if proposal.cause:
            return Stage.SAFE, why
        if proposal.why is Why.AWAITING_PLAN:
            return Stage.AWAITING_PLAN, why
        return Stage.STEERING if proposal.claim else Stage.IDLE, why


def _frozen_report(state: SiteState, snapshot: Snapshot) -> float | None:
    """A meter counts as frozen from a long silence under a forced power until its next report."""
    if (reported_at := snapshot.meter_reported_at) is None:
        return None
    if reported_at == state.frozen_report:
        return reported_at
    if state.forcing_since is None or snapshot.time - state.forcing_since < SILENT_SECONDS:
        return None
    # A report from the future is one from before the clock was set back.
    return reported_at if abs(snapshot.time - reported_at) >= SILENT_SECONDS else None


def _grid_health(site: Site, health: GridHealth, snapshot: Snapshot) -> GridHealth:
    connection = snapshot.connection
    for reported_at, hertz in connection.hertz_reports:
        health = health.with_frequency(site.grid_limits, hertz, reported_at)
    if connection.hertz is not None:
        health = health.with_frequency(site.grid_limits, connection.hertz, snapshot.time, fresh=False)
    return health.with_voltages(site.grid_limits, connection.volts, snapshot.time)


def _cause(site: Site, health: GridHealth, snapshot: Snapshot) -> Cause | None:
    cause = health.cause(snapshot.time)
    lacks_power = site.has_meter and snapshot.grid_kw is None
    lacks_phase = len(snapshot.connection.phase_kw) < site.measured_phases
    if (lacks_power or lacks_phase) and cause in (None, Cause.VOLTAGE_HIGH):
        return Cause.METER_LOST
    return cause


def _headroom(site: Site, snapshot: Snapshot, peak_kw: float) -> Headroom:
    export_kw = site.export_kw
    if site.export_solar_only:
        export_kw = min(export_kw, sum(reading.solar_kw for reading in snapshot.readings.values()))
    return Headroom(
        grid_kw=snapshot.grid_kw,
        import_kw=site.import_kw,
        export_kw=export_kw,
        # The direction on a phase is not known, so it counts as both.
        phase_kw=[sign * load_kw for load_kw in snapshot.connection.phase_kw for sign in (1, -1)],
        fuse_kw=site.fuse_kw,
        dimmed_kw=site.dimmed_kw if snapshot.connection.dimmed else None,
        peak_kw=peak_kw,
    )


def _limited(headroom: Headroom, claims: Mapping[str, Claim], granted: Mapping[str, Command]) -> set[str]:
    """The devices that get less than they want for lack of room, and not only because a rise must wait."""
    short = {key for key, claim in claims.items() if granted[key] != claim.wanted}
    if short and not all(claim.may_rise for claim in claims.values()):
        unpaced = guard(headroom, {key: claim._replace(may_rise=True) for key, claim in claims.items()})
        return {key for key, claim in claims.items() if unpaced[key] != claim.wanted}
    return short
