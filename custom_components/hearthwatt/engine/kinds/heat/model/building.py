"""The rooms of a home, as one zone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ....fields import Amount, Celsius, Flag, Number
from ....model import Cost, Linear, Model, Solution
from ....modelling.base import TOLERANCE, Balance, Heat, Outlook, Part
from ....modelling.heating import Heating, HeatSink, Rule
from ....modelling.switching import INSTANT
from ....plan import Intent, Schedule
from ....routine import daily_means
from ....timeline import Floats, Timeline
from .comfort import Period, add_price_of, band_at, intents_of, lasting, shortfall
from .fabric import Fabric

INTENTS = (Intent.BOOST, Intent.NORMAL, Intent.REDUCE)
# `flow_c` is what the emitters need to hold the one temperature against the other.
ROOM_C = 20
DESIGN_OUTDOOR_C = -10
# By default, an hour at a kelvin outside the band costs as much as this many kWh for each kW/K of loss, and
# at least as much as the second figure. That is more than waiting out a price peak would save.
DISCOMFORT_KWH_PER_LOSS = 20
LEAST_DISCOMFORT_KWH = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Building(Fabric, HeatSink):
    """It is heated, or while `cooling` it is cooled."""

    kind: Literal["building"] = "building"
    temperature_c: Celsius
    mass_c: Celsius | None = None
    extra_kw_by_hour: Annotated[tuple[Number, ...], Field(min_length=24, max_length=24)] | None = None
    """Heat beyond `gains_kw` in each hour of the home's clock, such as from cooking. Airing is negative."""
    lowest_c: Celsius
    highest_c: Celsius
    schedule: tuple[Period, ...] = ()
    discomfort_per_kh: Amount | None = None
    flow_c: Annotated[Celsius, Field(ge=ROOM_C + 5)] = 45
    cooling: Flag = False

    def __post_init__(self) -> None:
        bands = [(each.lowest_c, each.highest_c) for each in self.schedule] + [(self.lowest_c, None)]
        if any(lowest > (self.highest_c if highest is None else highest) for lowest, highest in bands):
            raise ValueError("lowest_c is above highest_c")
        if (self.mass_kwh_per_k > 0) != (self.coupling_kw_per_k > 0):
            raise ValueError("mass_kwh_per_k and coupling_kw_per_k go together")

    @property
    def needs(self) -> tuple[str, ...]:
        """The air that it loses heat to."""
        return ("outdoor_c",)

    @property
    def is_cooled(self) -> bool:
        """Whether heat is to be taken out."""
        return self.cooling

    @property
    def _emitters_kw_per_k(self) -> float:
        return self.loss_kw_per_k * (ROOM_C - DESIGN_OUTDOOR_C) / (self.flow_c - ROOM_C)

    def flow_for(self, heat_kw: float) -> float:
        """Emitters give heat in proportion to how much warmer than the room they are."""
        return ROOM_C + heat_kw / self._emitters_kw_per_k

    def takes_at(self, flow_c: float) -> float:
        """The other way round."""
        return (flow_c - ROOM_C) * self._emitters_kw_per_k

    def band_at(self, moments: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
        """The lowest and highest temperature that is wanted."""
        return band_at(moments, (self.lowest_c, self.highest_c), self.schedule, zone)

    def _band(self, timeline: Timeline, zone: tzinfo) -> tuple[Floats, Floats]:
        """At each edge. Where the band changes, both sides of the edge are served."""
        before, after = (self.band_at(timeline.edges + side * INSTANT, zone) for side in (-1, 1))
        lowest = np.maximum(before[0], after[0])
        return lowest, np.maximum(np.minimum(before[1], after[1]), lowest)

    @property
    def start_c(self) -> tuple[float, float]:
        """The temperatures of the rooms and of the mass."""
        return self.temperature_c, self.temperature_c if self.mass_c is None else self.mass_c

    def unheated_kw(self, heating: Heating) -> Floats:
        """What reaches it in each step with no heating, if it were at 0 °C."""
        free_kw = self.free_kw(heating.outdoor_c, heating.sun_w_m2)
        if self.extra_kw_by_hour is None:
            return free_kw
        return free_kw + daily_means(np.array(self.extra_kw_by_hour), heating.timeline, heating.time_zone)

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its temperatures follow from its heat."""
        total_kw = schedule.heat_kw + self.unheated_kw(heating)
        course = self.course(*self.start_c, heating.timeline.hours, total_kw)[:, 0]
        yield ~(np.abs(course - schedule.temperature_c) <= 10 * TOLERANCE), "cannot reach its temperature"
        yield schedule.heat_kw * (1 if self.cooling else -1) > TOLERANCE, "is heated and cooled in one plan"

    def discomfort_price(self, typical_price: float) -> float:
        """What an hour at one kelvin outside the band costs."""
        if self.discomfort_per_kh is not None:
            return self.discomfort_per_kh
        return max(DISCOMFORT_KWH_PER_LOSS * self.loss_kw_per_k, LEAST_DISCOMFORT_KWH) * typical_price

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Price both sides of the band. Neither is a limit, since no plan can change the present."""
        heating = outlook.heating
        hours = outlook.timeline.hours
        sign = -1 if self.cooling else 1
        sources = heating.serving(self)
        heat = model.variable(heating.most_kw(sources)) * sign
        total = heat + self.unheated_kw(heating)
        temperature = self.add_course(model, *self.start_c, hours, total)
        lowest, highest = self._band(outlook.timeline, outlook.time_zone)
        price = self.discomfort_price(outlook.typical_price)
        cold_hours, warm_hours = (lasting(hours), hours)[::sign]
        add_price_of(model, outlook, "too_cold", -temperature + lowest[1:], price * cold_hours)
        above = add_price_of(model, outlook, "too_warm", temperature - highest[1:], price * warm_hours)
        self._take_back(model, hours, above, max((each.earns_per_kwh for each in sources), default=0))
        free_kw = heating.most_kw([each for each in sources if each.is_free])

        def read(solution: Solution, _: Balance) -> Schedule:
            course = np.append(self.temperature_c, solution[temperature])
            in_hand_k = highest - course if self.cooling else course - lowest
            return Schedule(
                np.zeros(model.steps),
                tuple(intents_of(sign * solution[heat] - free_kw, in_hand_k[1:])),
                temperature_c=course[1:],
                heat_kw=solution[heat],
                warnings=shortfall(outlook, -in_hand_k, "warm" if self.cooling else "cold"),
            )

        return Part(model.total([]), read, heat=Heat(taken=heat))

    def _take_back(self, model: Model, hours: Floats, above: Linear, earns_per_kwh: float) -> None:
        """Rooms that are too warm are a way to dump heat, so what that heat earns does not count."""
        if earns_per_kwh:
            kwh_per_k = (self.loss_kw_per_k + self.coupling_kw_per_k) * hours
            kwh_per_k[-1] += self.capacity_kwh_per_k
            model.pay(Cost.STEERING, above * (kwh_per_k * earns_per_kwh))
