"""Everything that one plan is made from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo
from functools import cached_property
from typing import Annotated, Literal, cast
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from .errors import InputError
from .fields import NO_UNKNOWN_KEYS, Amount, Flag, Limit, Moment, Number, PerStep, Positive, at_least
from .modelling.base import Device
from .modelling.heating import Heating
from .offers import Sizing
from .timeline import Floats, Ids, Timeline, on_the_clock


@dataclass(frozen=True, eq=False, kw_only=True)
class Peak:
    """A price on the highest mean import over a window of the home's clock."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    price_per_kw: Amount
    so_far_kw: Amount = 0
    window_minutes: Annotated[Positive, Field(ge=5, le=1440)] = 15
    window_kwh: Amount = 0
    """What was bought in the running window before the plan's start."""
    counts: Annotated[PerStep, at_least(0, "a step does not count for less than nothing")] | None = None
    """The share at which each step counts."""
    renews: Moment | None = None
    least_kw: Amount = 0
    """A new period begins then, in which a peak is free up to this."""
    monthly: Flag = False
    """So does one with each month of the home's calendar."""

    def renewals(self, timeline: Timeline, zone: tzinfo) -> list[float]:
        """When new periods begin, in order."""
        moments = {self.renews.timestamp()} if self.renews else set()
        return sorted(moments.union(timeline.month_edges(zone)[1:-1].tolist() if self.monthly else ()))

    def window_start(self, moment: float, zone: tzinfo) -> float:
        """That of the window which a moment is in."""
        offset = datetime.fromtimestamp(moment, zone).utcoffset() or timedelta()
        return moment - (moment + offset.total_seconds()) % (60 * self.window_minutes)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rate:
    """The price of what one device takes from the grid. Solar and stores serve the rest of the home first."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    buy: PerStep
    own_meter: Flag = False
    """It is not behind the home's meter, and so shares neither its solar and stores nor its limits."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Neighbours:
    """What the other homes of a group have to spare and what they need, and what a kWh is worth to them."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    spare_kw: Annotated[PerStep, at_least(0, "what is spare is not negative")]
    buy: PerStep
    needed_kw: Annotated[PerStep, at_least(0, "what is needed is not negative")]
    sell: PerStep


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    """The connection, with limits at the meter. `sell` is positive when the household is paid."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    buy: PerStep
    sell: PerStep
    import_kw: Amount = float("inf")
    export_kw: Limit = float("inf")
    """One limit for all steps, or one for each."""
    self_limiting: Flag = False
    """The inverters keep to the export limit by themselves, so solar that is lost there is only not sold."""
    export_solar_only: Flag = False
    """The home feeds in no more than its solar makes."""
    co2: PerStep | None = None
    peak: Peak | None = None
    rates: Mapping[str, Rate] = field(default_factory=dict)
    """By the device's name. Of several behind the home's meter, the earlier one is billed first."""
    neighbours: Neighbours | None = None

    @property
    def apart(self) -> list[str]:
        """The devices with a meter of their own."""
        return [name for name, rate in self.rates.items() if rate.own_meter]

    def export_kw_in(self, step: int) -> float:
        """The export limit of one step."""
        return float(self.export_kw[step] if isinstance(self.export_kw, np.ndarray) else self.export_kw)

    def during(self, steps: Ids) -> Grid:
        """With the prices and the export limits of only some steps."""
        return replace(
            self.with_rates(lambda prices: prices[steps]),
            buy=self.buy[steps],
            sell=self.sell[steps],
            export_kw=self.export_kw[steps] if isinstance(self.export_kw, np.ndarray) else self.export_kw,
        )

    def seen_by(self, name: str) -> Grid:
        """With the prices that one device has."""
        if (rate := self.rates.get(name)) is None:
            return self
        if rate.own_meter:
            return Grid(buy=rate.buy, sell=rate.buy, co2=self.co2)
        return replace(self, buy=rate.buy)

    def cost_per_hour(
        self,
        meter_kw: Floats | float,
        devices_kw: Mapping[str, Floats | float],
        steps: slice | int = slice(None),
    ) -> Floats:
        """What the home's meter and the devices' rates come to, without the peak."""
        left_kw = np.maximum(meter_kw, 0)
        cost = np.minimum(meter_kw, 0) * self.sell[steps]
        for name, rate in self.rates.items():
            taken_kw = np.clip(devices_kw.get(name, 0), 0, np.inf if rate.own_meter else left_kw)
            cost = cost + taken_kw * rate.buy[steps]
            left_kw = left_kw - taken_kw * (not rate.own_meter)
        return np.asarray(cost + left_kw * self.buy[steps])

    def unrated_kw(self, meter_kw: Floats, devices_kw: Mapping[str, Floats]) -> Floats:
        """What is bought at the home's own price."""
        rated = (np.maximum(devices_kw[name], 0) for name in self.rates.keys() - self.apart)
        return np.maximum(meter_kw - sum(rated), 0)

    def with_rates(self, price_of: Callable[[Floats], Floats]) -> Grid:
        """With other prices in each rate."""
        return replace(
            self, rates={name: replace(each, buy=price_of(each.buy)) for name, each in self.rates.items()}
        )

    def with_carbon(self, price_per_kg: float | None) -> Grid:
        """The same connection, with the price of each kWh's CO2 added to both of its prices."""
        if not price_per_kg or self.co2 is None:
            return self
        per_kwh = price_per_kg * self.co2
        grid = self.with_rates(lambda buy: buy + per_kwh)
        near = self.neighbours
        near = near and replace(near, buy=near.buy + per_kwh, sell=near.sell + per_kwh)
        return replace(grid, buy=self.buy + per_kwh, sell=self.sell + per_kwh, neighbours=near)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tariff:
    """Another contract for the same connection."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    buy: PerStep
    sell: PerStep
    peak: Peak | None = None
    """Without it, the grid's holds."""
    rates: Mapping[str, Rate] = field(default_factory=dict)
    extra_per_year: Number = 0
    """By how much its standing charges pass those of the present one."""


