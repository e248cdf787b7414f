"""A tank of water at one temperature: for the taps, or as a buffer for the rooms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ....fields import Amount, Celsius, Efficiency, Positive
from ....model import Cost, Linear, Model, Solution
from ....modelling.base import (
    ANY_FLOW,
    LIMIT_PENALTY,
    TOLERANCE,
    WISH_PENALTY,
    Balance,
    Heat,
    Outlook,
    Part,
    late_nudge,
)
from ....modelling.heating import Heating, HeatSink, HeatSource, Rule
from ....plan import Caution, Intent, Schedule, caution
from ....routine import daily_means
from ....timeline import Floats
from .comfort import add_price_of, intents_of, lasting, shortfall
from .cycling import Cycling
from .fabric import BELOW_ZERO_K, SPAN_K, Fabric
from .hygiene import MARGIN, Hygiene

INTENTS = (Intent.BOOST, Intent.NORMAL, Intent.REDUCE, Intent.HYGIENE)
KWH_PER_LITRE_K = 4.186 / 3600
# An energy label gives the standing loss at this difference.
LABEL_K = 45
MAINS_C = 10
# A coil needs water this much warmer than the tank.
COIL_K = 5
NOTICED_K = 2
# By default, an hour at a kelvin too cold costs as much as making up for it so many times.
DISCOMFORT_REFILLS = 4
# What whole steps leave of a hygiene run costs this many times as much as heating at the dearest price.
REMAINDER_REFILLS = 1.2
# Our own rough shape of a household's hot water, by the hour: showers in the morning, more in the evening.
TYPICAL_HOURS = np.array([1, 0, 0, 0, 0, 1, 6, 14, 10, 5, 4, 3, 4, 3, 2, 2, 3, 5, 8, 9, 8, 6, 4, 2]) / 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Tank(HeatSink, HeatSource):
    """`highest_c` is a limit. So is `lowest_c` for what it `heats`, and for the taps it is a wish."""

    kind: Literal["tank"] = "tank"
    litres: Positive
    temperature_c: Celsius
    lowest_c: Celsius
    highest_c: Celsius
    end_c: Celsius | None = None
    ambient_c: Celsius = 18
    loss_kwh_per_day: Amount = 1.5
    draw_kwh_per_day: Amount = 0
    draw_kwh_by_hour: Annotated[tuple[Amount, ...], Field(min_length=24, max_length=24)] | None = None
    discomfort_per_kh: Amount | None = None
    hygiene: Hygiene | None = None
    heats: tuple[str, ...] = ()
    output_kw: Positive = 20
    charge_efficiency: Efficiency = 1
    discharge_efficiency: Efficiency = 1

    def __post_init__(self) -> None:
        if self.lowest_c > self.highest_c:
            raise ValueError("lowest_c is above highest_c")
        if self.draw_kwh_per_day and self.draw_kwh_by_hour:
            raise ValueError("give either draw_kwh_per_day or draw_kwh_by_hour")

    @cached_property
    def fabric(self) -> Fabric:
        """Its water and its insulation."""
        loss_kw_per_k = max(self.loss_kwh_per_day / 24 / LABEL_K, 1e-9)
        return Fabric(loss_kw_per_k=loss_kw_per_k, capacity_kwh_per_k=self.litres * KWH_PER_LITRE_K)

    @cached_property
    def by_hour_kwh(self) -> Floats:
        """What the taps take in each hour of the clock."""
        return np.array(self.draw_kwh_by_hour or TYPICAL_HOURS * self.draw_kwh_per_day, dtype=float)

    def flow_for(self, heat_kw: float) -> float:
        """On average over a charge."""
        return (self.lowest_c + self.highest_c) / 2 + COIL_K

    def most_heat_kw(self, heating: Heating) -> float:
        """What it can give to the rooms."""
        return self.output_kw

    def ceiling_c(self, heating: Heating) -> float:
        """Its highest temperature, as far as every source that serves it gets there."""
        return min([self.highest_c, *(each.reach_c for each in heating.serving(self))])

    def draw_kw(self, heating: Heating) -> Floats:
        """What the taps take. They get no more once even the most heat leaves it as cold as the mains."""
        draw_kw = daily_means(self.by_hour_kwh, heating.timeline, heating.time_zone)
        kept, per_kw = self.fabric.response(heating.timeline.hours)
        given_kw = heating.most_kw(heating.serving(self)) * self.charge_efficiency
        total_kw = given_kw + self.fabric.free_kw(self.ambient_c)
        best_c = self.temperature_c
        for step, (keep, rise) in enumerate(zip(kept.ravel().tolist(), per_kw.ravel().tolist(), strict=True)):
            undrawn_c = keep * best_c + rise * total_kw[step]
            draw_kw[step] = min(draw_kw[step], max(undrawn_c - MAINS_C, 0) / rise)
            best_c = min(undrawn_c - rise * draw_kw[step], max(self.highest_c, best_c))
        return draw_kw

    def course(self, start_c: float, hours: Floats, net_kw: Floats) -> Floats:
        """Its temperature at each step's end."""
        return self.fabric.course(start_c, 0, hours, net_kw + self.fabric.free_kw(self.ambient_c))[:, 0]

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its temperatures follow from its flows, and it is neither overheated nor emptied."""
        given_kw = sum(schedule.heat_to.values(), np.zeros(len(heating.timeline)))
        net_kw = schedule.heat_kw * self.charge_efficiency - given_kw / self.discharge_efficiency
        course = self.course(self.temperature_c, heating.timeline.hours, net_kw - self.draw_kw(heating))
        slack_k = 10 * TOLERANCE
        hygiene = np.array(schedule.intents) == Intent.HYGIENE
        yield ~(np.abs(course - schedule.temperature_c) <= slack_k), "cannot reach its temperature"
        rising = np.diff(course, prepend=self.temperature_c) > slack_k
        hottest_c = np.maximum(self.ceiling_c(heating), hygiene * (self.hygiene or self).temperature_c)
        heated = rising & (schedule.heat_kw > TOLERANCE)
        yield heated & (course > hottest_c + slack_k), "is heated above its highest temperature"
        yield (given_kw > TOLERANCE) & (course < self.lowest_c - slack_k), "gives heat while it is too cold"
        yield given_kw > self.output_kw + TOLERANCE, "gives more heat than it can"

    def discomfort_price(self, typical_price: float) -> float:
        """What an hour at one kelvin below its lowest temperature costs."""
        if self.discomfort_per_kh is not None:
            return self.discomfort_per_kh
        return max(DISCOMFORT_REFILLS * self.fabric.capacity_kwh_per_k, 1) * typical_price

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Add its temperature, between a limit above and a wish below."""
        heating = outlook.heating
        hours = outlook.timeline.hours
        sources = heating.serving(self)
        draw_kw = self.draw_kw(heating)
        heat = model.variable(heating.most_kw(sources))
        given = {name: model.variable(self.output_kw) for name in heating.served_by(self)}
        output = model.total(list(given.values()))
        net = heat * self.charge_efficiency - output * (1 / self.discharge_efficiency) - draw_kw
        run = _Run.of(self, outlook, draw_kw)
        unheated_c = self.course(self.temperature_c, hours, -draw_kw)
        highest = np.maximum(unheated_c, self.ceiling_c(heating))
        if run.needs_c is not None:
            during = slice(run.steps.start, run.steps.stop)
            after = slice(run.steps.stop, None)
            highest[during] = np.maximum(highest[during], np.maximum(run.needs_c[during], run.shared_c))
            highest[after] = np.maximum(highest[after], self.course(run.to_c, hours[after], -draw_kw[after]))
        # The connection may have no room for its sources, so leaving it unheated must stay possible.
        bounds = np.minimum(unheated_c - 1, -BELOW_ZERO_K), highest + 1e-7
        total = net + self.fabric.free_kw(self.ambient_c)
        temperature = self.fabric.add_course(model, self.temperature_c, 0, hours, total, bounds)
        beyond_k = highest - self.ceiling_c(heating)
        beyond_k[run.steps.start : run.steps.stop] = 0
        if len(steps := np.flatnonzero(beyond_k > 0)):
            above = model.variable(beyond_k + 1e-7 * (beyond_k > 0))
            model.at_most("ceiling", temperature[steps], above[steps] + self.ceiling_c(heating))
            model.either("no_heat_above_ceiling", heat, above)
            model.pay(Cost.STEERING, above * (ANY_FLOW * outlook.typical_price))
        self._add_wishes(model, outlook, temperature, output, run)
        free_kw = heating.most_kw([each for each in sources if each.is_free])

        def read(solution: Solution, _: Balance) -> Schedule:
            course = np.append(self.temperature_c, solution[temperature])
            intents = intents_of(solution[heat] - free_kw, course[1:] - self.lowest_c)
            intents[run.steps.start : run.steps.stop] = [Intent.HYGIENE] * len(run.steps)
            cold = shortfall(outlook, self.lowest_c - course, "cold", NOTICED_K) if draw_kw.any() else ()
            return Schedule(
                np.zeros(model.steps),
                tuple(intents),
                temperature_c=course[1:],
                heat_kw=solution[heat],
                heat_to={name: solution[each] for name, each in given.items()},
                warnings=(*cold, *run.warnings(self.hygiene, outlook, course[1:])),
            )

        stored_kwh = (temperature - self.lowest_c) * self.fabric.capacity_kwh_per_k
        port = Heat(taken=heat, given=given, needs_c=run.needs_c, stored_kwh=stored_kwh)
        return Part(model.total([]), read, heat=port)

    def _add_wishes(
        self, model: Model, outlook: Outlook, temperature: Linear, output: Linear, run: _Run
    ) -> None:
        hours = outlook.timeline.hours
        per_k = self.fabric.capacity_kwh_per_k * outlook.dearest_price
        price = self.discomfort_price(outlook.typical_price)
        below = add_price_of(
            model, outlook, "too_cold", -temperature + self.lowest_c, price * lasting(hours) * self.has_taps
        )
        if self.heats:
            model.at_most("output", output, self.output_kw)
            model.either("gives_only_when_warm", output, below)
            model.wish(Cost.STEERING, below * (hours * WISH_PENALTY * per_k))
            model.pay(Cost.STEERING, output * late_nudge(outlook))
        for step, wanted_c, price_per_k in (
            (model.steps - 1, self.end_c, WISH_PENALTY * max(per_k, price)),
            (
                run.steps.stop - 1,
                run.to_c - run.step_k if run.steps else None,
                LIMIT_PENALTY * max(per_k, price),
            ),
            (run.steps.stop - 1, run.to_c if run.step_k else None, REMAINDER_REFILLS * per_k),
        ):
            if wanted_c is not None:
                short = -temperature[step : step + 1] + wanted_c
                missing = model.variable(np.maximum(model.most(short), SPAN_K), steps=1)
                model.at_most("reaches", short, missing)
                model.wish(Cost.STEERING, missing * price_per_k)

    @property
    def has_taps(self) -> bool:
        """Whether someone minds cool water. A mere buffer has none."""
        return bool(self.by_hour_kwh.any()) or not self.heats


