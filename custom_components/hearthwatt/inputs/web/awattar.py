"""Spot prices from aWATTar."""

from __future__ import annotations

from typing import Any

from ...engine.series import Series
from ...engine.timeline import DAY
from ..stamps import number
from .schedule import AUCTION
from .service import PAST_DAYS, Limit, Page, Request, Service, counted, expect_unit

COUNTRIES = ("AT", "DE")


def prices(country: str) -> Service:
    """The day-ahead prices of a country."""
    return Service(
        name="aWATTar",
        credit="aWATTar",
        currency="EUR",
        key=f"awattar/{country}",
        host=f"awattar_{country.lower()}",
        limit=Limit("awattar", 100, DAY),
        schedule=AUCTION,
        requests=_requests,
    )


def _requests(now: float, known: Series) -> list[Request]:
    start_ms, end_ms = (int(AUCTION.midnight(now, ahead)) * 1000 for ahead in (-PAST_DAYS, 2))
    return [Request(f"/v1/marketdata?start={start_ms}&end={end_ms}", read_prices)]


def read_prices(reply: Any) -> Page:
    """Rows in EUR/MWh, stamped in milliseconds."""
    for row in reply["data"]:
        expect_unit(row["unit"], "EUR/MWh")
    rows = (
        (
            counted(row["start_timestamp"], 1000),
            counted(row["end_timestamp"], 1000),
            number(row["marketprice"]),
        )
        for row in reply["data"]
    )
    return Page(Series.from_rows(rows).scaled(1 / 1000))
