"""The one thing that a driver can do: set a select or a number, or run a script."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass, field
from math import isclose
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import Context, HomeAssistant, State, split_entity_id
from homeassistant.helpers import entity_registry

SELECTS, NUMBERS = ["select", "input_select"], ["number", "input_number"]
TIMEOUT_SECONDS = 15


class WriteError(Exception):
    """A write could not be made, or was refused."""


class AwayError(WriteError):
    """The entity is unavailable, or has never been set. That is no refusal: it may well come back."""

    def __init__(self, entity_id: str, *, is_unset: bool = False) -> None:
        super().__init__(f"{entity_id} is {'unknown' if is_unset else 'unavailable'}")
        self.entity_id, self.is_unset = entity_id, is_unset


@dataclass(frozen=True)
class Write:
    """An option for a select, a value for a number, or the variables for a script. It is stored as it is."""

    entity_id: str
    value: str | float | None = None
    variables: dict[str, Any] = field(default_factory=dict)

    def is_in_effect(self, hass: HomeAssistant) -> bool | None:
        """Whether the entity shows the value. A script shows nothing."""
        if self.value is None:
            return None
        try:
            shown = present_setting(hass, self.entity_id).value
        except WriteError:
            return False
        if isinstance(shown, float) and isinstance(self.value, float | int):
            return isclose(shown, self.value, rel_tol=1e-3, abs_tol=1e-6)
        return shown == self.value


def available_state(hass: HomeAssistant, entity_id: str) -> State:
    """Home Assistant skips a call to an entity that is away, and reports no error. So look first."""
    if (state := hass.states.get(entity_id)) is None or state.state == STATE_UNAVAILABLE:
        raise AwayError(entity_id)
    return state


def present_setting(hass: HomeAssistant, entity_id: str) -> Write:
    """The write that would bring a select or a number back to where it is now."""
    state = available_state(hass, entity_id)
    if state.state == STATE_UNKNOWN:
        raise AwayError(entity_id, is_unset=True)
    return Write(entity_id, float(state.state) if state.domain in NUMBERS else state.state)


async def async_write(hass: HomeAssistant, write: Write, context: Context) -> None:
    """Make a write and wait for it."""
    available_state(hass, write.entity_id)
    domain, name = split_entity_id(write.entity_id)
    data: dict[str, Any] = {ATTR_ENTITY_ID: write.entity_id}
    if domain in SELECTS:
        action, data["option"] = "select_option", write.value
    elif domain in NUMBERS:
        action, data["value"] = "set_value", write.value
    else:
        # Unlike `script.turn_on`, a script's own action waits and reports errors. It survives a renaming.
        known = entity_registry.async_get(hass).async_get(write.entity_id)
        action, data = known.unique_id if known else name, dict(write.variables)
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            await hass.services.async_call(domain, action, data, blocking=True, context=context)
    except Exception as error:  # An action raises whatever its integration's library does.
        raise WriteError(f"{write.entity_id}: {str(error) or type(error).__name__}") from error
