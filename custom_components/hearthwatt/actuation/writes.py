"""All that a driver can do: set an entity, press a button, or call a script or an action."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from math import inf, isclose
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_TEMPERATURE, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import Context, HomeAssistant, State, split_entity_id
from homeassistant.helpers import entity_registry

from ..profiles.binding import SWITCHES
from ..thermostat_modes import THERMOSTATS, WATER_HEATER, is_cooling, is_off
from .thermostats import HIGH, LOW, Scale, shown_ends

SELECTS = ["select", "input_select"]
NUMBERS = ["number", "input_number"]
BUTTONS = ["button", "input_button"]
TIMEOUT_SECONDS = 15


class WriteError(Exception):
    """A write could not be made, or was refused."""


class UnansweredError(WriteError):
    """The call timed out, and may have worked all the same."""


class NotStoredError(WriteError):
    """What must be on disk before a write could not be saved."""

    def __init__(self) -> None:
        super().__init__("Home Assistant's storage cannot be written")


class AwayError(WriteError):
    """The entity is unavailable, or has never been set. That is no refusal: it may well come back."""

    def __init__(self, entity_id: str, *, is_unset: bool = False) -> None:
        super().__init__(f"{entity_id} is {'unknown' if is_unset else 'unavailable'}")
        self.entity_id = entity_id
        self.is_unset = is_unset


class OffError(AwayError):
    """A thermostat is in another mode. That is its owner's choice, and it is left so."""

    def __init__(self, entity_id: str, *, cools: bool) -> None:
        super().__init__(entity_id, is_unset=True)
        self.args = (f"{entity_id} is not set to {'cool' if cools else 'heat'}",)


@dataclass(frozen=True)
class Write:
    """A value for an entity, or without one a call. It is stored as it is, less its defaults."""

    entity_id: str
    """For an action, the entity that shows whether its device is there."""
    value: str | float | None = None
    variables: dict[str, Any] = field(default_factory=dict)
    """The data of a call, or the high end that goes with a set point."""
    action: str | None = None
    unless: list[str] = field(default_factory=list)
    """An entity, and then its states in which there is nothing to do."""
    late: bool = False
    """The entity is there only while the device is in some mode."""
    unset: bool = False
    """The value stands for a setting that was never made, and an unknown state will do as well."""
    set_point: bool = False
    """The value is a temperature or an offset, which a person may also change on the device."""
    cools: bool = False
    """The set point is that for cooling, which many thermostats keep apart."""
    unit: str | None = None
    """That of a set point which Home Assistant shows in the user's unit, since that may change."""
    once: bool = False
    """The device ends this mode by itself when it is done."""
    after: list[str] = field(default_factory=list)
    """An entity, and the state that it must show before this is written."""
    renew: bool = field(default=False, compare=False)

    @property
    def key(self) -> tuple[str, str | None]:
        """Writes with the same key undo each other."""
        if self.set_point:
            return self.entity_id, "cooling" if self.cools else "heating"
        return self.entity_id, self.action

    def to_data(self) -> dict[str, Any]:
        """The stored form."""
        given = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {key: value for key, value in given.items() if value or (key == "value" and value is not None)}

    def renamed(self, old: str, new: str) -> Write:
        """The same write after an entity has got another id."""
        return Write(**with_entity_renamed(self.to_data(), old, new), renew=self.renew)

    def is_dormant(self, state: State | None) -> bool:
        """Whether a thermostat is in a mode that this write is not for."""
        return state is not None and _is_dormant(state, cools=self.cools)

    def is_needless(self, hass: HomeAssistant) -> bool:
        """Whether the device is in a state that leaves nothing to do."""
        return bool(
            self.unless and (state := hass.states.get(self.unless[0])) and state.state in self.unless[1:]
        )

    def is_in_effect(self, hass: HomeAssistant) -> bool | None:
        """Whether the entity shows the value. A call shows nothing."""
        if self.is_needless(hass):
            return True
        if self.value is None:
            return None
        try:
            if self.set_point:
                return self.is_shown(hass, working_state(hass, self.entity_id, cools=self.cools))
            shown = present_setting(hass, self.entity_id)
        except AwayError as away:
            return away.is_unset and self.unset
        if self.once and shown != self.value:
            return None
        if isinstance(shown, float) and isinstance(self.value, float | int):
            return isclose(shown, self.value, rel_tol=1e-3, abs_tol=1e-6)
        return shown == self.value

    def is_shown(self, hass: HomeAssistant, state: State) -> bool:
        """Whether a state has this set point, but for rounding."""
        if (ends := shown_ends(state)) is None:
            return False
        tolerance = Scale.of(hass, state).tolerance
        pairs = zip(ends, (self.value, self.variables.get(HIGH)), strict=True)
        return all(
            shown is None or meant is None or abs(shown - float(meant)) <= tolerance for shown, meant in pairs
        )

    def is_held_up(self, hass: HomeAssistant) -> bool:
        """Whether the entity that it waits for shows another state."""
        return bool(self.after) and available_state(hass, self.after[0]).state != self.after[1]

    def require_ready(self, hass: HomeAssistant) -> None:
        """Raise if it may not be made now."""
        state = working_state(hass, self.entity_id, cools=self.cools)
        if self.set_point and state.domain in THERMOSTATS and shown_ends(state) is None:
            raise AwayError(self.entity_id, is_unset=True)
        if self.is_held_up(hass):
            raise WriteError(f"{self.after[0]} does not show {self.after[1]}")


