"""Shows each change of a command in Home Assistant's logbook."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_NAME
from homeassistant.core import Event, HomeAssistant, callback

from .actuation.command_log import COMMAND_EVENT
from .const import DOMAIN


@callback
def async_describe_events(
    hass: HomeAssistant, describe: Callable[[str, str, Callable[[Event], dict[str, Any]]], None]
) -> None:
    """Tell the logbook how to read the event."""

    @callback
    def describe_command(event: Event) -> dict[str, Any]:
        return {key: event.data[key] for key in (ATTR_NAME, "message", ATTR_ENTITY_ID) if event.data.get(key)}

    describe(DOMAIN, COMMAND_EVENT, describe_command)
