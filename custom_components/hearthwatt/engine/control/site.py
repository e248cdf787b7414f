"""One tick of control for a whole home: every controller proposes, one guard decides.

`step` is a pure function. The live loop, the backtest, the savings and the benchmarks all call it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from .clock import shifted
from .controller import NOTHING_TRACKED, Controller, Outcome, Proposal, Situation, Stage, Why
from .estimator import Estimator, Wiring
from .failsafe import Cause, GridHealth, GridLimits
from .guard import Claim, Headroom, guard
from .peak import allowed_kw
from .power_track import Draw
from .recovery import Recovery
from .signals import Command
from .snapshot import Holder, PlanView, Snapshot
from .verdict import NOT_JUDGED, Verdict, judge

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
    beside_the_meter: Collection[str] = ()
    """The devices that the connection carries although the grid's sensor does not see them."""
    is_instant: bool = False
    """Devices and sensors answer at once, as in a backtest, so nothing is estimated or judged."""

    @property
    def wiring(self) -> Wiring:
        """Which devices each sensor of the connection sees."""
        connected = self.controllers.keys() - self.apart
        return Wiring(on_the_meter=connected.difference(self.beside_the_meter), on_the_connection=connected)


@dataclass(frozen=True, slots=True)
class DeviceState:
    """What is remembered of one device: its controller's own state, and what all kinds share."""

    own: Any
    command: Command | None = None
    """What was last decided."""
    recovery: Recovery = field(default_factory=Recovery)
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
    estimator: Estimator = field(default_factory=Estimator)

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
    verdict: Verdict = NOT_JUDGED
    """What the sensors say of the standing command."""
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


def estimate(site: Site, state: SiteState, snapshot: Snapshot) -> tuple[Estimator, Snapshot]:
    """Give the estimator after these readings, and the home as it believes it to be."""
    if site.is_instant:
        return state.estimator, snapshot
    released = {key: draw for key, each in site.controllers.items() if (draw := each.draw(None))}
    wiring = site.wiring
    estimator = state.estimator.read(snapshot, wiring, released)
    return estimator, estimator.applied(snapshot, wiring)


def step(site: Site, state: SiteState, snapshot: Snapshot, planner: PlanView) -> SiteStep:
    """Decide what every device is told now. A controller that raises costs only its own device."""
    now = snapshot.time
    if now < state.ticked_at:
        state = shifted(state, now - state.ticked_at)
    frozen_report = _frozen_report(state, snapshot)
    if frozen_report is not None:
        snapshot = replace(snapshot, meter_kw=None, grid_kw=None)
    measured = snapshot
    estimator, snapshot = estimate(site, state, measured)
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
        situation.tick_seconds = now - state.ticked_at
        situation.track = estimator.devices.get(key, NOTHING_TRACKED)
        situation.is_in_doubt = estimator.is_in_doubt
        turns[key] = _Turn(controller, state.devices.get(key), situation)
    claims = {}
    for key, turn in turns.items():
        if claim := turn.propose():
            claims[key] = claim._replace(own_meter=True) if key in site.apart else claim

    headroom = _headroom(site, snapshot, estimator, peak_kw)
    granted = guard(headroom, claims)
    limited = _limited(headroom, claims, granted)
    judged = None if site.is_instant else measured
    decisions = {key: turn.decide(granted.get(key), key in limited, judged) for key, turn in turns.items()}
    if draws := {key: turn.draw for key, turn in turns.items() if turn.draw and key in estimator.devices}:
        estimator = estimator.told(draws, site.wiring, now)

    forcing_since = None
    if any(command.draw_kw for command in granted.values()):
        forcing_since = now if state.forcing_since is None else state.forcing_since
    devices = {key: turn.state for key, turn in turns.items()}
    after = SiteState(state.started_at, now, devices, health, forcing_since, frozen_report, estimator)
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
        self.draw: Draw | None = None
        """What the device will draw, once it has been given a new command."""

    def propose(self) -> Claim | None:
        """Ask the controller what it wants, if Hearthwatt holds the device."""
        situation = self._situation
        if situation.actuator.holder is not Holder.HEARTHWATT:
            return None
        if situation.current is None:
            self._unplanned_since = self.state.unplanned_since or situation.time
            is_recent = situation.time - self._unplanned_since < AWAIT_PLAN_SECONDS
            situation.awaits_plan = situation.is_starting or (is_recent and situation.planner.now is not None)
        try:
            self._proposal = self._controller.step(self.state.own, situation)
        except Exception as error:  # noqa: BLE001  It must neither leave a device forced nor stop the others.
            self._error = error
        claim = self._proposal.claim
        track = situation.track
        return (
            claim._replace(offered_kw=track.offer_kw * max(track.share, 1))
            if claim and track.offer_kw
            else claim
        )

    def decide(self, granted: Command | None, is_limited: bool, measured: Snapshot | None) -> Decision:
        """Let the controller finish its tick with what the guard has granted. Judge it by `measured`."""
        situation = self._situation
        before = self.state
        claim = self._proposal.claim
        recovery = before.recovery
        if claim and granted:
            recovery, granted = recovery.step(claim, granted, situation)
        verdict = NOT_JUDGED
        try:
            outcome = self._controller.after_guard(self._proposal.state, granted, situation)
            if outcome.command != before.command:
                self.draw = outcome.draw or self._controller.draw(outcome.command)
            if measured:
                verdict = judge(self._controller, outcome.state, situation, measured)
        except Exception as error:  # noqa: BLE001  As above.
            self._error = self._error or error
        if self._error:
            self.state = DeviceState(self._controller.initial_state())
            self.draw = self._controller.draw(None) if before.command else None
            return Decision(None, Stage.SAFE, Why.FAULT, error=self._error)
        self.state = DeviceState(outcome.state, outcome.command, recovery, self._unplanned_since)
        stage, why = self._stage(outcome, is_limited)
        return Decision(outcome.command, stage, why, self._proposal.cause, outcome.resend, verdict)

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


def _headroom(site: Site, snapshot: Snapshot, estimator: Estimator, peak_kw: float) -> Headroom:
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
        more_kw=estimator.meter.more_kw,
        less_kw=estimator.meter.less_kw,
        phase_more_kw=estimator.phase.more_kw,
    )


def _limited(headroom: Headroom, claims: Mapping[str, Claim], granted: Mapping[str, Command]) -> set[str]:
    """The devices that get less than they want for lack of room, and not only because a rise must wait."""
    short = {key for key, claim in claims.items() if granted[key] != claim.wanted}
    if short and not all(claim.may_rise for claim in claims.values()):
        unpaced = guard(headroom, {key: claim._replace(may_rise=True) for key, claim in claims.items()})
        return {key for key, claim in claims.items() if unpaced[key] != claim.wanted}
    return short
