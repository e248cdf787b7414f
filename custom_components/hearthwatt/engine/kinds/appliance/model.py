"""An appliance: a profile that runs without a break, or a steady load that runs for some hours in pieces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Literal

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Days, Flag, Moment, Positive
from ...model import Integrality, Model, Solution
from ...modelling.base import TOLERANCE, Balance, Load, Outlook, Part
from ...modelling.switching import INSTANT, add_switching
from ...plan import Intent, Schedule
from ...routine import Repeat
from ...timeline import HOUR, Floats, Timeline
from .runs import Placed, Run, Shape, Span, add_broken_runs, add_whole_runs, steps_of

INTENTS = (Intent.RUN, Intent.WAIT)


@dataclass(frozen=True, eq=False, kw_only=True)
class Appliance:
    """It has one run from `earliest` to `finish_by`, or those listed in `runs`."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    kind: Literal["appliance"] = "appliance"
    profile_kw: tuple[Amount, ...]
    profile_minutes: Positive
    interruptible: Flag = False
    earliest: Moment | None = None
    finish_by: Moment | None = None
    repeat: Days = ()
    runs: tuple[Run, ...] | None = None
    min_on_minutes: Amount = 0
    min_off_minutes: Amount = 0
    running: Flag | None = None
    since: Moment | None = None
    """When it last went on or off."""
    fixed_until: Moment | None = None
    """Until then no run can start, and a load in pieces stays on or off as it is."""

    backup_kw: ClassVar[float] = 0

    def __post_init__(self) -> None:
        if not any(self.profile_kw):
            raise ValueError("profile_kw needs a power above zero")
        if self.profile_minutes < 1:
            raise ValueError("profile_minutes is below 1")
        if self.runs is not None and (self.earliest or self.finish_by):
            raise ValueError("give either runs, or earliest and finish_by")
        if self.repeat and not (self.earliest and self.finish_by):
            raise ValueError("repeat needs earliest and finish_by")
        for first, second in pairwise(run for run in self.jobs if not run.started):
            if not (first.finish_by and second.earliest and first.finish_by <= second.earliest):
                raise ValueError("the windows of two runs overlap")
        self._check_kind()

    def _check_kind(self) -> None:
        if self.interruptible:
            if len(set(self.profile_kw)) > 1:
                raise ValueError("an interruptible load has one power, but profile_kw has several")
            if any(run.started for run in self.jobs):
                raise ValueError("a run of an interruptible load has done_minutes, and not started")
        elif self.min_on_minutes or self.min_off_minutes or any(run.done_minutes for run in self.jobs):
            raise ValueError("min_on_minutes, min_off_minutes and done_minutes are for an interruptible load")

    @cached_property
    def jobs(self) -> list[Run]:
        """Its runs, in the order in which they are done."""
        runs = [Run(earliest=self.earliest, finish_by=self.finish_by)] if self.runs is None else self.runs
        return sorted(
            runs, key=lambda run: (not run.started, run.earliest.timestamp() if run.earliest else 0)
        )

    @cached_property
    def shape(self) -> Shape:
        """The power of one run."""
        return Shape(self.profile_kw, self.profile_minutes * 60)

    @property
    def flexible_kw(self) -> float:
        """Its highest power."""
        return max(self.profile_kw)

    @property
    def _begun(self) -> list[Span]:
        starts = [run.started.timestamp() for run in self.jobs if run.started]
        return [(start, start + self.shape.seconds) for start in starts]

    @property
    def _free_from(self) -> float:
        return self.fixed_until.timestamp() if self.fixed_until else 0

    def _locked(self, timeline: Timeline) -> np.typing.NDArray[np.bool_]:
        """The steps that begin while it is fixed, or before it has been on or off for its shortest time."""
        minutes = self.min_on_minutes if self.running else self.min_off_minutes
        until = self.since.timestamp() + 60 * minutes if self.since and minutes else 0
        return timeline.edges[:-1] < max(until, self._free_from) - INSTANT

    def _power_kw(self, spans: list[Span], timeline: Timeline) -> Floats:
        nothing = np.zeros(len(timeline))
        if self.interruptible:
            return (
                sum((timeline.hours_between(*span) for span in spans), nothing)
                / timeline.hours
                * self.flexible_kw
            )
        return sum((self.shape.means(timeline.edges, start) for start, _ in spans), nothing)

    def idle_kw(self, timeline: Timeline) -> Floats:
        """What has begun goes on."""
        if self.interruptible:
            return np.where(self._locked(timeline), self.flexible_kw if self.running else 0.0, 0.0)
        return self._power_kw(self._begun, timeline)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Place the runs that have not begun."""
        timeline = outlook.timeline
        begun = self._begun
        if self.interruptible:
            placed = self._add_pieces(model, outlook)
        else:
            waiting = [run for run in self.jobs if not run.started]
            free_from = max([self._free_from, *(end for _, end in begun)])
            placed = add_whole_runs(model, outlook, self.shape, waiting, free_from)
        power = placed.power + self.idle_kw(timeline)

        def read(solution: Solution, _: Balance) -> Schedule:
            spans, warnings = placed.read(solution)
            spans = [span for span in begun if span[1] > timeline.edges[0]] + spans
            on_hours = sum((timeline.hours_between(*span) for span in spans), np.zeros(len(timeline)))
            intents = tuple(Intent.RUN if hours * HOUR > INSTANT else Intent.WAIT for hours in on_hours)
            return Schedule(solution[power], intents, runs=tuple(spans), warnings=tuple(warnings))

        return Part(power, read, load=Load(power=placed.power, beyond_solar=placed.beyond_solar))

    def _add_pieces(self, model: Model, outlook: Outlook) -> Placed:
        timeline = outlook.timeline
        allowed = np.zeros(model.steps)
        locked = self._locked(timeline)
        for steps in steps_of(self.jobs, timeline):
            allowed[steps] = 1
        held = np.where(locked, float(bool(self.running)), 0.0)
        on = model.integer(Integrality.SWITCH, np.where(locked, held, allowed), held)
        add_switching(model, outlook, on, self.running, 60 * self.min_on_minutes, 60 * self.min_off_minutes)
        # A load that is on already may stop as soon as its hours are done.
        shortest_hours = 0 if self.running else self.min_on_minutes / 60
        return add_broken_runs(model, outlook, self.shape, self.jobs, on, shortest_hours)

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """Its power is that of its runs, and they keep to their windows and shortest times."""
        spans = list(schedule.runs)
        wrong = ~(np.abs(self._power_kw(spans, timeline) - schedule.power_kw) <= TOLERANCE)
        for step in np.flatnonzero(wrong).tolist():
            yield step, "does not draw what its runs do"
        breaches = (
            self._piece_faults(spans, timeline) if self.interruptible else self._run_faults(spans, timeline)
        )
        for moment, reason in breaches:
            yield int(np.clip(timeline.edges.searchsorted(moment, "right") - 1, 0, len(timeline) - 1)), reason

    def _run_faults(self, spans: list[Span], timeline: Timeline) -> Iterator[tuple[float, str]]:
        begun = [span for span in self._begun if span[1] > timeline.edges[0]]
        if spans[: len(begun)] != begun:
            yield 0, "moves a run that has begun"
        windows = iter([run.window(timeline) for run in self.jobs if not run.started])
        free_from = max([self._free_from, *(end for _, end in begun)])
        for start, end in spans[len(begun) :]:
            if start < free_from - INSTANT:
                yield start, "starts while it is still running"
            # Each run uses a window up. Only one that has no later start may end late.
            for earliest, finish_by in windows:
                first = max(earliest, free_from)
                if earliest - INSTANT <= start <= max(finish_by - self.shape.seconds, first) + INSTANT:
                    break
                # A run that is left out keeps its place.
                free_from = first + self.shape.seconds
            else:
                yield start, "runs outside its window"
            free_from = end

    def _piece_faults(self, spans: list[Span], timeline: Timeline) -> Iterator[tuple[float, str]]:
        first = timeline.edges[0]
        last = timeline.edges[-1]
        windows = [run.window(timeline) for run in self.jobs]
        allowed = sum((timeline.hours_between(*each) for each in windows), np.zeros(len(timeline)))
        stray = (self._power_kw(spans, timeline) > self.idle_kw(timeline) + TOLERANCE) & (
            (timeline.hours - allowed) * HOUR > 2 * INSTANT
        )
        for moment in timeline.edges[:-1][stray]:
            yield moment, "runs outside its window"
        # The moments at which it switches, from the last one before the plan.
        switches = [moment for span in spans for moment in span if moment < last]
        if self.running:
            switches = switches[1:] if switches[:1] == [first] else [first, *switches]
        on = bool(self.running)
        for start, end in pairwise([self.since.timestamp() if self.since else -np.inf, *switches]):
            minutes = self.min_on_minutes if on else self.min_off_minutes
            if minutes and end - start < 60 * minutes - 2 * INSTANT:
                yield end, f"is {'on' if on else 'off'} for less than its shortest time"
            on = not on


def with_repeated_runs(appliance: Appliance, repeat: Repeat) -> Appliance:
    """The appliance with each repeated run listed."""
    if not (appliance.repeat and appliance.earliest and appliance.finish_by):
        return appliance
    windows = repeat(appliance.repeat, appliance.earliest, appliance.finish_by)
    runs = tuple(Run(earliest=earliest, finish_by=finish_by) for earliest, finish_by in windows)
    return replace(appliance, earliest=None, finish_by=None, repeat=(), runs=runs)
