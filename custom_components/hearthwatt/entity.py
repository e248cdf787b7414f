"""What Hearthwatt's entities have in common."""

from __future__ import annotations

from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import DOMAIN
from .coordinator import PlanCoordinator
from .runtime import HearthwattEntry


class HearthwattEntity(CoordinatorEntity[PlanCoordinator]):
    """An entity of the home, or of one of its subentries."""

    _attr_has_entity_name = True

    def __init__(
        self, entry: HearthwattEntry, description: EntityDescription, subentry_id: str | None = None
    ) -> None:
        super().__init__(entry.runtime_data.coordinator)
        self.entity_description = description
        owner = subentry_id or entry.entry_id
        self._attr_unique_id = f"{owner}_{description.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, owner)},
            name=self.coordinator.home.names[subentry_id] if subentry_id else entry.title,
            manufacturer="Hearthwatt",
            entry_type=DeviceEntryType.SERVICE,
        )


class ControlEntity(HearthwattEntity):
    """An entity that shows a battery's control."""

    def __init__(self, entry: HearthwattEntry, description: EntityDescription, subentry_id: str) -> None:
        super().__init__(entry, description, subentry_id)
        self.control = entry.runtime_data.controls[subentry_id]

    async def async_added_to_hass(self) -> None:
        """Follow the control as well as the plan."""
        await super().async_added_to_hass()
        self.control.listeners.add(self.async_write_ha_state)
        self.async_on_remove(lambda: self.control.listeners.discard(self.async_write_ha_state))
