"""One reading of one sensor, converted by the unit that it states at that moment."""

from __future__ import annotations

from math import isfinite

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    PERCENTAGE,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    UnitOfEnergy,
    UnitOfPower,
)
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..problems import ProblemError
from ..settings.base import Metered, Storing

# What a 16-bit register holds when the device has no value.
NO_VALUE_WATTS = (32767, 32768, 65535)


def reported_at(hass: HomeAssistant, entity_id: str | None) -> float | None:
    """When an entity last reported, even if its state stayed the same."""
    state = hass.states.get(entity_id) if entity_id else None
    return state.last_reported_timestamp if state else None


def stated_unit(hass: HomeAssistant, entity_id: str) -> str | None:
    """The unit that an entity gives for itself."""
    state = hass.states.get(entity_id)
    return str(unit) if state and (unit := state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)) else None


def read_text(hass: HomeAssistant, entity_id: str) -> str:
    """An entity's state, which must be known."""
    if (state := hass.states.get(entity_id)) is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN):
        raise ProblemError("sensor_unavailable", entity=entity_id)
    return state.state


def read_number(hass: HomeAssistant, entity_id: str) -> float:
    """An entity's state, which must be a finite number."""
    state = hass.states.get(entity_id)
    try:
        if state and isfinite(value := float(state.state)):
            return value
    except ValueError:
        pass
    raise ProblemError("sensor_unavailable", entity=entity_id)


def kw_per_unit(entity_id: str, unit: str | None) -> float:
    """What one of a unit of power is in kW."""
    if unit not in PowerConverter.VALID_UNITS:
        raise ProblemError("sensor_unit", entity=entity_id, unit=unit or "-", expected="W, kW")
    return PowerConverter.convert(1, unit, UnitOfPower.KILO_WATT)


def recorded_kw_per_unit(hass: HomeAssistant, device: Metered) -> float:
    """The factor for a power sensor's statistics. The recorder converts every sensor that states a unit."""
    entity_id = device.power_entity or ""
    sign = -1 if device.power_inverted else 1
    return sign * (1 if stated_unit(hass, entity_id) else kw_per_unit(entity_id, device.power_unit or "kW"))


def read_power(hass: HomeAssistant, device: Metered, plausible_kw: float) -> float | None:
    """A device's power, or None if it has no sensor."""
    if (entity_id := device.power_entity) is None:
        return None
    value = read_number(hass, entity_id)
    power_kw = value * kw_per_unit(entity_id, stated_unit(hass, entity_id) or device.power_unit)
    if abs(power_kw) > plausible_kw or round(1000 * abs(power_kw), 3) in NO_VALUE_WATTS:
        raise ProblemError("sensor_implausible", entity=entity_id, value=f"{power_kw:g} kW")
    return -power_kw if device.power_inverted else power_kw


def read_level(hass: HomeAssistant, battery: Storing) -> float:
    """A battery's level, from a percentage or from the energy that it holds."""
    entity_id = battery.soc_entity or ""
    value = read_number(hass, entity_id)
    unit = stated_unit(hass, entity_id) or battery.soc_unit
    if unit == PERCENTAGE:
        soc = value / 100
    elif unit in EnergyConverter.VALID_UNITS:
        soc = EnergyConverter.convert(value, unit, UnitOfEnergy.KILO_WATT_HOUR) / battery.capacity_kwh
    else:
        raise ProblemError("sensor_unit", entity=entity_id, unit=unit or "-", expected="%, kWh")
    # A new battery holds a little more than its label says.
    if not 0 <= soc <= 1.1:
        raise ProblemError("sensor_implausible", entity=entity_id, value=f"{soc:.0%}")
    return min(soc, 1)
