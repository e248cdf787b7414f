"""What people's requests do to the peak of a capacity tariff.

A plan already makes a request wait where its deadline allows. This sees that one which cannot wait is
carried out, and works out what it costs.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..case import Case, Peak
from ..modelling.base import Device
from ..modelling.given import Given
from ..plan import NOISE_KW, Caution, Plan, caution

type Solve = Callable[[Case], Plan]

RAISES_PEAK = "raises_peak"
HELD_TO_PEAK = "held_to_peak"
# A smaller rise is within the error of any forecast.
NOTICED_KW = 0.1
# At these prices every wish is met, and nothing else is worth a higher peak.
FLAT_PRICE_PER_KWH = 0.01
SLIGHT_PRICE_PER_KW = 0.02


@dataclass(frozen=True, kw_only=True)
class Asked:
    """What a person has asked of one device."""

    without: Device
    """Its model with nothing asked."""
    is_firm: bool = True
    """It is to be done at any peak. Otherwise the person has said what it is worth."""
    is_urgent: bool = False
    """It is to be done at once, so no warning would show that it is held back."""


def plan_requests(case: Case, asked: Mapping[str, Asked], solve: Solve) -> tuple[Plan, tuple[Caution, ...]]:
    """Give the plan, and what the requests cost in its peak or would cost if they were met."""
    plan = solve(case)
    asked = {
        name: asked[name]
        for name, model in case.devices.items()
        if name in asked and type(model) is not Given
    }
    if (peak := case.grid.peak) is None or not asked:
        return plan, ()
    priced = [name for name in asked if not asked[name].is_firm]
    if any(asked[name].is_urgent or plan.devices[name].warnings for name in asked.keys() - priced):
        needed_kw = _needed_kw(_without(case, asked, priced), peak, solve)
        if needed_kw > _peak_kw(plan) + NOTICED_KW:
            plan = _raised_to(case, peak, needed_kw, solve)
    short = [name for name in priced if plan.devices[name].warnings]
    return plan, (*_rises(case, peak, plan, asked, solve), *_holds(case, peak, plan, short, solve))


def _peak_kw(plan: Plan) -> float:
    assert plan.peak_kw is not None
    return plan.peak_kw


def _without(case: Case, asked: Mapping[str, Asked], names: Collection[str]) -> Case:
    return replace(case, devices={**case.devices, **{name: asked[name].without for name in names}})


def _needed_kw(case: Case, peak: Peak, solve: Solve) -> float:
    """The lowest peak with which all that is asked is done."""
    flat = np.full(len(case.timeline), FLAT_PRICE_PER_KWH)
    grid = replace(
        case.grid.with_rates(lambda _: flat),
        buy=flat,
        sell=0 * flat,
        neighbours=None,
        peak=replace(peak, price_per_kw=SLIGHT_PRICE_PER_KW),
    )
    return _peak_kw(solve(replace(case, grid=grid, scenarios=None, carbon=None)))


def _raised_to(case: Case, peak: Peak, peak_kw: float, solve: Solve) -> Plan:
    """The cheapest plan once a peak is settled, with the cost of that peak in its highest step."""
    plan = solve(replace(case, grid=replace(case.grid, peak=replace(peak, so_far_kw=peak_kw))))
    step_cost = plan.step_cost.copy()
    step_cost[plan.grid_kw.argmax()] += (peak_kw - peak.so_far_kw) * peak.price_per_kw
    return replace(plan, step_cost=step_cost)


def _rises(case: Case, peak: Peak, plan: Plan, asked: Mapping[str, Asked], solve: Solve) -> Iterator[Caution]:
    """Requests that raise the peak together are each told the whole cost."""
    peak_kw = _peak_kw(plan)
    if peak_kw <= peak.so_far_kw + NOTICED_KW:
        return
    unasked_kw = _peak_kw(solve(_without(case, asked, asked)))
    if peak_kw <= unasked_kw + NOTICED_KW:
        return
    cost = (peak_kw - unasked_kw) * peak.price_per_kw
    above = plan.grid_kw > unasked_kw + NOISE_KW
    for name in asked:
        if name in case.metered and (plan.devices[name].power_kw[above] > NOISE_KW).any():
            text = f"raises this month's peak to {peak_kw:.1f} kW, which costs {cost:.2f}"
            yield caution(text, RAISES_PEAK, kw=peak_kw, cost=cost).of(name)


def _holds(case: Case, peak: Peak, plan: Plan, short: Collection[str], solve: Solve) -> Iterator[Caution]:
    """For the requests that fall short because a higher peak would cost more than they are worth."""
    if short and (needed_kw := _needed_kw(case, peak, solve)) > _peak_kw(plan) + NOTICED_KW:
        cost = (needed_kw - _peak_kw(plan)) * peak.price_per_kw
        text = f"is held back, as a peak of {needed_kw:.1f} kW would cost {cost:.2f} more"
        for name in filter(case.metered.__contains__, short):
            yield caution(text, HELD_TO_PEAK, kw=needed_kw, cost=cost).of(name)
