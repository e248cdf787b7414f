"""The temperatures that a household wants, and the price of missing them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from ....fields import NO_UNKNOWN_KEYS, WEEKDAYS, Celsius, Clock, Days
from ....model import Cost, Linear, Model
from ....modelling.base import Outlook
from ....plan import NOISE_KW, Caution, Intent, caution
from ....routine import at_clock, days_between
from ....timeline import Floats
from .fabric import SPAN_K

# Nobody notices less than this.
NOTICED_K = 0.3
AFTER_HOURS = 6


@dataclass(frozen=True, kw_only=True)
class Period:
    """Other limits for a part of some days. One that ends before it starts ends on the next day."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    days: Days = WEEKDAYS
    start: Clock
    end: Clock
    lowest_c: Celsius
    highest_c: Celsius | None = None


def band_at(
    moments: Floats, usual_c: tuple[float, float], periods: Sequence[Period], zone: tzinfo
) -> tuple[Floats, Floats]:
    """The lowest and highest temperature at sorted moments. Of two periods, the later in the list counts."""
    lowest, highest = (np.full(len(moments), float(each)) for each in usual_c)
    first, last = (datetime.fromtimestamp(moments[end], UTC) for end in (0, -1))
    for period in periods:
        for day in days_between(period.days, first - timedelta(days=1), last, zone):
            last_day = day + timedelta(days=period.end <= period.start)
            span = at_clock(day, period.start, zone), at_clock(last_day, period.end, zone)
            within = slice(*moments.searchsorted([each.timestamp() for each in span]))
            lowest[within] = period.lowest_c
            highest[within] = usual_c[1] if period.highest_c is None else period.highest_c
    return lowest, highest


def lasting(hours: Floats) -> Floats:
    """How long a shortfall at each step's end counts. One at the plan's end is still to be made up."""
    return np.append(hours[:-1], hours[-1] + AFTER_HOURS)


def add_price_of(model: Model, outlook: Outlook, name: str, beyond_k: Linear, price: Floats) -> Linear:
    """Pay for each kelvin by which something is above zero. Gives those kelvins."""
    outside = model.variable(np.maximum(model.most(beyond_k), SPAN_K))
    model.at_most(name, beyond_k, outside)
    model.wish(Cost.VIRTUAL, outside * price)
    model.pay(Cost.STEERING, outside * (price * outlook.premium.share))
    return outside


def intents_of(asked_kw: Floats, in_hand_k: Floats) -> list[Intent]:
    """From the heat that sources are asked for, and how far the temperature is inside its limit."""
    kinds = np.select([asked_kw <= NOISE_KW, in_hand_k > NOTICED_K], [2, 0], 1)
    return [(Intent.BOOST, Intent.NORMAL, Intent.REDUCE)[kind] for kind in kinds]


def shortfall(
    outlook: Outlook, short_k: Floats, too: str, noticed_k: float = NOTICED_K
) -> tuple[Caution, ...]:
    """Tell of the first stretch beyond a limit. `short_k` holds the start, and then each step's end."""
    if not (beyond := short_k[1:] > noticed_k).any():
        return ()
    edges = outlook.timeline.edges
    first = int(beyond.argmax()) + 1
    back = first + np.flatnonzero(short_k[first:] <= noticed_k / 10)
    start = "" if short_k[0] > noticed_k and first == 1 else f" from {outlook.when(edges[first])}"
    end = f"until {outlook.when(edges[back[0]])}" if len(back) else "until the end of the plan"
    worst = short_k[0 if not start else first : back[0] if len(back) else None].max()
    span = {"start": edges[first if start else 0], "end": edges[back[0] if len(back) else -1]}
    return (caution(f"is too {too}{start} {end}, by up to {worst:.1f} K", f"too_{too}", **span),)
