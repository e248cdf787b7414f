"""Tells automations and the user what has changed: an intent, a target at risk, a peak or a fault."""

from __future__ import annotations

from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_DEVICE_ID, ATTR_NAME
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..devices.driven import ControlStatus, DrivenDevice
from ..engine.plan import Intent, Reason
from ..engine.planning.peak_requests import HELD_TO_PEAK, RAISES_PEAK
from ..problems import as_text
from ..registries import device_id_of
from ..runtime.planner import Planned, Planner
from .notices import Notice, Notices


class Announcements:
    """Fires each event once, when the thing begins."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, planner: Planner) -> None:
        self._hass = hass
        self._entry = entry
        self._planner = planner
        self._intents: dict[str, Intent] = {}
        self._causes: dict[str, str | None] = {}
        self._short: set[str] = set()
        self._notices = Notices(hass)

    @callback
    def start(self) -> CALLBACK_TYPE:
        """Watch for notices that the user dismisses. The function that ends this withdraws the others."""
        unwatch = persistent_notification.async_register_callback(self._hass, self._notices.note_change)

        @callback
        def stop() -> None:
            self._notices.show_only({})
            unwatch()

        return stop

    @callback
    def planned(self) -> None:
        """Look at a new plan, or at new settings."""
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
        self._update_notices()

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

    def _update_notices(self) -> None:
        """A device that has changed keeps its notices while the plan is being made that knows of that."""
        planner = self._planner
        planned = planner.data.planned
        notices: dict[str, Notice] = {}
        undecided: list[str] = []
        for key, device in planner.household.driven.items():
            if planned is None or planner.now() is None or key not in planned.plan.devices:
                continue
            shortfall_id = f"{DOMAIN}_{key}_shortfall"
            peak_id = f"{DOMAIN}_{key}_peak"
            if planner.is_outdated(key, device.signature(dt_util.utcnow().timestamp())):
                undecided += [] if planner.data.failure else [shortfall_id, peak_id]
                continue
            if device.has_runs and (reasons := self._look_for_shortfall(device, planned)):
                notices[shortfall_id] = self._notice(device, reasons)
            if device.enabled and (rise := planned.warning(key, RAISES_PEAK)):
                notices[peak_id] = self._notice(device, [rise])
        self._notices.show_only(notices, undecided)

    def _look_for_shortfall(self, device: DrivenDevice[Any], planned: Planned) -> list[Reason]:
        """Fire the event for a new one. Give what will be missed, and then why, where that is known."""
        key = device.key
        schedule = planned.plan.devices[key]
        if (shortfall := device.shortfall(schedule)) is None:
            self._short.discard(key)
            return []
        reasons = [warning.reason for warning in schedule.warnings]
        if hindrance := planned.holders.get(key):
            reasons.append(hindrance.reason)
        if held := planned.warning(key, HELD_TO_PEAK):
            reasons.append(held)
        if key not in self._short:
            self._short.add(key)
            self._fire("target_at_risk", device, ". ".join(map(self._planner.words, reasons)), **shortfall)
        return reasons

    def _notice(self, device: DrivenDevice[Any], reasons: list[Reason]) -> Notice:
        lines = (as_text(f"{device.name}: {self._planner.words(reason)}.") for reason in reasons)
        return Notice("\n\n".join(lines), reasons)

    def _fire(self, event: str, device: DrivenDevice[Any], message: str, **more: Any) -> None:
        data = {
            ATTR_CONFIG_ENTRY_ID: self._entry.entry_id,
            ATTR_DEVICE_ID: device_id_of(self._hass, self._entry, device.key),
            ATTR_NAME: device.name,
            "handed_over": device.enabled,
            "message": message,
        }
        self._hass.bus.async_fire(f"{DOMAIN}_{event}", data | more)
