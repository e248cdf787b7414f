"""The temperatures of rooms, tanks and the air outside, and what their thermostats are set to do."""

from __future__ import annotations

from dataclasses import dataclass, replace

from homeassistant.const import STATE_UNAVAILABLE, UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import TemperatureConverter

from ..problems import ProblemError
from ..settings import BuildingSettings, SinkSettings
from ..thermostat_modes import THERMOSTATS, does_both, is_cooling, is_off
from .sensors import read_number, stated_unit
from .stamps import number

# Outside these, a reading is a sensor's code for a fault. Many report 0 when they lose their probe.
ROOM_C, TANK_C, AIR_C = (1, 45), (1, 105), (-60, 60)


@dataclass(frozen=True)
class Warmth:
    """A building or a tank as it is now."""

    temperature_c: float | None
    is_off: bool = False
    """Its owner has switched its thermostat off."""
    cooling: bool | None = None
    """None where no thermostat tells."""
    own_c: float | None = None
    set_c: float | None = None
    """What that thermostat measures, and where it stands."""


def read_temperature(hass: HomeAssistant, entity_id: str, possible_c: tuple[float, float]) -> float:
    """That of a sensor, or the one which a thermostat measures."""
    state, unit = hass.states.get(entity_id), stated_unit(hass, entity_id)
    if state and state.domain in THERMOSTATS:
        value, unit = number(state.attributes.get("current_temperature")), hass.config.units.temperature_unit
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


def possible_c(sink: SinkSettings) -> tuple[float, float]:
    """What its sensor can truly show."""
    return ROOM_C if isinstance(sink, BuildingSettings) else TANK_C


def read_warmth(
    hass: HomeAssistant, sink: SinkSettings, problems: list[ProblemError], *, can_cool: bool
) -> Warmth:
    """The thermostat that drives it counts first, and else the one that only measures."""
    entity_ids = [*sorted(sink.binding.written if sink.binding else ()), sink.temperature_entity]
    states = (hass.states.get(each) for each in entity_ids)
    thermostat = next((each for each in states if each and each.domain in THERMOSTATS), None)
    warmth = _told_by(hass, thermostat, can_cool=can_cool) if thermostat else Warmth(None)
    try:
        return replace(
            warmth, temperature_c=read_temperature(hass, sink.temperature_entity, possible_c(sink))
        )
    except ProblemError as problem:
        if not warmth.is_off:
            problems.append(problem)
        return warmth


def _told_by(hass: HomeAssistant, thermostat: State, *, can_cool: bool) -> Warmth:
    """Cooling that no known source does is none of Hearthwatt's business."""

    def celsius(*keys: str) -> float | None:
        values = (each for key in keys if (each := number(thermostat.attributes.get(key))) is not None)
        unit = hass.config.units.temperature_unit
        return next(
            (TemperatureConverter.convert(each, unit, UnitOfTemperature.CELSIUS) for each in values), None
        )

    cooling = is_cooling(thermostat)
    off = is_off(thermostat) or does_both(thermostat) or (cooling and not can_cool)
    return Warmth(
        None, off, cooling, celsius("current_temperature"), celsius("temperature", "target_temp_low")
    )
