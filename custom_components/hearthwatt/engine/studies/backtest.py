"""Replays a measured period through the forecasts, the planner and the control rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from ..case import Case
from ..devices.base import Device
from ..devices.battery import Battery
from ..devices.solar import Solar
from ..errors import InputError
from ..forecast.scenarios import SCENARIOS
from ..plan import rounded
from ..planning import make_plan
from ..timeline import Floats, Ids, Timeline
from .replay import FOLLOW, Replay, left_alone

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
    def saving(self) -> float:
        """The gain over self-consumption. A loss is negative."""
        return self.self_consumption - self.cost

    @property
    def capture(self) -> float | None:
        """The share of perfect foresight's gain over self-consumption that was won, if there was any."""
        prize = self.self_consumption - self.perfect_foresight
        if prize <= SMALLEST_PRIZE * max(abs(self.no_battery), 1):
            return None
        return self.saving / prize

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        costs = ("cost", "no_battery", "self_consumption", "perfect_foresight")
        return {key: rounded(getattr(self, key)) for key in costs} | {
            "saving": rounded(self.saving),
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
    replay = Replay(measured, scenarios)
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
        no_battery=left_alone(measured, steps, None),
        self_consumption=left_alone(measured, steps, FOLLOW),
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
