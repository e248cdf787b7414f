"""Live homes plan in turns, each around the newest plans of the others, so that none waits for another."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..case import Case, Neighbours
from ..plan import Plan
from ..series import Series
from ..timeline import Floats, Timeline

# A home counts on only what its neighbours need or have to spare in three of four futures.
SURE = 0.25


@dataclass(frozen=True, eq=False)
class Notice:
    """What one home's plan means to the others."""

    timeline: Timeline
    bought_kw: Floats
    buy: Floats
    sold_kw: Floats
    sell: Floats

    @classmethod
    def of(cls, case: Case, plan: Plan, watched: Collection[str] = ()) -> Notice:
        """From a new plan. It holds whether the `watched` devices follow that or rest."""
        less_kw = more_kw = np.zeros(len(case.timeline))
        if scenarios := case.scenarios:
            misses = scenarios.load_kw - case.load_kw
            misses += sum(
                rows - case.devices[name].idle_kw(case.timeline) for name, rows in scenarios.idle_kw.items()
            )
            less_kw, more_kw = np.quantile(misses, (SURE, 1 - SURE), axis=0)
        devices_kw = {name: each.power_kw for name, each in plan.devices.items()}
        resting_kw = plan.grid_kw - sum(devices_kw[name] for name in case.metered if name in watched)
        least_kw, most_kw = np.minimum(plan.grid_kw, resting_kw), np.maximum(plan.grid_kw, resting_kw)
        bought_kw = case.grid.unrated_kw(least_kw + np.minimum(less_kw, 0), devices_kw)
        sold_kw = np.maximum(-most_kw - np.maximum(more_kw, 0), 0)
        return cls(case.timeline, bought_kw, case.grid.buy, sold_kw, case.grid.sell)


def neighbours(notices: Sequence[Notice], timeline: Timeline, fee_per_kwh: float) -> Neighbours:
    """What is left once the others have served each other, at their mean prices."""

    def pooled(sides: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        power_kw, money = np.zeros((2, len(timeline)))
        for notice, (each_kw, price) in zip(notices, sides, strict=True):
            power_kw += Series.on(notice.timeline, each_kw).means(timeline, fill=0)
            money += Series.on(notice.timeline, each_kw * price).means(timeline, fill=0)
        return power_kw, np.where(power_kw > 1e-6, money / np.maximum(power_kw, 1e-6), 0)

    bought_kw, buy = pooled([(each.bought_kw, each.buy) for each in notices])
    sold_kw, sell = pooled([(each.sold_kw, each.sell) for each in notices])
    return Neighbours(
        spare_kw=np.maximum(sold_kw - bought_kw, 0),
        buy=sell + fee_per_kwh,
        needed_kw=np.maximum(bought_kw - sold_kw, 0),
        sell=buy - fee_per_kwh,
    )
