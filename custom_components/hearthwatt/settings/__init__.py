"""What the config entry and its subentries hold. The field names are the stored keys, in the forms' units."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count

from homeassistant.config_entries import ConfigEntry

from ..const import (
    APPLIANCE,
    BATTERY,
    BOILER,
    BUILDING,
    CAR,
    CHP,
    HEAT_PUMP,
    HEATER,
    INVERTER,
    SOLAR,
    SOLAR_THERMAL,
    TANK,
)
from .base import Driven, Metered, Rated, Stored
from .connection import CarbonSettings, GridSettings, PeakSettings, PriceSettings, SharingSettings
from .heat import (
    BoilerSettings,
    BuildingSettings,
    ChpSettings,
    CollectorSettings,
    HeaterSettings,
    HeatPumpSettings,
    SinkSettings,
    SourceSettings,
    TankSettings,
)
from .loads import ApplianceSettings, CarSettings
from .supply import BatterySettings, InverterSettings, SolarSettings

__all__ = [
    "ApplianceSettings",
    "BatterySettings",
    "BoilerSettings",
    "BuildingSettings",
    "CarSettings",
    "CarbonSettings",
    "ChpSettings",
    "CollectorSettings",
    "Driven",
    "GridSettings",
    "HeatPumpSettings",
    "HeaterSettings",
    "Home",
    "InverterSettings",
    "Metered",
    "PeakSettings",
    "PriceSettings",
    "Rated",
    "SharingSettings",
    "SinkSettings",
    "SolarSettings",
    "SourceSettings",
    "Stored",
    "TankSettings",
    "unique_name",
]


def unique_name(wanted: str, taken: Collection[str]) -> str:
    """The name, with a number after it if that is needed."""
    return next(name for name in chain([wanted], (f"{wanted} {n}" for n in count(2))) if name not in taken)


@dataclass(frozen=True)
class Home:
    """All settings. Devices are keyed by the ids of their subentries."""

    grid: GridSettings
    prices: PriceSettings
    carbon: CarbonSettings
    peak: PeakSettings
    sharing: SharingSettings
    solar: dict[str, SolarSettings]
    batteries: dict[str, BatterySettings]
    inverters: dict[str, InverterSettings]
    cars: dict[str, CarSettings]
    appliances: dict[str, ApplianceSettings]
    buildings: dict[str, BuildingSettings]
    tanks: dict[str, TankSettings]
    sources: dict[str, SourceSettings]
    """Of heat, without the collectors."""
    collectors: dict[str, CollectorSettings]
    names: dict[str, str]
    """The subentries' titles, made unique."""

    @classmethod
    def of(cls, entry: ConfigEntry) -> Home:
        """Read a config entry."""

        def devices[T](kind: str, settings: type[T]) -> dict[str, T]:
            subentries = entry.subentries.items()
            return {key: settings(**each.data) for key, each in subentries if each.subentry_type == kind}

        names: dict[str, str] = {}
        for key, subentry in entry.subentries.items():
            names[key] = unique_name(subentry.title, names.values())
        return cls(
            GridSettings(**entry.data["grid"]),
            PriceSettings(**entry.data["prices"]),
            CarbonSettings(**entry.data.get("carbon", {})),
            PeakSettings(**entry.data.get("peak", {})),
            SharingSettings(**entry.data.get("sharing", {})),
            devices(SOLAR, SolarSettings),
            devices(BATTERY, BatterySettings),
            devices(INVERTER, InverterSettings),
            devices(CAR, CarSettings),
            devices(APPLIANCE, ApplianceSettings),
            devices(BUILDING, BuildingSettings),
            devices(TANK, TankSettings),
            {
                **devices(HEAT_PUMP, HeatPumpSettings),
                **devices(HEATER, HeaterSettings),
                **devices(BOILER, BoilerSettings),
                **devices(CHP, ChpSettings),
            },
            devices(SOLAR_THERMAL, CollectorSettings),
            names,
        )

    @property
    def driven(self) -> dict[str, Driven]:
        """The devices that can be handed over."""
        return {**self.solar, **self.batteries, **self.cars, **self.appliances, **self.sinks, **self.sources}

    @cached_property
    def rated(self) -> dict[str, Rated]:
        """The devices that pay a rate of their own."""
        return {key: each for key, each in self.driven.items() if isinstance(each, Rated) and each.has_rate}

    @cached_property
    def apart(self) -> frozenset[str]:
        """Those of them that have a meter of their own."""
        return frozenset(key for key, each in self.rated.items() if each.own_meter)

    @property
    def sinks(self) -> dict[str, SinkSettings]:
        """The buildings and the tanks."""
        return {**self.buildings, **self.tanks}

    @property
    def heat(self) -> dict[str, SinkSettings | SourceSettings | CollectorSettings]:
        """Everything that makes or takes heat."""
        return {**self.sinks, **self.sources, **self.collectors}

    @property
    def outdoor_entity(self) -> str | None:
        """The first sensor that any building has for the air outside."""
        return next((each.outdoor_entity for each in self.buildings.values() if each.outdoor_entity), None)

    def can_cool(self, sink: str) -> bool:
        """Whether any source cools it."""
        pumps = (each for each in self.sources.values() if isinstance(each, HeatPumpSettings))
        return any(each.cooling_kw and sink in each.heats for each in pumps)

    def served_by(self, source: str) -> list[str]:
        """The sinks that a source heats, directly or through a buffer."""
        direct = [key for key in self.sources[source].heats if key in self.sinks]
        behind = [key for tank in self.tanks.keys() & direct for key in self.tanks[tank].heats]
        return direct + [key for key in behind if key in self.buildings]
