"""Finds the cheapest sizes by cutting planes: each trial of a year bounds the cost of all other sizes."""

from __future__ import annotations

from collections.abc import Callable
from math import floor

import numpy as np
import pulp

from ...errors import PlanningError
from ...offers import Offer, Sizing
from ...timeline import Floats
from .dispatch import Trial

MOST_TRIALS = 120
# The search ends once no sizes can be cheaper by this share of the cost.
GAP_SHARE = 5e-4
# A size that is free to choose is rounded to this share of the largest.
FINEST_SHARE = 1e-3


def grain_of(offer: Offer) -> float:
    """Sizes are multiples of it."""
    return offer.step or 10.0 ** floor(np.log10(offer.most * FINEST_SHARE))


def yearly(sizing: Sizing, sizes: Floats) -> float:
    """What owning the devices costs."""
    return sum(
        each.per_year(size) for each, size in zip(sizing.devices.values(), sizes.tolist(), strict=True)
    )


def cheapest_sizes(
    sizing: Sizing, run: Callable[[Floats], Trial], progress: Callable[[float], None]
) -> tuple[Floats, bool]:
    """The best that were found, and whether they are proven to be within the gap."""
    problem = pulp.LpProblem("sizes")
    offers = list(sizing.devices.values())
    grains = np.array([grain_of(each) for each in offers])
    running = problem.add_variable("running")
    counts = []
    owning = []
    for place, (offer, grain) in enumerate(zip(offers, grains.tolist(), strict=True)):
        most = floor(offer.most / grain + 1e-9)
        counts.append(count := problem.add_variable(f"count_{place}", 0, most, "Integer"))
        bought = problem.add_variable(f"bought_{place}", 0, 1, "Integer")
        problem.addConstraint(count <= most * bought)
        owning += [count * (grain * (offer.capital / offer.years + offer.upkeep))]
        owning += [bought * (offer.base_capital / offer.years)]
    problem.objective = running + pulp.lpSum(owning)

    def weighed(factors: Floats) -> pulp.LpAffineExpression:
        return pulp.lpSum(
            each * factor for each, factor in zip(counts, (factors * grains).tolist(), strict=True)
        )

    if np.isfinite(sizing.roof_m2):
        problem.addConstraint(weighed(np.array([each.m2 for each in offers])) <= sizing.roof_m2 + 1e-7)
    sizes = best = np.array([each.most / 4 for each in offers])
    lowest = np.inf
    tried = set()
    for done in range(MOST_TRIALS):
        trial = run(sizes)
        # The first trial only gives a start, and need be neither whole nor fit the roof.
        if done and (total := trial.objective + yearly(sizing, sizes)) < lowest:
            best = sizes
            lowest = total
        problem.addConstraint(
            running >= weighed(trial.slopes) + trial.objective - float(trial.slopes @ sizes)
        )
        if not problem.solve(pulp.HiGHS(msg=False, threads=1, gapRel=0)).has_solution:
            raise PlanningError("The solver found no sizes")
        sizes = (np.array([round(each.varValue or 0) for each in counts]) * grains).round(9)
        bound = (running.varValue or 0) + yearly(sizing, sizes)
        if lowest - bound <= GAP_SHARE * max(abs(trial.cost), yearly(sizing, best)) or tuple(sizes) in tried:
            return best, True
        tried.add(tuple(sizes))
        progress(done / (done + 4 * len(offers)))
    return best, False
