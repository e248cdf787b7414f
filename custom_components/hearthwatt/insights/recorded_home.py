"""A home's recorded past as a case, for its savings and its studies."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from homeassistant.util import dt as dt_util

from ..const import BOILER
from ..engine.case import Case
from ..inputs.history import SPAN, History, async_read_history
from ..inputs.prices.past import async_recorded_prices
from ..inputs.prices.tariff import Tariff
from ..runtime.planner import PlanCoordinator
from .past_case import past_case


async def async_past_tariff(coordinator: PlanCoordinator, start: datetime) -> Tariff:
    """Today's contract, with all prices that are known from some weeks before a moment."""
    now = dt_util.utcnow()
    tariff = await coordinator.prices.async_read(now)
    recalled = coordinator.memory.recalled
    recorded = await async_recorded_prices(coordinator.hass, tariff, start - SPAN, now)
    return await coordinator.hass.async_add_executor_job(
        lambda: tariff.with_past(recorded.updated(recalled.prices), recalled.sell_prices)
    )


async def async_past_case(
    coordinator: PlanCoordinator,
    start: datetime,
    end: datetime,
    tariff: Tariff | None = None,
    *,
    keeps_unplanned: bool = False,
) -> tuple[Case, History]:
    """The home as it was measured, with its routines over a span.

    With `keeps_unplanned`, heating and loads with no routine stay in the load, and need no records.
    """
    hass, home, now = coordinator.hass, coordinator.home, dt_util.utcnow()
    tariff = tariff or await async_past_tariff(coordinator, start)
    loads = await hass.async_add_executor_job(
        coordinator.trackers.routines, start.timestamp(), end.timestamp()
    )
    if keeps_unplanned:
        loads = {key: each for key, each in loads.items() if each.get("trips") or each.get("runs")}
        home = replace(
            home,
            cars={key: each for key, each in home.cars.items() if key in loads},
            appliances={key: each for key, each in home.appliances.items() if key in loads},
            sources={key: each for key, each in home.sources.items() if each.kind == BOILER},
        )
    history = await async_read_history(hass, home, start - SPAN, min(end, now))
    case = await hass.async_add_executor_job(
        past_case, home, tariff, history, coordinator.memory.recalled, loads, start, now
    )
    return case, history
