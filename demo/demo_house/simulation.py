"""Runs the house in real time, and is the base of its entities."""

from __future__ import annotations

from datetime import timedelta
from logging import getLogger

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.update_coordinator import CoordinatorEntity, DataUpdateCoordinator
from homeassistant.util import dt as dt_util

from .market import Market
from .physics import House

DOMAIN = "demo_house"

type HouseEntry = ConfigEntry[Simulation]


class Simulation(DataUpdateCoordinator[None]):
    """Steps the house every few seconds."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, house: House) -> None:
        super().__init__(
            hass,
            getLogger(__package__),
            config_entry=entry,
            name=DOMAIN,
            update_interval=timedelta(seconds=3),
        )
        self.house, self.market = house, Market(house.recording)
        self.has_history = False

    async def _async_update_data(self) -> None:
        self.house.run_until(dt_util.utcnow().timestamp())


class HouseEntity(CoordinatorEntity[Simulation]):
    """Named after its key."""

    _attr_has_entity_name = True
    _attr_device_info = DeviceInfo(identifiers={(DOMAIN, "house")}, name="House", model="Simulated")

    def __init__(self, entry: HouseEntry, key: str) -> None:
        super().__init__(entry.runtime_data)
        self._attr_unique_id, self._attr_name = key, key.replace("_", " ").capitalize()