@dataclass(frozen=True, eq=False)
class _Run:
    """The hygiene run of one plan. `needs_c` is how warm a source must get to help in each step."""

    steps: range = range(0)
    to_c: float = 0
    needs_c: Floats | None = None
    shared_c: float = 0
    """As far as all sources get."""
    step_k: float = 0
    """Whole steps of a source may end this far below `to_c`. Its thermostat does the rest."""

    @classmethod
    def of(cls, tank: Tank, outlook: Outlook, draw_kw: Floats) -> _Run:
        heating = outlook.heating
        timeline = outlook.timeline
        sources = [each for each in heating.serving(tank) if not each.is_free]
        if tank.hygiene is None or not sources:
            return cls()
        to_c = min(tank.hygiene.temperature_c, max(each.reach_c for each in sources))
        reach_c = min(to_c, *(each.reach_c for each in sources))
        all_kw, hot_kw = (
            float(heating.most_kw([each for each in sources if each.reach_c >= least]).min())
            for least in (reach_c, to_c)
        )
        unheated_c = tank.course(tank.temperature_c, timeline.hours, -draw_kw)
        from_c = np.maximum(unheated_c, min(tank.lowest_c, tank.temperature_c))
        kwh_per_k = MARGIN * tank.fabric.capacity_kwh_per_k / tank.charge_efficiency
        hot_hours = (to_c - np.maximum(from_c, reach_c)).clip(min=0) * kwh_per_k / hot_kw
        hours = (reach_c - from_c).clip(min=0) * kwh_per_k / all_kw + hot_hours
        if not (steps := tank.hygiene.steps(outlook, hours, hot_kw)):
            return cls()
        end = timeline.edges[steps.stop]
        hot = timeline.hours_between(end - 3600 * hot_hours[steps[-1]], end) > 0
        step_kwh = min(_step_kwh(each, outlook, steps) for each in sources if each.reach_c >= to_c)
        step_k = step_kwh * tank.charge_efficiency / tank.fabric.capacity_kwh_per_k
        return cls(steps, to_c, np.where(hot, to_c, 0), reach_c, step_k)

    def warnings(self, hygiene: Hygiene | None, outlook: Outlook, course: Floats) -> Iterator[Caution]:
        if hygiene is None or (due := hygiene.due.timestamp()) > outlook.timeline.edges[-1]:
            return
        if (
            not self.steps
            or min(course[self.steps[-1]] + self.step_k, self.to_c) < hygiene.temperature_c - 0.1
        ):
            text = f"cannot reach {hygiene.temperature_c:g} °C for its hygiene run"
            yield caution(text, "hygiene_cool", degrees=hygiene.temperature_c)
        elif (end := outlook.timeline.edges[self.steps.stop]) > due + 3600:
            yield caution(f"has its hygiene run late, at {outlook.when(end)}", "hygiene_late", time=end)


def _step_kwh(source: HeatSource, outlook: Outlook, steps: range) -> float:
    """The heat of one of these steps, if a source can neither give less nor share it with another sink."""
    if not isinstance(source, Cycling) or source.modulates or len(source.heats) > 1:
        return 0
    whole = source.whole_steps(outlook.timeline, exact=outlook.exact)[steps]
    return float(whole.all() * (outlook.timeline.hours * source.most_heat_kw(outlook.heating))[steps].max())
