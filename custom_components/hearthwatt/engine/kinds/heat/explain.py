"""The reasons of buildings, tanks and the sources of their heat."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...explaining import Explainer, is_above, runs
from ...plan import NOISE_KW, Intent, Reason, because
from ...timeline import Floats
from .model.boiler import Burner
from .model.building import Building
from .model.chp import Chp
from .model.comfort import NOTICED_K
from .model.cycling import Cycling
from .model.tank import Tank

AT_LIMIT_K = 0.05


class SourceReasons(Explainer):
    """It runs when its sinks ask, so its reason is what its heat costs."""

    @property
    def _source(self) -> Cycling:
        source = self.case.devices[self.name]
        assert isinstance(source, Cycling)
        return source

    @cached_property
    def prices(self) -> Floats:
        """Of the power or the fuel that it takes."""
        if isinstance(source := self._source, Burner):
            return np.full(len(self.hours), source.fuel_price)
        return self.price_of(self.power_kw)

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        source = self._source
        schedule = self.schedule
        if doing == Intent.RUN:
            heat_kwh = self.kwh(np.abs(schedule.heat_kw), steps)
            if isinstance(source, Chp):
                worth = np.where(self.plan.grid_kw < -NOISE_KW, self.grid.sell, self.grid.buy)
                return because("source_chp", kwh=heat_kwh, price=self.mean(worth, steps))
            taken_kw = schedule.fuel_kw if isinstance(source, Burner) else self.power_kw
            cost = self.mean(self.prices, steps, taken_kw) * self.kwh(taken_kw, steps)
            key = "source_cool" if schedule.heat_kw[steps].sum() < 0 else "source_heat"
            return because(
                key, price=cost / max(heat_kwh, 1e-6), value=self.mean(self.prices, steps, taken_kw)
            )
        if not source.running and source.locked_until >= self.edges[steps.stop - 1] + 1:
            return because("source_rest", time=source.locked_until)
        if following := next(runs(np.array(schedule.intents) == Intent.RUN, steps.stop), None):
            return self.waiting(steps, self.prices, following)
        return because("source_idle")


class SinkReasons(Explainer):
    """Heat is stored for the next rest, if that is dearer."""

    @property
    def _sink(self) -> Building | Tank:
        sink = self.case.devices[self.name]
        assert isinstance(sink, Building | Tank)
        return sink

    @cached_property
    def _prices(self) -> Floats:
        """Those of the source that does most of the work, also through a buffer."""
        sources = {
            name: each for name, each in self.case.heating.sources.items() if isinstance(each, Cycling)
        }

        def given_kwh(name: str) -> tuple[float, float]:
            schedule = self.plan.devices[name]
            direct_kw = schedule.heat_to.get(self.name, 0 * self.hours)
            return self.kwh(direct_kw, slice(None)), self.kwh(schedule.heat_kw, slice(None))

        return (
            SourceReasons(self.case, self.plan, max(sources, key=given_kwh)).prices
            if sources
            else self.grid.buy
        )

    @cached_property
    def _in_hand_k(self) -> Floats:
        """How far it is inside the limit that costs energy to keep."""
        sink = self._sink
        course = self.schedule.temperature_c
        if isinstance(sink, Tank):
            return course - sink.lowest_c
        lowest, highest = sink.band_at(self.edges[1:] - 1, self.case.time_zone)
        return highest - course if sink.cooling else course - lowest

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        sink = self._sink
        course = self.schedule.temperature_c[steps]
        price = self.mean(self._prices, steps, self.schedule.heat_kw)
        if doing == Intent.HYGIENE:
            return because("hygiene", degrees=course.max(), price=price)
        if doing == Intent.NORMAL:
            if self._in_hand_k[steps.start] < -NOTICED_K:
                return because("catch_up", degrees=course[-1], price=price)
            return because("keep_warm", degrees=course[-1], price=price)
        intents = np.array(self.schedule.intents)
        if doing == Intent.REDUCE:
            following = next(runs(intents != Intent.REDUCE, steps.stop), None)
            later = self.mean(self._prices, following, self.schedule.heat_kw) if following else price
            if following and is_above(price, later):
                return because(
                    "rest_cheaper",
                    degrees=course[-1],
                    price=price,
                    later=later,
                    start=self.edges[following.start],
                )
            return because("rest", degrees=course[-1])
        return self._storing(steps, course.min() if sink.is_cooled else course.max(), price)

    def _storing(self, steps: slice, degrees: float, price: float) -> Reason:
        """What is stored is used up once the temperature is back at its limit."""
        spent = np.flatnonzero(self._in_hand_k[steps.stop :] <= AT_LIMIT_K)
        end = steps.stop + int(spent[0]) + 1 if len(spent) else len(self.hours)
        intents = np.array(self.schedule.intents)
        if uses := list(runs(intents != Intent.BOOST, steps.stop, end)):
            best = max(
                uses, key=lambda each: (self.mean(self._prices, each) - price) * self.hours[each].sum()
            )
            if is_above(later := self.mean(self._prices, best), price):
                return because(
                    "boost_for_later", degrees=degrees, price=price, later=later, **self.span(best)
                )
            if cleaner := self.cleaner("cleaner_now", steps, uses[0]):
                return cleaner
        if self.schedule.intents[steps.stop : steps.stop + 1] == (Intent.REDUCE,):
            rest = next(runs(intents == Intent.REDUCE, steps.stop))
            return because("boost_to_last", degrees=degrees, price=price, time=self.edges[rest.stop])
        return because("boost", degrees=degrees, price=price)


class GivenHeat(Explainer):
    """Solar thermal and a given demand, in which the plan has no say."""

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        if doing == Intent.WAIT:
            return because("source_idle")
        return because("heat_expected", kwh=self.kwh(self.schedule.heat_kw, steps))
