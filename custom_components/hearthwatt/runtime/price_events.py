"""The actions that tell of one-off events in a home's prices."""

from __future__ import annotations

import probatio
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..engine.contract import Event
from ..engine.timeline import DAY
from ..problems import refusal
from .planner import Planner

PRICE = probatio.All(probatio.Coerce(float), probatio.Range(min=-1000, max=1000))
AMOUNTS = {"free_power": (), "saving_session": ("reward",), "price": ("buy_price", "sell_price")}
FIELDS: dict[probatio.Marker, object] = {
    probatio.Required("kind"): probatio.In(AMOUNTS),
    probatio.Required("start"): cv.datetime,
    probatio.Required("end"): cv.datetime,
    **{probatio.Optional(key): PRICE for key in AMOUNTS["price"]},
    probatio.Optional("reward"): probatio.All(PRICE, probatio.Range(min=0)),
}
FURTHEST_SECONDS = 31 * DAY


async def async_add_event(planner: Planner, call: ServiceCall) -> None:
    """One with the same times is replaced, so that an automation may tell of it again."""
    kind = call.data["kind"]
    now = dt_util.utcnow().timestamp()
    start, end = (dt_util.as_utc(call.data[key]).timestamp() // 1 for key in ("start", "end"))
    if not max(start, now) < end <= now + FURTHEST_SECONDS:
        raise refusal("event_times")
    amounts = {key: call.data[key] for keys in AMOUNTS.values() for key in keys if key in call.data}
    if not amounts.keys() <= set(AMOUNTS[kind]) or bool(amounts) != bool(AMOUNTS[kind]):
        raise refusal("event_amounts", kind=kind)
    event = Event(start, end, buy_price=0) if kind == "free_power" else Event(start, end, **amounts)
    old = planner.household.host.records.records.events
    await async_set_events(
        planner,
        [*(each for each in old if each.end > now and (each.start, each.end) != (start, end)), event],
    )


async def async_set_events(planner: Planner, events: list[Event]) -> None:
    """Store them, and wait for the plan that has them."""
    planner.household.host.records.records.events = events
    await planner.household.host.records.async_save()
    await planner.async_refresh()
