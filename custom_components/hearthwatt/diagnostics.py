"""The diagnostics download, which `hearthwatt plan` replays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from homeassistant.components.diagnostics import REDACTED
from homeassistant.core import HomeAssistant

from .actuation.command_log import command_fields
from .engine.control.estimator import Estimator
from .engine.control.timing import Lag
from .engine.files.case_writer import write_case
from .entry import HearthwattEntry

NOTICE = (
    "Names and entity ids are removed from this file. It still tells when your home is likely to be empty: "
    "it holds your cars' trips and routines, your heating schedule, the forecast of your use, and the times "
    "of the last commands. Share it only with people you would tell that."
)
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
    """Give the settings, the last case and its result, and the last commands. Devices go by their kind."""
    runtime = entry.runtime_data
    subentries = entry.subentries
    case = runtime.planner.last_case
    planned = runtime.planner.data.planned
    labels: defaultdict[str, str] = defaultdict(lambda: f"removed_{len(labels) + 1}")
    labels |= {
        key: f"{each.subentry_type}_{number}" for number, (key, each) in enumerate(subentries.items(), 1)
    }
    return {
        "notice": NOTICE,
        "settings": _redacted(
            {**entry.data, **{labels[key]: dict(each.data) for key, each in subentries.items()}}
        ),
        "problems": [problem.key for problem in runtime.health.problems],
        "control": {
            labels[key]: {
                "status": device.status,
                "cause": device.decision.cause,
                "writes_today": device.budget.used,
                "stage": device.decision.stage,
                "actuator": device.actuator.state,
            }
            for key, device in runtime.household.driven.items()
        },
        "commands": [
            {
                "time": logged.time,
                "device": labels[logged.key],
                **command_fields(logged.command),
                "reason": logged.reason,
            }
            for logged in runtime.host.actuators.log.entries
        ],
        "timing": _timing(runtime.household.state.estimator, labels),
        "guard": runtime.loop.guard,
        "plan": planned
        and {"made_at": planned.made_at, "cost": planned.plan.cost, "seconds": planned.plan.seconds},
        "case": case and write_case(case.renamed(labels)),
    }


def _timing(estimator: Estimator, labels: Mapping[str, str]) -> dict[str, Any]:
    """How often the sensors report, and how long the last commands took to show on them."""
    return {
        "meter_period_seconds": estimator.meter.reports.period_seconds,
        "devices": {
            labels[key]: {
                "period_seconds": track.reports.period_seconds,
                "lag_seconds": list(map(round, track.lag.samples)),
                "meter_lag_seconds": list(map(round, estimator.meter.lags.get(key, Lag()).samples)),
            }
            for key, track in estimator.devices.items()
        },
    }


def _redacted(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _redacted(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_redacted(each, key) for each in value]
    return REDACTED if value and isinstance(value, str) and key not in OPEN_TEXT else value
