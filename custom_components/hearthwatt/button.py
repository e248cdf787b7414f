"""The buttons that ask for a run, and withdraw what was asked."""

from __future__ import annotations

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import ControlEntity
from .entry import HearthwattEntry

PARALLEL_UPDATES = 0
SCHEDULE = ButtonEntityDescription(key="schedule", translation_key="schedule")
CANCEL_RUN = ButtonEntityDescription(key="cancel", translation_key="cancel_run")
CANCEL_TARGET = ButtonEntityDescription(key="cancel", translation_key="cancel_target")


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add those of each appliance and car."""
    home = entry.runtime_data.coordinator.home
    for key in home.appliances:
        add(
            [ScheduleButton(entry, SCHEDULE, key), CancelButton(entry, CANCEL_RUN, key)],
            config_subentry_id=key,
        )
    for key in home.cars:
        add([CancelButton(entry, CANCEL_TARGET, key)], config_subentry_id=key)


class ScheduleButton(ControlEntity, ButtonEntity):
    """Asks for one run, within the times in the appliance's settings."""

    async def async_press(self) -> None:
        """Ask."""
        await self.orders.async_schedule()


class CancelButton(ControlEntity, ButtonEntity):
    """Withdraws what was asked of the device."""

    async def async_press(self) -> None:
        """Withdraw."""
        await self.orders.async_cancel()
