"""Buildings, tanks and the sources of their heat. Temperatures are in °C, whatever the forms show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..const import BOILER, BUILDING, CHP, HEAT_PUMP, HEATER, SOLAR_THERMAL, TANK
from ..engine.forecast.fabric_estimate import Construction, Insulation, Shape
from .base import Driven, Rated, Stored


@dataclass(frozen=True, kw_only=True)
class SinkSettings(Driven):
    """Something that is kept warm."""

    temperature_entity: str

    def span_c(self, *, cooling: bool) -> tuple[float, float]:
        """The lowest and the highest temperature that it is ever to have."""
        raise NotImplementedError

    def usual_c(self, *, cooling: bool) -> float:
        """A set point that serves with no plan."""
        raise NotImplementedError

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """It uses no electricity of its own."""
        return ((),)


@dataclass(frozen=True, kw_only=True)
class BuildingSettings(SinkSettings):
    """The rooms."""

    kind = BUILDING

    lowest_c: float = 20
    highest_c: float = 22
    schedule: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Rows of `start`, `end`, `days` and `lowest_c`, and perhaps `highest_c`."""
    floor_m2: float
    insulation: Insulation = "average"
    construction: Construction = "medium"
    shape: Shape = "detached"
    yearly_heat_kwh: float | None = None
    flow_c: float = 45
    outdoor_entity: str | None = None
    learn: bool = True
    discomfort_per_kh: float | None = None
    cooled_lowest_c: float = 23
    cooled_highest_c: float = 26

    def span_c(self, *, cooling: bool) -> tuple[float, float]:
        """Over all of its schedule."""
        if cooling:
            return self.cooled_lowest_c, self.cooled_highest_c
        limits = [row[key] for row in self.schedule for key in ("lowest_c", "highest_c") if key in row]
        return min([self.lowest_c, *limits]), max([self.highest_c, *limits])

    def usual_c(self, *, cooling: bool) -> float:
        """The cheap edge of its band."""
        return self.cooled_highest_c if cooling else self.lowest_c


@dataclass(frozen=True, kw_only=True)
class TankSettings(SinkSettings):
    """For the taps, as a buffer for the buildings that it `heats`, or both."""

    kind = TANK

    litres: float
    lowest_c: float = 42
    highest_c: float = 55
    draw_kwh_per_day: float = 5
    learn: bool = True
    hygiene_days: float = 7
    """0 for a tank that needs no such run, or sees to it itself."""
    hygiene_c: float = 60
    heats: Sequence[str] = field(default_factory=list)
    loss_kwh_per_day: float = 1.5
    ambient_c: float = 18

    def span_c(self, *, cooling: bool) -> tuple[float, float]:
        """Without its hygiene run."""
        return self.lowest_c, self.highest_c

    def usual_c(self, *, cooling: bool) -> float:
        """Its thermostat lets it fall well below this."""
        return self.highest_c


@dataclass(frozen=True, kw_only=True)
class SourceSettings(Driven):
    """It `heats` the subentries of these ids."""

    heats: Sequence[str]
    energy_meters: Sequence[str] = field(default_factory=list)
    heat_meters: Sequence[str] = field(default_factory=list)

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Electricity used, or by a CHP made."""
        return (self.energy_meters,)


@dataclass(frozen=True, kw_only=True)
class HeatPumpSettings(SourceSettings, Rated):
    """`cop` is that at 7 °C outside, or at `source_c`, with water of 35 °C."""

    kind = HEAT_PUMP

    heat_kw: float
    lowest_percent: float = 30
    cop: float = 4.5
    ratings: Sequence[Mapping[str, float]] = field(default_factory=list)
    """Further rows of `source_c`, `flow_c` and `cop`."""
    source_c: float | None = None
    hottest_c: float = 55
    min_on_minutes: float = 20
    min_off_minutes: float = 10
    cooling_kw: float = 0
    cooling_cop: float = 3


@dataclass(frozen=True, kw_only=True)
class HeaterSettings(SourceSettings, Rated):
    """An electric heater that is either on or off."""

    kind = HEATER

    max_kw: float
    min_on_minutes: float = 10
    min_off_minutes: float = 10


@dataclass(frozen=True, kw_only=True)
class BurnerSettings(SourceSettings):
    """The price and the meters are in one unit of fuel, such as a kWh or a m³."""

    fuel_price: float
    fuel_kwh_per_unit: float = 1
    fuel_co2: float = 0.2
    fuel_meters: Sequence[str] = field(default_factory=list)
    efficiency_percent: float = 90


@dataclass(frozen=True, kw_only=True)
class BoilerSettings(BurnerSettings):
    """Its own controller sees to its starts."""

    kind = BOILER

    heat_kw: float


@dataclass(frozen=True, kw_only=True)
class ChpSettings(BurnerSettings):
    """Its power is positive for producing."""

    kind = CHP

    max_kw: float
    min_kw: float | None = None
    heat_ratio: float
    min_heat_ratio: float | None = None
    tariff_per_kwh: float = 0
    may_dump_heat: bool = False
    min_on_minutes: float = 60
    min_off_minutes: float = 30
    ramp_kw_per_hour: float | None = None
    start_cost: float = 0
    stop_cost: float = 0
    start_loss_kwh: float = 0
    stop_heat_kwh: float = 0


@dataclass(frozen=True, kw_only=True)
class CollectorSettings(Stored):
    """Solar thermal, which its own controller runs."""

    kind = SOLAR_THERMAL

    heats: Sequence[str]
    area_m2: float
    efficiency_percent: float = 75
    loss_w_per_m2_k: float = 3.5
