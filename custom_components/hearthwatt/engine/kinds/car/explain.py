"""The reasons for when a plan charges a car."""

from __future__ import annotations

import numpy as np

from ...explaining import AT_LIMIT, Explainer, runs
from ...plan import NOISE_KW, Intent, Reason, because
from .model import Car, Mode
from .targets import UNNOTICED, Target


class CarReasons(Explainer):
    """Its mode comes first, then its next target, and then the value of a kWh beyond that."""

    @property
    def _car(self) -> Car:
        car = self.case.devices[self.name]
        assert isinstance(car, Car)
        return car

    def _soc_at(self, moment: float) -> float:
        assert self.schedule.soc is not None
        return float(np.interp(moment, self.edges, np.append(self._car.soc, self.schedule.soc)))

    def _target(self, step: int) -> Target | None:
        """The first that asks for more than the car holds. One that has passed is owed while it stays."""
        start = self.edges[step]
        left = max(
            (each.leaves.timestamp() for each in self._car.trips if each.leaves.timestamp() <= start),
            default=0,
        )
        wanting = (
            each
            for each in self._car.targets
            if each.time.timestamp() > left and each.soc > self._soc_at(start) + AT_LIMIT
        )
        return min(wanting, key=lambda each: each.time, default=None)

    def doing(self, step: int) -> str:
        """Also whether it is held."""
        until = self._car.wait_until
        held = until and self.edges[step] < until.timestamp() and self.schedule.intents[step] is Intent.WAIT
        return "held" if held else super().doing(step)

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        car = self._car
        price = self.mean(self.load_prices, steps)
        assert self.schedule.value_per_kwh is not None
        value = self.mean(self.schedule.value_per_kwh, steps)
        if doing == Intent.AWAY:
            return (
                because("away", time=self.edges[steps.stop])
                if steps.stop < len(self.hours)
                else because("away_on")
            )
        if doing == "held" and car.wait_until:
            return because("hold_ordered", time=car.wait_until.timestamp())
        if doing == Intent.DISCHARGE:
            cost = value / car.discharge_efficiency + car.wear_per_kwh
            return because("cover", price=self.mean(self.grid.buy, steps), value=cost)
        if car.mode is Mode.OFF:
            return because("car_off")
        value *= car.charge_efficiency
        return (
            self._charging(steps, price, value)
            if doing == Intent.CHARGE
            else self._resting(steps, price, value)
        )

    def _missing(self, target: Target | None) -> Reason | None:
        if target is None or target.time.timestamp() > self.edges[-1]:
            return None
        short = target.soc - self._soc_at(target.time.timestamp())
        figures = {"percent": 100 * target.soc, "time": target.time.timestamp()}
        return (
            because("car_short", kwh=short * self._car.capacity_kwh, **figures) if short > UNNOTICED else None
        )

    def _charging(self, steps: slice, price: float, value: float) -> Reason:
        if self._car.mode is Mode.NOW:
            return because("car_now", price=price)
        if self._car.mode is Mode.SOLAR:
            return because("car_solar", kwh=self.kwh(self.power_kw, steps))
        if target := self._target(steps.start):
            figures = {"percent": 100 * target.soc, "time": target.time.timestamp()}
            return self._missing(target) or because("car_target", price=price, **figures)
        return because("charge_worth", price=price, value=value)

    def _resting(self, steps: slice, price: float, value: float) -> Reason:
        car = self._car
        soc = self._soc_at(self.edges[steps.start])
        if soc >= car.soc_max - UNNOTICED:
            return because("at_highest", percent=100 * car.soc_max)
        if car.mode is Mode.SOLAR:
            return because("car_no_sun", kw=min(band.min_kw for band in car.bands))
        if self.schedule.intents[steps.stop : steps.stop + 1] == (Intent.CHARGE,):
            return self.waiting(steps, self.load_prices, next(runs(self.power_kw > NOISE_KW, steps.stop)))
        return self._missing(self._target(steps.start)) or because(
            "car_enough", percent=100 * soc, price=price, value=value
        )
