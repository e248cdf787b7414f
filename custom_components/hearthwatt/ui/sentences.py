"""Puts a plan's reasons into words, in the home's language and units."""

from __future__ import annotations

from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.fields import WEEKDAYS
from ..engine.plan import Reason, rounded
from .texts import Say

TIMES = ("start", "end", "time")
PRICES = ("price", "later", "value")
UNITS = {
    "percent": (0, "%"),
    "kw": (1, " kW"),
    "told_kw": (1, " kW"),
    "minutes": (0, " min"),
    "kwh": (1, " kWh"),
    "grams": (0, " g"),
    "later_grams": (0, " g"),
}


def sentence(hass: HomeAssistant, say: Say, reason: Reason, currency: str) -> str:
    """A reason in words. A time names its day where that differs from the time before it, or from today."""
    figures = reason.figures
    shown = {}
    day = dt_util.now().date()
    for name in filter(figures.__contains__, TIMES):
        local = dt_util.as_local(dt_util.utc_from_timestamp(figures[name]))
        weekday = "" if local.date() == day else f"{say(f'day_{WEEKDAYS[local.weekday()]}')} "
        shown[name] = f"{weekday}{local:%H:%M}"
        day = local.date()
    for name, value in figures.items():
        if name in PRICES:
            shown[name] = f"{_number(say, value, 3).removesuffix('0')} {currency}"
        elif name == "cost":
            shown[name] = f"{_number(say, value, 2)} {currency}"
        elif name not in TIMES:
            shown[name] = amount(hass, say, name, value)
    return say(f"reason_{reason.key}", **shown)


def amount(hass: HomeAssistant, say: Say, name: str, value: float) -> str:
    """A figure with the unit that its name stands for."""
    if name == "degrees":
        unit = hass.config.units.temperature_unit
        return (
            f"{_number(say, TemperatureConverter.convert(value, UnitOfTemperature.CELSIUS, unit), 1)} {unit}"
        )
    digits, suffix = UNITS[name]
    return _number(say, value, digits) + suffix


def _number(say: Say, value: float, digits: int) -> str:
    return f"{rounded(value, digits):.{digits}f}".replace(".", say("decimal_mark"))
