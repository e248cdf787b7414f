"""A heat pump, whose one compressor serves one sink at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ....fields import NO_UNKNOWN_KEYS, Amount, Celsius, Positive
from ....model import Cost, Linear, Model, Solution
from ....modelling.base import ANY_FLOW, TOLERANCE, Balance, Heat, Load, Outlook, Part
from ....modelling.heating import Heating, HeatSink, Rule
from ....plan import Schedule
from ....timeline import Floats
from .building import Building
from .cycling import Cycling
from .tank import COIL_K, Tank

ZERO_C_IN_K = 273.15
# With these, a fixed share of Carnot's efficiency follows data sheets from -7 °C outside to 55 °C flow.
EXCHANGERS_K = 2
LEAST_LIFT_K = 20
# Cooling is rated at the first temperature outside, with water at the second.
RATED_HOT_C = 35
CHILLED_C = 10
# A modulating one is planned at so many outputs. Between them, its electricity is interpolated.
OUTPUTS = 3

Cop = Annotated[Positive, Field(ge=1, le=15)]


def _carnot(source_c: Floats | float, flow_c: float) -> Floats:
    lift_k = np.maximum(flow_c + EXCHANGERS_K - source_c, LEAST_LIFT_K)
    return np.asarray((flow_c + ZERO_C_IN_K) / lift_k)


@dataclass(frozen=True, kw_only=True)
class Rating:
    """One line of a data sheet."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    source_c: Celsius = 7
    flow_c: Celsius = 35
    cop: Cop


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatPump(Cycling):
    """It modulates down to `min_heat_kw`, and without that is either off or at its whole output."""

    kind: Literal["heat_pump"] = "heat_pump"
    heat_kw: Positive
    min_heat_kw: Positive | None = None
    ratings: tuple[Rating, ...] = ()
    cop: Cop | None = None
    """The same in all conditions, in place of `ratings`."""
    source_c: Celsius | None = None
    """That of the ground or the water, if its source is not the air."""
    hottest_c: Celsius = 55
    cooling_kw: Amount = 0
    cooling_cop: Cop = 3

    def __post_init__(self) -> None:
        if bool(self.ratings) == (self.cop is not None):
            raise ValueError("give either ratings or cop")
        if (self.min_heat_kw or 0) > self.heat_kw:
            raise ValueError("min_heat_kw is above heat_kw")

    @property
    def needs(self) -> tuple[str, ...]:
        """The air's temperature, if that is its source."""
        return ("outdoor_c",) if self.ratings and self.source_c is None else ()

    @property
    def flexible_kw(self) -> float:
        """At its worst, it is no better than a heating rod."""
        return max(self.heat_kw, self.cooling_kw)

    @property
    def reach_c(self) -> float:
        """The warmest that it can make a tank."""
        return self.hottest_c

    @property
    def can_cool(self) -> bool:
        """Whether it is reversible."""
        return self.cooling_kw > 0

    def most_heat_kw(self, heating: Heating) -> float:
        """In either direction."""
        cools = any(sink.is_cooled for sink in heating.served_by(self).values())
        return max(self.heat_kw, self.cooling_kw * cools)

    def cop_at(self, outdoor_c: Floats, flow_c: float) -> Floats:
        """Carnot's efficiency, times the share of it that the nearest ratings reach."""
        if self.cop is not None:
            return np.full(len(outdoor_c), self.cop)
        source_c = outdoor_c if self.source_c is None else np.full(len(outdoor_c), self.source_c)
        flow_c = min(flow_c, self.hottest_c + COIL_K)
        shares = [each.cop / float(_carnot(each.source_c, each.flow_c)) for each in self.ratings]
        weights = np.array(
            [
                1 / ((source_c - each.source_c) ** 2 + (flow_c - each.flow_c) ** 2 + 1e-6)
                for each in self.ratings
            ]
        )
        cop: Floats = np.maximum(shares @ weights / weights.sum(axis=0) * _carnot(source_c, flow_c), 1)
        return cop

    def cooling_cop_at(self, outdoor_c: Floats) -> Floats:
        """The same when it cools."""
        if self.cop is not None or self.source_c is not None:
            return np.full(len(outdoor_c), self.cooling_cop)
        lift_k = np.maximum(outdoor_c - CHILLED_C, LEAST_LIFT_K / 2)
        return np.asarray(np.maximum(self.cooling_cop * (RATED_HOT_C - CHILLED_C) / lift_k, 1))

    def outputs(self, sink: HeatSink, heating: Heating) -> list[tuple[float, Floats]]:
        """The heat that it can bring to a sink, least first, each with the electricity that this takes."""
        outdoor_c = np.zeros(len(heating.timeline)) if heating.outdoor is None else heating.outdoor
        least_kw = self.min_heat_kw or self.heat_kw
        if sink.is_cooled:
            sizes_kw = sorted({self.cooling_kw * least_kw / self.heat_kw, self.cooling_kw})
            return [(-each, each / self.cooling_cop_at(outdoor_c)) for each in sizes_kw]
        if (takes_kw := sink.takes_at(self.hottest_c + COIL_K)) is None:
            sizes_kw = [self.heat_kw] if isinstance(sink, Tank) else sorted({least_kw, self.heat_kw})
        else:
            most_kw = max(min(takes_kw, self.heat_kw), least_kw)
            sizes_kw = np.unique(np.linspace(least_kw, most_kw, OUTPUTS)).tolist()
        return [(each, each / self.cop_at(outdoor_c, sink.flow_for(each))) for each in sizes_kw]

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its heat fits into the time for which it is on, and its electricity into what that heat takes."""
        shortest, longest, least_kw, most_kw = np.zeros((4, len(heating.timeline)))
        for name, sink in heating.served_by(self).items():
            outputs = self.outputs(sink, heating)
            heat_kw = np.abs(schedule.heat_to[name])
            per_heat = np.array([power_kw / abs(size_kw) for size_kw, power_kw in outputs])
            shortest += heat_kw / abs(outputs[-1][0])
            longest += heat_kw / abs(outputs[0][0])
            least_kw += heat_kw * per_heat.min(axis=0)
            most_kw += heat_kw * per_heat.max(axis=0)
        yield ~(shortest <= schedule.on_share + TOLERANCE), "gives more heat than its compressor can"
        yield longest < schedule.on_share - 10 * TOLERANCE, "runs below its lowest output"
        power_kw = schedule.power_kw
        yield (power_kw < least_kw - TOLERANCE) | (power_kw > most_kw + TOLERANCE), "has the wrong efficiency"
        yield from self.cycle_rules(schedule, heating.timeline)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Divide the time for which it is on among its sinks and outputs."""
        heating = outlook.heating
        hours = outlook.timeline.hours
        on, _ = self.add_on(model, outlook)
        shares: list[Linear] = []
        power = model.total([])
        given = {}
        kw_per_k = np.zeros(model.steps)
        for name, sink in heating.served_by(self).items():
            given[name] = model.total([])
            outputs = self.outputs(sink, heating)
            for heat_kw, power_kw in outputs:
                shares.append(share := model.variable(1))
                given[name] += share * heat_kw
                power += share * power_kw
            if isinstance(sink, Building):
                heat_kw, power_kw = outputs[len(outputs) // 2]
                kw_per_k -= sink.loss_kw_per_k * power_kw / heat_kw
        model.equal("one_compressor", model.total(shares), on)
        model.pay(Cost.STEERING, power * (ANY_FLOW * outlook.typical_price * hours))

        def read(solution: Solution, _: Balance) -> Schedule:
            return self.schedule(solution, outlook.timeline, on, power, given)

        load = Load(power=power, beyond_solar=model.total([]), kw_per_k=kw_per_k)
        return Part(power, read, load=load, heat=Heat(given=given, reach_c=self.hottest_c))
