"""The times that a user sets."""

from __future__ import annotations

from datetime import datetime

from homeassistant.components.datetime import DateTimeEntity, DateTimeEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .entity import ControlEntity
from .entry import HearthwattEntry
from .inputs.stamps import moment

PARALLEL_UPDATES = 0
TARGET_TIME = DateTimeEntityDescription(key="target_time", translation_key="target_time")
OVERRIDE_UNTIL = DateTimeEntityDescription(key="override_until", translation_key="override_until")


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add one for each car and each battery."""
    home = entry.runtime_data.coordinator.home
    for key in home.cars:
        add([TargetTime(entry, TARGET_TIME, key)], config_subentry_id=key)
    for key in home.batteries:
        add([OverrideUntil(entry, OVERRIDE_UNTIL, key)], config_subentry_id=key)


class TargetTime(ControlEntity, DateTimeEntity):
    """The time of the car's one-off target. It is unknown while there is none."""

    @property
    def native_value(self) -> datetime | None:
        """The time."""
        return moment(seconds) if (seconds := self.car.record.target_time) else None

    async def async_set_value(self, value: datetime) -> None:
        """Set the target."""
        await self.orders.async_set_target(value)


class OverrideUntil(ControlEntity, DateTimeEntity):
    """When the battery's override ends. It may be set before the override is chosen."""

    @property
    def native_value(self) -> datetime | None:
        """The time, until it has passed."""
        until = moment(self.override.until)
        return until if until > dt_util.utcnow() else None

    async def async_set_value(self, value: datetime) -> None:
        """Move it."""
        await self.orders.async_adjust_override(until=value)
