"""Solar collectors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....fields import Amount, Efficiency, Positive
from ....model import Cost, Model, Solution
from ....modelling.base import TOLERANCE, Balance, Heat, Outlook, Part
from ....modelling.heating import Heating, HeatSource, Rule
from ....plan import NOISE_KW, Intent, Schedule
from ....timeline import Floats
from ...solar.model import KEEP_PRODUCING


@dataclass(frozen=True, eq=False, kw_only=True)
class SolarThermal(HeatSource):
    """Their pump stops when the heat has nowhere to go. The defaults are those of a glazed flat plate."""

    kind: Literal["solar_thermal"] = "solar_thermal"
    area_m2: Positive
    efficiency: Efficiency = 0.75
    loss_w_per_m2_k: Amount = 3.5

    is_free = True

    @property
    def needs(self) -> tuple[str, ...]:
        """The sun, and the air that they lose heat to."""
        return ("sun_w_m2", "outdoor_c") if self.loss_w_per_m2_k else ("sun_w_m2",)

    def most_heat_kw(self, heating: Heating) -> Floats:
        """What they catch, less what they lose while as warm as their coldest sink needs."""
        gained_w_m2 = heating.sun_w_m2 * self.efficiency
        if self.loss_w_per_m2_k:
            flow_c = min(heating.sinks[name].flow_for(self.area_m2 / 2) for name in self.heats)
            gained_w_m2 = gained_w_m2 - self.loss_w_per_m2_k * np.maximum(flow_c - heating.outdoor_c, 0)
        heat_kw: Floats = gained_w_m2.clip(min=0) * self.area_m2 / 1000
        return heat_kw

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """They give no more than the sun allows."""
        yield ~(self.most_heat_kw(heating) + TOLERANCE >= schedule.heat_kw), "gives more than the sun allows"

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Take what there is room for."""
        heat = model.variable(self.most_heat_kw(outlook.heating))
        given = self.add_given(model, outlook.heating, heat)
        model.pay(Cost.STEERING, heat * (-KEEP_PRODUCING * outlook.typical_price * outlook.timeline.hours))

        def read(solution: Solution, _: Balance) -> Schedule:
            return Schedule(
                np.zeros(model.steps),
                tuple(Intent.RUN if each > NOISE_KW else Intent.WAIT for each in solution[heat]),
                heat_kw=solution[heat],
                heat_to={name: solution[each] for name, each in given.items()},
            )

        return Part(model.total([]), read, heat=Heat(given=given))
