"""The kinds of device. Each has its parameters, its constraints and its physics for one step."""

from typing import Annotated

from pydantic import Field

from .appliance.model import Appliance
from .battery.model import Battery
from .car.model import Car
from .heat.model.boiler import Boiler
from .heat.model.building import Building
from .heat.model.chp import Chp
from .heat.model.heat_load import HeatLoad
from .heat.model.heat_pump import HeatPump
from .heat.model.heater import Heater
from .heat.model.solar_thermal import SolarThermal
from .heat.model.tank import Tank
from .solar.model import Solar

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
