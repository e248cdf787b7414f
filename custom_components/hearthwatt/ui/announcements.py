"""Tells automations and the user what has changed: an intent, a target at risk, or the failsafe."""

from __future__ import annotations

from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_DEVICE_ID, ATTR_NAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry

from ..actuation.actuator import ControlStatus
from ..const import DOMAIN
from ..engine.kinds.car.model import Mode
from ..engine.plan import Intent
from ..problems import as_text
from ..runtime.loop import SiteControl
from ..runtime.planner import PlanCoordinator


def device_id_of(hass: HomeAssistant, entry: ConfigEntry, key: str) -> str | None:
    """That of a subentry's device."""
    devices = device_registry.async_entries_for_config_entry(device_registry.async_get(hass), entry.entry_id)
    return next((each.id for each in devices if (DOMAIN, key) in each.identifiers), None)


class Announcements:
    """Each comes once, when the thing begins."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, coordinator: PlanCoordinator, site: SiteControl
    ) -> None:
        self._hass, self._entry, self._coordinator, self._site = hass, entry, coordinator, site
        self._intents: dict[str, Intent] = {}
        self._causes: dict[str, str | None] = {}
        self._short: set[str] = set()

    @callback
    def planned(self) -> None:
        """Look at a new plan."""
        coordinator = self._coordinator
        for key in coordinator.home.driven:
            if stretch := coordinator.stretch(key):
                before, self._intents[key] = self._intents.get(key), stretch.intent
                if before not in (None, stretch.intent):
                    self._fire(
                        "intent_changed",
                        key,
                        coordinator.words(stretch.reason),
                        intent=stretch.intent.value,
                        previous_intent=str(before),
                    )
        for key in coordinator.trackers.loads:
            self._look_for_shortfall(key)

    @callback
    def steered(self) -> None:
        """Look at the controls."""
        for key in self._coordinator.home.driven:
            control = self._site.controls[key]
            failed = control.status is ControlStatus.FAILED
            cause = "control_failed" if failed else control.cause and control.cause.value
            if cause and cause != self._causes.get(key):
                self._fire("failsafe", key, self._coordinator.say(f"cause_{cause}"), cause=cause)
            self._causes[key] = cause

    def _look_for_shortfall(self, key: str) -> None:
        """Of a car that is away, or is to take only solar, a shortfall is no news."""
        coordinator = self._coordinator
        if (now := coordinator.now_for(key)) is None:
            return
        name, notice_id = coordinator.home.names[key], f"{DOMAIN}_{key}_shortfall"
        schedule, car = now.plan.devices[name], coordinator.trackers.cars.get(key)
        if not schedule.warnings or (car and (not car.charger.plugged or car.record.mode is Mode.SOLAR)):
            self._short.discard(key)
            persistent_notification.async_dismiss(self._hass, notice_id)
        elif key not in self._short:
            self._short.add(key)
            lines = [coordinator.words(each.reason) for each in schedule.warnings]
            notice = "\n\n".join(as_text(f"{name}: {line}.") for line in lines)
            persistent_notification.async_create(self._hass, notice, "Hearthwatt", notice_id)
            message = ". ".join(lines)
            self._fire(
                "target_at_risk", key, message, missing_kwh=round(schedule.missing_kwh, 1) if car else None
            )

    def _fire(self, event: str, key: str, message: str, **more: Any) -> None:
        data = {
            ATTR_CONFIG_ENTRY_ID: self._entry.entry_id,
            ATTR_DEVICE_ID: device_id_of(self._hass, self._entry, key),
            ATTR_NAME: self._coordinator.home.names[key],
            "handed_over": self._site.controls[key].enabled,
            "message": message,
        }
        self._hass.bus.async_fire(f"{DOMAIN}_{event}", data | more)
