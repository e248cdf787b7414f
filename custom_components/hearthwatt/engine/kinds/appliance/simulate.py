"""A simulated appliance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...case import Case
from ...control.signals import WAIT, Command
from ...plan import Intent, Plan
from ...simulation import NO_COSTS, Costs, ReplayedPeriod, Simulator, Tick, at_second
from ...timeline import HOUR, Timeline
from .control import RUN, ApplianceController, ApplianceReading
from .model import Appliance
from .rules import Job
from .runs import Run


class SimulatedAppliance(Simulator[Appliance]):
    """It works through its runs one after the other."""

    rest = WAIT
    is_load = True

    def __init__(self, key: str, model: Appliance, measured: Case, shared: Mapping[type, Any]) -> None:
        super().__init__(key, model, measured, shared)
        self._jobs = [
            Job(
                *run.window(measured.timeline),
                run.started.timestamp() if run.started else None,
                60 * run.done_minutes,
            )
            for run in model.jobs
        ]

    @property
    def _job(self) -> Job | None:
        return self._jobs[0] if self._jobs else None

    def draw_kw(self, command: Command, tick: Tick) -> float:
        """A run that has no breaks goes on whatever it is told."""
        job = self._job
        is_on = command.intent is Intent.RUN
        if self.model.interruptible:
            return self.model.flexible_kw * is_on
        if job is None or (job.started is None and not is_on):
            return 0
        return float(self.model.shape.means(np.array([tick.start, tick.end]), job.started or tick.start)[0])

    def run(self, command: Command | None, power_kw: float, tick: Tick) -> Costs:
        """Note how far the run at hand has got."""
        appliance = self.model
        job = self._job
        is_on = command is not None and command.intent is Intent.RUN
        if appliance.interruptible and is_on != bool(appliance.running):
            self.model = replace(appliance, runs=(), running=is_on, since=at_second(tick.start))
        if job and is_on and tick.start >= job.earliest:
            if appliance.interruptible:
                self._jobs[0] = replace(job, done_seconds=job.done_seconds + tick.hours * HOUR)
            else:
                self._jobs[0] = replace(job, started=job.started or tick.start)
        while self._jobs and self._jobs[0].is_over(appliance, tick.end):
            del self._jobs[0]
        return NO_COSTS

    def left_alone(self, tick: Tick, room_kw: float) -> Command:
        """It starts as early as it may."""
        return RUN if self._job and tick.start >= self._job.earliest else WAIT

    def controller(self) -> ApplianceController:
        """One that switches it throughout."""
        return ApplianceController()

    def read(self, power_kw: float, tick: Tick) -> ApplianceReading:
        """Its power, and the run at hand."""
        job = self._job
        return ApplianceReading(
            power_kw=power_kw, appliance=self.model, job=job, has_started=bool(job and job.started)
        )

    def planned_as(self, timeline: Timeline, last_plan: Plan | None, standing: Command | None) -> Appliance:
        """With the runs that lie within the plan's reach, and where the last plan had them."""
        last = last_plan.devices[self.key].runs if last_plan else ()
        runs = tuple(job.as_run(last) for job in self._jobs if job.earliest < timeline.edges[-1])
        return replace(self.model, runs=runs, running=bool(self.model.running))

    @classmethod
    def within(cls, model: Appliance, period: ReplayedPeriod) -> Appliance:
        """A run counts only if what the period leaves of its window is whole, and long enough."""
        runs = []
        for run in model.jobs:
            start = max(run.window(period.measured.timeline)[0], period.first)
            end = run.finish_by.timestamp() if run.finish_by else period.last
            if run.started is None and period.covers(start, end) and end - start >= model.shape.seconds:
                runs.append(Run(earliest=at_second(start), finish_by=at_second(end)))
        return replace(model, earliest=None, finish_by=None, runs=tuple(runs), running=None, since=None)

    @classmethod
    def foreseen(cls, key: str, model: Appliance, period: ReplayedPeriod) -> Appliance:
        """`within` has given every run both ends of its window."""
        runs = [
            Run(earliest=period.moved(run.earliest), finish_by=period.moved(run.finish_by))
            for run in model.jobs
            if run.earliest and run.finish_by
        ]
        return replace(model, runs=tuple(runs))
