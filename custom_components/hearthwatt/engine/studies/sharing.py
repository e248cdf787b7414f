"""What homes gain by passing electricity among themselves, and how to divide that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..case import Case
from ..errors import InputError
from ..group import Group
from ..plan import Plan, rounded
from ..planning import make_plan, relaxed_plan
from ..planning.group import plan_together
from ..timeline import Floats
from .backtest import Progress
from .year import Year, running_cost, warnings_of

# Up to this length, the plans are ones that devices can follow.
WHOLE_HOURS = 72
# A year of hours for ten homes.
MOST_HOME_STEPS = 90_000


@dataclass(frozen=True)
class Side:
    """One home, alone or in the group. `cost` has its wear and its settlement in it."""

    cost: float
    bill: float
    bought_kwh: float
    peak_kw: float


@dataclass(frozen=True)
class Member:
    """`settlement` is what it pays to the others, or gets if negative."""

    alone: Side
    shared: Side
    settlement: float
    given_kwh: float
    taken_kwh: float


@dataclass(frozen=True, eq=False)
class Sharing:
    """Peaks are of what is bought from suppliers."""

    year: Year
    alone: Side
    shared: Side
    homes: Mapping[str, Member]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The public format."""

        def sides(of: Sharing | Member) -> dict[str, Any]:
            both = {"alone": vars(of.alone), "shared": vars(of.shared)}
            shown = {
                side: {key: rounded(each) for key, each in values.items()} for side, values in both.items()
            }
            return shown | {"saving": rounded(of.alone.cost - of.shared.cost)}

        keys = ("settlement", "given_kwh", "taken_kwh")
        homes = {
            name: sides(each) | {key: rounded(getattr(each, key)) for key in keys}
            for name, each in self.homes.items()
        }
        return sides(self) | {"homes": homes, **self.year.to_json(), "warnings": list(self.warnings)}


def _in_order(amounts: Floats, ranks: Floats, total: Floats) -> Floats:
    """Divide a total among rows, lowest rank first, and in proportion where ranks are equal."""
    earlier = np.array([(amounts * (ranks < each)).sum(axis=0) for each in ranks])
    level = np.array([(amounts * (ranks == each)).sum(axis=0) for each in ranks])
    parts: Floats = amounts * np.clip((total - earlier) / np.maximum(level, 1e-12), 0, 1)
    return parts


