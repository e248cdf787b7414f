"""The power of the battery's forced modes, and the charger's current."""

from homeassistant.components.number import NumberDeviceClass, NumberEntity
from homeassistant.const import UnitOfElectricCurrent, UnitOfPower
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .flash import async_keep
from .physics import MOST_KW
from .simulation import HouseEntity, HouseEntry


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the numbers."""
    add([ForcedPower(entry, "battery_forced_power"), Current(entry, "charger_current")])


class ForcedPower(HouseEntity, NumberEntity):
    """In watts."""

    _attr_device_class = NumberDeviceClass.POWER
    _attr_native_unit_of_measurement = UnitOfPower.WATT
    _attr_native_min_value, _attr_native_max_value, _attr_native_step = 0, MOST_KW * 1000, 50

    @property
    def native_value(self) -> float:
        """The setting."""
        return round(self.coordinator.house.forced_kw * 1000)

    async def async_set_native_value(self, value: float) -> None:
        """Change it."""
        self.coordinator.house.forced_kw = value / 1000
        await async_keep(self.hass, self.coordinator.house)
        self.async_write_ha_state()


class Current(HouseEntity, NumberEntity):
    """On each phase."""

    _attr_device_class = NumberDeviceClass.CURRENT
    _attr_native_unit_of_measurement = UnitOfElectricCurrent.AMPERE
    _attr_native_min_value, _attr_native_max_value, _attr_native_step = 6, 16, 1

    @property
    def native_value(self) -> float:
        """The setting."""
        return self.coordinator.house.car.amps

    async def async_set_native_value(self, value: float) -> None:
        """Change it."""
        self.coordinator.house.car.amps = round(value)
        self.async_write_ha_state()
