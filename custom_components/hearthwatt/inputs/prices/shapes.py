"""The shapes in which integrations put prices into an entity's attributes. Each has one reader."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from homeassistant.util import dt as dt_util

from ...engine.series import Row
from ...engine.timeline import HOUR
from ..stamps import number, seconds

type Attributes = Mapping[str, Any]

# Of two lists that cover one period the later counts, so predictions come first.
LISTS = (
    *("forecast", "forecasts", "data", "rates", "prices", "prices_today", "prices_tomorrow"),
    *("raw_today", "raw_tomorrow"),
)
STARTS = ("start", "start_time", "start_date", "from", "time", "hour", "datetime")
ENDS = ("end", "end_time", "end_date", "till")
ZONNEPLAN_SCALE = 1e-7
PVPC_KEY = re.compile(r"price_(next_day_)?([01]\d|2[0-3])h(_d)?")
CLOCK = re.compile(r"([01]\d|2[0-3]):([0-5]\d)(?:_([12]))?")


@dataclass(frozen=True)
class Shape:
    """`scale` gives a price per kWh in the main unit. Without it, the entity's unit tells."""

    rows: Callable[[Attributes, datetime], Iterator[Row]]
    scale: float | None = None


def _first(row: Attributes, keys: tuple[str, ...]) -> Any:
    return next((row[key] for key in keys if key in row), None)


def _each(attributes: Attributes, *names: str) -> Iterator[Attributes]:
    for name in names:
        if isinstance(rows := attributes.get(name), list | tuple):
            yield from (row for row in rows if isinstance(row, Mapping))


def _listed(*keys: str) -> Callable[[Attributes, datetime], Iterator[Row]]:
    """Rows with a start, perhaps an end, and a price under one of these keys."""

    def rows(attributes: Attributes, _: datetime) -> Iterator[Row]:
        # Amber has the running period at the top level.
        for row in (*_each(attributes, *LISTS), attributes):
            if (start := seconds(_first(row, STARTS))) is not None:
                price = _first(row, keys)
                amount = price.get("amount") if isinstance(price, Mapping) else price
                yield start, seconds(_first(row, ENDS)), number(amount)

    return rows


def _stromligning_tomorrow(attributes: Attributes, now: datetime) -> Iterator[Row]:
    """A binary sensor, which has no unit."""
    return _listed("price")(attributes if "forecast_data" in attributes else {}, now)


def _energinet(attributes: Attributes, _: datetime) -> Iterator[Row]:
    """Energi Data Service's own records, as a RESTful sensor holds them. Their stamps name no zone."""
    for row in _each(attributes, "records"):
        if (start := seconds(f"{row.get('TimeUTC')}Z")) is not None:
            yield start, None, number(row.get("DayAheadPriceDKK"))


def _named_by_time(attributes: Attributes, _: datetime) -> Iterator[Row]:
    """Czech Energy Spot Prices."""
    for key, price in attributes.items():
        if (start := seconds(key)) is not None:
            yield start, None, number(price)


def _on_the_clock(now: datetime, days: int, hour: int, minute: int, *, second_pass: bool) -> float:
    day = dt_util.as_local(now).date() + timedelta(days=days)
    return datetime.combine(
        day, time(hour, minute, fold=int(second_pass)), dt_util.get_default_time_zone()
    ).timestamp()


def _pvpc(attributes: Attributes, now: datetime) -> Iterator[Row]:
    """The keys name hours, and no date."""
    for key, price in attributes.items():
        if match := PVPC_KEY.fullmatch(str(key)):
            start = _on_the_clock(now, bool(match[1]), int(match[2]), 0, second_pass=bool(match[3]))
            yield start, start + HOUR, number(price)


def _ge_spot(attributes: Attributes, _: datetime) -> Iterator[Row]:
    """Both passes of the repeated hour have the first one's stamp."""
    seen: set[float] = set()
    for row in _each(attributes, "today_interval_prices", "tomorrow_interval_prices"):
        if (start := seconds(row.get("time"))) is not None:
            second = dt_util.as_local(dt_util.utc_from_timestamp(start)).replace(fold=1).timestamp()
            yield second if start in seen else start, None, number(row.get("value"))
            seen.add(start)


def _ge_spot_export(attributes: Attributes, now: datetime) -> Iterator[Row]:
    """Times of day alone."""
    for days, name in enumerate(("export_today_prices", "export_tomorrow_prices")):
        for row in _each(attributes, name):
            if match := CLOCK.fullmatch(str(row.get("time"))):
                start = _on_the_clock(now, days, int(match[1]), int(match[2]), second_pass=match[3] == "2")
                yield start, None, number(row.get("value"))


SHAPES = (
    Shape(_stromligning_tomorrow, 1),
    Shape(_listed("price", "value", "price_per_kwh", "per_kwh")),
    # Octopus Energy's events have no unit.
    Shape(_listed("value_inc_vat"), 1),
    Shape(_listed("price_tax_included", "electricity_price"), ZONNEPLAN_SCALE),
    # Release 2 of EPEX Spot.
    Shape(_listed("price_eur_per_mwh", "price_gbp_per_mwh"), 0.001),
    Shape(_listed("price_ct_per_kwh", "price_pence_per_kwh"), 0.01),
    Shape(_energinet, 0.001),
    Shape(_ge_spot),
    Shape(_ge_spot_export),
    Shape(_pvpc),
    Shape(_named_by_time),
)