def matched(bought_kw: Floats, buy: Floats, sold_kw: Floats, sell: Floats) -> tuple[Floats, Floats]:
    """What each home takes and gives. The dearest purchases meet the cheapest sales, while that gains."""
    passed_kw = np.max(
        [
            np.minimum((sold_kw * (sell <= each)).sum(axis=0), (bought_kw * (buy > each)).sum(axis=0))
            for each in sell
        ],
        axis=0,
    )
    return _in_order(bought_kw, -buy, passed_kw), _in_order(sold_kw, sell, passed_kw)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Plans with what they pass to each other set against their bills. A row for each home."""

    net_cost: Floats
    bill: Floats
    bought_kw: Floats
    taken_kw: Floats
    given_kw: Floats

    @classmethod
    def of(cls, cases: Mapping[str, Case], plans: Mapping[str, Plan], fee_per_kwh: float) -> Ledger:
        grids = [each.grid for each in cases.values()]
        ordered = [plans[name] for name in cases]
        buy = np.array([each.buy - fee_per_kwh for each in grids])
        sell = np.array([each.sell for each in grids])
        meter_kw = np.array([each.grid_kw for each in ordered])
        unrated_kw = [
            grid.unrated_kw(plan.grid_kw, {name: each.power_kw for name, each in plan.devices.items()})
            for grid, plan in zip(grids, ordered, strict=True)
        ]
        taken_kw, given_kw = matched(np.array(unrated_kw), buy, np.maximum(-meter_kw, 0), sell)
        change = (given_kw * sell - taken_kw * buy) @ ordered[0].timeline.hours
        return cls(
            change + [each.net_cost for each in ordered],
            change + [each.cost for each in ordered],
            np.array([np.maximum(each.grid_kw, 0) + each.apart_kw for each in ordered]) - taken_kw,
            taken_kw,
            given_kw,
        )


def share(group: Group, *, progress: Progress = lambda done, total: None) -> Sharing:
    """Plan each home alone and all together. The gain is divided by the kWh that each gives or takes."""
    year = Year.of(*group.homes.values())
    if len(year.steps) * len(group.homes) > MOST_HOME_STEPS:
        raise InputError(
            f"{len(group.homes)} homes of {len(year.steps)} steps are more than the limit of "
            f"{MOST_HOME_STEPS} steps in all; take a shorter period or longer steps"
        )
    relaxed = year.hours > WHOLE_HOURS or len(year.steps) < len(year.timeline)
    cases = {
        name: year.foreseen(each)
        if relaxed
        else replace(each, scenarios=None, carbon=None, grid=replace(each.grid, neighbours=None))
        for name, each in group.homes.items()
    }
    plans: dict[str, Plan] = {}
    for done, (name, case) in enumerate(cases.items()):
        progress(done, 3 * len(cases))
        plans[name] = relaxed_plan(case) if relaxed else make_plan(case)
    progress(len(cases), 3 * len(cases))
    together = plan_together(cases, group.fee_per_kwh, relaxed=relaxed)
    # A search may end within its gap above the plans that the homes had, which are also theirs to keep.
    shared = min(
        (Ledger.of(cases, each, group.fee_per_kwh) for each in (plans, together)),
        key=lambda each: round(float(each.net_cost.sum()), 6),
    )
    warnings = [
        f"{name}: {each}"
        for name, plan in together.items()
        for each in (warnings_of(cases[name], plan) if relaxed else plan.warnings)
    ]
    if group.fee_per_kwh >= max(each.grid.buy.max() for each in cases.values()):
        warnings.append(f"A fee of {group.fee_per_kwh:g} is above every price. Was that meant in cents?")
    left_out = float(year.timeline.hours[year.steps[0] :].sum()) - year.hours
    warnings += [f"Hours left out for lack of a measurement or a price: {left_out:g}"] * (left_out > 1e-6)
    progress(1, 1)
    costs = [
        running_cost(cases[name], each) if relaxed else each.cost + each.virtual_cost
        for name, each in plans.items()
    ]
    return _settled(year, plans, np.array(costs), shared, tuple(warnings))


def _settled(
    year: Year, plans: Mapping[str, Plan], cost: Floats, shared: Ledger, warnings: tuple[str, ...]
) -> Sharing:
    hours = year.timeline.hours[year.steps]
    alone = list(plans.values())
    net_cost = np.array([each.net_cost for each in alone])
    bill = np.array([each.cost for each in alone])
    bought_kw = np.array([np.maximum(each.grid_kw, 0) + each.apart_kw for each in alone])
    taken_kwh = shared.taken_kw @ hours
    given_kwh = shared.given_kw @ hours
    weights = taken_kwh + given_kwh + 1e-9
    saving = float((net_cost - shared.net_cost).sum()) * weights / weights.sum()
    settlement = net_cost - saving - shared.net_cost

    def sides(rows: slice) -> tuple[Side, Side]:
        def side(costs: Floats, bills: Floats, power_kw: Floats) -> Side:
            total_kw = power_kw[rows].sum(axis=0)
            return Side(
                float(costs[rows].sum()),
                float(bills[rows].sum()),
                float(total_kw @ hours),
                float(total_kw.max()),
            )

        return side(cost, bill, bought_kw), side(cost - saving, shared.bill, shared.bought_kw)

    homes = {
        name: Member(
            *sides(slice(row, row + 1)), float(settlement[row]), float(given_kwh[row]), float(taken_kwh[row])
        )
        for row, name in enumerate(plans)
    }
    return Sharing(year, *sides(slice(None)), homes, warnings)
