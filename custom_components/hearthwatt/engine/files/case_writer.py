"""Writes a case in the format of the case file, for the diagnostics and for questions of "what if"."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import datetime, time
from enum import Enum
from math import inf
from typing import Any

import numpy as np

from ..case import Case
from ..modelling.base import Device
from .case_file import VERSION, parse_any_device
from .scenarios import write_scenarios


def write_case(case: Case) -> dict[str, Any]:
    """The document that `parse_case` reads back as the same case."""
    return {
        "version": VERSION,
        "start": case.timeline.stamp(0),
        "step_minutes": _written(case.timeline.hours * 60),
        "time_zone": str(case.time_zone),
        "load_kw": _written(case.load_kw),
        "grid": _written(case.grid),
        "devices": _written(case.devices),
        "inverters": _written(case.inverters),
        "outdoor_c": _written(case.outdoor_c),
        "sun_w_m2": _written(case.sun_w_m2),
        "scenarios": write_scenarios(case.scenarios) if case.scenarios else [],
    } | ({"carbon": _given(_written(case.carbon))} if case.carbon else {})


def validate_device(device: Device) -> None:
    """Raise a `ValueError` if a device that was built in code has a value which a case file may not have."""
    parse_any_device(_written(device))


def _given(document: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in document.items() if value is not None}


def _written(value: Any) -> Any:
    """JSON has no infinity, and a limit that is left out is infinite."""
    if is_dataclass(value):
        pairs = ((each.name, getattr(value, each.name)) for each in fields(value))
        return {name: _written(item) for name, item in pairs if not (isinstance(item, float) and item == inf)}
    match value:
        case np.ndarray():
            return (value.round(6) + 0.0).tolist()
        case Mapping():
            return {key: _written(item) for key, item in value.items()}
        case list() | tuple():
            return [_written(item) for item in value]
        case datetime() | time():
            return value.isoformat().replace("+00:00", "Z")
        case Enum() | np.generic():
            return value.value if isinstance(value, Enum) else value.item()
    return value
