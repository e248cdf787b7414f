"""What the thermostats of the rooms and of the tank share."""

from homeassistant.const import UnitOfTemperature

from .simulation import HouseEntity, HouseEntry


class Thermostat(HouseEntity):
    """A subclass tells its two temperatures."""

    def __init__(self, entry: HouseEntry, key: str) -> None:
        super().__init__(entry, key)
        self.heating = entry.runtime_data.house.heating
        self._refresh()

    def temperatures(self) -> tuple[float, float]:
        """The present one, and the set point."""
        raise NotImplementedError

    def _refresh(self) -> None:
        """Newer releases put `native_` before the names that older ones have."""
        names = ("temperature_unit", "current_temperature", "target_temperature")
        for name, value in zip(names, (UnitOfTemperature.CELSIUS, *self.temperatures()), strict=True):
            setattr(self, f"_attr_{'native_' * hasattr(type(self), f'native_{name}')}{name}", value)

    def _handle_coordinator_update(self) -> None:
        self._refresh()
        self.async_write_ha_state()