def with_entity_renamed(value: Any, old: str, new: str) -> Any:
    """Stored data with one entity id in place of another, however deep it lies."""
    if isinstance(value, Mapping):
        return {key: with_entity_renamed(item, old, new) for key, item in value.items()}
    if isinstance(value, list):
        return [with_entity_renamed(item, old, new) for item in value]
    return new if value == old else value


def available_state(hass: HomeAssistant, entity_id: str) -> State:
    """Home Assistant skips a call to an entity that is away, and reports no error. So look first."""
    if (state := hass.states.get(entity_id)) is None or state.state == STATE_UNAVAILABLE:
        raise AwayError(entity_id)
    return state


def _is_dormant(state: State, *, cools: bool) -> bool:
    return is_off(state) or is_cooling(state) != cools


def working_state(hass: HomeAssistant, entity_id: str, *, cools: bool = False) -> State:
    """As `available_state`, and a thermostat that is in another mode counts as away."""
    if _is_dormant(state := available_state(hass, entity_id), cools=cools):
        raise OffError(entity_id, cools=cools)
    return state


def present_setting(hass: HomeAssistant, entity_id: str) -> str | float:
    """What an entity shows. A number may show more than it can be set to, and counts as its limit then."""
    state = working_state(hass, entity_id)
    if state.state == STATE_UNKNOWN:
        raise AwayError(entity_id, is_unset=True)
    return within_range(state, float(state.state)) if state.domain in NUMBERS else state.state


def within_range(state: State, value: float) -> float:
    """The nearest value that a number takes."""
    return float(min(max(value, state.attributes.get("min", -inf)), state.attributes.get("max", inf))) + 0.0


def _set_point_call(hass: HomeAssistant, write: Write, state: State) -> tuple[str, dict[str, float]]:
    assert isinstance(write.value, float | int)
    scale = Scale.of(hass, state)
    (low, high) = shown_ends(state) or (write.value, None)
    if state.domain in NUMBERS:
        return "set_value", {"value": scale.to_send(write.value)}
    if high is None:
        return "set_temperature", {ATTR_TEMPERATURE: scale.to_send(write.value)}
    # It may have had a single set point when this one was saved.
    high = write.variables.get(HIGH, scale.with_high_end(write.value, low, high)[1])
    return "set_temperature", {LOW: scale.to_send(write.value), HIGH: scale.to_send(high)}


async def async_write(hass: HomeAssistant, write: Write, context: Context) -> None:
    """Make a write and wait for it."""
    state = available_state(hass, write.entity_id)
    domain, name = split_entity_id(write.action or write.entity_id)
    data: dict[str, Any] = {ATTR_ENTITY_ID: write.entity_id}
    if write.action:
        action = name
        data = dict(write.variables)
    elif write.set_point:
        action, values = _set_point_call(hass, write, state)
        data |= values
    elif domain == WATER_HEATER:
        action = "set_operation_mode"
        data["operation_mode"] = write.value
    elif domain in SELECTS:
        action = "select_option"
        data["option"] = write.value
    elif domain in NUMBERS:
        action = "set_value"
        data["value"] = write.value
    elif domain in SWITCHES:
        action = f"turn_{write.value}"
    elif domain in BUTTONS:
        action = "press"
    else:
        # Unlike `script.turn_on`, a script's own action waits and reports errors. It survives a renaming.
        known = entity_registry.async_get(hass).async_get(write.entity_id)
        action = known.unique_id if known else name
        data = dict(write.variables)
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            await hass.services.async_call(domain, action, data, blocking=True, context=context)
    except Exception as error:  # An action raises whatever its integration's library does.
        kind = UnansweredError if isinstance(error, TimeoutError) else WriteError
        raise kind(f"{write.action or write.entity_id}: {str(error) or type(error).__name__}") from error
