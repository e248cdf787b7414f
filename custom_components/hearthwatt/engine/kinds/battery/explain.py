"""The reasons for what a plan does with a battery."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...explaining import AT_LIMIT, Explainer, is_above, runs
from ...plan import NOISE_KW, Intent, Reason, because
from ...timeline import Floats, Mask
from ..car.model import Car
from .model import Battery


class BatteryReasons(Explainer):
    """A limit that binds comes first, then the use that the energy is put to, and then its marginal value."""

    @property
    def _battery(self) -> Battery:
        battery = self.case.devices[self.name]
        assert isinstance(battery, Battery)
        return battery

    @cached_property
    def _soc(self) -> Floats:
        """At each edge."""
        assert self.schedule.soc is not None
        return np.append(self._battery.soc, self.schedule.soc)

    @cached_property
    def _value(self) -> Floats:
        assert self.schedule.value_per_kwh is not None
        return self.schedule.value_per_kwh

    @cached_property
    def _most_kw(self) -> float:
        """What the home may buy without breaking its limit or raising its peak."""
        return min(self.grid.import_kw, np.inf if self.plan.peak_kw is None else self.plan.peak_kw)

    @cached_property
    def _shaves(self) -> Mask:
        """Where it keeps the home within that."""
        needed = self.plan.grid_kw - self.power_kw > self._most_kw + NOISE_KW
        return needed & (self.power_kw < -NOISE_KW)

    def doing(self, step: int) -> str:
        """Following the house may mean storing, covering or nothing."""
        battery = self._battery
        intent = self.schedule.intents[step]
        power_kw = self.power_kw[step]
        order = battery.override
        if order and step < order.steps(self.plan.timeline) and power_kw > -NOISE_KW:
            if intent is Intent.CHARGE and self._soc[step] < order.soc - AT_LIMIT:
                return "charge_ordered"
            if intent is Intent.HOLD and (order.hold or self._soc[step] <= order.soc + AT_LIMIT):
                return "hold_ordered"
        if power_kw > NOISE_KW:
            return "charge" if intent is Intent.CHARGE else "store"
        if power_kw < -NOISE_KW:
            return "export" if intent is Intent.EXPORT else "cover"
        return self._resting(step, intent)

    def _resting(self, step: int, intent: Intent) -> str:
        battery = self._battery
        grid_kw = self.plan.grid_kw[step]
        if intent is Intent.HOLD:
            if self._soc[step] <= battery.soc_floor + AT_LIMIT:
                return "at_lowest"
            cars = (
                name
                for name, each in self.case.metered.items()
                if isinstance(each, Car) and not each.from_battery
            )
            beside = any(self.plan.devices[name].power_kw[step] > NOISE_KW for name in cars)
            return "hold_for_car" if beside and not battery.can_cover_beside_car else "hold"
        if self._soc[step] >= battery.soc_max - AT_LIMIT and grid_kw < -NOISE_KW:
            return "at_highest"
        return "pass" if intent is Intent.NO_CHARGE else "balanced"

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        battery = self._battery
        order = self._battery.override
        buy, sell, value = (self.mean(each, steps) for each in (self.grid.buy, self.grid.sell, self._value))
        if passed := self._passed(doing, steps):
            return passed
        match doing:
            case "charge_ordered" if order:
                return because("charge_ordered", percent=100 * min(order.soc, battery.soc_max))
            case "hold_ordered" if order:
                return because("hold_ordered", time=order.until.timestamp())
            case "charge":
                return self._charging(steps, buy, value)
            case "store":
                return self._for_later("store", steps, sell) or because(
                    "store_worth", price=sell, value=value
                )
            case "hold":
                return self._holding(steps, buy, self._cost(value))
            case "cover" if self._shaves[steps].any():
                return because("cover_peak", kw=self._most_kw)
            case "cover":
                return because("cover", price=buy, value=self._cost(value))
            case "export":
                return because("export", price=sell, value=self._cost(value))
            case "pass":
                return self._passing(steps, sell, value)
        return self._at_rest(doing, buy)

    def _passed(self, doing: str, steps: slice) -> Reason | None:
        """Where most of what it moves comes from the other homes of a group, or goes to them."""
        if (near := self.grid.neighbours) is None or doing not in ("charge", "export"):
            return None
        room_kw = near.spare_kw if doing == "charge" else near.needed_kw
        passed_kw = np.minimum(room_kw, np.abs(self.plan.grid_kw))
        if 2 * self.kwh(passed_kw, steps) <= self.kwh(self.plan.grid_kw, steps):
            return None
        if doing == "charge":
            return because("charge_from_neighbours", price=self.mean(near.buy, steps, passed_kw))
        return because("export_to_neighbours", price=self.mean(near.sell, steps, passed_kw))

    def _at_rest(self, doing: str, buy: float) -> Reason:
        return {
            "at_lowest": because("at_lowest", percent=100 * self._battery.soc_floor, price=buy),
            "at_highest": because("at_highest", percent=100 * self._battery.soc_max),
            "hold_for_car": because("hold_for_car", price=buy),
        }.get(doing, because("balanced"))

    def _cost(self, value: float) -> float:
        """Of a kWh that it gives, with losses and wear."""
        return value / self._battery.discharge_efficiency + self._battery.wear_per_kwh

    def _holding(self, steps: slice, buy: float, cost: float) -> Reason:
        if reason := self._for_later("hold", steps, buy):
            return reason
        # A limit or a scenario may hold it although its value alone would not.
        return (
            because("hold_planned", price=buy)
            if is_above(buy, cost)
            else because("hold_worth", price=buy, value=cost)
        )

    def _charging(self, steps: slice, buy: float, value: float) -> Reason:
        battery = self._battery
        if (
            self._soc[steps.start] < battery.soc_floor - AT_LIMIT
            and self._soc[steps.stop] <= battery.soc_floor + AT_LIMIT
        ):
            return because("charge_reserve", price=buy, percent=100 * battery.soc_floor)
        if buy < 0:
            return because("charge_paid", price=-buy)
        return self._for_later("charge", steps, buy) or because("charge_worth", price=buy, value=value)

    def _for_later(self, verb: str, steps: slice, price: float) -> Reason | None:
        """The best use before it is next empty. Beyond that, energy from now has no bearing."""
        empty = np.flatnonzero(self._soc[steps.stop + 1 :] <= self._battery.soc_floor + AT_LIMIT)
        end = steps.stop + int(empty[0]) + 1 if len(empty) else None
        selling = np.array(self.schedule.intents) == Intent.EXPORT
        worth = np.where(selling, self.grid.sell, self.grid.buy)
        giving = self.power_kw < -NOISE_KW
        if not (uses := list(runs(giving, steps.stop, end))):
            return None
        # Of a long discharge, the dear hours are the reason, and the others take what is left over.
        dearest = max(float(worth[each].max()) for each in uses)
        dear = giving & (worth >= min((price + dearest) / 2, dearest))
        best = max(
            [*runs(dear & selling, steps.stop, end), *runs(dear & ~selling, steps.stop, end)],
            key=lambda each: (self.mean(worth, each) - price) * self.kwh(self.power_kw, each),
        )
        if is_above(later := self.mean(worth, best), price):
            key = f"{verb}_for_{'sale' if selling[best.start] else 'house'}"
            return because(key, price=price, later=later, **self.span(best))
        if peak := next(runs(self._shaves, steps.stop, end), None):
            return because("ready_for_peak", kw=self._most_kw, **self.span(peak))
        return self.cleaner("cleaner_now", steps, max(uses, key=lambda each: self.kwh(self.power_kw, each)))

    def _passing(self, steps: slice, sell: float, value: float) -> Reason:
        if following := next(runs(self.power_kw > NOISE_KW, steps.stop), None):
            later = self.mean(
                np.where(self.plan.grid_kw > NOISE_KW, self.grid.buy, self.grid.sell), following
            )
            if is_above(sell, later):
                return because("pass_for_later", price=sell, later=later, **self.span(following))
        return because("pass_worth", price=sell, value=value * self._battery.charge_efficiency)
