"""Turns a carbon goal into a cap on CO2, or into the price per kg that has about the same effect."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from ..case import Case
from ..modelling.base import typical_price
from ..plan import Plan
from .carbon_price import dirtiest_kg_per_kwh
from .front import LEAST_KG_PER_KWH, Front

# How far each goal lies along the way from the cheapest plan's CO2 to the least.
SHARES = {"balanced": 0.5, "cleanest": 1.0}
# The very last grams can cost anything, so the price is read this far along at most.
PRICED_SHARE = 0.99
# At just the price of the cap, a plan gains nothing by keeping it. These multiples tip it to the clean side.
MARGINS = {"balanced": 1.02, "cleanest": 2.0}
# Multiple of the typical price that a kWh's CO2 may come to. Beyond it, money would drown in the nudges.
MOST_PRICE = 100


def capped_plan(case: Case, goal: str, time_limit: float, *, exact: bool) -> Plan:
    """The goal's point on the front."""
    front = Front(case, time_limit, between=int(SHARES[goal] < 1), exact=exact)
    point = front.at(SHARES[goal])
    return replace(front.plan(point), carbon_price_per_kg=point.price_per_kg)


def shadow_price(case: Case, goal: str) -> float:
    """What one kg less costs at the goal's cap, on the forecast and with no integers."""
    point = Front(case, inf, between=1, relaxed=True).at(min(SHARES[goal], PRICED_SHARE))
    most = MOST_PRICE * typical_price(case.grid.buy, case.timeline.hours)
    return min(point.price_per_kg * MARGINS[goal], most / max(dirtiest_kg_per_kwh(case), LEAST_KG_PER_KWH))
