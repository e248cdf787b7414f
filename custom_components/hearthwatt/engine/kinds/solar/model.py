"""A solar array."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Flag, PerStep, at_least
from ...model import Cost, Model, Solution
from ...modelling.base import TOLERANCE, Balance, Outlook, Part
from ...plan import NOISE_KW, Intent, Schedule
from ...timeline import Floats, Timeline

# Share of the typical price. It is above the batteries' nudges, so that free solar is stored, not curtailed.
KEEP_PRODUCING = 3e-4

Generation = Annotated[PerStep, at_least(-0.1, "solar power is positive when it produces")]


@dataclass(frozen=True, eq=False, kw_only=True)
class Solar:
    """`power_kw` is what the array can give. It may dip just below zero, for an inverter on standby."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    kind: Literal["solar"] = "solar"
    power_kw: Generation
    curtailable: Flag = False
    curtails_export_only: Flag = False
    """It is limited by the home's export, and so goes on covering the house."""
    tariff_per_kwh: Amount = 0
    """Is paid for every kWh that it makes, whoever uses it."""
    forecast_kw: Generation | None = None
    """A provider's forecast of each step, for a backtest."""

    flexible_kw: ClassVar[float] = 0
    backup_kw: ClassVar[float] = 0

    def idle_kw(self, timeline: Timeline) -> Floats:
        """It gives all that it can."""
        return -self.power_kw

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Let the plan hold some of the power back."""
        limited = self.curtailable | (outlook.clipped_kw > 0) | (-outlook.net_kw > outlook.export_kw)
        curtailed = model.variable(np.maximum(self.power_kw, 0) * limited)
        power = curtailed - self.power_kw
        model.pay(
            Cost.STEERING, curtailed * (outlook.timeline.hours * KEEP_PRODUCING * outlook.typical_price)
        )

        earned = (curtailed - np.maximum(self.power_kw, 0)) * (self.tariff_per_kwh * outlook.timeline.hours)
        model.pay(Cost.MONEY, earned)

        def read(solution: Solution, _: Balance) -> Schedule:
            chosen = (solution[curtailed] > NOISE_KW) & self.curtailable
            intents = tuple(Intent.LIMIT if each else Intent.PRODUCE for each in chosen)
            return Schedule(
                solution[power], intents, curtailed_kw=solution[curtailed], step_cost=solution[earned]
            )

        return Part(
            power,
            read,
            spill=None if self.curtailable else curtailed,
            curtailable=self.curtailable,
            earns_per_kwh=self.tariff_per_kwh,
            only_exporting=curtailed if self.curtailable and self.curtails_export_only else None,
        )

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """It gives between nothing and what the sun allows."""
        for step, (power, available) in enumerate(zip(schedule.power_kw, self.power_kw, strict=True)):
            if not min(available, 0) - TOLERANCE <= -power <= available + TOLERANCE:
                yield step, f"gives {-power:.3f} kW of an available {available:.3f} kW"
        earned = np.maximum(-schedule.power_kw, 0) * timeline.hours * self.tariff_per_kwh
        cost = schedule.step_cost if len(schedule.step_cost) else 0
        for step in np.flatnonzero(~(np.abs(cost + earned) <= TOLERANCE)).tolist():
            yield step, "does not earn its generation tariff"
