"""Spot prices from four sister sites that publish one file for each day and area."""

from __future__ import annotations

from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from ...engine.series import Row, Series
from ..stamps import number
from .schedule import AUCTION, DayAhead, covers
from .service import PAST_DAYS, Limit, Page, Request, Service, instant

AREAS = ("DK1", "DK2", "FI", "NO1", "NO2", "NO3", "NO4", "NO5", "SE1", "SE2", "SE3", "SE4")
SITES = {
    "DK": ("Elprisenligenu.dk", "DKK", AUCTION),
    "FI": ("Sahkonhintatanaan.fi", "EUR", DayAhead(ZoneInfo("Europe/Helsinki"), 14)),
    "NO": ("Hvakosterstrommen.no", "NOK", AUCTION),
    "SE": ("Elprisetjustnu.se", "SEK", AUCTION),
}


def prices(area: str) -> Service:
    """The day-ahead prices of an area, in its country's currency."""
    site, currency, schedule = SITES[area[:2]]
    host = f"nordic_{area[:2].lower()}"
    suffix = "" if area == "FI" else f"_{area}"
    read = partial(read_prices, currency=currency)

    def requests(now: float, known: Series) -> list[Request]:
        def lacks(day: int) -> bool:
            return not covers(known, schedule.midnight(now, day), schedule.midnight(now, day + 1))

        # Past days come only along with today, so that one which never appears is not asked for at each poll.
        days = [*range(schedule.days_out(now)), *(range(-PAST_DAYS, 0) if lacks(0) else ())]
        return [
            Request(f"/api/v1/prices/{schedule.day(now, day):%Y/%m-%d}{suffix}.json", read)
            for day in days
            if lacks(day)
        ]

    return Service(
        name=site,
        credit=site,
        currency=currency,
        key=f"nordic/{area}",
        host=host,
        limit=Limit(host, 12, 60),
        schedule=schedule,
        requests=requests,
    )


def read_prices(reply: Any, currency: str) -> Page:
    """A list of rows per kWh. An end that a clock change puts before its start is taken as not given."""
    if not isinstance(reply, list):
        raise TypeError("Not a list")
    rows: list[Row] = []
    for row in reply:
        start = instant(row["time_start"])
        end = instant(row["time_end"])
        rows.append((start, end if end > start else None, number(row[f"{currency}_per_kWh"])))
    return Page(Series.from_rows(rows))
