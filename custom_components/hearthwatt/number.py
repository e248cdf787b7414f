"""The levels that a user sets."""

from __future__ import annotations

from homeassistant.components.number import NumberEntity, NumberEntityDescription, NumberMode
from homeassistant.const import PERCENTAGE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import ControlEntity
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0


def _percentage(key: str) -> NumberEntityDescription:
    return NumberEntityDescription(
        key=key,
        translation_key=key,
        native_unit_of_measurement=PERCENTAGE,
        native_step=1,
        mode=NumberMode.BOX,
    )


TARGET_LEVEL, PRESENT_LEVEL, RAISED_RESERVE = map(
    _percentage, ("target_level", "present_level", "raised_reserve")
)


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add those of each car and battery."""
    home = entry.runtime_data.coordinator.home
    for key, car in home.cars.items():
        add([TargetLevel(entry, TARGET_LEVEL, key)], config_subentry_id=key)
        if not car.soc_entity:
            add([PresentLevel(entry, PRESENT_LEVEL, key)], config_subentry_id=key)
    for key in home.batteries:
        add([RaisedReserve(entry, RAISED_RESERVE, key)], config_subentry_id=key)


class TargetLevel(ControlEntity, NumberEntity):
    """The level of the car's one-off target."""

    @property
    def native_max_value(self) -> float:
        """The car's highest level."""
        return self.car.settings.highest_percent

    @property
    def native_value(self) -> float:
        """The level."""
        return min(round(100 * self.car.record.target_soc), self.native_max_value)

    async def async_set_native_value(self, value: float) -> None:
        """Change it."""
        await self.orders.async_set_target(percent=value)


class PresentLevel(ControlEntity, NumberEntity):
    """The estimated level of a car that has no sensor, for its driver to correct."""

    @property
    def available(self) -> bool:
        """Each visit starts from the assumed level, so there is none to correct in between."""
        return bool(self.car.charger.plugged)

    @property
    def native_value(self) -> float | None:
        """The estimate."""
        return None if self.car.soc is None else round(100 * self.car.soc)

    async def async_set_native_value(self, value: float) -> None:
        """Correct it."""
        await self.orders.async_set_level(value)


class RaisedReserve(ControlEntity, NumberEntity):
    """What the battery keeps while its reserve is raised."""

    @property
    def native_value(self) -> float:
        """The level."""
        return round(100 * self.override.reserve_soc)

    async def async_set_native_value(self, value: float) -> None:
        """Change it."""
        await self.orders.async_adjust_override(reserve_percent=value)
