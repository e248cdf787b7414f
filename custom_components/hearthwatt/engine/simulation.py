"""What a backtest needs of each kind of device: its physics, and what control and planning see of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .case import Case
from .control.controller import Controller
from .control.signals import WAIT, Command
from .control.snapshot import Reading
from .modelling.base import Device
from .plan import Plan
from .timeline import HOUR, Ids, Timeline


@dataclass(frozen=True)
class Tick:
    """A part of a measured step, over which every command stays as it is."""

    step: int
    start: float
    hours: float

    @property
    def end(self) -> float:
        """In seconds since the epoch, as the start is."""
        return self.start + self.hours * HOUR


class Costs(NamedTuple):
    """What a tick costs beside the bill."""

    wear: float = 0.0
    missed: float = 0.0
    """The worth of targets that were not met."""


NO_COSTS = Costs()


class ReplayedPeriod:
    """The steps of a measured case that are replayed. If it `goes_on`, its end cuts nothing."""

    def __init__(self, measured: Case, steps: Ids, *, goes_on: bool = False) -> None:
        self.measured = measured
        self.steps = steps
        self.goes_on = goes_on
        timeline = measured.timeline
        self.first = float(timeline.edges[steps[0]])
        self.last = float(timeline.edges[steps[-1] + 1])
        seconds = np.zeros(len(timeline))
        seconds[steps] = timeline.hours[steps] * HOUR
        self._replayed_before = np.append(0, seconds.cumsum())

    def covers(self, start: float, end: float) -> bool:
        """Whether a span is replayed whole, with no gap in the data."""
        seconds = (min(end, self.last) if self.goes_on else end) - start
        return start < end and self._elapsed(end) - self._elapsed(start) >= seconds - 1e-3

    def moved(self, when: datetime) -> datetime:
        """Where a moment comes to lie once the gaps are closed."""
        return at_second(self.first + self._elapsed(when.timestamp()))

    def _elapsed(self, moment: float) -> float:
        return float(np.interp(moment, self.measured.timeline.edges, self._replayed_before))


def at_second(seconds: float) -> datetime:
    """The moment that is so many seconds after the epoch."""
    return datetime.fromtimestamp(seconds, UTC)


class Simulator[M: Device]:
    """One device in a simulated home. As it is, it draws nothing and is never told anything.

    `shared` holds what several devices have in common, such as a heating system, by its class.
    """

    rest: ClassVar[Command | None] = None
    """What the device does while it has no command."""
    refusal: ClassVar[str | None] = None
    """Why a device of this kind cannot be replayed, if it cannot."""
    is_load: ClassVar[bool] = False
    """Whether its power is just what `draw_kw` gives."""
    can_throttle: ClassVar[bool] = False
    """Whether such a load keeps to the room on the connection when it is left alone."""

    def __init__(self, key: str, model: M, measured: Case, shared: Mapping[type, Any]) -> None:
        self.key = key
        self.model = model
        self.measured = measured

    # Its physics.

    def draw_kw(self, command: Command, tick: Tick) -> float:
        """The mean power of a load over a tick."""
        return 0

    def run(self, command: Command | None, power_kw: float, tick: Tick) -> Costs:
        """Let a tick pass."""
        return NO_COSTS

    def left_alone(self, tick: Tick, room_kw: float) -> Command:
        """What a load would do without Hearthwatt, given the room on the connection."""
        return WAIT

    def stored_worth(self, steps: Ids) -> float:
        """The worth of what it holds now, where a change of that over the replayed steps counts."""
        return 0

    def warnings(self) -> Iterable[str]:
        """What went wrong for it during the replay."""
        return ()

    # How Hearthwatt sees it.

    def controller(self) -> Controller[Any, Any] | None:
        """The controller of a device whose driver can do everything. None if it is never told anything."""
        return None

    def read(self, power_kw: float, tick: Tick) -> Reading:
        """What its sensors show."""
        return Reading(power_kw=power_kw)

    def stepped(self, states: Mapping[str, object], tick: Tick) -> None:
        """Take in the state that each controller has after a tick."""

    def planned_as(
        self, timeline: Timeline, last_plan: Plan | None, standing: Command | None
    ) -> Device | None:
        """What a plan is told of it now. None for a device that the forecasts or a shared system add."""
        return self.model

    # The period.

    @classmethod
    def within(cls, model: M, period: ReplayedPeriod) -> M:
        """The device without the targets and runs that a gap or either end of the period cuts into."""
        return model

    @classmethod
    def foreseen(cls, key: str, model: M, period: ReplayedPeriod) -> M:
        """The device in one case of the whole period, for perfect foresight."""
        return model
