"""Carbon from the National Energy System Operator of Great Britain."""

from __future__ import annotations

from typing import Any

from ...engine.series import Series
from ...engine.timeline import DAY, HOUR
from ..stamps import moment, number
from .schedule import Rolling
from .service import PAST_DAYS, Limit, Page, Request, Service, instant

AREAS = ("national", *map(str, range(1, 18)))
STEP_SECONDS = HOUR / 2


def carbon(area: str) -> Service:
    """The forecast for the whole grid, or for a region by its id."""

    def two_days_from(start: float) -> Request:
        # At the half hour itself, the first row may be the one that ends there.
        path = f"/intensity/{moment(start // STEP_SECONDS * STEP_SECONDS + 60):%Y-%m-%dT%H:%MZ}/fw48h"
        path = path if area == "national" else f"/regional{path}/regionid/{area}"
        return Request(path, read_carbon)

    def requests(now: float, known: Series) -> list[Request]:
        running = len(known.between(now, now + HOUR))
        return [two_days_from(now), *([] if running else [two_days_from(now - PAST_DAYS * DAY)])]

    return Service(
        name="NESO Carbon Intensity",
        credit="Carbon Intensity API, National Energy System Operator, CC BY 4.0",
        currency="",
        key=f"neso/{area}",
        host="neso",
        limit=Limit("neso", 6, 60),
        schedule=Rolling(),
        requests=requests,
    )


def read_carbon(reply: Any) -> Page:
    """Rows in g/kWh. Those of a region lie one level down, in an object or in a list of one."""
    outer = reply["data"] or []
    rows = [
        row for each in ([outer] if isinstance(outer, dict) else outer) for row in each.get("data", [each])
    ]
    series = Series.from_rows(
        (instant(row["from"]), instant(row["to"]), number(row["intensity"]["forecast"])) for row in rows
    )
    return Page(series.scaled(1 / 1000))
