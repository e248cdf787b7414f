"""A home's recorded past as a case, for its savings and its studies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from homeassistant.util import dt as dt_util

from ..devices.case_part import CaseDraft, PastPart
from ..engine.case import Case
from ..engine.errors import InputError
from ..engine.studies.replay import Drive
from ..engine.timeline import HOUR, Timeline
from ..inputs.history import SPAN, History, async_read_history
from ..inputs.prices.past import async_recorded_prices
from ..inputs.prices.tariff import Tariff
from ..runtime.case import finished_case
from ..runtime.planner import Planner
from ..settings.base import PowerRole
from ..settings.home import Home


def can_backtest(home: Home) -> bool:
    """Whether the home has a device whose power a backtest on its history would move."""
    return bool(home.with_role(PowerRole.STORAGE) or home.with_role(PowerRole.LOAD))


def drives_of(planner: Planner) -> dict[str, Drive]:
    """How each device is driven, by its name, so that a replay has the home's own controllers and budgets."""
    return {
        device.name: Drive(device.controller, device.budget.limit, device.budget.least_pause_seconds)
        for device in planner.household.driven.values()
    }


def with_capacity_tariff(planner: Planner, case: Case, *, from_scratch: bool) -> Case:
    """A case of the past under the home's capacity tariff, with each month counted anew or as it stands."""
    if (tracker := planner.household.peak) is None:
        return case
    peak = replace(tracker.snapshot()(case.timeline), window_kwh=0, renews=None)
    if from_scratch:
        peak = replace(tracker.settings.charge(), so_far_kw=peak.least_kw, counts=peak.counts, monthly=True)
    return replace(case, grid=replace(case.grid, peak=peak))


async def async_past_tariff(planner: Planner, start: datetime) -> Tariff:
    """Today's contract, with all prices that are known from some weeks before a moment."""
    now = dt_util.utcnow()
    tariff = await planner.feeds.prices.async_read(now)
    recalled = planner.feeds.memory.recalled
    recorded = await async_recorded_prices(planner.hass, tariff, start - SPAN, now)
    return await planner.hass.async_add_executor_job(
        lambda: tariff.with_past(recorded.updated(recalled.prices), recalled.sell_prices)
    )


async def async_past_case(
    planner: Planner,
    start: datetime,
    end: datetime,
    tariff: Tariff | None = None,
    *,
    keeps_unplanned: bool = False,
) -> tuple[Case, History]:
    """The home as it was measured, with its routines over a span. Devices go by their names.

    With `keeps_unplanned`, heating and loads with no routine stay in the load, and need no records.
    """
    hass = planner.hass
    now = dt_util.utcnow()
    tariff = tariff or await async_past_tariff(planner, start)
    home = planner.home
    devices = list(planner.household.devices.values())

    def parts_of() -> dict[str, PastPart | None]:
        span = start.timestamp(), end.timestamp()
        return {device.key: device.past_part(*span, needs_routine=keeps_unplanned) for device in devices}

    parts = await hass.async_add_executor_job(parts_of)
    if keeps_unplanned:
        drawing = home.with_role(PowerRole.LOAD) | home.with_role(PowerRole.HEAT)
        home = home.without([key for key in drawing if parts[key] is None])
    history = await async_read_history(hass, home, start - SPAN, min(end, now))
    hours = Timeline.regular((start - SPAN).timestamp(), now.timestamp(), HOUR)
    draft = CaseDraft(timeline=hours, history=history, recalled=planner.feeds.memory.recalled)
    case = await hass.async_add_executor_job(_past_case, home, tariff, draft, parts.values(), start)
    return case, history


def _past_case(
    home: Home,
    tariff: Tariff,
    draft: CaseDraft,
    parts: Iterable[PastPart | None],
    start: datetime,
) -> Case:
    """Today's devices and contract on the draft's hours, with NaN where they are unknown."""
    hours = draft.timeline
    history = draft.history
    recalled = draft.recalled
    buy, sell = tariff.billed()
    if not len(history.load_kw):
        raise InputError("the recorder has no statistics for the home's sensors before today")
    if not len(sell.between(start.timestamp(), history.load_kw.ends[-1])):
        raise InputError("there are no past prices, neither in the recorder nor from Hearthwatt's own days")
    for add_to in filter(None, parts):
        add_to(draft)
    # Heating is replayed as it was measured.
    load_kw = history.load_kw.known_means(hours) + history.heating_kw.known_means(hours)
    outdoor_c = recalled.outdoor_c.known_means(hours) if len(recalled.outdoor_c) else None
    case = finished_case(home, draft, load_kw, buy.known_means(hours), sell.known_means(hours), outdoor_c)
    grid = replace(case.grid, co2=recalled.carbon.known_means(hours))
    return replace(case, grid=grid).renamed(home.names)
