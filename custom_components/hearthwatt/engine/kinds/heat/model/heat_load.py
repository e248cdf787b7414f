"""A demand for heat that is known and cannot be moved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from ....fields import Celsius, PerStep, at_least
from ....model import Cost, Model, Solution
from ....modelling.base import SPILL_PENALTY, TOLERANCE, Balance, Heat, Outlook, Part
from ....modelling.heating import Heating, HeatSink, Rule
from ....plan import NOISE_KW, Intent, Schedule, caution


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatLoad(HeatSink):
    """For studies that have a measured demand in place of a building."""

    kind: Literal["heat_load"] = "heat_load"
    heat_kw: Annotated[PerStep, at_least(0, "a demand for heat is not negative")]
    flow_c: Celsius = 45

    def flow_for(self, heat_kw: float) -> float:
        """Always the same."""
        return self.flow_c

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """It takes no more than it asks for."""
        yield ~(self.heat_kw + TOLERANCE >= schedule.heat_kw), "takes more heat than it needs"

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Meet it at any price, as far as the sources can."""
        hours = outlook.timeline.hours
        heat = model.variable(self.heat_kw)
        model.wish(Cost.STEERING, (-heat + self.heat_kw) * (hours * SPILL_PENALTY * outlook.dearest_price))

        def read(solution: Solution, _: Balance) -> Schedule:
            short_kw = self.heat_kw - solution[heat]
            warnings = []
            if (short := short_kw > NOISE_KW).any():
                first = outlook.timeline.edges[short.argmax()]
                kwh = float(short_kw @ hours)
                text = f"is {kwh:.1f} kWh short of heat, first at {outlook.when(first)}"
                warnings.append(caution(text, "heat_short", kwh=kwh, time=first))
            intents = (Intent.NORMAL,) * model.steps
            return Schedule(np.zeros(model.steps), intents, heat_kw=solution[heat], warnings=tuple(warnings))

        return Part(model.total([]), read, heat=Heat(taken=heat))
