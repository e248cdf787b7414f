"""What planning gives back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from .timeline import Floats, Timeline

# Meters and inverters do not resolve less than this, so a smaller flow counts as none.
NOISE_KW = 0.02


class Intent(StrEnum):
    """What a device should be doing. Only `CHARGE`, `EXPORT`, `DISCHARGE` and `LIMIT` come with a power."""

    FOLLOW = "follow"
    HOLD = "hold"
    NO_CHARGE = "no_charge"
    CHARGE = "charge"
    EXPORT = "export"
    PRODUCE = "produce"
    LIMIT = "limit"
    DISCHARGE = "discharge"
    AWAY = "away"
    RUN = "run"
    WAIT = "wait"
    BOOST = "boost"
    NORMAL = "normal"
    REDUCE = "reduce"
    HYGIENE = "hygiene"


@dataclass(frozen=True)
class Reason:
    """The key of a sentence, and what goes into it. A figure's name says what it is.

    `price`, `later` and `value` are per kWh, and `grams` and `later_grams` are CO2 per kWh. `start`, `end`
    and `time` are seconds since the epoch. The others are `percent`, `degrees` in °C, `kw`, `told_kw`, `kwh`,
    `minutes`, and `cost`, which is a sum of money.
    """

    key: str
    figures: Mapping[str, float]


def because(key: str, **figures: float) -> Reason:
    """A reason."""
    return Reason(key, {name: rounded(each, 4) for name, each in figures.items()})


class Caution(str):
    """A warning in English, with the same as a reason that can be put into any language."""

    reason: Reason
    device: str | None = None

    def of(self, device: str) -> Caution:
        """As the whole plan tells it."""
        named = Caution(f"{device} {self}")
        named.reason = self.reason
        named.device = device
        return named

    def renamed(self, names: Mapping[str, str]) -> Caution:
        """With another name for its device, if it has one."""
        if self.device is None:
            return self
        bare = Caution(self.removeprefix(f"{self.device} "))
        bare.reason = self.reason
        return bare.of(names[self.device])


def caution(text: str, key: str, **figures: float) -> Caution:
    """A warning."""
    made = Caution(text)
    made.reason = because(key, **figures)
    return made


def _empty() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Schedule:
    """One device's part of a plan. Power is positive for consumption; levels are those at each step's end."""

    power_kw: Floats
    intents: tuple[Intent, ...]
    soc: Floats | None = None
    value_per_kwh: Floats | None = None
    keep_soc: Floats | None = None
    """Below this level, stored energy is worth more than buying for the house costs."""
    fill_soc: Floats | None = None
    """Above this level, it is worth less than spare solar sells for."""
    curtailed_kw: Floats | None = None
    runs: tuple[tuple[float, float], ...] = ()
    """When an appliance goes on and off, in seconds since the epoch."""
    missing_kwh: float = 0.0
    """The most by which a car misses a target."""
    # The series of heat are empty for a device that has no such thing.
    temperature_c: Floats = field(default_factory=_empty)
    heat_kw: Floats = field(default_factory=_empty)
    """What a building or a tank takes, or a source gives. Cooling is negative."""
    heat_to: Mapping[str, Floats] = field(default_factory=dict)
    on_share: Floats = field(default_factory=_empty)
    fuel_kw: Floats = field(default_factory=_empty)
    step_cost: Floats = field(default_factory=_empty)
    """Money that does not go through the meter: fuel, less a generation tariff."""
    co2_kg: float = 0.0
    warnings: tuple[Caution, ...] = ()

    @property
    def levels(self) -> Floats:
        """What it holds, in % or in °C. Empty if it stores nothing."""
        return self.temperature_c if self.soc is None else 100 * self.soc

    def step_json(self, step: int) -> dict[str, Any]:
        """One step in the public format."""
        keys = ("value_per_kwh", "curtailed_kw", "temperature_c", "heat_kw", "on_share", "fuel_kw")
        extras = {key: values for key in keys if (values := getattr(self, key)) is not None and len(values)}
        shown = {
            "power_kw": rounded(self.power_kw[step]),
            "soc": None if self.soc is None else rounded(self.soc[step]),
            "intent": self.intents[step].value,
        } | {key: rounded(values[step]) for key, values in extras.items()}
        heat_to = {name: rounded(heat_kw[step]) for name, heat_kw in self.heat_to.items()}
        return shown | ({"heat_to": heat_to} if heat_to else {})


@dataclass(frozen=True, eq=False)
class Plan:
    """A schedule for the whole home. `step_cost` is money alone; `end_value` is that of the energy left."""

    timeline: Timeline
    grid_kw: Floats
    devices: Mapping[str, Schedule]
    step_cost: Floats
    virtual_cost: float
    end_value: float
    co2_kg: float | None
    warnings: tuple[Caution, ...]
    seconds: float = 0.0
    peak_kw: float | None = None
    """What the present period's peak comes to, under a capacity tariff."""
    proven: bool = True
    """Whether the search ended before its time limit."""
    carbon_price_per_kg: float | None = None
    """What a kg of CO2 weighs in this plan, and in its devices' values, if the case has a carbon goal."""

    apart_kw: Floats | float = 0
    """What goes through the devices' own meters. `grid_kw` is that of the home's."""

    @cached_property
    def total_kw(self) -> Floats:
        """Through all meters together."""
        return self.grid_kw + self.apart_kw

    @property
    def cost(self) -> float:
        """The money paid for the grid and for fuel, less the money earned."""
        return float(self.step_cost.sum())

    @property
    def net_cost(self) -> float:
        """What makes one plan cheaper than another: money and virtual costs, less the energy left."""
        return self.cost + self.virtual_cost - self.end_value

    def renamed(self, names: Mapping[str, str]) -> Plan:
        """The same plan with other names for its devices, in its warnings too."""
        devices = {
            names[key]: replace(schedule, heat_to={names[sink]: kw for sink, kw in schedule.heat_to.items()})
            for key, schedule in self.devices.items()
        }
        return replace(self, devices=devices, warnings=tuple(each.renamed(names) for each in self.warnings))

    def relaxed(self) -> Plan:
        """For a plan with no integers, in which a run that is spread over several starts is no fault."""
        return replace(
            self, warnings=tuple(each for each in self.warnings if each.reason.key != "run_no_room")
        )

    def searched(self, *, proven: bool) -> Plan:
        """The plan, with a warning if its search was cut short."""
        hurried = (
            ()
            if proven
            else (caution("The search stopped at its time limit, so a cheaper plan may exist", "hurried"),)
        )
        return replace(self, warnings=self.warnings + hurried, proven=proven)

    def to_json(self) -> dict[str, Any]:
        """The public format, as the command prints it."""
        price = self.carbon_price_per_kg
        return {
            "cost": rounded(self.cost),
            "virtual_cost": rounded(self.virtual_cost),
            "end_value": rounded(self.end_value),
            "co2_kg": None if self.co2_kg is None else rounded(self.co2_kg),
            **({} if price is None else {"carbon_price_per_kg": rounded(price)}),
            "warnings": list(map(str, self.warnings)),
            "seconds": rounded(self.seconds),
            "steps": [self._step_json(step) for step in range(len(self.timeline))],
        }

    def _step_json(self, step: int) -> dict[str, Any]:
        minutes = rounded(self.timeline.hours[step] * 60)
        return {
            "start": self.timeline.stamp(step),
            "minutes": int(minutes) if minutes.is_integer() else minutes,
            "grid_kw": rounded(self.total_kw[step]),
            "devices": {name: schedule.step_json(step) for name, schedule in self.devices.items()},
        }


def rounded(value: float, digits: int = 6) -> float:
    """Round to a plain float, and never to minus zero."""
    return round(float(value), digits) + 0.0
