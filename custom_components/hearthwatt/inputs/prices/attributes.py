"""Prices from an entity's attributes, in whichever shape and unit it has them."""

from __future__ import annotations

from datetime import datetime

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
from homeassistant.generated.currencies import ACTIVE_CURRENCIES
from homeassistant.util import dt as dt_util

from ...engine.series import Series
from ...problems import ProblemError
from .shapes import SHAPES

MINOR_UNITS = {
    "øre",
    "öre",
    "ore",
    "c",
    "¢",
    "ct",
    "cent",
    "cents",
    "p",
    "pence",
    "snt",
    "€ct",
    "c€",
    "rp",
    "gr",
}
MAJOR_UNITS = {
    "€",
    "£",
    "$",
    "kr",
    "kč",
    "zł",
    "ft",
    "lei",
    "euro",
    *(code.casefold() for code in ACTIVE_CURRENCIES),
}
KWH = {"kwh": 1, "mwh": 1000, "wh": 0.001}
# What the user may choose for an entity that states no unit, or one that is misread.
CHOSEN_UNITS = {"per_kwh": 1, "cents_per_kwh": 0.01, "per_mwh": 0.001}


def _read(state: State, now: datetime) -> tuple[Series, float | None]:
    for shape in SHAPES:
        if len(prices := Series.from_rows(shape.rows(state.attributes, now))):
            return prices, shape.scale
    return Series.from_rows(), None


def has_prices(state: State) -> bool:
    """Whether an entity holds prices that can be read."""
    return len(_read(state, dt_util.utcnow())[0]) > 0


def read_prices(state: State, chosen_unit: str | None) -> Series:
    """Prices per kWh, in the currency's main unit. A shape that fixes its own scale needs no unit."""
    # Hours with no date are of the day on which they were written, also just after midnight.
    prices, scale = _read(state, state.last_updated)
    if not len(prices):
        found = ", ".join(sorted(map(str, state.attributes))[:12]) or "-"
        raise ProblemError("price_shape", entity=state.entity_id, attributes=found)
    if scale := scale or CHOSEN_UNITS.get(chosen_unit or ""):
        return prices.scaled(scale)
    unit = str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "")
    money, _, energy = (part.strip(" .") for part in unit.replace("GBp", "p").casefold().partition("/"))
    if energy not in KWH or money not in MINOR_UNITS | MAJOR_UNITS:
        raise ProblemError("price_unit", entity=state.entity_id, unit=unit or "-")
    return prices.scaled((0.01 if money in MINOR_UNITS else 1) / KWH[energy])
