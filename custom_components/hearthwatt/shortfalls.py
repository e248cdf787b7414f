"""Tells the user when a car or an appliance will not be ready in time."""

from __future__ import annotations

from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant, callback

from .const import DOMAIN
from .coordinator import PlanCoordinator
from .engine.devices.car import Mode
from .problems import as_text


class Shortfalls:
    """One notification for each device, which comes once and goes when the plan is whole again."""

    def __init__(self, hass: HomeAssistant, coordinator: PlanCoordinator) -> None:
        self._hass, self._coordinator = hass, coordinator
        self._told: set[str] = set()

    @callback
    def update(self) -> None:
        """Look at a new plan. Of a car that is away, or is to take only solar, a shortfall is no news."""
        coordinator = self._coordinator
        for key in coordinator.trackers.loads:
            if (now := coordinator.now_for(key)) is None:
                continue
            name, notice_id = coordinator.home.names[key], f"{DOMAIN}_{key}_shortfall"
            warnings, car = now.plan.devices[name].warnings, coordinator.trackers.cars.get(key)
            if not warnings or (car and (not car.charger.plugged or car.record.mode is Mode.SOLAR)):
                self._told.discard(key)
                persistent_notification.async_dismiss(self._hass, notice_id)
            elif key not in self._told:
                self._told.add(key)
                message = "\n\n".join(as_text(f"{name} {warning}.") for warning in warnings)
                persistent_notification.async_create(self._hass, message, "Hearthwatt", notice_id)
