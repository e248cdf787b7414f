"""A simulated home battery."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...case import Case
from ...control.signals import FOLLOW, Command
from ...plan import Plan
from ...simulation import NO_COSTS, Costs, ReplayedPeriod, Simulator, Tick
from ...timeline import Timeline
from .control import BatteryController, BatteryReading
from .model import Battery
from .steady import last_intents


class SimulatedBattery(Simulator[Battery]):
    """One battery's energy. A cycle wears as many layers as it is deep, as in the model."""

    rest = FOLLOW

    def __init__(self, key: str, model: Battery, measured: Case, shared: Mapping[type, Any]) -> None:
        super().__init__(key, model, measured, shared)
        self.soc = model.soc
        self._layers = model.wear_layers
        self._held = [0.0] * len(self._layers)
        self._put(model.soc * model.capacity_kwh, reversed(range(len(self._layers))))

    def limits_kw(self, hours: float) -> tuple[float, float]:
        """The lowest and the highest power that it can keep up for so long."""
        battery = self.model
        rested = battery.soc_after(self.soc, 0, hours)
        per_soc = battery.capacity_kwh / hours
        out_kw = max(rested - battery.soc_floor, 0) * per_soc * battery.discharge_efficiency
        in_kw = max(battery.soc_max - rested, 0) * per_soc / battery.charge_efficiency
        out_kw = min(out_kw, battery.discharge_kw)
        in_kw = min(in_kw, battery.charge_kw)
        # A taper goes by the level at the end.
        return (
            -min(out_kw, battery.most_discharge_kw(battery.soc_after(self.soc, -out_kw, hours))),
            min(in_kw, battery.most_charge_kw(battery.soc_after(self.soc, in_kw, hours))),
        )

    def run(self, command: Command | None, power_kw: float, tick: Tick) -> Costs:
        """Move the level, and give the cost of the wear."""
        hours = tick.hours
        battery = self.model
        kept = battery.soc_after(1, 0, hours)
        self._held = [each * kept for each in self._held]
        self.soc = min(max(battery.soc_after(self.soc, power_kw, hours), 0), 1)
        if power_kw >= 0:
            self._put(power_kw * hours * battery.charge_efficiency, range(len(self._layers)))
            return NO_COSTS
        wear = 0.0
        owed_kwh = -power_kw * hours / battery.discharge_efficiency
        for place, (_, wear_per_kwh) in enumerate(self._layers):
            taken = min(self._held[place], owed_kwh)
            self._held[place] -= taken
            owed_kwh -= taken
            wear += taken * battery.discharge_efficiency * wear_per_kwh
        return Costs(wear=wear)

    def _put(self, kwh: float, order: Iterable[int]) -> None:
        for place in order:
            added = min(self._layers[place][0] - self._held[place], kwh)
            self._held[place] += added
            kwh -= added

    def controller(self) -> BatteryController:
        """One that may send every intent."""
        return BatteryController(battery=self.model)

    def read(self, power_kw: float, tick: Tick) -> BatteryReading:
        """Its power and its level."""
        return BatteryReading(power_kw=power_kw, soc=self.soc)

    def planned_as(self, timeline: Timeline, last_plan: Plan | None, standing: Command | None) -> Battery:
        """With its level, and what the last plan had it do."""
        return replace(self.model, soc=self.soc, last_intents=last_intents(last_plan, self.key, timeline))

    @classmethod
    def within(cls, model: Battery, period: ReplayedPeriod) -> Battery:
        """A level at the end and an override belong to one plan."""
        return replace(model, soc_end=None, override=None)

    @classmethod
    def foreseen(cls, key: str, model: Battery, period: ReplayedPeriod) -> Battery:
        """As in the replay, its last level counts for nothing."""
        return replace(model, end_value_per_kwh=0, last_intents=())
