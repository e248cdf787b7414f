"""The kinds of device. Each has its parameters, its constraints and its physics for one step."""

from typing import Annotated

from pydantic import Field

from .appliance import Appliance
from .battery import Battery
from .car import Car
from .solar import Solar

AnyDevice = Annotated[Battery | Solar | Car | Appliance, Field(discriminator="kind")]
