"""Prices from the lists in an entity's attributes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import State
from homeassistant.generated.currencies import ACTIVE_CURRENCIES

from ..engine.series import Row, Series
from ..problems import ProblemError
from .stamps import number, seconds

# Of two lists that cover one period the later counts, so predictions come first.
LISTS = (
    *("forecast", "forecasts", "data", "rates", "prices", "prices_today", "prices_tomorrow"),
    *("raw_today", "raw_tomorrow", "today_interval_prices", "tomorrow_interval_prices"),
)
STARTS = ("start", "start_time", "from", "time", "hour")
ENDS = ("end", "end_time", "till")
VALUES = ("price", "value", "value_inc_vat", "price_per_kwh", "per_kwh")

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


def has_prices(state: State) -> bool:
    """Whether an entity holds a list that can be read."""
    return any(value is not None for _, _, value in _rows(state.attributes))


def read_prices(state: State, chosen_unit: str | None) -> Series:
    """Prices per kWh, in the currency's main unit."""
    if not len(prices := Series.from_rows(_rows(state.attributes))):
        found = ", ".join(sorted(map(str, state.attributes))[:12]) or "-"
        raise ProblemError("price_shape", entity=state.entity_id, attributes=found)
    if chosen_unit is not None:
        return prices.scaled(CHOSEN_UNITS[chosen_unit])
    unit = str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "")
    money, _, energy = (part.strip(" .") for part in unit.replace("GBp", "p").casefold().partition("/"))
    if energy not in KWH or money not in MINOR_UNITS | MAJOR_UNITS:
        raise ProblemError("price_unit", entity=state.entity_id, unit=unit or "-")
    return prices.scaled((0.01 if money in MINOR_UNITS else 1) / KWH[energy])


def _rows(attributes: Mapping[str, Any]) -> Iterator[Row]:
    for name in LISTS:
        rows = attributes.get(name)
        for row in rows if isinstance(rows, list | tuple) else ():
            if isinstance(row, Mapping) and (start := seconds(_first(row, STARTS))) is not None:
                yield start, seconds(_first(row, ENDS)), number(_first(row, VALUES))


def _first(row: Mapping[str, Any], keys: tuple[str, ...]) -> Any:
    return next((row[key] for key in keys if key in row), None)
