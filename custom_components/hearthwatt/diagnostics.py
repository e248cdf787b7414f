"""The diagnostics download, which `hearthwatt plan` replays."""

from __future__ import annotations

from typing import Any

from homeassistant.components.diagnostics import REDACTED
from homeassistant.core import HomeAssistant

from .entry import HearthwattEntry
from .runtime.case import relinked

# Any other text is the user's own: entity ids and names often hold a serial number or an address.
OPEN_TEXT = {
    "source",
    "currency",
    "unit",
    "power_unit",
    "soc_unit",
    "type",
    "profile",
    "platform",
    "runs_as",
    "days",
    "time",
    "back",
    "earliest",
    "finish_by",
    "start",
    "end",
    "insulation",
    "construction",
    "shape",
    "kind",
    "goal",
    "window_minutes",
    "months",
    "first_day",
    "last_day",
    "billed_minutes",
}


async def async_get_config_entry_diagnostics(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    """Give the settings, the last case and its result, with devices named by their kind."""
    runtime = entry.runtime_data
    coordinator, subentries = runtime.coordinator, entry.subentries
    labels = {
        key: f"{each.subentry_type}_{number}" for number, (key, each) in enumerate(subentries.items(), 1)
    }
    renamed = {coordinator.home.names[key]: label for key, label in labels.items()}
    case, planned = coordinator.last_case, coordinator.data.planned
    return {
        "settings": _redacted(
            {**entry.data, **{labels[key]: dict(each.data) for key, each in subentries.items()}}
        ),
        "problems": [problem.key for problem in coordinator.data.problems],
        "control": {
            labels[key]: {
                "status": control.status,
                "cause": control.cause,
                "writes_today": control.budget.used,
            }
            for key, control in runtime.site.controls.items()
            if key in labels
        },
        "guard": runtime.site.state,
        "plan": planned
        and {"made_at": planned.made_at, "cost": planned.plan.cost, "seconds": planned.plan.seconds},
        "case": case and _renamed(case, renamed),
    }


def _redacted(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _redacted(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_redacted(each, key) for each in value]
    return REDACTED if value and isinstance(value, str) and key not in OPEN_TEXT else value


def _renamed(case: dict[str, Any], names: dict[str, str]) -> dict[str, Any]:
    rates = {names[name]: rate for name, rate in case["grid"]["rates"].items()}
    return case | {
        "grid": case["grid"] | {"rates": rates},
        "devices": {names[name]: relinked(device, names) for name, device in case["devices"].items()},
        "scenarios": [
            each | {"devices": {names[name]: device for name, device in each["devices"].items()}}
            for each in case["scenarios"]
        ],
        "inverters": {
            names[name]: inverter | {"devices": [names[each] for each in inverter["devices"]]}
            for name, inverter in case["inverters"].items()
        },
    }
