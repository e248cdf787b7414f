"""Puts a plan's reasons into words, in the home's language and units."""

from __future__ import annotations

from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from ..engine.fields import WEEKDAYS
from ..engine.plan import Reason, rounded
from .texts import Say

TIMES, PRICES = ("start", "end", "time"), ("price", "later", "value")
UNITS = {
    "percent": (0, "%"),
    "kw": (1, " kW"),
    "minutes": (0, " min"),
    "kwh": (1, " kWh"),
    "grams": (0, " g"),
    "later_grams": (0, " g"),
}


def sentence(hass: HomeAssistant, say: Say, reason: Reason, currency: str) -> str:
    """A time names its day where that differs from the time before it, or from today."""

    def number(value: float, digits: int) -> str:
        return f"{rounded(value, digits):.{digits}f}".replace(".", say("decimal_mark"))

    figures, shown, day = reason.figures, {}, dt_util.now().date()
    for name in filter(figures.__contains__, TIMES):
        local = dt_util.as_local(dt_util.utc_from_timestamp(figures[name]))
        weekday = "" if local.date() == day else f"{say(f'day_{WEEKDAYS[local.weekday()]}')} "
        shown[name], day = f"{weekday}{local:%H:%M}", local.date()
    for name, value in figures.items():
        if name in PRICES:
            shown[name] = f"{number(value, 3).removesuffix('0')} {currency}"
        elif name in UNITS:
            shown[name] = number(value, UNITS[name][0]) + UNITS[name][1]
        elif name == "degrees":
            unit = hass.config.units.temperature_unit
            shown[name] = (
                f"{number(TemperatureConverter.convert(value, UnitOfTemperature.CELSIUS, unit), 1)} {unit}"
            )
    return say(f"reason_{reason.key}", **shown)
