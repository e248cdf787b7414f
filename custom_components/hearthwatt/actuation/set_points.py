"""The writes for a set point, and whether a change of one is somebody else's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from homeassistant.const import ATTR_DEVICE_CLASS, ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import TemperatureConverter

from ..thermostat_modes import CLIMATE, THERMOSTATS
from .thermostats import HIGH, Scale, shown_ends
from .writes import AwayError, Write, available_state, working_state


def _cools(entity_id: str, cooling: bool) -> bool:
    """A number has no modes."""
    return cooling and entity_id.startswith(f"{CLIMATE}.")


def _unit(hass: HomeAssistant, entity_id: str) -> str | None:
    if (state := hass.states.get(entity_id)) is None:
        return None
    if state.domain in THERMOSTATS:
        return hass.config.units.temperature_unit
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    is_temperature = state.attributes.get(ATTR_DEVICE_CLASS) == "temperature"
    return str(unit) if is_temperature and unit in TemperatureConverter.VALID_UNITS else None


def in_shown_unit(hass: HomeAssistant, write: Write) -> Write:
    """The same write, after the user has changed between °C and °F."""
    if (old := write.unit) is None or (new := _unit(hass, write.entity_id)) in (None, old):
        return write

    def converted(value: Any) -> float:
        return round(TemperatureConverter.convert(value, old, new), 4)

    high = {key: converted(each) for key, each in write.variables.items()}
    return replace(write, value=converted(write.value), variables=high, unit=new)


def present(hass: HomeAssistant, entity_id: str, *, cooling: bool) -> Write:
    """The write that would return a set point to where it is now."""
    cools = _cools(entity_id, cooling)
    if (ends := Scale.of(hass, working_state(hass, entity_id, cools=cools)).present()) is None:
        raise AwayError(entity_id, is_unset=True)
    low, high = ends
    return Write(
        entity_id,
        low,
        {} if high is None else {HIGH: high},
        set_point=True,
        cools=cools,
        unit=_unit(hass, entity_id),
    )


def at(hass: HomeAssistant, entity_id: str, target_c: float, saved: Write | None, *, cooling: bool) -> Write:
    """The write for a temperature."""
    scale = Scale.of(hass, available_state(hass, entity_id))
    write = _near(scale, scale.from_celsius(target_c), saved)
    return replace(write, cools=_cools(entity_id, cooling), unit=_unit(hass, entity_id))


def beside(hass: HomeAssistant, saved: Write, by: float, *, in_device_unit: bool) -> Write:
    """The write for the owner's value and so much more."""
    assert isinstance(saved.value, float | int)
    scale = Scale.of(hass, available_state(hass, saved.entity_id))
    value = scale.plus(saved.value, by) if in_device_unit else saved.value + by
    return replace(_near(scale, value, saved), unit=saved.unit) if by else saved


def _near(scale: Scale, value: float, saved: Write | None) -> Write:
    low, high = shown_ends(scale.state) or (value, None)
    if high is None:
        return Write(scale.state.entity_id, scale.nearest(value), set_point=True)
    if saved and HIGH in saved.variables and isinstance(saved.value, float | int):
        low = saved.value
        high = saved.variables[HIGH]
    low, high = scale.with_high_end(value, low, high)
    return Write(scale.state.entity_id, low, {HIGH: high}, set_point=True)


def is_moved(hass: HomeAssistant, old: State, new: State, known: Sequence[Write], *, is_fresh: bool) -> bool:
    """`known` is the owner's value and then all that were sent, of which the last may be fresh."""
    last = known[-1]
    ends = shown_ends(new)
    if ends is None or last.is_dormant(new) or ends == shown_ends(old) or last.is_shown(hass, new):
        return False
    is_known = any(each.is_shown(hass, new) for each in known)
    if last.is_dormant(old):
        # With nothing sent since the start, it may be showing what was sent before that.
        return len(known) > 1 and not is_known
    if new.context.user_id or new.context.parent_id:
        return True
    if old.state in (STATE_UNAVAILABLE, STATE_UNKNOWN) and shown_ends(old) is None:
        return False
    # Once a write has settled, even the owner's old value is news: it is what most would turn back to.
    if last.is_shown(hass, old) and not is_fresh:
        return True
    scale = Scale.of(hass, new)
    assert isinstance(last.value, float | int)
    is_rounded = not scale.is_step_known and abs(ends[0] - last.value) < scale.from_kelvins(1)
    return not (is_known or is_rounded)


def left_to_restore(hass: HomeAssistant, old: State, new: State, saved: Write) -> Write | None:
    """Someone who moves only the high end of a range has not chosen the low end that it shows."""
    before = shown_ends(old)
    after = shown_ends(new)
    if not (before and after and before[0] == after[0] and HIGH in saved.variables):
        return None
    _, high = Scale.of(hass, new).present() or after
    assert isinstance(saved.value, float | int)
    return replace(saved, variables={HIGH: high}) if high is not None and high > saved.value else None
