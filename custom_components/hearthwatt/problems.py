"""Things that are wrong, and the repairs that they become when they last."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import issue_registry
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN, LOGGER

# Sensors come late after a restart and drop out for a while. Nobody need fix that.
PATIENCE = timedelta(minutes=15)
AT_ONCE = {
    "solver_broken",
    "control_failed",
    "current_ignored",
    "hand_back_failed",
    "run_not_seen",
    "device_unusable",
    "device_fault",
    "control_stopped",
    "storage_failed",
}


class ProblemError(HomeAssistantError):
    """Its key names both an exception and an issue in the translations."""

    def __init__(self, key: str, **placeholders: str) -> None:
        super().__init__(
            translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders
        )
        self.key = key
        self.placeholders = placeholders


# The present problems of each reporter. An actuator goes by the id of its device.
REPORTED: HassKey[dict[str, list[ProblemError]]] = HassKey(f"{DOMAIN}_reported")


def reported_by(hass: HomeAssistant, reporter_id: str) -> list[ProblemError]:
    """What one reporter last found, whether or not that has lasted long enough for a repair."""
    return hass.data.get(REPORTED, {}).get(reporter_id, [])


def refusal(key: str, **placeholders: str) -> ServiceValidationError:
    """The error for an action that asks for something that cannot be."""
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders
    )


def described(error: HomeAssistantError) -> dict[str, Any]:
    """For the panel, which has a language of its own."""
    return {
        "key": error.translation_key,
        "placeholders": error.translation_placeholders or {},
        "message": str(error),
    }


def as_text(text: str) -> str:
    """Keep Markdown from reading anything into a text."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


@callback
def notify_left_behind(hass: HomeAssistant, key: str, entity_ids: Iterable[str]) -> None:
    """A device that is no longer set up could not be given back, and no repair would have an owner."""
    problem = HomeAssistantError(
        translation_domain=DOMAIN,
        translation_key="left_behind",
        translation_placeholders={"entities": ", ".join(entity_ids)},
    )
    LOGGER.warning("%s", problem)
    persistent_notification.async_create(hass, as_text(str(problem)), "Hearthwatt", f"{DOMAIN}_{key}")


@callback
def withdraw_left_behind(hass: HomeAssistant, key: str) -> None:
    """The device has an actuator again, which goes on giving it back."""
    persistent_notification.async_dismiss(hass, f"{DOMAIN}_{key}")


@callback
def withdraw_all_of(hass: HomeAssistant, entry_id: str) -> None:
    """Withdraw what outlasts the unloading of a home: a backtest's result, and repairs for its files."""
    persistent_notification.async_dismiss(hass, f"{DOMAIN}_{entry_id}_backtest")
    for domain, issue_id in list(issue_registry.async_get(hass).issues):
        if domain == DOMAIN and f"{DOMAIN}.{entry_id}." in issue_id:
            issue_registry.async_delete_issue(hass, DOMAIN, issue_id)


class Repairs:
    """Keeps one reporter's issues in step with its present problems."""

    def __init__(self, hass: HomeAssistant, reporter_id: str) -> None:
        self._hass = hass
        self._reporter_id = reporter_id
        self._since: dict[str, tuple[datetime, ProblemError]] = {}

    @callback
    def report(self, problems: Iterable[ProblemError]) -> None:
        """Raise the problems that have lasted, and withdraw those that are gone."""
        now = dt_util.utcnow()
        present = {self._issue_id(problem): problem for problem in problems}
        reported = self._hass.data.setdefault(REPORTED, {})
        reported.pop(self._reporter_id, None)
        if present:
            reported[self._reporter_id] = list(present.values())
        for issue_id in self._since.keys() - present.keys():
            issue_registry.async_delete_issue(self._hass, DOMAIN, issue_id)
            LOGGER.info("No longer a problem: %s", self._since.pop(issue_id)[1])
        for issue_id, problem in present.items():
            if issue_id not in self._since:
                LOGGER.info("%s", problem)
                self._since[issue_id] = now, problem
            since, _ = self._since[issue_id]
            if now - since >= PATIENCE or problem.key in AT_ONCE:
                self._raise(issue_id, problem)

    def _issue_id(self, problem: ProblemError) -> str:
        subject = problem.placeholders.get("entity") or problem.placeholders.get("name", "")
        return f"{self._reporter_id}_{problem.key}_{subject}"

    def _raise(self, issue_id: str, problem: ProblemError) -> None:
        issue_registry.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            is_fixable=False,
            severity=issue_registry.IssueSeverity.ERROR,
            translation_key=problem.key,
            # Only titles, which are plain text, use the name. An entity id is safe in either.
            translation_placeholders={
                key: value if key in ("name", "entity") else as_text(value)
                for key, value in problem.placeholders.items()
            },
        )


@contextmanager
def reporting_faults(name: str, problems: list[ProblemError]) -> Iterator[None]:
    """Turn what one device raises into a problem of its own, so that the others still get their plan."""
    try:
        yield
    except Exception as error:  # noqa: BLE001
        LOGGER.exception("Planning for %s failed", name)
        problems.append(ProblemError("device_fault", name=name, error=repr(error)))
