"""The registry of the kinds of device that a home can have. Shared code asks it, and tests for no kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from homeassistant.config_entries import ConfigEntry

from ..settings.base import DeviceSettings
from ..settings.home import Home
from .appliance.device import ApplianceDevice
from .appliance.form import ApplianceFlow
from .base import Device
from .battery.device import BatteryDevice
from .battery.form import BatteryFlow
from .car.device import CarDevice
from .car.form import CarFlow
from .form import DeviceFlow
from .heat.building import BuildingDevice
from .heat.building_form import BuildingFlow
from .heat.source_forms import BoilerFlow, ChpFlow, CollectorFlow, HeaterFlow, HeatPumpFlow
from .heat.sources import BoilerDevice, ChpDevice, CollectorDevice, HeaterDevice, HeatPumpDevice
from .heat.tank import TankDevice
from .heat.tank_form import TankFlow
from .inverter import InverterDevice, InverterFlow
from .solar.device import SolarDevice
from .solar.form import SolarFlow


@dataclass(frozen=True)
class Kind:
    """One type of subentry."""

    device: type[Device[Any]]
    flow: type[DeviceFlow]
    """Its form, which names the class of its settings."""
    is_common: bool = False
    """It is offered before the others."""

    @property
    def settings(self) -> type[DeviceSettings]:
        """What its subentry stores."""
        return self.flow.settings_type


_ALL = (
    Kind(SolarDevice, SolarFlow),
    Kind(BatteryDevice, BatteryFlow, is_common=True),
    Kind(InverterDevice, InverterFlow),
    Kind(CarDevice, CarFlow, is_common=True),
    Kind(ApplianceDevice, ApplianceFlow, is_common=True),
    Kind(BuildingDevice, BuildingFlow),
    Kind(TankDevice, TankFlow),
    Kind(HeatPumpDevice, HeatPumpFlow),
    Kind(HeaterDevice, HeaterFlow),
    Kind(BoilerDevice, BoilerFlow),
    Kind(ChpDevice, ChpFlow),
    Kind(CollectorDevice, CollectorFlow),
)
KINDS = {kind.settings.kind: kind for kind in _ALL}
"""By the type of the subentry, in the order in which a case lists its devices."""


def read_home(entry: ConfigEntry) -> Home:
    """The settings of a config entry."""
    return Home.read(entry, [kind.settings for kind in KINDS.values()])


def record_types(entry: ConfigEntry) -> dict[str, type]:
    """The dataclass of the stored record of each subentry that has one."""
    kinds = {key: KINDS.get(subentry.subentry_type) for key, subentry in entry.subentries.items()}
    return {key: kind.device.record_type for key, kind in kinds.items() if kind and kind.device.record_type}
