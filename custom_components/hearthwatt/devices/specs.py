"""Descriptions of entities, with the functions that give their values. `T` is the device or the home."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.components.button import ButtonEntityDescription
from homeassistant.components.datetime import DateTimeEntityDescription
from homeassistant.components.number import NumberEntityDescription, NumberMode
from homeassistant.components.select import SelectEntityDescription
from homeassistant.components.sensor import SensorEntityDescription
from homeassistant.components.switch import SwitchEntityDescription
from homeassistant.const import PERCENTAGE


@dataclass(frozen=True, kw_only=True)
class SensorSpec[T](SensorEntityDescription):
    """A sensor. A unit of money has `{currency}` in it."""

    value_fn: Callable[[T], str | float | datetime | None]
    attributes_fn: Callable[[T], dict[str, Any] | None] = lambda _: None
    attribution_fn: Callable[[T], str | None] = lambda _: None
    follows_ticks: bool = True
    """Whether it can change between plans."""


@dataclass(frozen=True, kw_only=True)
class ButtonSpec[T](ButtonEntityDescription):
    """A button."""

    press_fn: Callable[[T], Awaitable[object]]


@dataclass(frozen=True, kw_only=True)
class SwitchSpec[T](SwitchEntityDescription):
    """A switch."""

    value_fn: Callable[[T], bool]
    set_fn: Callable[[T, bool], Awaitable[None]]


@dataclass(frozen=True, kw_only=True)
class SelectSpec[T](SelectEntityDescription):
    """A choice among options."""

    value_fn: Callable[[T], str]
    set_fn: Callable[[T, str], Awaitable[None]]


@dataclass(frozen=True, kw_only=True)
class TimeSpec[T](DateTimeEntityDescription):
    """A date and time that the user sets."""

    value_fn: Callable[[T], datetime | None]
    set_fn: Callable[[T, datetime], Awaitable[None]]


@dataclass(frozen=True, kw_only=True)
class PercentSpec[T](NumberEntityDescription):
    """A level that the user sets."""

    value_fn: Callable[[T], float | None]
    set_fn: Callable[[T, float], Awaitable[None]]
    highest_fn: Callable[[T], float] = lambda _: 100
    available_fn: Callable[[T], bool] = lambda _: True
    native_unit_of_measurement: str = PERCENTAGE
    native_step: float = 1
    mode: NumberMode = NumberMode.BOX
