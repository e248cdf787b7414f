"""Solar arrays, batteries, and the inverters that they share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..const import BATTERY, SOLAR
from .base import Driven, Stored


@dataclass(frozen=True, kw_only=True)
class SolarSettings(Driven):
    """A solar array."""

    kind = SOLAR

    production_meters: Sequence[str] = field(default_factory=list)
    forecasts: Sequence[str] = field(default_factory=list)
    """Config entries that offer a forecast to the Energy dashboard."""
    curtailable: bool = False
    tariff_per_kwh: float = 0

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Produced."""
        return (self.production_meters,)

    @property
    def is_limitable(self) -> bool:
        """Whether Hearthwatt limits it, or the user's automation does."""
        return self.curtailable or self.driver is not None


@dataclass(frozen=True, kw_only=True)
class BatterySettings(Driven):
    """A battery."""

    kind = BATTERY

    soc_entity: str
    soc_unit: str | None = None
    charge_meters: Sequence[str] = field(default_factory=list)
    discharge_meters: Sequence[str] = field(default_factory=list)
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    reserve_percent: float = 0
    charge_from_grid: bool = True
    export_to_grid: bool = False
    lowest_percent: float = 10
    highest_percent: float = 100
    charge_efficiency_percent: float = 95
    discharge_efficiency_percent: float = 95
    self_discharge_percent: float = 0
    wear_per_kwh: float
    deep_percent: float = 50
    deep_wear_per_kwh: float | None = None
    charge_slows_percent: float = 90
    charge_full_kw: float | None = None
    discharge_slows_percent: float = 20
    discharge_empty_kw: float | None = None
    phases: float = 1

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Charged, then discharged."""
        return self.charge_meters, self.discharge_meters


@dataclass(frozen=True, kw_only=True)
class InverterSettings(Stored):
    """A hybrid inverter, and the subentries on its DC side."""

    ac_kw: float
    devices: Sequence[str]
