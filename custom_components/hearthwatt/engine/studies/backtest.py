"""Replays a measured period through the forecasts, the planner and the control rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil
from typing import Any

import numpy as np

from ..case import Case
from ..control.battery import steer
from ..control.signals import DWELL_SECONDS, Command, Peer, Readings
from ..devices.base import Device
from ..devices.battery import Battery
from ..devices.solar import Solar
from ..errors import InputError, PlanningError
from ..forecast.scenarios import SCENARIOS
from ..plan import Intent, Plan, rounded
from ..planning import make_plan
from ..timeline import HOUR, Floats, Ids, Timeline
from .hindsight import Hindsight
from .house import Flows, House

# The control rules look at the house at least this often.
TICK_SECONDS = 300
FOLLOW = Command(Intent.FOLLOW)
# A smaller prize, as a share of what the grid's power comes to, is the solver's rounding.
SMALLEST_PRIZE = 1e-6
# Of the bill. The prize is often only a twentieth of that.
FORESIGHT_GAP = 1e-4

type Progress = Callable[[int, int], None]
"""Is told how many steps are done, and of how many."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Mean power in each replayed step, positive for import and for consumption."""

    steps: Ids
    grid_kw: Floats
    devices_kw: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Backtest:
    """Costs are the bill and the wear."""

    timeline: Timeline
    trace: Trace
    cost: float
    no_battery: float
    self_consumption: float
    perfect_foresight: float
    commands: int
    warnings: tuple[str, ...]

    @property
    def capture(self) -> float | None:
        """The share of perfect foresight's gain over self-consumption that was won, if there was any."""
        prize = self.self_consumption - self.perfect_foresight
        if prize <= SMALLEST_PRIZE * max(abs(self.no_battery), 1):
            return None
        return (self.self_consumption - self.cost) / prize

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        costs = ("cost", "no_battery", "self_consumption", "perfect_foresight")
        return {key: rounded(getattr(self, key)) for key in costs} | {
            "saving": rounded(self.self_consumption - self.cost),
            "capture": None if self.capture is None else rounded(self.capture),
            "from": self.timeline.stamp(self.trace.steps[0]),
            "to": self.timeline.stamp(self.trace.steps[-1] + 1),
            "hours": rounded(self.timeline.hours[self.trace.steps].sum()),
            "commands": self.commands,
            "warnings": list(self.warnings),
        }


def backtest(
    measured: Case,
    start: datetime | None = None,
    end: datetime | None = None,
    *,
    scenarios: int = SCENARIOS,
    progress: Progress = lambda done, total: None,
) -> Backtest:
    """Replay the steps that start within a span. Earlier ones are history, and any with a NaN is left out."""
    measured = replace(measured, grid=replace(measured.grid, self_limiting=True))
    steps, warnings = _steps(measured, start, end)
    replay = _Replay(measured, scenarios)
    rows = []
    for done, step in enumerate(steps.tolist()):
        progress(done, len(steps))
        rows.append(replay.step(step))
    grid_kw, *devices_kw = np.array(rows).T
    if replay.failures:
        warnings.append(
            f"{len(replay.failures)} plans failed, so the battery was left to itself; {replay.failures[0]}"
        )
    best = make_plan(_foreseen(measured, steps), gap_share=FORESIGHT_GAP)
    if not best.proven:
        warnings.append(
            "The search for perfect foresight stopped at its time limit, so capture may be too high"
        )
    progress(len(steps), len(steps))
    return Backtest(
        measured.timeline,
        Trace(steps, grid_kw, dict(zip(measured.devices, devices_kw, strict=True))),
        cost=replay.cost,
        no_battery=_left_alone(measured, steps, None),
        self_consumption=_left_alone(measured, steps, FOLLOW),
        perfect_foresight=best.cost + best.virtual_cost,
        commands=replay.commands_sent,
        warnings=tuple(warnings),
    )


def _steps(measured: Case, start: datetime | None, end: datetime | None) -> tuple[Ids, list[str]]:
    timeline = measured.timeline
    starts = timeline.edges[:-1]
    if not 1 / 60 - 1e-9 <= timeline.hours.min() <= timeline.hours.max() <= 24:
        raise InputError("a backtest needs steps of between a minute and a day")
    within = (starts >= (start.timestamp() if start else 0)) & (starts < (end.timestamp() if end else np.inf))
    if not within.any():
        raise InputError(
            f"no row starts in the period asked for; the data runs from {timeline.stamp(0)} "
            f"to {timeline.stamp(len(timeline))}"
        )
    idle = [device.idle_kw(len(timeline)) for device in measured.devices.values()]
    known = np.isfinite(sum(idle, measured.load_kw + measured.grid.buy + measured.grid.sell))
    if not (within & known).any():
        raise InputError("no step of the period has all of its measurements and prices")
    gaps = timeline.hours[within & ~known].sum()
    warnings = [f"Hours left out for lack of a measurement or a price: {gaps:g}"] if gaps else []
    return np.flatnonzero(within & known), warnings


