"""The battery's mode, and a way to play with the price."""

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .flash import async_keep
from .market import SCENARIOS
from .physics import MODES
from .simulation import HouseEntity, HouseEntry


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the selects."""
    add([BatteryMode(entry, "battery_mode"), PriceScenario(entry, "prices")])


class BatteryMode(HouseEntity, SelectEntity):
    """As an inverter has."""

    _attr_options = MODES

    @property
    def current_option(self) -> str:
        """The mode."""
        return self.coordinator.house.mode

    async def async_select_option(self, option: str) -> None:
        """Change it."""
        self.coordinator.house.mode = option
        await async_keep(self.hass, self.coordinator.house)
        self.async_write_ha_state()


class PriceScenario(HouseEntity, SelectEntity):
    """Makes this hour and the next very cheap or very dear."""

    _attr_options = list(SCENARIOS)  # noqa: RUF012

    @property
    def current_option(self) -> str:
        """The scenario."""
        return self.coordinator.market.scenario

    async def async_select_option(self, option: str) -> None:
        """Start one."""
        self.coordinator.market.choose(option)
        self.coordinator.async_update_listeners()
