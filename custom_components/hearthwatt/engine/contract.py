"""What a contract makes of market prices: fees, VAT, rates by the clock and the calendar, and events."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from enum import StrEnum, auto

import numpy as np

from .fields import WEEKDAYS
from .routine import at_clock, days_between
from .series import Series
from .timeline import DAY, Floats, Timeline

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class Kind(StrEnum):
    """Fees add up. Of the others, the last that applies counts. VAT comes on top of what is bought."""

    BUY_FEE = auto()
    BUY_PRICE = auto()
    """In place of the market's."""
    SELL_FEE = auto()
    SELL_PRICE = auto()
    NET_METERING = auto()
    """A kWh that is sold cancels one that is bought, except for the amount and the VAT on that."""
    VAT_PERCENT = auto()


@dataclass(frozen=True)
class Part:
    """A band that ends at or before its start ends on the next day, and belongs to the day of its start."""

    kind: Kind
    amount: float
    start: time = time()
    end: time = time()
    days: Sequence[str] = WEEKDAYS
    months: Sequence[str] = MONTHS
    first_day: date = date.min
    last_day: date = date.max
    winter_time: bool = False
    """Its clock is not put forward in summer, as on many two-rate meters."""

    def spans(self, first: float, last: float, zone: tzinfo) -> Iterator[tuple[float, float]]:
        """Those that may touch the time between two moments."""
        if self == Part(self.kind, self.amount):
            yield first, last
            return
        ends = (datetime.fromtimestamp(each, UTC) for each in (first - 2 * DAY, last + DAY))
        for day in days_between(self.days, next(ends), next(ends), zone):
            if self.first_day <= day <= self.last_day and MONTHS[day.month - 1] in self.months:
                clock = _without_summer_time(day, zone) if self.winter_time else zone
                end_day = day + timedelta(days=self.end <= self.start)
                yield (
                    at_clock(day, self.start, clock).timestamp(),
                    at_clock(end_day, self.end, clock).timestamp(),
                )


def _without_summer_time(day: date, zone: tzinfo) -> tzinfo:
    """Ireland's summer is its standard time, so the lesser of the year's two offsets is taken."""
    offsets = (datetime(day.year, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))
    return timezone(min(offsets))


@dataclass(frozen=True)
class Event:
    """Once only, and on top of everything else. Its amounts include all taxes."""

    start: float
    end: float
    buy_price: float | None = None
    sell_price: float | None = None
    reward: float = 0
    """For each kWh less that the home takes from the grid, or more that it gives."""


@dataclass(frozen=True, eq=False)
class Terms:
    """One of the household's prices in each step: shares of the feeds for buying and selling, and a rest."""

    of_bought: Floats
    of_sold: Floats
    fixed: Floats

    def at(self, bought: Floats, sold: Floats) -> Floats:
        """A feed that has no say may be unknown."""
        shares = ((self.of_bought, bought), (self.of_sold, sold))
        return sum((np.where(share == 0, 0, share * prices) for share, prices in shares), self.fixed)

    def over(self, pieces: Timeline, timeline: Timeline) -> Terms:
        """Their means over longer steps."""
        return Terms(*(Series.on(pieces, each).means(timeline) for each in vars(self).values()))


@dataclass(frozen=True)
class Contract:
    """With no parts, both prices are those of the feeds."""

    parts: Sequence[Part]
    zone: tzinfo
    events: Sequence[Event] = ()

    def pieces(self, edges: Floats) -> Timeline:
        """Sorted edges, cut wherever a part or an event starts or ends."""
        first = float(edges[0])
        last = float(edges[-1])
        spans = [span for part in self.parts for span in part.spans(first, last, self.zone)]
        cuts = np.ravel([*spans, *((each.start, each.end) for each in self.events), (first, last)])
        return Timeline(np.unique(np.concatenate((edges, cuts.clip(first, last)))))

    def terms(self, pieces: Timeline) -> tuple[Terms, Terms]:
        """For buying and for selling, on steps within which nothing changes."""
        starts = pieces.edges[:-1]
        count = len(pieces)
        given = {kind: np.full(count, np.nan) for kind in Kind}
        for part in self.parts:
            spans = part.spans(pieces.edges[0], pieces.edges[-1], self.zone)
            amounts = Series.from_rows((*span, part.amount) for span in spans).at(starts)
            old = given[part.kind]
            adds = part.kind in (Kind.BUY_FEE, Kind.SELL_FEE)
            given[part.kind] = np.where(np.isnan(amounts), old, amounts + adds * np.nan_to_num(old))
            if part.kind in (Kind.SELL_PRICE, Kind.NET_METERING):
                other = Kind.NET_METERING if part.kind is Kind.SELL_PRICE else Kind.SELL_PRICE
                given[other][np.isfinite(amounts)] = np.nan
        amount = {kind: np.nan_to_num(each) for kind, each in given.items()}
        with_vat = 1 + amount[Kind.VAT_PERCENT] / 100
        netted = np.isfinite(given[Kind.NET_METERING])
        buy = Terms(
            with_vat * np.isnan(given[Kind.BUY_PRICE]),
            np.zeros(count),
            with_vat * (amount[Kind.BUY_PRICE] + amount[Kind.BUY_FEE]),
        )
        refund = buy.fixed - with_vat * amount[Kind.NET_METERING]
        sell = Terms(
            buy.of_bought * netted,
            (np.isnan(given[Kind.SELL_PRICE]) & ~netted).astype(float),
            np.where(netted, refund, amount[Kind.SELL_PRICE]) - amount[Kind.SELL_FEE],
        )
        for event in self.events:
            during = (starts >= event.start) & (starts < event.end)
            for terms, price in ((buy, event.buy_price), (sell, event.sell_price)):
                if price is not None:
                    terms.of_bought[during] = 0
                    terms.of_sold[during] = 0
                    terms.fixed[during] = price
                terms.fixed[during] += event.reward
        return buy, sell

    def billed(self, bought: Series, sold: Series) -> tuple[Series, Series]:
        """What the household pays and gets, over the time for which there are prices for buying."""
        if not len(bought):
            return bought, bought
        within = sold.between(bought.starts[0], bought.ends[-1])
        edges = np.concatenate((bought.starts, bought.ends, within.starts, within.ends))
        pieces = self.pieces(np.unique(edges.clip(bought.starts[0], bought.ends[-1])))
        feeds = bought.at(pieces.edges[:-1]), sold.at(pieces.edges[:-1])
        buy, sell = (Series.on(pieces, each.at(*feeds)) for each in self.terms(pieces))
        return buy, sell
