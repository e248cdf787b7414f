"""Replays a measured period through the forecasts, the planner and the controller."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from ..case import Case
from ..control.signals import FOLLOW
from ..errors import InputError
from ..forecast.scenarios import SCENARIOS
from ..kinds.heat.model.heat_pump import HeatPump
from ..kinds.heat.simulate.plant import Plant
from ..kinds.registry import kind_of
from ..plan import rounded
from ..planning import relaxed_plan
from ..timeline import Floats, Ids, Timeline
from .house import House
from .peak_meter import peak_warnings
from .period import discomfort_prices, foreseen, replayed_steps, within
from .replay import Drive, Replay, left_alone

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
    temperatures_c: Mapping[str, Floats] = field(default_factory=dict)
    """Of each building and tank, at the step's end."""


@dataclass(frozen=True)
class HeatScore:
    """How one way of control treated the household and the compressors."""

    degree_hours: Mapping[str, float]
    """Outside the band, for each building and tank."""
    compressor_starts: int

    @classmethod
    def of(cls, plant: Plant) -> HeatScore:
        """From a plant that has run."""
        return cls(
            {name: plant.below_kh[name] + plant.above_kh[name] for name in plant.bodies},
            sum(each.starts for each in plant.sources.values() if isinstance(each.device, HeatPump)),
        )

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        return {
            "degree_hours": {name: rounded(each) for name, each in self.degree_hours.items()},
            "compressor_starts": self.compressor_starts,
        }


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of a backtest.

    A cost is the bill with its capacity charge, the fuel, the wear, missed targets and discomfort.
    """

    timeline: Timeline
    trace: Trace
    cost: float
    no_battery: float
    self_consumption: float
    perfect_foresight: float
    commands: int
    warnings: tuple[str, ...]
    heat: Mapping[str, HeatScore] = field(default_factory=dict)
    """For `hearthwatt` and for `thermostat`, if the case has heat."""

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
        heat = {"heat": {key: each.to_json() for key, each in self.heat.items()}} if self.heat else {}
        return {key: rounded(getattr(self, key)) for key in costs} | {
            "saving": rounded(self.saving),
            "capture": None if self.capture is None else rounded(self.capture),
            "from": self.timeline.stamp(self.trace.steps[0]),
            "to": self.timeline.stamp(self.trace.steps[-1] + 1),
            "hours": rounded(self.timeline.hours[self.trace.steps].sum()),
            "commands": self.commands,
            **heat,
            "warnings": list(self.warnings),
        }


def backtest(
    measured: Case,
    start: datetime | None = None,
    end: datetime | None = None,
    drives: Mapping[str, Drive] | None = None,
    *,
    scenarios: int = SCENARIOS,
    progress: Progress = lambda done, total: None,
) -> Backtest:
    """Replay the steps that start within a span. Earlier ones are history, and any with a NaN is left out."""
    for name, device in measured.devices.items():
        if refusal := kind_of(device).simulator.refusal:
            raise InputError(f"devices.{name}: {refusal}")
    measured = replace(measured, grid=replace(measured.grid, self_limiting=True))
    steps, warnings = replayed_steps(measured, start, end)
    warnings += peak_warnings(measured)
    if measured.carbon and measured.carbon.counts:
        warnings.append("A backtest plans for cost alone, and leaves the carbon goal out")
    measured = within(measured, steps)
    discomfort = discomfort_prices(measured, steps)
    steered, at_rest, following = (House(measured, Plant(measured.heating, discomfort)) for _ in range(3))
    replay = Replay(measured, steered, scenarios, drives)
    bodies = steered.plant.bodies
    worth_at_start = steered.stored_worth(steps)
    rows = []
    temperatures_c = []
    for done, step in enumerate(steps.tolist()):
        progress(done, len(steps))
        rows.append(replay.step(step))
        temperatures_c.append([each.temperature_c for each in bodies.values()])
    grid_kw, *devices_kw = np.array(rows).T
    if replay.failures:
        warnings.append(
            f"{len(replay.failures)} plans failed, so the devices did without; {replay.failures[0]}"
        )
    warnings += [warning for device in steered.devices.values() for warning in device.warnings()]
    bound = relaxed_plan(foreseen(measured, steps), FORESIGHT_GAP)
    if not bound.proven:
        warnings.append(
            "The search for perfect foresight stopped at its time limit, so capture may be too high"
        )
    no_battery = left_alone(measured, at_rest, steps, None)
    self_consumption = left_alone(measured, following, steps, FOLLOW)
    scores = {"hearthwatt": HeatScore.of(steered.plant), "thermostat": HeatScore.of(following.plant)}
    progress(len(steps), len(steps))
    return Backtest(
        measured.timeline,
        Trace(
            steps,
            grid_kw,
            dict(zip(measured.devices, devices_kw, strict=True)),
            dict(zip(bodies, np.array(temperatures_c).T, strict=True)),
        ),
        cost=replay.cost + worth_at_start - steered.stored_worth(steps),
        no_battery=no_battery,
        self_consumption=self_consumption,
        perfect_foresight=bound.net_cost + worth_at_start,
        commands=replay.commands_sent,
        warnings=tuple(warnings),
        heat=scores if bodies else {},
    )
