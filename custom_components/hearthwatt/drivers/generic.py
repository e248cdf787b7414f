"""Drives any battery through the entities or the scripts that its owner picks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Any, Protocol

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfPower
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import PowerConverter

from ..engine.control.battery import FORCED
from ..engine.control.signals import Command
from ..engine.plan import Intent
from .writes import Write, WriteError, available_state, present_setting

POWER_KEYS = {Intent.CHARGE: "charge_power_entity", Intent.EXPORT: "export_power_entity"}


class Driver(Protocol):
    """Says what to write. It writes nothing itself."""

    def all_or_nothing(self) -> list[Intent]:
        """The forced intents whose power it cannot set."""

    def way_back(self) -> list[Write]:
        """The writes that would return the battery to how it is set now."""

    def writes(self, command: Command, way_back: Sequence[Write]) -> list[Write]:
        """The writes, in order, that put a command into effect."""


def make_driver(hass: HomeAssistant, settings: Mapping[str, Any]) -> Driver:
    """The driver for a battery's stored `driver` settings."""
    return _Scripts(hass, settings) if settings["type"] == "scripts" else _Entities(hass, settings)


@dataclass(frozen=True)
class _Scripts:
    """One script for each intent."""

    hass: HomeAssistant
    settings: Mapping[str, Any]

    def all_or_nothing(self) -> list[Intent]:
        return []

    def way_back(self) -> list[Write]:
        available_state(self.hass, self.settings[Intent.FOLLOW])
        return self.writes(Command(Intent.FOLLOW), ())

    def writes(self, command: Command, way_back: Sequence[Write]) -> list[Write]:
        power_w = round(command.power_kw * 1000)
        variables = {"intent": command.intent.value, "power_kw": power_w / 1000, "power_w": power_w}
        return [Write(self.settings[command.intent], variables=variables)]


@dataclass(frozen=True)
class _Entities:
    """A select with one option for each intent, and a number for the power of each forced one."""

    hass: HomeAssistant
    settings: Mapping[str, Any]

    def all_or_nothing(self) -> list[Intent]:
        return [intent for intent, key in POWER_KEYS.items() if key not in self.settings]

    def way_back(self) -> list[Write]:
        keys = ("mode_entity", *POWER_KEYS.values())
        entity_ids = dict.fromkeys(self.settings[key] for key in keys if key in self.settings)
        mode, *powers = (present_setting(self.hass, entity_id) for entity_id in entity_ids)
        # A forced mode is no place to leave a battery in, whoever put it there.
        if mode.value in (self.settings.get(intent) for intent in FORCED):
            mode = Write(mode.entity_id, self.settings[Intent.FOLLOW])
        return [mode, *powers]

    def writes(self, command: Command, way_back: Sequence[Write]) -> list[Write]:
        settings, option = self.settings, self.settings[command.intent]
        # Several intents may share one manual mode. The numbers of those that are not meant must be zero.
        sharing = [
            intent for intent in FORCED if settings.get(intent) == option and POWER_KEYS[intent] in settings
        ]
        powers = {settings[POWER_KEYS[intent]]: 0.0 for intent in sharing}
        if command.intent in sharing:
            entity_id = settings[POWER_KEYS[command.intent]]
            signed = len(sharing) == len(FORCED) and len(powers) == 1
            inverted = settings.get("power_inverted", False)
            negative = inverted if command.intent is Intent.CHARGE else signed and not inverted
            powers[entity_id] = -command.power_kw if negative else command.power_kw
        mode = Write(settings["mode_entity"], option)
        # On many inverters a number is also the limit in the normal mode, so it goes back once it is unused.
        unused = [each for each in way_back if each.entity_id not in (mode.entity_id, *powers)]
        return [*(self._power(*pair) for pair in powers.items()), mode, *unused]

    def _power(self, entity_id: str, power_kw: float) -> Write:
        """Give the power in the number's unit, range and steps, rounded towards zero."""
        attributes = available_state(self.hass, entity_id).attributes
        if (unit := attributes.get(ATTR_UNIT_OF_MEASUREMENT)) not in PowerConverter.VALID_UNITS:
            raise WriteError(f"{entity_id} is not in W or kW")
        step = attributes.get("step") or 1
        steps = round(PowerConverter.convert(power_kw, UnitOfPower.KILO_WATT, unit) / step, 3)
        value = (floor(steps) if steps > 0 else ceil(steps)) * step
        return Write(entity_id, round(min(max(value, attributes["min"]), attributes["max"]), 6) + 0.0)
