"""A simulated solar array."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...control.signals import Command
from ...plan import Plan
from ...simulation import ReplayedPeriod, Simulator, Tick
from ...timeline import Timeline
from .control import PRODUCE, SolarController, SolarReading
from .model import Solar


class SimulatedSolar(Simulator[Solar]):
    """It gives what was measured, unless the house holds it back.

    One whose export Hearthwatt limits gets the controller's commands. Any other that is `curtailable` stands
    for an automation of the user's, which follows the prices.
    """

    rest = PRODUCE

    def controller(self) -> SolarController | None:
        """One for an array whose export can be limited."""
        if not (self.model.curtailable and self.model.curtails_export_only):
            return None
        # Where a step has a lower limit, the house's inverters keep to that by themselves.
        export_kw = float(np.nanmax(self.measured.grid.export_kw))
        return SolarController(export_kw=export_kw, tariff_per_kwh=self.model.tariff_per_kwh)

    def read(self, power_kw: float, tick: Tick) -> SolarReading:
        """Its power."""
        return SolarReading(power_kw=power_kw)

    def planned_as(self, timeline: Timeline, last_plan: Plan | None, standing: Command | None) -> None:
        """The forecasts add it."""

    @classmethod
    def foreseen(cls, key: str, model: Solar, period: ReplayedPeriod) -> Solar:
        """With what it really made."""
        return replace(model, power_kw=model.power_kw[period.steps], forecast_kw=None)
