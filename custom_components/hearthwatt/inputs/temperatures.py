"""Reads a temperature from a sensor or from a thermostat."""

from __future__ import annotations

from homeassistant.const import STATE_UNAVAILABLE, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import TemperatureConverter

from ..problems import ProblemError
from ..thermostat_modes import THERMOSTATS
from .sensors import read_number, stated_unit
from .stamps import number

# Outside this range, a reading is a sensor's code for a fault.
AIR_C = (-60, 60)


def read_temperature(hass: HomeAssistant, entity_id: str, possible_c: tuple[float, float]) -> float:
    """That of a sensor, or the one which a thermostat measures."""
    state = hass.states.get(entity_id)
    unit = stated_unit(hass, entity_id)
    if state and state.domain in THERMOSTATS:
        value = number(state.attributes.get("current_temperature"))
        unit = hass.config.units.temperature_unit
        if value is None or state.state == STATE_UNAVAILABLE:
            raise ProblemError("sensor_unavailable", entity=entity_id)
    else:
        value = read_number(hass, entity_id)
    if unit not in TemperatureConverter.VALID_UNITS:
        raise ProblemError("sensor_unit", entity=entity_id, unit=unit or "-", expected="°C, °F")
    degrees = TemperatureConverter.convert(value, unit, UnitOfTemperature.CELSIUS)
    if not possible_c[0] <= degrees <= possible_c[1]:
        raise ProblemError("sensor_implausible", entity=entity_id, value=f"{value:g} {unit}")
    return degrees
