"""The registry of the kinds of device that the engine knows. Shared code asks it, and tests for no kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from ..explaining import Explainer
from ..modelling.base import Device
from ..routine import Repeat
from ..simulation import Simulator
from .appliance.explain import ApplianceReasons
from .appliance.model import Appliance, with_repeated_runs
from .appliance.simulate import SimulatedAppliance
from .battery.explain import BatteryReasons
from .battery.model import Battery
from .battery.simulate import SimulatedBattery
from .car.explain import CarReasons
from .car.model import Car, with_repeated_trips
from .car.simulate import SimulatedCar
from .heat.explain import GivenHeat, SinkReasons, SourceReasons
from .heat.model.boiler import Boiler
from .heat.model.building import Building
from .heat.model.chp import Chp
from .heat.model.heat_load import HeatLoad
from .heat.model.heat_pump import HeatPump
from .heat.model.heater import Heater
from .heat.model.solar_thermal import SolarThermal
from .heat.model.tank import Tank
from .heat.simulate.devices import (
    PlantPart,
    SimulatedBoiler,
    SimulatedBuilding,
    SimulatedChp,
    SimulatedHeater,
    SimulatedHeatLoad,
    SimulatedHeatPump,
    SimulatedTank,
)
from .solar.explain import SolarReasons
from .solar.model import Solar
from .solar.simulate import SimulatedSolar


@dataclass(frozen=True)
class Kind:
    """One kind of device, as the engine sees it."""

    model: type[Device]
    """Its parameters and constraints. The field `kind` of this dataclass names it in a case file."""
    explainer: type[Explainer]
    """Gives the reason for each stretch of its plan."""
    simulator: type[Simulator[Any]]
    """Stands in for it in a backtest, and gives its controller."""
    with_repeats: Callable[[Any, Repeat], Device] | None = None
    """Writes out the times that a case file gives with `repeat`."""


KINDS = (
    Kind(Battery, BatteryReasons, SimulatedBattery),
    Kind(Solar, SolarReasons, SimulatedSolar),
    Kind(Car, CarReasons, SimulatedCar, with_repeated_trips),
    Kind(Appliance, ApplianceReasons, SimulatedAppliance, with_repeated_runs),
    Kind(Building, SinkReasons, SimulatedBuilding),
    Kind(Tank, SinkReasons, SimulatedTank),
    Kind(HeatLoad, GivenHeat, SimulatedHeatLoad),
    Kind(HeatPump, SourceReasons, SimulatedHeatPump),
    Kind(Heater, SourceReasons, SimulatedHeater),
    Kind(Boiler, SourceReasons, SimulatedBoiler),
    Kind(SolarThermal, GivenHeat, PlantPart),
    Kind(Chp, SourceReasons, SimulatedChp),
)
_BY_MODEL = {kind.model: kind for kind in KINDS}

if TYPE_CHECKING:
    AnyDevice = Device
else:
    AnyDevice = Annotated[reduce(or_, _BY_MODEL), Field(discriminator="kind")]


def kind_of(device: Device) -> Kind:
    """The kind that a device is of."""
    return _BY_MODEL[type(device)]
