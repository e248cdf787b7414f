"""What Hearthwatt's entities have in common."""

from __future__ import annotations

from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .actuation.actuator import Control
from .const import DOMAIN
from .devices.car.device import CarTracker
from .entry import HearthwattEntry
from .orders import Orders
from .runtime.planner import PlanCoordinator
from .storage.records import Override


class HearthwattEntity(CoordinatorEntity[PlanCoordinator]):
    """An entity of the home, or of one of its subentries."""

    _attr_has_entity_name = True

    def __init__(
        self, entry: HearthwattEntry, description: EntityDescription, subentry_id: str | None = None
    ) -> None:
        super().__init__(entry.runtime_data.coordinator)
        self.entity_description = description
        if "{currency}" in (unit := getattr(description, "native_unit_of_measurement", None) or ""):
            self._attr_native_unit_of_measurement = unit.format(
                currency=self.coordinator.home.prices.currency
            )
        owner = subentry_id or entry.entry_id
        self._attr_unique_id = f"{owner}_{description.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, owner)},
            name=self.coordinator.home.names[subentry_id] if subentry_id else entry.title,
            manufacturer="Hearthwatt",
            # The actions pick their devices by it.
            model=entry.subentries[subentry_id]
            .subentry_type.replace("_", " ")
            .capitalize()
            .replace("Chp", "CHP")
            if subentry_id
            else "Home",
            entry_type=DeviceEntryType.SERVICE,
        )


class SteeredEntity(HearthwattEntity):
    """An entity that follows the loop of seconds as well as the plan."""

    def __init__(
        self, entry: HearthwattEntry, description: EntityDescription, subentry_id: str | None = None
    ) -> None:
        super().__init__(entry, description, subentry_id)
        self.runtime, self.key = entry.runtime_data, subentry_id or ""

    async def async_added_to_hass(self) -> None:
        """Start to follow."""
        await super().async_added_to_hass()
        listeners = self.runtime.site.listeners
        listeners.add(self.async_write_ha_state)
        self.async_on_remove(lambda: listeners.discard(self.async_write_ha_state))


class ControlEntity(SteeredEntity):
    """An entity of a device that can be handed over."""

    @property
    def control(self) -> Control:
        """The device's control."""
        return self.runtime.site.controls[self.key]

    @property
    def car(self) -> CarTracker:
        """What is known of it, if it is a car."""
        return self.coordinator.trackers.cars[self.key]

    @property
    def override(self) -> Override:
        """What comes before its plan."""
        return self.coordinator.trackers.ledger.override(self.key)

    @property
    def orders(self) -> Orders:
        """What can be asked of it."""
        return Orders(self.runtime, self.key)
