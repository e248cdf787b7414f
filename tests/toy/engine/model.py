"""The fountain's parameters and its part in a plan."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from custom_components.hearthwatt.engine.fields import NO_UNKNOWN_KEYS, Amount
from custom_components.hearthwatt.engine.model import Cost
from custom_components.hearthwatt.engine.modelling.base import TOLERANCE, Part
from custom_components.hearthwatt.engine.plan import Intent, Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class Fountain:
    """Each kWh that it does not get costs `worth_per_kwh`."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    kind: Literal["fountain"] = "fountain"
    power_kw: Amount
    worth_per_kwh: Amount

    backup_kw: ClassVar[float] = 0

    @property
    def flexible_kw(self):
        return self.power_kw

    def idle_kw(self, timeline):
        return np.zeros(len(timeline))

    def add_to(self, model, outlook):
        power = model.variable(self.power_kw)
        model.pay(Cost.VIRTUAL, (-power + self.power_kw) * (outlook.timeline.hours * self.worth_per_kwh))

        def read(solution, balance):
            runs = solution[power] > self.power_kw / 2
            return Schedule(solution[power], tuple(Intent.RUN if on else Intent.WAIT for on in runs))

        return Part(power, read)

    def faults(self, schedule, timeline, grid_kw):
        for step in np.flatnonzero(schedule.power_kw > self.power_kw + TOLERANCE).tolist():
            yield step, "takes more than its power"
