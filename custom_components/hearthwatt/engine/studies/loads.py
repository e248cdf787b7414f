"""Simulated cars and appliances, which obey their commands and their own limits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ..control.signals import WAIT, Command
from ..kinds.appliance.model import Appliance
from ..kinds.appliance.rules import Job
from ..kinds.car.model import Car, Mode
from ..plan import Intent
from ..timeline import HOUR, Timeline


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


class SimulatedCar:
    """It is away in every row that a trip touches."""

    def __init__(self, car: Car, timeline: Timeline) -> None:
        self.car, self.soc, self._edges = car, car.soc, timeline.edges
        self.plugged, self._driven_kwh = car.whereabouts(timeline)
        self.targets = sorted(car.targets, key=lambda each: each.time)
        """Those that are still to come."""
        self.missing_kwh = 0.0

    def power_kw(self, command: Command, tick: Tick) -> float:
        """The mean power over a tick."""
        car, per_soc = self.car, self.car.capacity_kwh / tick.hours
        if not self.plugged[tick.step]:
            return 0
        in_kw = max(car.soc_max - self.soc, 0) * per_soc / car.charge_efficiency
        out_kw = max(self.soc - car.soc_min, 0) * per_soc * car.discharge_efficiency
        return min(max(command.draw_kw, -out_kw), in_kw)

    def run(self, power_kw: float, tick: Tick) -> float:
        """Let a tick pass, and give the cost of the wear and of the targets that it missed."""
        car, step, hours, end = self.car, tick.step, tick.hours, tick.end
        self.soc, cost = (
            car.soc_after(self.soc, power_kw, hours),
            max(-power_kw, 0) * hours * car.wear_per_kwh,
        )
        while self.targets and self.targets[0].time.timestamp() <= end + 1:
            target = self.targets.pop(0)
            missing_kwh = max(target.soc - self.soc, 0) * car.capacity_kwh * (car.mode is not Mode.OFF)
            self.missing_kwh += missing_kwh
            cost += missing_kwh * target.worth_per_kwh
        if end >= self._edges[step + 1] - 1:
            self.soc = car.soc_after(self.soc, 0, hours, float(self._driven_kwh[step]))
        return cost

    def left_alone(self, tick: Tick, room_kw: float) -> Command:
        """It charges as soon as it is plugged in, and stops within the tick that reaches its next target."""
        car = self.car
        wanted_soc = self.targets[0].soc if self.targets else 0
        if car.mode is Mode.OFF or self.soc >= wanted_soc:
            return WAIT
        needed_kw = (wanted_soc - self.soc) * car.capacity_kwh / car.charge_efficiency / tick.hours
        return Command(Intent.CHARGE, min(float(car.up_to(room_kw)), needed_kw))


class SimulatedAppliance:
    """It works through its runs one after the other."""

    def __init__(self, appliance: Appliance, timeline: Timeline) -> None:
        self.appliance = appliance
        self.jobs = [
            Job(
                *run.window(timeline), run.started.timestamp() if run.started else None, 60 * run.done_minutes
            )
            for run in appliance.jobs
        ]

    @property
    def job(self) -> Job | None:
        """The run at hand."""
        return self.jobs[0] if self.jobs else None

    def power_kw(self, command: Command, tick: Tick) -> float:
        """The mean power over a tick."""
        appliance, job, on = self.appliance, self.job, command.intent is Intent.RUN
        if appliance.interruptible:
            return appliance.flexible_kw * on
        if job is None or (job.started is None and not on):
            return 0
        return float(appliance.shape.means(np.array([tick.start, tick.end]), job.started or tick.start)[0])

    def run(self, command: Command, tick: Tick) -> None:
        """Let a tick pass."""
        appliance, job, on, now = self.appliance, self.job, command.intent is Intent.RUN, tick.start
        if appliance.interruptible and on != bool(appliance.running):
            self.appliance = replace(appliance, runs=(), running=on, since=datetime.fromtimestamp(now, UTC))
        if job and on and now >= job.earliest:
            done = replace(job, done_seconds=job.done_seconds + tick.hours * HOUR)
            self.jobs[0] = done if appliance.interruptible else replace(job, started=job.started or now)
        while self.jobs and self.jobs[0].is_over(appliance, tick.end):
            del self.jobs[0]

    def left_alone(self, tick: Tick, room_kw: float) -> Command:
        """It starts as early as it may."""
        return Command(Intent.RUN) if self.job and tick.start >= self.job.earliest else WAIT
