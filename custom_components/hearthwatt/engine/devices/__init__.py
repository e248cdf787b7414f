"""The kinds of device. Each has its parameters, its constraints and its physics for one step."""

from typing import Annotated

from pydantic import Field

from .appliance import Appliance
from .battery import Battery
from .boiler import Boiler
from .building import Building
from .car import Car
from .chp import Chp
from .heat_load import HeatLoad
from .heat_pump import HeatPump
from .heater import Heater
from .solar import Solar
from .solar_thermal import SolarThermal
from .tank import Tank

AnyDevice = Annotated[
    Battery
    | Solar
    | Car
    | Appliance
    | Building
    | Tank
    | HeatLoad
    | HeatPump
    | Heater
    | Boiler
    | SolarThermal
    | Chp,
    Field(discriminator="kind"),
]
