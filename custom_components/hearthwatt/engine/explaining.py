"""What the reasons of all kinds of device are made from."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from .case import Case
from .kinds.battery.model import Battery
from .plan import NOISE_KW, Intent, Plan, Reason, because
from .timeline import Floats, Mask

# Two prices that differ by less than this share are the same to a reader.
SAME_PRICE = 0.02
# A level that is this near a limit stands at it.
AT_LIMIT = 0.005


@dataclass(frozen=True)
class Stretch:
    """A time in which a device does one thing for one reason."""

    start: float
    end: float
    intent: Intent
    reason: Reason


class Obstacle(StrEnum):
    """Why Hearthwatt does not steer a device that is handed over."""

    MANUAL = "manual"
    FAILED = "failed"
    UNREACHABLE = "unreachable"
    WRITES_SPENT = "writes_spent"


@dataclass(frozen=True)
class Hindrance:
    """What keeps a device that is handed over from following a plan."""

    why: Obstacle
    until: float | None = None
    """In seconds since the epoch, if it is known to end then."""
    shown: Intent | None = None
    """What the device's entities are set to, if they tell."""

    @property
    def reason(self) -> Reason:
        """Why the device stays as it is."""
        return because(f"{self.why}_stays")


def runs(mask: Mask, first: int = 0, end: int | None = None) -> Iterator[slice]:
    """The unbroken runs of marked steps, from one step up to another."""
    changes = first + np.flatnonzero(np.diff(mask[first:end], prepend=False, append=False))
    return (slice(start, stop) for start, stop in changes.reshape(-1, 2).tolist())


def is_above(price: float, other: float) -> bool:
    """Whether a reader would see the one as dearer."""
    return price - other > max(SAME_PRICE * abs(other), 1e-4)


class Explainer:
    """One device in one plan."""

    def __init__(self, case: Case, plan: Plan, name: str) -> None:
        self.case = case
        self.plan = plan
        self.name = name
        self.schedule = plan.devices[name]
        self.grid = case.grid.seen_by(name)
        self.edges = plan.timeline.edges
        self.hours = plan.timeline.hours
        self.power_kw = self.schedule.power_kw

    def doing(self, step: int) -> str:
        """What tells steps of one intent apart."""
        return self.schedule.intents[step]

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        raise NotImplementedError

    def mean(self, values: Floats, steps: slice, weights_kw: Floats | None = None) -> float:
        """Weighed by the energy that the device moves, or by time where it rests."""
        weights = np.abs(self.power_kw if weights_kw is None else weights_kw)[steps]
        return float(np.average(values[steps], weights=self.hours[steps] * np.maximum(weights, 1e-9)))

    def kwh(self, power_kw: Floats, steps: slice) -> float:
        """The energy of a power, without its sign."""
        return abs(float(power_kw[steps] @ self.hours[steps]))

    def span(self, steps: slice) -> dict[str, float]:
        """The figures for the times of some steps."""
        return {"start": self.edges[steps.start], "end": self.edges[steps.stop]}

    @cached_property
    def own_price(self) -> Floats:
        """What a kWh costs that is not bought: its worth in the battery that gives it, or a lost sale."""
        price = self.grid.sell
        for name, battery in self.case.devices.items():
            if isinstance(battery, Battery) and (value := self.plan.devices[name].value_per_kwh) is not None:
                # The value holds the weight of CO2, which nobody pays.
                value = value - (
                    self.case.grid.with_carbon(self.plan.carbon_price_per_kg).buy - self.case.grid.buy
                )
                cost = value / battery.discharge_efficiency + battery.wear_per_kwh
                price = np.where(self.plan.devices[name].power_kw < -NOISE_KW, cost, price)
        return price

    @cached_property
    def load_prices(self) -> Floats:
        """What a kWh of this device's own consumption costs in each step."""
        return self.price_of(self.power_kw)

    def price_of(self, power_kw: Floats) -> Floats:
        """What a kWh of a load costs in each step. Where it rests, that is what one more kWh would."""
        if self.name in self.case.grid.apart:
            return self.grid.buy
        grid_kw = self.plan.grid_kw
        sunny = -sum(
            (each.idle_kw(self.plan.timeline) for each in self.case.metered.values()), self.case.load_kw
        )
        bought = np.where(power_kw > NOISE_KW, grid_kw / np.maximum(power_kw, NOISE_KW), sunny <= NOISE_KW)
        price: Floats = self.own_price + bought.clip(0, 1) * (self.grid.buy - self.own_price)
        return price

    def cleaner(self, key: str, steps: slice, other: slice) -> Reason | None:
        """Where CO2 counts, `cleaner_now` if these steps are cleaner than the other, or `cleaner_later`."""
        if not self.plan.carbon_price_per_kg or (co2 := self.grid.co2) is None:
            return None
        now, later = (1000 * self.mean(co2, each) for each in (steps, other))
        holds = is_above(later, now) if key == "cleaner_now" else is_above(now, later)
        return because(key, grams=now, later_grams=later, **self.span(other)) if holds else None

    def waiting(self, steps: slice, prices: Floats, following: slice) -> Reason:
        """A load rests before a run."""
        price = self.mean(prices, steps)
        later = self.mean(prices, following)
        if is_above(price, later):
            return because("wait_cheaper", price=price, later=later, **self.span(following))
        return self.cleaner("cleaner_later", steps, following) or because(
            "wait_planned", later=later, **self.span(following)
        )


class LeftReasons(Explainer):
    """A device of any kind that is left to itself. No price is the reason for what it does."""

    def __init__(self, case: Case, plan: Plan, name: str, hindrance: Hindrance) -> None:
        super().__init__(case, plan, name)
        self._hindrance = hindrance

    def covers(self, step: int) -> bool:
        """Whether it is left to itself in a step."""
        lasts = self._hindrance.until is None or self.edges[step] < self._hindrance.until
        return bool(lasts) and Intent.AWAY not in self.schedule.intents[: step + 1]

    def doing(self, step: int) -> str:
        """Which way its power flows."""
        power_kw = self.power_kw[step]
        return "takes" if power_kw > NOISE_KW else "gives" if power_kw < -NOISE_KW else "stays"

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        if doing == "stays":
            return self._hindrance.reason
        return because(f"{self._hindrance.why}_{doing}", kwh=self.kwh(self.power_kw, steps))
