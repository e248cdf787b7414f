"""A home's recorded days, as the studies with perfect foresight take them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...engine.case import Case
from ...engine.series import Series
from ...engine.studies.year import between
from ...engine.timeline import HOUR, Timeline
from ...inputs.history import History
from ...inputs.prices.past import SAME_WITHIN
from ...inputs.prices.tariff import Tariff
from ...inputs.web import FetchError, async_past_spot
from ...problems import refusal
from ...runtime.planner import Planner
from ..recorded_home import async_past_case, async_past_tariff


@dataclass(frozen=True, eq=False)
class Past:
    """`market` is the fetched spot price, or else that of the home's own source unless that is fixed."""

    case: Case
    history: History
    market: Series
    warnings: list[str]
    credit: str | None


def last_days(days: int) -> tuple[datetime, datetime]:
    """Up to last midnight, when what is left in a battery depends least on who drove it."""
    end = dt_util.start_of_local_day()
    return end - timedelta(days=days), end


async def async_past(hass: HomeAssistant, planner: Planner, days: int, spot_area: str | None = None) -> Past:
    """With an area, spot prices are fetched, and fill the gaps in the home's own if they agree with those."""
    home = planner.home
    (start, end) = last_days(days)
    tariff = await async_past_tariff(planner, start)
    warnings = []
    credit = None
    is_fixed = home.prices.source == "fixed"
    run = hass.async_add_executor_job
    market = Series.from_rows() if is_fixed else tariff.published
    if spot_area:
        if home.prices.currency != "EUR":
            raise refusal("spot_in_euros")
        try:
            market, credit = await async_past_spot(hass, spot_area, start.timestamp(), end.timestamp())
        except FetchError as error:
            raise refusal("spot_failed", error=str(error)) from error
        if not is_fixed and await run(_agree, tariff, market):
            tariff = await run(tariff.with_past, market, Series.from_rows())
        elif not is_fixed:
            warnings.append(f"The spot prices of {spot_area} are not those of your source, and fill no gaps")
    case, history = await async_past_case(planner, start, end, tariff, keeps_unplanned=True)

    def cut() -> Case:
        within = between(case, start.timestamp(), end.timestamp())
        peak = None
        if tracker := planner.household.peak:
            peak = replace(home.peak.charge(), counts=tracker.counts(within.timeline))
        return replace(within, grid=replace(within.grid, peak=peak))

    return Past(await run(cut), history, market, [*map(str, history.problems), *warnings], credit)


def _agree(tariff: Tariff, spot: Series) -> bool:
    """A source whose prices hold fees, or are of another area, does not."""
    ours = tariff.published
    if not len(ours) or not len(spot):
        return False
    hours = Timeline.regular(ours.starts[0], ours.ends[-1], HOUR)
    misses = np.abs(ours.means(hours) - spot.means(hours))
    misses = misses[np.isfinite(misses)]
    return bool(len(misses) and np.median(misses) <= SAME_WITHIN * np.abs(ours.values).mean())
