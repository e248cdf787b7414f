"""Tells automations and the user what has changed: an intent, a target at risk, or the failsafe."""

from __future__ import annotations

from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_DEVICE_ID, ATTR_NAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..devices.driven import ControlStatus, DrivenDevice
from ..engine.plan import Intent
from ..problems import as_text
from ..registries import device_id_of
from ..runtime.planner import Planner


class Announcements:
    """Fires each event once, when the thing begins."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, planner: Planner) -> None:
        self._hass = hass
        self._entry = entry
        self._planner = planner
        self._intents: dict[str, Intent] = {}
        self._causes: dict[str, str | None] = {}
        self._short: set[str] = set()

    @callback
    def planned(self) -> None:
        """Look at a new plan."""
        planner = self._planner
        for key, device in planner.household.driven.items():
            if stretch := planner.stretch(key):
                before = self._intents.get(key)
                self._intents[key] = stretch.intent
                if before not in (None, stretch.intent):
                    message = planner.words(stretch.reason)
                    self._fire(
                        "intent_changed",
                        device,
                        message,
                        intent=stretch.intent.value,
                        previous_intent=str(before),
                    )
            if device.has_runs:
                self._look_for_shortfall(device)

    @callback
    def steered(self) -> None:
        """Look at the devices after a tick."""
        for key, device in self._planner.household.driven.items():
            cause = device.decision.cause.value if device.decision.cause else None
            if device.status is ControlStatus.FAILED:
                cause = "control_failed"
            if cause and cause != self._causes.get(key):
                self._fire("failsafe", device, self._planner.say(f"cause_{cause}"), cause=cause)
            self._causes[key] = cause

    def _look_for_shortfall(self, device: DrivenDevice[Any]) -> None:
        planner = self._planner
        key = device.key
        now = planner.now()
        is_current = planner.planned_signature(key) == device.signature(dt_util.utcnow().timestamp())
        if now is None or key not in now.plan.devices or not is_current:
            return
        schedule = now.plan.devices[key]
        notice_id = f"{DOMAIN}_{key}_shortfall"
        if (shortfall := device.shortfall(schedule)) is None:
            self._short.discard(key)
            persistent_notification.async_dismiss(self._hass, notice_id)
        elif key not in self._short:
            self._short.add(key)
            lines = [planner.words(warning.reason) for warning in schedule.warnings]
            notice = "\n\n".join(as_text(f"{device.name}: {line}.") for line in lines)
            persistent_notification.async_create(self._hass, notice, "Hearthwatt", notice_id)
            self._fire("target_at_risk", device, ". ".join(lines), **shortfall)

    def _fire(self, event: str, device: DrivenDevice[Any], message: str, **more: Any) -> None:
        data = {
            ATTR_CONFIG_ENTRY_ID: self._entry.entry_id,
            ATTR_DEVICE_ID: device_id_of(self._hass, self._entry, device.key),
            ATTR_NAME: device.name,
            "handed_over": device.enabled,
            "message": message,
        }
        self._hass.bus.async_fire(f"{DOMAIN}_{event}", data | more)