@dataclass(frozen=True, kw_only=True)
class Carbon:
    """How much CO2 counts: a place on the front of cost against CO2, or a price that nobody is paid."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    goal: Literal["cheapest", "balanced", "cleanest"] | None = None
    price_per_kg: Amount | None = None

    def __post_init__(self) -> None:
        if (self.goal is None) == (self.price_per_kg is None):
            raise ValueError("needs either 'goal' or 'price_per_kg'")

    @property
    def counts(self) -> bool:
        """Whether it asks for anything but the cheapest plan."""
        return self.goal != "cheapest" and self.price_per_kg != 0


@dataclass(frozen=True, kw_only=True)
class Inverter:
    """A hybrid inverter: the devices on its DC side share one limit, either way, at its AC terminals."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    ac_kw: Positive
    devices: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenarios:
    """Equally likely futures. Every array has a row for each, and a column for each step."""

    load_kw: Floats
    buy: Floats
    sell: Floats
    idle_kw: Mapping[str, Floats]
    """The power of uncertain devices when nothing steers them."""
    outdoor_c: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """Every series has one value for each step of the timeline."""

    timeline: Timeline
    time_zone: ZoneInfo
    load_kw: Floats
    grid: Grid
    devices: Mapping[str, Device]
    inverters: Mapping[str, Inverter] = field(default_factory=dict)
    outdoor_c: Floats | None = None
    sun_w_m2: Floats | None = None
    scenarios: Scenarios | None = None
    carbon: Carbon | None = None
    sizing: Sizing | None = None
    tariffs: Mapping[str, Tariff] = field(default_factory=dict)
    """Only studies look at these two."""

    def __post_init__(self) -> None:
        members = Counter(name for inverter in self.inverters.values() for name in inverter.devices)
        for name, count in members.items():
            if name not in self.devices:
                raise InputError(f"inverters: there is no device named {name!r}")
            if count > 1:
                raise InputError(f"inverters: the device {name!r} is named more than once")
            if name in self.heating.sinks or name in self.heating.sources:
                raise InputError(f"inverters: the device {name!r} has no DC side")
        for name, rate in self.grid.rates.items():
            if (device := self.devices.get(name)) is None or not device.flexible_kw:
                raise InputError(f"grid.rates: no car, appliance, heat pump or heater is named {name!r}")
            if rate.own_meter and (device.backup_kw or name in members):
                raise InputError(
                    f"grid.rates.{name}: on its own meter it cannot feed the house or share an inverter"
                )
        self.heating.require_whole()

    @cached_property
    def heating(self) -> Heating:
        """The devices that make or take heat, with the weather."""
        return Heating(self.devices, self.timeline, self.time_zone, self.outdoor_c, self.sun_w_m2)

    @cached_property
    def metered(self) -> dict[str, Device]:
        """The devices behind the home's meter."""
        return {name: each for name, each in self.devices.items() if name not in self.grid.apart}

    def renamed(self, names: Mapping[str, str]) -> Case:
        """The same case with other names for its devices and inverters."""

        def by_name[T](by_key: Mapping[str, T]) -> dict[str, T]:
            return {names[key]: value for key, value in by_key.items()}

        devices = dict(self.devices)
        for key, source in self.heating.sources.items():
            devices[key] = cast("Device", replace(source, heats=tuple(names[sink] for sink in source.heats)))
        inverters = {
            key: replace(inverter, devices=tuple(names[member] for member in inverter.devices))
            for key, inverter in self.inverters.items()
        }
        return replace(
            self,
            grid=replace(self.grid, rates=by_name(self.grid.rates)),
            devices=by_name(devices),
            inverters=by_name(inverters),
            scenarios=self.scenarios and replace(self.scenarios, idle_kw=by_name(self.scenarios.idle_kw)),
        )

    def when(self, step: int) -> str:
        """The start of a step on the home's clock, for messages."""
        return on_the_clock(self.timeline.edges[step], self.time_zone)
