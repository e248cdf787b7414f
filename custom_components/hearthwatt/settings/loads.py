"""Cars and appliances."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from ..const import APPLIANCE, CAR
from ..profiles.binding import SWITCHES, Binding, bind
from .base import Driven, Rated


@dataclass(frozen=True, kw_only=True)
class CarSettings(Driven, Rated):
    """A car at its charger."""

    kind = CAR

    plug_entity: str
    unplugged_states: Sequence[str] = field(default_factory=lambda: ["off", "disconnected"])
    home_entity: str | None = None
    """For sensors that travel with the car."""
    soc_entity: str | None = None
    soc_unit: str | None = None
    charge_meters: Sequence[str] = field(default_factory=list)
    behind_meter: bool = True
    capacity_kwh: float
    highest_percent: float = 100
    arrival_percent: float = 30
    efficiency_percent: float = 90
    phases: float = 3
    min_amps: float = 6
    max_amps: float = 16
    step_amps: float = 1
    routine: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Rows of `days`, `time` and `percent`, and perhaps `worth_per_kwh`, `back` and `kwh`."""
    worth_per_kwh: float
    calendar_entity: str | None = None
    calendar_percent: float = 80
    from_battery: bool = False
    discharge_kw: float = 0
    lowest_percent: float = 50
    wear_per_kwh: float = 0

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Charged. What a car gives back shows on its power sensor alone."""
        return (self.charge_meters, ()) if self.discharge_kw else (self.charge_meters,)

    @property
    def is_shielded(self) -> bool:
        """Whether a battery that follows the house would feed it, and must not."""
        return self.is_on_the_sensor and not self.from_battery

    @property
    def is_on_the_sensor(self) -> bool:
        """Whether the grid's sensor sees it."""
        return self.behind_meter and not self.own_meter


@dataclass(frozen=True, kw_only=True)
class ApplianceSettings(Driven):
    """A `program` is started and ends by itself, a `block` is switched, and `hours` may come in pieces."""

    kind = APPLIANCE

    runs_as: Literal["program", "block", "hours"] = "program"
    power_kw: float
    minutes: float
    profile: Sequence[Mapping[str, float]] = field(default_factory=list)
    """Rows of `minutes` and `power_kw`, which take the place of the two above."""
    learn: bool = True
    earliest: str | None = None
    finish_by: str = "07:00:00"
    days: Sequence[str] = field(default_factory=list)
    """Those on which a run is to end unasked."""
    min_on_minutes: float = 0
    min_off_minutes: float = 0
    phases: float = 1
    energy_meters: Sequence[str] = field(default_factory=list)
    start_entity: str | None = None
    stop_entity: str | None = None

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Used."""
        return (self.energy_meters,)

    @property
    def switch_entity(self) -> str | None:
        """What starts it, if that also shows whether it is on."""
        return self.start_entity if (self.start_entity or "").partition(".")[0] in SWITCHES else None

    @cached_property
    def binding(self) -> Binding | None:
        """It has no brands, so its driver is part of its settings."""
        return bind(self.kind, {"type": "entities", **self.to_data()}) if self.start_entity else None
