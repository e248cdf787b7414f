"""Records each change of a command with its reason: in the log, the logbook and the diagnostics."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_DEVICE_ID, ATTR_ENTITY_ID, ATTR_NAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from ..engine.control.controller import Why
from ..engine.control.failsafe import Cause
from ..engine.control.signals import Command
from ..engine.plan import rounded
from ..registries import device_id_of
from ..ui.sentences import amount
from ..ui.texts import Say

COMMAND_EVENT = f"{DOMAIN}_command"
KEPT = 100


@dataclass(frozen=True)
class LoggedCommand:
    """One change of a command. With no command, the device was given back."""

    time: datetime
    key: str
    command: Command | None
    reason: Why | Cause


def command_fields(command: Command | None) -> dict[str, Any]:
    """A command as attributes, events and the diagnostics show it."""
    return {
        "command": command.intent.value if command else None,
        "command_kw": rounded(command.power_kw, 3) if command and command.power_kw else None,
        "command_c": command.target_c if command else None,
    }


class CommandLog:
    """The last changes of the commands of one home."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, say: Say) -> None:
        self._hass = hass
        self._entry = entry
        self._say = say
        self.entries: deque[LoggedCommand] = deque(maxlen=KEPT)

    @callback
    def add(self, key: str, command: Command | None, reason: Why | Cause) -> None:
        """Keep a change, log it, and fire the event that the logbook shows."""
        self.entries.append(LoggedCommand(dt_util.utcnow(), key, command, reason))
        subentry = self._entry.subentries.get(key)
        name = subentry.title if subentry else key
        LOGGER.debug("%s: %s, because of %s", name, command or "given back", reason)
        registry = entity_registry.async_get(self._hass)
        data = {
            ATTR_CONFIG_ENTRY_ID: self._entry.entry_id,
            ATTR_DEVICE_ID: device_id_of(self._hass, self._entry, key),
            ATTR_ENTITY_ID: registry.async_get_entity_id("sensor", DOMAIN, f"{key}_control_status"),
            ATTR_NAME: name,
            **command_fields(command),
            "reason": reason.value,
            "message": self._message(command, reason),
        }
        self._hass.bus.async_fire(COMMAND_EVENT, data)

    def _message(self, command: Command | None, reason: Why | Cause) -> str:
        say = self._say
        told = say(f"told_{command.intent}" if command else "told_nothing")
        figures = {}
        if command and command.power_kw:
            figures["kw"] = command.power_kw
        if command and command.target_c is not None:
            figures["degrees"] = command.target_c
        amounts = [f" ({amount(self._hass, say, name, value)})" for name, value in figures.items()]
        because = say(f"cause_{reason}" if isinstance(reason, Cause) else f"why_{reason}")
        return f"{told}{''.join(amounts)}. {because}"
