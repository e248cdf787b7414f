"""A real inverter keeps its settings when Home Assistant dies. This one notes each in a file."""

import json
from pathlib import Path

from homeassistant.core import HomeAssistant

from .physics import House

FILE = "demo_inverter.log"


async def async_keep(hass: HomeAssistant, house: House) -> None:
    """Add the present ones."""

    def add(line: str) -> None:
        with Path(hass.config.path(FILE)).open("a") as file:
            print(line, file=file)

    await hass.async_add_executor_job(add, json.dumps([house.mode, house.forced_kw]))


def recall(hass: HomeAssistant, house: House) -> None:
    """Take the last ones, if there are any."""
    if (path := Path(hass.config.path(FILE))).exists():
        house.mode, house.forced_kw = json.loads(path.read_text().splitlines()[-1])
