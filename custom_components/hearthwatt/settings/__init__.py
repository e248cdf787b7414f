"""What the config entry and its subentries hold. The field names are the stored keys, in the forms' units."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, count

from homeassistant.config_entries import ConfigEntry

from ..const import APPLIANCE, BATTERY, CAR, INVERTER, SOLAR
from .base import Driven, Metered, Stored
from .connection import GridSettings, PriceSettings
from .loads import ApplianceSettings, CarSettings
from .supply import BatterySettings, InverterSettings, SolarSettings

__all__ = [
    "ApplianceSettings",
    "BatterySettings",
    "CarSettings",
    "Driven",
    "GridSettings",
    "Home",
    "InverterSettings",
    "Metered",
    "PriceSettings",
    "SolarSettings",
    "Stored",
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
    solar: dict[str, SolarSettings]
    batteries: dict[str, BatterySettings]
    inverters: dict[str, InverterSettings]
    cars: dict[str, CarSettings]
    appliances: dict[str, ApplianceSettings]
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
            devices(SOLAR, SolarSettings),
            devices(BATTERY, BatterySettings),
            devices(INVERTER, InverterSettings),
            devices(CAR, CarSettings),
            devices(APPLIANCE, ApplianceSettings),
            names,
        )

    @property
    def driven(self) -> dict[str, Driven]:
        """The devices that can be handed over."""
        return {**self.solar, **self.batteries, **self.cars, **self.appliances}
