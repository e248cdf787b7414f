"""The kinds of device. Each has its parameters, its constraints and its physics for one step."""

from typing import Annotated

from pydantic import Field

from .battery import Battery
from .solar import Solar

AnyDevice = Annotated[Battery | Solar, Field(discriminator="kind")]
