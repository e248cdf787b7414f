"""The charger's switches, and a way to plug the car in."""

from collections.abc import Callable
from functools import partial
from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .simulation import HouseEntity, HouseEntry


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the switches."""
    car = entry.runtime_data.house.car
    add(
        [
            Setting(entry, "car_plugged_in", lambda: car.plugged, car.plug),
            Setting(entry, "charger_on", lambda: car.charging, partial(setattr, car, "charging")),
            Setting(entry, "charger_one_phase", lambda: car.one_phase, partial(setattr, car, "one_phase")),
        ]
    )


class Setting(HouseEntity, SwitchEntity):
    """Something that is on or off."""

    def __init__(
        self, entry: HouseEntry, key: str, read: Callable[[], bool], write: Callable[[bool], None]
    ) -> None:
        super().__init__(entry, key)
        self._read, self._write = read, write

    @property
    def is_on(self) -> bool:
        """The setting."""
        return self._read()

    async def async_turn_on(self, **_: Any) -> None:
        """Turn it on."""
        self._write(True)
        self.async_write_ha_state()

    async def async_turn_off(self, **_: Any) -> None:
        """Turn it off."""
        self._write(False)
        self.async_write_ha_state()
