"""The sensors of the home and of its devices. Series come from an action, and stay out of the recorder."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .devices.specs import SensorSpec
from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry
from .home_sensors import home_sensors

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the entities of this platform."""
    async_keep_entities(entry, add, SensorSpec, Sensor, home_sensors)


class Sensor(HearthwattEntity, SensorEntity):
    """An entity that a `SensorSpec` describes."""

    entity_description: SensorSpec[Any]
    _unrecorded_attributes = frozenset(
        {"reason", "until", "planned_at", "problem", "problems", "warnings", "price_events"}
    )

    @property
    def follows_ticks(self) -> bool:
        """Whether it can change between plans."""
        return self.entity_description.follows_ticks

    @property
    def native_value(self) -> str | float | datetime | None:
        """The value."""
        return self.entity_description.value_fn(self.subject)

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """What goes with the value."""
        return self.entity_description.attributes_fn(self.subject)

    @property
    def attribution(self) -> str | None:
        """The credit that the source of the value asks for."""
        return self.entity_description.attribution_fn(self.subject)

    @property
    def native_unit_of_measurement(self) -> str | None:
        """The unit, with the home's currency in it."""
        unit = self.entity_description.native_unit_of_measurement
        return unit and unit.format(currency=self.runtime.home.prices.currency)
