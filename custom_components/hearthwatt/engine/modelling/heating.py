"""How the devices that make heat are joined to those that take it, and the weather around them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from math import inf
from typing import Any, ClassVar

import numpy as np

from ..errors import InputError
from ..fields import NO_UNKNOWN_KEYS
from ..model import Linear, Model
from ..plan import Schedule
from ..timeline import Floats, Timeline

type Rule = tuple[np.typing.NDArray[np.bool_], str]
"""The steps that break something, and what."""


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatDevice:
    """What all of them share."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    @property
    def needs(self) -> tuple[str, ...]:
        """The series of the case that it cannot do without."""
        return ()

    @property
    def flexible_kw(self) -> float:
        """The most electricity that it draws."""
        return 0

    @property
    def backup_kw(self) -> float:
        """It stores no electricity."""
        return 0

    def idle_kw(self, timeline: Timeline) -> Floats:
        """All of its power is planned."""
        return np.zeros(len(timeline))

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """Nothing can be told without the other devices and the weather: see `rules`."""
        return iter(())

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Run the schedule through the physics. This must not use the model."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatSink(HeatDevice):
    """It takes heat."""

    @property
    def is_cooled(self) -> bool:
        """Whether heat is to be taken out of it instead."""
        return False

    def flow_for(self, heat_kw: float) -> float:
        """How warm the water must be to bring so much heat in."""
        raise NotImplementedError

    def takes_at(self, flow_c: float) -> float | None:
        """The most heat that water so warm brings in, or None if that sets no limit."""
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class HeatSource(HeatDevice):
    """It gives heat to the devices that `heats` names."""

    heats: tuple[str, ...]

    is_free: ClassVar[bool] = False
    """Its heat comes unasked."""

    @property
    def reach_c(self) -> float:
        """The warmest that it can make a tank."""
        return inf

    @property
    def earns_per_kwh(self) -> float:
        """What a kWh of its heat earns in tariffs, if that must not pay for wasting it."""
        return 0

    @property
    def can_cool(self) -> bool:
        """Whether it can take heat out of a building."""
        return False

    @property
    def generates_kw(self) -> float:
        """The most electricity that it makes."""
        return 0

    def most_heat_kw(self, heating: Heating) -> Floats | float:
        """Its highest output in each step."""
        raise NotImplementedError

    def add_given(self, model: Model, heating: Heating, heat: Linear) -> dict[str, Linear]:
        """Divide its heat among the sinks."""
        names = list(heating.served_by(self))
        if len(names) == 1:
            return {names[0]: heat}
        given = {name: model.variable(model.most(heat)) for name in names}
        model.equal("heat_given", model.total(list(given.values())), heat)
        return given


@dataclass(frozen=True, eq=False)
class Heating:
    """The heat devices of a case, which source heats which sink, and the weather around them."""

    devices: Mapping[str, object]
    timeline: Timeline
    time_zone: tzinfo
    outdoor: Floats | None
    sun: Floats | None

    def require_whole(self) -> None:
        """Raise if a device lacks its weather, or names a sink that is not there."""
        given = {"outdoor_c": self.outdoor, "sun_w_m2": self.sun}
        for name, device in self.devices.items():
            for key in device.needs if isinstance(device, HeatDevice) else ():
                if given[key] is None:
                    raise InputError(f"devices.{name}: needs the case's {key}")
        for name, source in self.sources.items():
            if not source.heats and name not in self.sinks:
                raise InputError(f"devices.{name}.heats: name at least one building, tank or heat_load")
            for target in source.heats:
                if target not in self.sinks:
                    raise InputError(
                        f"devices.{name}.heats: no building, tank or heat_load is named {target!r}"
                    )
                if name in self.sinks and target in self.sources:
                    raise InputError(f"devices.{name}.heats: a tank cannot heat the tank {target!r}")
                if source.heats.count(target) > 1:
                    raise InputError(f"devices.{name}.heats: {target!r} is named more than once")

    @cached_property
    def sinks(self) -> dict[str, HeatSink]:
        """By name."""
        return {name: each for name, each in self.devices.items() if isinstance(each, HeatSink)}

    @cached_property
    def sources(self) -> dict[str, HeatSource]:
        """By name. A tank is one too."""
        return {name: each for name, each in self.devices.items() if isinstance(each, HeatSource)}

    @property
    def outdoor_c(self) -> Floats:
        """For devices that name it in `needs`."""
        assert self.outdoor is not None
        return self.outdoor

    @property
    def sun_w_m2(self) -> Floats:
        """On level ground. A case that leaves it out counts on none."""
        return np.zeros(len(self.timeline)) if self.sun is None else np.maximum(self.sun, 0)

    def served_by(self, source: HeatSource) -> dict[str, HeatSink]:
        """The sinks that a source can serve as they are now."""
        sinks = {name: self.sinks[name] for name in source.heats}
        return {name: sink for name, sink in sinks.items() if source.can_cool or not sink.is_cooled}

    def serving(self, sink: HeatSink) -> list[HeatSource]:
        """The other way round."""
        return [each for each in self.sources.values() if sink in self.served_by(each).values()]

    def most_kw(self, sources: list[HeatSource]) -> Floats:
        """What some sources can give together."""
        return np.zeros(len(self.timeline)) + sum(each.most_heat_kw(self) for each in sources)


def linked[T](devices: Mapping[str, T]) -> dict[str, T]:
    """Drop the links to sinks that are missing, and then every heat device that is joined to nothing."""
    trimmed: dict[str, Any] = dict(devices)
    served: set[str] = set()
    for name, device in devices.items():
        if isinstance(device, HeatSource):
            heats = tuple(sink for sink in device.heats if sink in devices)
            trimmed[name] = device if heats == device.heats else replace(device, heats=heats)
            served.update(heats)

    def is_joined(name: str, device: object) -> bool:
        if isinstance(device, HeatSink):
            return name in served
        return not isinstance(device, HeatSource) or bool(device.heats)

    kept = {name: device for name, device in trimmed.items() if is_joined(name, device)}
    return kept if len(kept) == len(devices) else linked(kept)
