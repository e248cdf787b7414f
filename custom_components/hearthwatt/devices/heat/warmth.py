"""Reads the temperature of a building or a tank, and what its thermostat is set to do."""

from __future__ import annotations

from dataclasses import dataclass, replace

from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import TemperatureConverter

from ...inputs.stamps import number
from ...inputs.temperatures import read_temperature
from ...problems import ProblemError
from ...thermostat_modes import THERMOSTATS, does_both, is_cooling, is_off
from .settings import SinkSettings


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


def read_warmth(
    hass: HomeAssistant, sink: SinkSettings, problems: list[ProblemError], *, can_cool: bool
) -> Warmth:
    """The thermostat that drives it counts first, and else the one that only measures."""
    entity_ids = [*sorted(sink.binding.written if sink.binding else ()), sink.temperature_entity]
    states = (hass.states.get(each) for each in entity_ids)
    thermostat = next((each for each in states if each and each.domain in THERMOSTATS), None)
    warmth = _told_by(hass, thermostat, can_cool=can_cool) if thermostat else Warmth(None)
    try:
        return replace(warmth, temperature_c=read_temperature(hass, sink.temperature_entity, sink.possible_c))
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
