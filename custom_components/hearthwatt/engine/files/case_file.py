"""The case file: one JSON format for the command, the examples and the diagnostics download."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from ..case import Carbon, Case, Grid, Inverter, Tariff
from ..errors import InputError
from ..fields import NO_UNKNOWN_KEYS, Moment, Outdoors, PerStep, at_least
from ..kinds.registry import AnyDevice
from ..modelling.base import Device
from ..offers import Sizing
from ..timeline import Timeline
from . import limits
from .repeats import written_out
from .scenarios import Scenario, stack_scenarios
from .table import Table
from .text import read_text

VERSION = 1
ONE_SECOND = 1 / 60 - 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class _CaseFile:
    __pydantic_config__ = NO_UNKNOWN_KEYS

    version: Literal[1]
    start: Moment | None = None
    step_minutes: Annotated[PerStep, at_least(ONE_SECOND, "a step lasts at least a second")] | None = None
    time_zone: ZoneInfo | None = None
    load_kw: PerStep
    grid: Grid
    devices: dict[str, AnyDevice] = field(default_factory=dict)
    inverters: dict[str, Inverter] = field(default_factory=dict)
    outdoor_c: Outdoors | None = None
    sun_w_m2: PerStep | None = None
    scenarios: list[Scenario] = field(default_factory=list)
    carbon: Carbon | None = None
    sizing: Sizing | None = None
    tariffs: dict[str, Tariff] = field(default_factory=dict)


_ADAPTER = TypeAdapter(_CaseFile)
_DEVICE = TypeAdapter[Device](AnyDevice)


def read_document(path: Path) -> Any:
    """The decoded JSON of a case file, or of the case in a diagnostics download."""
    try:
        text = read_text(path, limits.CASE_BYTES)
        document = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not JSON: {error.msg}"
        ) from error
    except RecursionError as error:
        raise InputError(f"{path} is nested too deeply to be a case") from error
    if isinstance(document, dict) and "home_assistant" in document and isinstance(document.get("data"), dict):
        document = document["data"].get("case")
        if document is None:
            raise InputError(f"{path} holds no case: it was downloaded before Hearthwatt had its inputs")
    return document


def parse_case(document: Any, table: Table | None = None) -> Case:
    """Check a decoded case file and build its case. A table gives the columns, the start and the step."""
    if not isinstance(document, dict):
        raise InputError("a case must be a JSON object")
    if (version := document.get("version", VERSION)) != VERSION:
        raise InputError(f"version: the case has version {version!r}, and this Hearthwatt reads {VERSION}")
    _check_size(document)
    table = table.for_document(document) if table else None
    try:
        file = _ADAPTER.validate_python(document, context=table)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda each: each["type"] != "unexpected_keyword_argument")
        raise InputError(_explain(first)) from error
    if file.carbon and file.carbon.counts and file.grid.co2 is None:
        raise InputError("carbon: needs grid.co2, the kg of CO2 in each kWh")
    timeline = table.timeline() if table else _timeline(file)
    file = _spread(replace(file, step_minutes=None), "", len(timeline))
    zone = file.time_zone or ZoneInfo("UTC")
    devices = {}
    for name, device in file.devices.items():
        try:
            devices[name] = written_out(device, timeline, zone)
        except ValueError as error:
            raise InputError(f"devices.{name}: {error}") from error
    case = Case(
        timeline=timeline,
        time_zone=zone,
        load_kw=file.load_kw,
        grid=file.grid,
        devices=devices,
        inverters=file.inverters,
        outdoor_c=file.outdoor_c,
        sun_w_m2=file.sun_w_m2,
        carbon=file.carbon,
        sizing=file.sizing,
        tariffs=file.tariffs,
    )
    return replace(case, scenarios=stack_scenarios(file.scenarios, case))


def parse_any_device(document: dict[str, Any]) -> Device:
    """Build one device that has no series, outside any case."""
    device: Device = _DEVICE.validate_python(document)
    return device


def parse_device[T: Device](document: dict[str, Any], kind: type[T]) -> T:
    """The same, for a kind that is known."""
    device = parse_any_device(document)
    assert isinstance(device, kind)
    return device


def _check_size(document: dict[str, Any]) -> None:
    if isinstance(devices := document.get("devices"), dict) and len(devices) > limits.DEVICES:
        raise InputError(f"devices: {len(devices):,} devices are more than the limit of {limits.DEVICES}")
    places = list(document.items())
    for place, value in places:
        if isinstance(value, list):
            limits.check_steps(len(value), place)
        if isinstance(value, dict) or (isinstance(value, list) and value and isinstance(value[0], dict)):
            places.extend((f"{place}.{key}", child) for key, child in _children(value).items())


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    unique: dict[str, Any] = {}
    for key, value in pairs:
        if key in unique:
            raise InputError(f"the key {key!r} is given twice in one object")
        unique[key] = value
    return unique


def _whole_number(digits: str) -> int:
    try:
        return int(digits)
    except ValueError as error:
        raise InputError(f"{digits:.20}... is a number with too many digits") from error


def _explain(error: ErrorDetails) -> str:
    place = list(error["loc"])
    if place[:1] == ["devices"]:
        del place[2:3]  # Pydantic puts the device's kind after its name.
    context = error.get("ctx", {})
    match error["type"]:
        case "unexpected_keyword_argument":
            reason = "unknown key"
        case "missing":
            reason = "this key is required"
        case "union_tag_not_found":
            reason = "needs a 'kind'"
        case "union_tag_invalid":
            reason = f"unknown kind {context['tag']!r}; the kinds are {context['expected_tags']}"
        case "dataclass_type" | "dict_type" | "model_attributes_type":
            reason = "must be a JSON object"
        case "tuple_type" | "list_type":
            reason = "must be a list"
        case "value_error":
            reason = str(context["error"])
        case _:
            reason = f"{error['msg'].removeprefix('Input ')}, but is {error['input']!r:.60}"
    return f"{'.'.join(map(str, place))}: {reason}"


def _timeline(file: _CaseFile) -> Timeline:
    if file.start is None or file.step_minutes is None:
        raise InputError("a case needs 'start' and 'step_minutes', or a data file given with --data")
    steps = next(_list_lengths(file), None)
    if steps is None:
        raise InputError("every series is one number, so the case has no length: make one of them a list")
    return Timeline.of(file.start, np.broadcast_to(file.step_minutes, steps))


def _children(value: Any) -> dict[str, Any]:
    if is_dataclass(value):
        return {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, list):
        return {str(place): each for place, each in enumerate(value)}
    return value if isinstance(value, dict) else {}


def _list_lengths(value: Any) -> Iterator[int]:
    if isinstance(value, np.ndarray) and value.ndim:
        yield len(value)
    for child in _children(value).values():
        yield from _list_lengths(child)


def _spread(value: Any, place: str, steps: int) -> Any:
    """Give every series within a value one entry for each step."""
    if isinstance(value, np.ndarray):
        if value.ndim and len(value) != steps:
            raise InputError(f"{place[1:]}: has {len(value)} values, but the case has {steps} steps")
        return np.broadcast_to(value, steps)
    children = {key: _spread(child, f"{place}.{key}", steps) for key, child in _children(value).items()}
    if isinstance(value, dict):
        return children
    if isinstance(value, list):
        return list(children.values())
    return replace(value, **children) if children else value
