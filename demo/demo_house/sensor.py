"""The house's meters and its price."""

from collections import deque
from collections.abc import Callable
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .loads import CAR_KWH
from .physics import CAPACITY_KWH, METERS
from .simulation import HouseEntity, HouseEntry

UNITS = {
    None: "gCO2eq/kWh",
    SensorDeviceClass.POWER: "W",
    SensorDeviceClass.ENERGY: "kWh",
    SensorDeviceClass.BATTERY: "%",
    SensorDeviceClass.TEMPERATURE: "°C",
}
# Every so many seconds, each of these reports what was true so many seconds before.
LATE = {"grid_power": (9, 6), "charger_power": (30, 15), "battery_power": (21, 6), "solar_power": (21, 6)}


async def async_setup_entry(
    hass: HomeAssistant, entry: HouseEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors."""
    house, power = entry.runtime_data.house, SensorDeviceClass.POWER

    def meter(key: str) -> Reading:
        return Reading(entry, key, SensorDeviceClass.ENERGY, lambda: round(house.meters_kwh[key], 3))

    def reading(key: str) -> Reading:
        kind = {"power": power, "temperature": SensorDeviceClass.TEMPERATURE}.get(key.rpartition("_")[2])
        sensor = LateReading if key in LATE else Reading
        return sensor(entry, key, kind, lambda: (house.powers_w | house.readings)[key])

    add(
        [
            Reading(
                entry,
                "battery_level",
                SensorDeviceClass.BATTERY,
                lambda: round(100 * house.stored_kwh / CAPACITY_KWH, 1),
            ),
            Reading(
                entry,
                "car_level",
                SensorDeviceClass.BATTERY,
                lambda: round(100 * house.car.stored_kwh / CAR_KWH, 1),
            ),
            ChargerStatus(entry, "charger_status"),
            *map(meter, METERS),
            *map(reading, house.powers_w | house.readings),
            SpotPrice(entry, "spot_price"),
            History(entry, "history"),
        ]
    )


class Reading(HouseEntity, SensorEntity):
    """One measurement."""

    def __init__(
        self, entry: HouseEntry, key: str, kind: SensorDeviceClass | None, read: Callable[[], float]
    ) -> None:
        super().__init__(entry, key)
        self._read, self._attr_device_class, self._attr_native_unit_of_measurement = read, kind, UNITS[kind]
        self._attr_state_class = (
            SensorStateClass.TOTAL_INCREASING if key in METERS else SensorStateClass.MEASUREMENT
        )

    @property
    def native_value(self) -> float:
        """The value."""
        return self._read()


class LateReading(Reading):
    """A measurement that is polled now and then, and is already old when it comes, as real ones are."""

    def __init__(
        self, entry: HouseEntry, key: str, kind: SensorDeviceClass | None, read: Callable[[], float]
    ) -> None:
        super().__init__(entry, key, kind, read)
        self._period_seconds, self._late_seconds = LATE[key]
        self._reported_at = dt_util.utcnow().timestamp()
        self._past = deque([(self._reported_at, read())])

    @property
    def native_value(self) -> float:
        """The oldest value that is kept."""
        return self._past[0][1]

    @callback
    def _handle_coordinator_update(self) -> None:
        now = dt_util.utcnow().timestamp()
        self._past.append((now, self._read()))
        while self._past[1][0] <= now - self._late_seconds:
            self._past.popleft()
        if now - self._reported_at >= self._period_seconds:
            self._reported_at = now
            self.async_write_ha_state()


class ChargerStatus(HouseEntity, SensorEntity):
    """As a charger has."""

    @property
    def native_value(self) -> str:
        """The status."""
        car = self.coordinator.house.car
        return "charging" if car.power_kw else "waiting" if car.plugged else "unplugged"


class SpotPrice(HouseEntity, SensorEntity):
    """The price now, with the published ones as an attribute."""

    _attr_native_unit_of_measurement = "EUR/kWh"
    _attr_state_class = SensorStateClass.MEASUREMENT
    _unrecorded_attributes = frozenset({"prices"})

    @property
    def native_value(self) -> float:
        """The price now."""
        return self.coordinator.market.price(dt_util.utcnow().timestamp())

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """The list."""
        return {"prices": self.coordinator.market.published(dt_util.now())}


class History(HouseEntity, SensorEntity):
    """Tells the launcher when the past is in the recorder."""

    @property
    def native_value(self) -> str:
        """Whether it is."""
        return "ready" if self.coordinator.has_history else "loading"
