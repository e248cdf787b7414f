"""What a device's entities tell about a device that Hearthwatt may be unable to steer."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..actuation.interpreter import Driver
from ..actuation.writes import Write
from ..engine.control.signals import Command
from ..engine.plan import Intent

# Entities drop out for a moment whenever their integration reconnects.
AWAY_FOR = timedelta(minutes=1)


def is_out_of_reach(hass: HomeAssistant, driver: Driver) -> bool:
    """Whether an entity that it sets stays away. One that appears only after the take-over tells nothing."""
    binding = driver.binding
    late = {entity_id for role, entity_id in binding.entities.items() if binding.role(role).late}
    return any(_is_away(hass, entity_id, AWAY_FOR) for entity_id in binding.written - late)


def can_write(hass: HomeAssistant, driver: Driver, intent: Intent) -> bool:
    """Whether the entities are there that one intent needs."""
    writes = _writes(driver, intent)
    return bool(writes) and not any(_is_away(hass, write.entity_id, timedelta()) for write in writes)


def shown_intent(hass: HomeAssistant, driver: Driver, intents: Iterable[Intent]) -> Intent | None:
    """The first of some intents that the entities are set to. Scripts and buttons show none."""
    for intent in intents:
        if (writes := _writes(driver, intent)) and all(write.is_in_effect(hass) for write in writes):
            return intent
    return None


def _writes(driver: Driver, intent: Intent) -> list[Write]:
    try:
        return driver.writes(Command(intent), ()) if driver.binding.can(intent) else []
    except Exception:  # noqa: BLE001  The actuator reports a driver that fails, and the home needs its plan.
        return []


def _is_away(hass: HomeAssistant, entity_id: str, at_least: timedelta) -> bool:
    if (state := hass.states.get(entity_id)) is None:
        return True
    return state.state == STATE_UNAVAILABLE and abs(dt_util.utcnow() - state.last_changed) >= at_least
