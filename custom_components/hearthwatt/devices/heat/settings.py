"""Buildings, tanks and the sources of their heat. Temperatures are in °C, whatever the forms show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

from ...const import BOILER, BUILDING, CHP, HEAT_PUMP, HEATER, SOLAR_THERMAL, TANK
from ...engine.forecast.fabric_estimate import Construction, Insulation, Shape, estimate_fabric
from ...engine.kinds.heat.model.fabric import Fabric
from ...profiles.binding import Binding, DriverSettings, RecipeFields
from ...profiles.schema import HeatRecipe, Recipe, TankRecipe
from ...settings.base import DeviceSettings, Driven, HeatCounter, PowerRole, Rated, Thermometer
from ...settings.home import Home
from . import recipes

# Outside these, a reading is a sensor's code for a fault. Many report 0 when they lose their probe.
ROOM_RANGE_C = (1, 45)
TANK_RANGE_C = (1, 105)


@dataclass(frozen=True, kw_only=True)
class SinkSettings(Driven):
    """Something that is kept warm."""

    possible_c: ClassVar[tuple[float, float]]
    """What its sensor can truly show."""
    recipe_type: ClassVar[type[Recipe]] = HeatRecipe

    temperature_entity: str

    @property
    def thermometer(self) -> Thermometer:
        """The sensor of its temperature."""
        return Thermometer(self.temperature_entity, self.possible_c)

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
    possible_c = ROOM_RANGE_C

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

    @cached_property
    def estimate(self) -> Fabric:
        """The fabric that its householder's answers come to."""
        return estimate_fabric(
            self.floor_m2, self.insulation, self.construction, self.shape, self.yearly_heat_kwh
        )

    @property
    def outdoor_sensor(self) -> str | None:
        """Its own sensor for the air outside."""
        return self.outdoor_entity

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A thermostat, or the offset of a heating curve."""
        return recipes.building(driver)


@dataclass(frozen=True, kw_only=True)
class TankSettings(SinkSettings):
    """For the taps, as a buffer for the buildings that it `heats`, or both."""

    kind = TANK
    possible_c = TANK_RANGE_C
    recipe_type = TankRecipe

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

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A thermostat, a boost switch, or both."""
        return recipes.tank(driver)


@dataclass(frozen=True, kw_only=True)
class SourceSettings(Driven):
    """A source of heat that can be switched. It `heats` the subentries of these ids."""

    role = PowerRole.HEAT
    recipe_type = HeatRecipe

    heats: Sequence[str]
    energy_meters: Sequence[str] = field(default_factory=list)
    heat_meters: Sequence[str] = field(default_factory=list)

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Electricity used, or by a CHP made."""
        return (self.energy_meters,)

    @property
    def heat_counters(self) -> Sequence[HeatCounter]:
        """Its heat meters."""
        return [HeatCounter(self.heat_meters, 1)]

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A switch that lets it run, or SG-Ready contacts."""
        return recipes.source(driver)

    @classmethod
    def bind(cls, driver: DriverSettings) -> Binding:
        """SG-Ready contacts are interlocked, so that both are never closed."""
        binding = super().bind(driver)
        contacts = recipes.open_contacts(driver)
        if contacts and contacts.keys() <= binding.entities.keys():
            return replace(binding, contacts=contacts)
        return binding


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
    role = PowerRole.NONE

    heat_kw: float

    @property
    def heat_counters(self) -> Sequence[HeatCounter]:
        """Its heat meters, and failing those its fuel meters."""
        kwh_per_unit = self.fuel_kwh_per_unit * self.efficiency_percent / 100
        return [*super().heat_counters, HeatCounter(self.fuel_meters, kwh_per_unit)]


@dataclass(frozen=True, kw_only=True)
class ChpSettings(BurnerSettings):
    """Its power is positive for producing."""

    kind = CHP
    produces = True
    directions = ("producing", "no_flow", "consuming")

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
class CollectorSettings(DeviceSettings):
    """Solar thermal, which its own controller runs."""

    kind = SOLAR_THERMAL

    heats: Sequence[str]
    area_m2: float
    efficiency_percent: float = 75
    loss_w_per_m2_k: float = 3.5


def can_cool(home: Home, sink: str) -> bool:
    """Whether any source cools a building."""
    return any(pump.cooling_kw and sink in pump.heats for pump in home.of_type(HeatPumpSettings).values())


def served_by(home: Home, source: SourceSettings) -> list[str]:
    """The sinks that a source heats, directly or through a buffer."""
    direct = [key for key in source.heats if key in home.of_type(SinkSettings)]
    buffers = [tank for key, tank in home.of_type(TankSettings).items() if key in direct]
    return direct + [key for tank in buffers for key in tank.heats if key in home.of_type(BuildingSettings)]