def _ticks(measured: Case, step: int) -> tuple[int, float]:
    """How many ticks a step has, and their length in hours."""
    hours = float(measured.timeline.hours[step])
    count = ceil(hours * HOUR / TICK_SECONDS - 1e-9)
    return count, hours / count


class _Replay:
    """The home under Hearthwatt's control."""

    def __init__(self, measured: Case, scenarios: int) -> None:
        self._measured, self._house = measured, House(measured)
        self._hindsight = Hindsight(measured, scenarios)
        self._plan: Plan | None = None
        self._commands = dict.fromkeys(self._house.levels, FOLLOW)
        self._intent_ages = dict.fromkeys(self._commands, float(DWELL_SECONDS))
        self.cost, self.commands_sent = 0.0, 0
        self.failures: list[str] = []

    def step(self, step: int) -> list[float]:
        """Plan, and steer through one step. Gives the mean power of the grid, then of each device."""
        house = self._house
        case = self._hindsight.case_at(step, house.levels, self._plan)
        try:
            self._plan = make_plan(case)
        except PlanningError as error:
            self._plan = None
            self.failures.append(f"the first, at {case.when(0)}: {error}")
        count, hours = _ticks(self._measured, step)
        totals = [0.0] * (1 + len(self._measured.devices))
        for _ in range(count):
            flows = house.flows(step, hours, self._commands, thrifty=True)
            if self._steer(case, flows, hours):
                flows = house.flows(step, hours, self._commands, thrifty=True)
            self.cost += house.run(flows, hours)
            powers = (flows.grid_kw, *(flows.devices_kw[name] for name in self._measured.devices))
            totals = [total + power_kw / count for total, power_kw in zip(totals, powers, strict=True)]
            for name in flows.curtailed:
                self._hindsight.curtailed[name][step] = 1
        return totals

    def _steer(self, case: Case, flows: Flows, hours: float) -> bool:
        """Give each battery its command for one tick, and tell whether any has changed."""
        batteries = {name: Peer(soc, flows.devices_kw[name]) for name, soc in self._house.levels.items()}
        sent = self.commands_sent
        for name, running in self._commands.items():
            peers = dict(batteries)
            own, dwelt = peers.pop(name), self._intent_ages[name] >= DWELL_SECONDS
            readings = Readings(own.soc, own.power_kw, flows.grid_kw, dwelt=dwelt, peers=peers)
            command = steer(case, self._plan, name, 0, readings, running) if self._plan else FOLLOW
            self._commands[name] = command
            self.commands_sent += command != running
            self._intent_ages[name] = hours * HOUR + self._intent_ages[name] * (
                command.intent is running.intent
            )
        return self.commands_sent > sent


def _left_alone(measured: Case, steps: Ids, command: Command | None) -> float:
    """The cost with every battery under one command throughout, or with none in use."""
    house, cost = House(measured), 0.0
    commands = dict.fromkeys(house.levels, command) if command else {}
    for step in steps.tolist():
        count, hours = _ticks(measured, step) if commands else (1, float(measured.timeline.hours[step]))
        for _ in range(count):
            cost += house.run(house.flows(step, hours, commands, thrifty=False), hours)
    return cost


def _foreseen(measured: Case, steps: Ids) -> Case:
    """The whole period as one case. As in the replay, energy that is left at the end counts for nothing."""
    devices: dict[str, Device] = {}
    for name, device in measured.devices.items():
        if isinstance(device, Battery):
            devices[name] = replace(device, soc_end=None, end_value_per_kwh=0, last_intents=())
        elif isinstance(device, Solar):
            devices[name] = replace(device, power_kw=device.power_kw[steps], forecast_kw=None)
    grid = measured.grid
    return Case(
        timeline=Timeline.of(measured.timeline.time(steps[0]), measured.timeline.hours[steps] * 60),
        time_zone=measured.time_zone,
        load_kw=measured.load_kw[steps],
        grid=replace(grid, buy=grid.buy[steps], sell=grid.sell[steps], co2=None),
        devices=devices,
        inverters=measured.inverters,
    )
