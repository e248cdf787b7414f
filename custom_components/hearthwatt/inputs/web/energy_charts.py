"""Spot prices and carbon from Fraunhofer ISE's Energy-Charts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...engine.series import Series
from ..stamps import number
from .schedule import AUCTION, Rolling
from .service import PAST_DAYS, Limit, Page, Request, Service, counted, expect_unit

NAME = "Energy-Charts"
SITE = "Energy-Charts.info"
OPEN_ZONES = (
    *("AT", "BE", "CH", "CZ", "DE-LU", "DK1", "DK2", "FR"),
    *("HU", "IT-North", "NL", "NO2", "PL", "SE4", "SI"),
)
PRIVATE_ZONES = (
    *("BG", "EE", "ES", "FI", "GR", "HR", "LT", "LV", "ME", "PT", "RO", "RS", "SK"),
    *("IT-Calabria", "IT-Centre-North", "IT-Centre-South", "IT-Sardinia", "IT-Sicily", "IT-South"),
    *("NO1", "NO3", "NO4", "NO5", "SE1", "SE2", "SE3"),
)
ZONES = tuple(sorted(OPEN_ZONES + PRIVATE_ZONES))
COUNTRIES = tuple(sorted({zone[:2].lower() for zone in ZONES}))
LONGEST_LICENCE = 400


def prices(zone: str) -> Service:
    """The day-ahead prices of a bidding zone."""

    def requests(now: float, known: Series) -> list[Request]:
        # Whose clock the dates are on is not stated, and a day more takes in all of tomorrow on any.
        start = AUCTION.day(now, -PAST_DAYS)
        end = AUCTION.day(now, 2)
        return [Request(f"/price?bzn={zone}&start={start}&end={end}", read_prices)]

    licence = "CC BY 4.0 from Bundesnetzagentur | SMARD.de" if zone in OPEN_ZONES else "for private use only"
    return Service(
        name=NAME,
        credit=f"{SITE}, {licence}",
        currency="EUR",
        key=f"energy_charts/price/{zone}",
        host="energy_charts",
        limit=Limit("energy_charts/price", 2, 60),
        schedule=AUCTION,
        requests=requests,
    )


def past_prices(zone: str, start: float, end: float) -> Request:
    """Those between two moments, and a day more on each side."""
    return Request(f"/price?bzn={zone}&start={AUCTION.day(start, -1)}&end={AUCTION.day(end, 1)}", read_prices)


def carbon(country: str) -> Service:
    """The carbon intensity of a country's power."""
    return Service(
        name=NAME,
        credit=SITE,
        currency="",
        key=f"energy_charts/co2eq/{country}",
        host="energy_charts",
        limit=Limit("energy_charts/co2eq", 2, 60),
        schedule=Rolling(),
        requests=lambda now, known: [Request(f"/co2eq?country={country}", read_carbon)],
    )


def read_prices(reply: Any) -> Page:
    """Parallel arrays in EUR/MWh. The licence differs by zone, and the reply has the last word on it."""
    series = _column(reply, "price")
    if len(series):
        expect_unit(reply["unit"], "EUR/MWh")
    licence = " ".join((reply.get("license_info") or "").split())[:LONGEST_LICENCE]
    return Page(series.scaled(1 / 1000), credit=f"{SITE}, {licence}" if licence else None)


def read_carbon(reply: Any) -> Page:
    """Parallel arrays in g/kWh: what was measured, and otherwise the forecast."""
    forecast = _column(reply, "co2eq_forecast") if "co2eq_forecast" in reply else Series.from_rows()
    return Page(forecast.updated(_column(reply, "co2eq")).scaled(1 / 1000))


def _column(reply: Any, key: str) -> Series:
    rows: Iterable[tuple[Any, Any]] = (
        zip(reply["unix_seconds"], reply[key], strict=True) if reply[key] else ()
    )
    return Series.from_rows((counted(start), None, number(value)) for start, value in rows)
