"""How to read a set point, and which values it takes: on a climate or water heater entity, or on a number."""

from __future__ import annotations

from dataclasses import dataclass
from math import copysign, inf
from typing import Any

from homeassistant.const import (
    ATTR_DEVICE_CLASS,
    ATTR_TEMPERATURE,
    ATTR_UNIT_OF_MEASUREMENT,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.entity_component import DATA_INSTANCES
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    TemperatureConverter,
    TemperatureDeltaConverter,
)

from ..thermostat_modes import CLIMATE, THERMOSTATS, WATER_HEATER

LOW = "target_temp_low"
HIGH = "target_temp_high"
# A range is not squeezed below this, so that cooling does not undo the heating.
GAP_C = 2
# More than the error of converting there and back, and less than any device tells apart.
HAIR = 1e-9


def is_offered(state: State, mode: object) -> bool:
    """False for a mode that this model of water heater lacks."""
    return state.domain != WATER_HEATER or mode in (state.attributes.get("operation_list") or ())


def shown_ends(state: State) -> tuple[float, float | None] | None:
    """The set point, and the high end if it is the low end of a range."""
    if state.domain not in THERMOSTATS:
        try:
            return float(state.state), None
        except ValueError:
            return None
    single, low, high = (state.attributes.get(key) for key in (ATTR_TEMPERATURE, LOW, HIGH))
    if state.domain == CLIMATE and None not in (low, high) and (single is None or state.state == "heat_cool"):
        return float(state.attributes[LOW]), float(state.attributes[HIGH])
    return None if single is None else (float(single), None)


def _native(entity: object, name: str, default: Any) -> Any:
    """Newer releases put `native_` before the names that older ones have."""
    value = getattr(entity, f"native_{name}" if hasattr(entity, f"native_{name}") else name, None)
    return default if value is None else value


@dataclass(frozen=True)
class Scale:
    """A state is converted and rounded, and tells neither the device's unit nor the precision.

    So the entity itself is asked. `step`, `least` and `most` are in the device's unit, and all else as shown.
    """

    state: State
    entity: object
    unit: str
    device_unit: str
    step: float
    is_step_known: bool
    least: float
    most: float
    tolerance: float
    """How far what is shown may be from what is set."""

    @classmethod
    def of(cls, hass: HomeAssistant, state: State) -> Scale:
        """That of an entity as it is now."""
        component = hass.data.get(DATA_INSTANCES, {}).get(state.domain)
        entity = component.get_entity(state.entity_id) if component else None
        shown = state.attributes
        users = hass.config.units.temperature_unit
        if state.domain not in THERMOSTATS:
            unit = shown.get(ATTR_UNIT_OF_MEASUREMENT)
            own = _native(entity, "unit_of_measurement", None)
            unit = str(unit) if unit in TemperatureConverter.VALID_UNITS else users
            own = own if own in TemperatureConverter.VALID_UNITS else unit
            least = _native(entity, "min_value", shown.get("min", -inf))
            most = _native(entity, "max_value", shown.get("max", inf))
            # A converted number has as many decimals as the device gave, which may be none.
            tolerance = 0.001 if own == unit else 0.501
            return cls(state, entity, unit, own, shown.get("step") or 1, True, least, most, tolerance)
        own = _native(entity, "temperature_unit", users)
        step = shown.get("target_temp_step")
        precision = getattr(entity, "precision", 0.1 if users == UnitOfTemperature.CELSIUS else 1)
        usual = 0.5 if state.domain == CLIMATE and own == UnitOfTemperature.CELSIUS else 1
        size = max(step or usual, precision if own == users else 0)
        least = _native(entity, "min_temp", shown.get("min_temp") or -inf)
        most = _native(entity, "max_temp", shown.get("max_temp") or inf)
        return cls(state, entity, users, own, size, bool(step), least, most, precision / 2 + 0.001)

    def from_celsius(self, degrees: float) -> float:
        """A temperature in the unit that is shown."""
        return TemperatureConverter.convert(degrees, UnitOfTemperature.CELSIUS, self.unit)

    def from_kelvins(self, difference: float) -> float:
        """A difference in the unit that is shown."""
        return TemperatureDeltaConverter.convert(difference, UnitOfTemperature.CELSIUS, self.unit)

    def plus(self, value: float, difference: float) -> float:
        """A value and so much more in the device's unit."""
        return self._shown(self._to_device(value) + difference)

    def nearest(self, value: float, *, steps_spare: int = 0) -> float:
        """The nearest that the device takes, at least so many steps below its maximum."""
        stepped = round(self._to_device(value) / self.step) * self.step
        return self._shown(max(min(stepped, self.most - steps_spare * self.step), self.least))

    def present(self) -> tuple[float, float | None] | None:
        """As `shown_ends`, but without the rounding that comes with a conversion."""
        if (ends := shown_ends(self.state)) is None:
            return None
        low, high = ends
        if high is not None:
            return self._exact("target_temperature_low", low), self._exact("target_temperature_high", high)
        return self._exact("target_temperature" if self.state.domain in THERMOSTATS else "value", low), None

    def with_high_end(self, value: float, owners_low: float, owners_high: float) -> tuple[float, float]:
        """A range from about this value. The owner's high end moves only to keep its distance."""
        low = self.nearest(value, steps_spare=1)
        gap = min(owners_high - owners_low, self.from_kelvins(GAP_C))
        least = self.nearest(max(low + gap, self.plus(low, self.step)))
        return low, max(owners_high, least)

    def to_send(self, value: float) -> float:
        """Converted back, it must be in range, and not a hair nearer to zero, as some cut decimals off."""
        if self.unit == self.device_unit:
            return value
        meant = round(self._to_device(value), 3)
        exact = self._convert(meant, self.device_unit, self.unit)
        arrives = self._to_device(exact)
        if self.least < meant < self.most:
            return exact + copysign(HAIR, meant) * (abs(arrives) < abs(meant))
        return exact + HAIR * ((arrives < self.least) - (arrives > self.most))

    def _exact(self, name: str, shown: float) -> float:
        own = self._to_device(shown)
        if self.unit != self.device_unit:
            own = float(_native(self.entity, name, own))
        return self._shown(min(max(own, self.least), self.most))

    def _to_device(self, value: float) -> float:
        return self._convert(value, self.unit, self.device_unit)

    def _shown(self, value: float) -> float:
        return round(self._convert(value, self.device_unit, self.unit), 4) + 0.0

    def _convert(self, value: float, source: str, target: str) -> float:
        is_difference = self.state.attributes.get(ATTR_DEVICE_CLASS) == "temperature_delta"
        converter: type[BaseUnitConverter] = (
            TemperatureDeltaConverter if is_difference else TemperatureConverter
        )
        return converter.convert(value, source, target)
