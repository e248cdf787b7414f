"""The unit rates of Octopus Energy's single-register products, for import or export."""

from __future__ import annotations

import re
from functools import partial
from math import inf
from typing import Any

from ...engine.series import Series
from ...engine.timeline import DAY
from ..stamps import number, stamp
from .schedule import AUCTION, DayAhead
from .service import PAST_DAYS, Limit, Page, Request, Service, instant

REGIONS = tuple("ABCDEFGHJKLMNP")
PRODUCT = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
# Agile appears at 16:00 and runs to 23:00 in Britain: 17:00 and midnight on the auction's clock.
# A rate with no end may be given one at any time.
SCHEDULE = DayAhead(AUCTION.zone, 17, good_for_seconds=DAY)
# Other products are known further ahead, and this keeps two days of them in hand until the next request.
DAYS_AHEAD = 4


def prices(region: str, product: str) -> Service:
    """The rates of a product, such as AGILE-24-10-01, in a region."""
    if not PRODUCT.fullmatch(product := product.strip()):
        raise ValueError(f"Not a product code: {product!r}")
    product = product.upper()
    rates = f"/v1/products/{product}/electricity-tariffs/E-1R-{product}-{region}/standard-unit-rates/"

    def requests(now: float, known: Series) -> list[Request]:
        start = SCHEDULE.midnight(now, -PAST_DAYS)
        end = SCHEDULE.midnight(now, DAYS_AHEAD)
        path = f"{rates}?period_from={stamp(start)}&period_to={stamp(end)}&page_size=1500"
        return [Request(path, partial(read_prices, start=start, end=end), "no such product in this region")]

    return Service(
        name="Octopus Energy",
        credit="Octopus Energy",
        currency="GBP",
        key=f"octopus/{product}/{region}",
        host="octopus",
        limit=Limit("octopus", 15, 60),
        schedule=SCHEDULE,
        requests=requests,
    )


def read_prices(reply: Any, start: float, end: float) -> Page:
    """Rows in pence, cut to the period asked for. Of two ways to pay, direct debit is the usual one."""
    rows = [
        (
            -inf if row["valid_from"] is None else instant(row["valid_from"]),
            inf if row["valid_to"] is None else instant(row["valid_to"]),
            number(row["value_inc_vat"]),
        )
        for row in reply["results"]
        if row.get("payment_method") != "NON_DIRECT_DEBIT"
    ]
    # Of the rows that began before the period, the latest holds.
    rows.sort(key=lambda row: row[0])
    cut = ((max(since, start), min(until, end), pence) for since, until, pence in rows if until > start)
    return Page(Series.from_rows(cut).scaled(1 / 100), next_url=reply.get("next"))
