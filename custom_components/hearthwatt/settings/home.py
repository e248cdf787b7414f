"""All the settings of one home."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, count
from typing import Any

from homeassistant.config_entries import ConfigEntry
from pydantic import TypeAdapter, ValidationError

from .base import DeviceSettings, Driven, PowerRole, Rated, Stored
from .connection import CarbonSettings, GridSettings, PeakSettings, PriceSettings, SharingSettings


def unique_name(wanted: str, taken: Collection[str]) -> str:
    """The name, with a number after it if that is needed."""
    return next(name for name in chain([wanted], (f"{wanted} {n}" for n in count(2))) if name not in taken)


@dataclass(frozen=True)
class Home:
    """The settings of a config entry and its subentries. Devices are keyed by the ids of their subentries."""

    grid: GridSettings
    prices: PriceSettings
    carbon: CarbonSettings
    peak: PeakSettings
    sharing: SharingSettings
    devices: Mapping[str, DeviceSettings]
    names: Mapping[str, str]
    """The titles of all subentries, made unique."""
    unusable: Mapping[str, str]
    """What is wrong with the settings of each subentry that is not among the devices."""

    @classmethod
    def read(cls, entry: ConfigEntry, kinds: Sequence[type[DeviceSettings]]) -> Home:
        """Read a config entry. Devices come in the order of their kinds, and a bad one spoils no other."""
        names: dict[str, str] = {}
        for key, subentry in entry.subentries.items():
            names[key] = unique_name(subentry.title, names.values())
        devices = {}
        unusable = {key: f"unknown kind {each.subentry_type!r}" for key, each in entry.subentries.items()}
        for kind in kinds:
            for key, subentry in entry.subentries.items():
                if subentry.subentry_type == kind.kind:
                    try:
                        devices[key] = _read_device(kind, subentry.data)
                        del unusable[key]
                    except BAD_SETTINGS as error:
                        unusable[key] = explain_bad_settings(error)
        return cls(
            _read(GridSettings, entry.data["grid"]),
            _read(PriceSettings, entry.data["prices"]),
            _read(CarbonSettings, entry.data.get("carbon", {})),
            _read(PeakSettings, entry.data.get("peak", {})),
            _read(SharingSettings, entry.data.get("sharing", {})),
            devices,
            names,
            unusable,
        )

    def without(self, keys: Collection[str]) -> Home:
        """The same home with some devices left out."""
        return replace(self, devices={key: each for key, each in self.devices.items() if key not in keys})

    def of_type[T](self, settings: type[T]) -> dict[str, T]:
        """The devices whose settings are of a class."""
        return {key: device for key, device in self.devices.items() if isinstance(device, settings)}

    def with_role(self, role: PowerRole) -> dict[str, Driven]:
        """The devices that have one role in the home's balance of power."""
        return {key: device for key, device in self.driven.items() if device.role is role}

    @cached_property
    def driven(self) -> dict[str, Driven]:
        """The devices that can be handed over."""
        return self.of_type(Driven)

    @cached_property
    def rated(self) -> dict[str, Rated]:
        """The devices that pay a rate of their own."""
        return {key: device for key, device in self.of_type(Rated).items() if device.has_rate}

    @cached_property
    def apart(self) -> frozenset[str]:
        """Those of them that have a meter of their own."""
        return frozenset(key for key, device in self.rated.items() if device.own_meter)

    @cached_property
    def outdoor_entity(self) -> str | None:
        """The first sensor that any device has for the air outside."""
        return next(filter(None, (device.outdoor_sensor for device in self.devices.values())), None)


BAD_SETTINGS = (LookupError, TypeError, ValueError, ArithmeticError)
"""What building anything from stored settings may raise."""


def explain_bad_settings(error: Exception) -> str:
    """One line that names the setting, where the error does."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    return f"{error.args[0]!r} is missing" if isinstance(error, KeyError) else str(error)


def _read_device(kind: type[DeviceSettings], data: Mapping[str, Any]) -> DeviceSettings:
    device = _read(kind, data)
    if isinstance(device, Driven):
        # This raises for a profile that is missing, or a driver that lacks an entity.
        _ = device.binding
    return device


def _read[T: Stored](settings: type[T], data: Mapping[str, Any]) -> T:
    if unknown := data.keys() - {each.name for each in fields(settings)}:
        raise ValueError(f"unknown setting {min(unknown)!r}")
    TypeAdapter(settings).validate_python(dict(data))
    return settings(**data)
