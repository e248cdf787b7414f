"""The interface between the site's step and the controller of each kind of device.

A controller holds only a device's settings. Whatever it must remember is in a frozen state, which it is
given and returns. The names of times in a state end in `_at`, `_since` or `_until`: see `clock.py`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum

from ..plan import Reason
from .failsafe import Cause
from .guard import Claim
from .power_track import Draw, PowerTrack
from .signals import Command, Now
from .snapshot import ActuatorView, PlanView, Reading, Snapshot

NOTHING_TRACKED = PowerTrack()


class Stage(StrEnum):
    """Where the control of one device stands."""

    WATCHING = "watching"
    """The device is not handed over."""
    MANUAL = "manual"
    """A change by hand stands."""
    BACKED_OFF = "backed_off"
    """The device did not follow its commands, and is left alone for a while."""
    IDLE = "idle"
    """There is nothing to steer, so the device has its owner's settings."""
    AWAITING_PLAN = "awaiting_plan"
    """The device stays as it is until the plan that is being made has come."""
    STEERING = "steering"
    SWITCHING = "switching"
    """The device has been stopped for a change that it cannot make under load."""
    SAFE = "safe"
    """A fault limits what the device is told."""


class Why(StrEnum):
    """Why a device gets a command or is given back, unless a fault's `Cause` is the reason."""

    PLAN = "plan"
    BALANCE = "balance"
    REQUEST = "request"
    GUARD = "guard"
    SUN = "sun"
    LEVEL = "level"
    DEADLINE = "deadline"
    COMFORT = "comfort"
    HYGIENE = "hygiene"
    SHORTEST_TIME = "shortest_time"
    PHASES = "phases"
    NEGATIVE_PRICE = "negative_price"
    EXPORT_LIMIT = "export_limit"
    CLIPPING = "clipping"
    AWAITING_PLAN = "awaiting_plan"
    NOTHING_TO_DO = "nothing_to_do"
    SWITCHED_OFF = "switched_off"
    MANUAL = "manual"
    FAILED = "failed"
    FAULT = "fault"
    RECONFIGURED = "reconfigured"
    STOPPING = "stopping"
    WATCHDOG = "watchdog"


@dataclass(slots=True)
class Situation[R: Reading]:
    """Everything that the controller of one device is given in one tick.

    The powers in its reading and its snapshot are the estimator's beliefs, except in `disobedience`.
    """

    key: str
    time: float
    reading: R
    actuator: ActuatorView
    snapshot: Snapshot
    planner: PlanView
    cause: Cause | None
    """What is wrong with the grid or its meter."""
    peak_kw: float
    """What a capacity tariff leaves room for."""
    is_starting: bool
    """The first plan has not come yet, and is still worth waiting for."""
    awaits_plan: bool = False
    """The device has changed so lately that a plan which knows of that is about to come."""
    tick_seconds: float = 0.0
    """The time since the last tick."""
    track: PowerTrack = NOTHING_TRACKED
    """What the estimator believes of the device."""
    is_in_doubt: bool = False
    """A meter may not show every command yet, so there may be more room than the guard can give."""

    @property
    def power_kw(self) -> float:
        """What the device is believed to draw. Without a sensor, that is what it was told."""
        return self.track.power_kw if self.reading.power_kw is None else self.reading.power_kw

    @property
    def now(self) -> Now | None:
        """The plan's running step, if that plan has the device."""
        now = self.planner.now
        return now if now and self.key in now.plan.devices else None

    @property
    def current(self) -> Now | None:
        """The same, unless the device has changed since the plan read it."""
        return None if self.key in self.planner.outdated else self.now

    @property
    def is_paced(self) -> bool:
        """Whether the standing command is so young that the write budget forbids another."""
        actuator = self.actuator
        if actuator.command is None:
            return False
        return self.time - actuator.since < actuator.budget.pause_seconds(self.time)


@dataclass(slots=True)
class Proposal[S]:
    """What a controller asks of the guard. With no claim, the device is given back."""

    state: S
    claim: Claim | None
    why: Why
    cause: Cause | None = None
    """The fault that limits the device, if any does."""


@dataclass(slots=True)
class Outcome[S]:
    """What a controller makes of the command that the guard has granted."""

    state: S
    command: Command | None
    draw: Draw | None = None
    """What the device will draw, where the command alone does not tell."""
    resend: bool = False
    """The standing command is to be written once more."""
    is_switching: bool = False
    """The command is only a stop on the way to another."""


class Controller[S, R: Reading](ABC):
    """Decides the commands of one device. `S` is its state and `R` its reading. No method has effects."""

    @abstractmethod
    def initial_state(self) -> S:
        """The state of a device that has not been steered yet."""

    @abstractmethod
    def step(self, state: S, situation: Situation[R]) -> Proposal[S]:
        """Decide what the device should do. It is called only while Hearthwatt holds the device."""

    def after_guard(self, state: S, granted: Command | None, situation: Situation[R]) -> Outcome[S]:
        """Turn what the guard has granted into the command to send. It is called in every tick."""
        return Outcome(state, granted)

    def draw(self, command: Command | None) -> Draw | None:
        """What the device draws under a command, or with none. None if its power counts as the house's."""
        return Draw(command.draw_kw, is_offer=True) if command else Draw()

    def disobedience(self, state: S, command: Command, situation: Situation[R]) -> Reason | None:
        """Say how the sensors, as they read, show that a command is not in effect, if they do."""
        return None
