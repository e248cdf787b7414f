"""What this home's recorded days would have cost under other contracts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, time
from typing import Any

import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ...engine.case import Case, Tariff
from ...engine.contract import MONTHS, Contract, Kind
from ...engine.fields import WEEKDAYS
from ...engine.series import Series
from ...engine.studies.comparison import compare
from ...entry import HearthwattEntry
from ...problems import refusal
from ...settings.connection import PriceSettings
from ..worker import Progress, async_study
from .fields import SPOT_AREA, number
from .past import Past, async_past

MOST_TARIFFS = 10
PRICE = number(-1000, 1000)
CLOCK = probatio.All(cv.time, time.isoformat)
DAY = probatio.All(cv.date, date.isoformat)
PART = probatio.Schema(
    {
        probatio.Required("kind"): probatio.In([each.value for each in Kind]),
        probatio.Required("amount"): PRICE,
        probatio.Inclusive("start", "hours"): CLOCK,
        probatio.Inclusive("end", "hours"): CLOCK,
        probatio.Optional("first_day"): DAY,
        probatio.Optional("last_day"): DAY,
        probatio.Optional("days"): [probatio.In(WEEKDAYS)],
        probatio.Optional("months"): [probatio.In(MONTHS)],
        probatio.Optional("winter_time"): cv.boolean,
    }
)
TARIFF = probatio.Schema(
    {
        probatio.Required("name"): probatio.All(cv.string, probatio.Length(min=1, max=100)),
        **{probatio.Optional(key): PRICE for key in ("buy_price", "buy_fee", "sell_price", "sell_fee")},
        probatio.Optional("vat_percent"): number(0, 100),
        probatio.Optional("parts"): probatio.All([PART], probatio.Length(max=50)),
        probatio.Optional("extra_per_year"): number(-1e6),
    }
)
SCHEMA = probatio.Schema(
    {
        probatio.Required("tariffs"): probatio.All([TARIFF], probatio.Length(min=1, max=MOST_TARIFFS)),
        **SPOT_AREA,
    }
)


async def async_run(
    hass: HomeAssistant, entry: HearthwattEntry, asked: Mapping[str, Any], progress: Progress
) -> dict[str, Any]:
    """Over as much of the last year as is recorded."""
    rows = asked["tariffs"]
    if len({row["name"] for row in rows}) < len(rows):
        raise refusal("compare_names")
    past = await async_past(hass, entry.runtime_data.planner, 365, asked.get("spot_area"))
    if not len(past.market) and any("buy_price" not in row for row in rows):
        raise refusal("compare_no_market")

    def with_tariffs() -> Case:
        return replace(past.case, tariffs={row["name"]: _tariff(past, row) for row in rows})

    case = await hass.async_add_executor_job(with_tariffs)
    reply = (await async_study(hass, compare, case, progress=progress)).to_json()
    slips = [
        f"{row['name']} has a VAT of {row['vat_percent']:g}%. Was {100 * row['vat_percent']:g} meant?"
        for row in rows
        if 0 < row.get("vat_percent", 0) < 1
    ]
    return reply | {"credit": past.credit, "warnings": [*past.warnings, *slips, *reply["warnings"]]}


def _tariff(past: Past, row: Mapping[str, Any]) -> Tariff:
    timeline = past.case.timeline
    market = past.market
    terms = {key: each for key, each in row.items() if key not in ("name", "extra_per_year")}
    if "buy_price" in row:
        market = Series.from_rows([(timeline.edges[0], timeline.edges[-1], row["buy_price"])])
        terms.setdefault("sell_price", 0)
    parts = PriceSettings(source="", currency="", **terms).all_parts()
    buy, sell = Contract(parts, dt_util.get_default_time_zone()).billed(market, market)
    return Tariff(
        buy=buy.known_means(timeline),
        sell=sell.known_means(timeline),
        extra_per_year=row.get("extra_per_year", 0),
    )
