"""Of solutions that cost the same, takes the one that the devices find steadiest."""

from __future__ import annotations

from math import inf

import numpy as np

from ..model import Model, Solution
from .program import Program
from .rounding import Rounding

# Costs that differ by less than this share of what rounding takes for a trifle are the same.
SAME_COST = 0.01


def steadied(
    program: Program, model: Model, rounding: Rounding, best: Solution, *, may_pay: bool
) -> Solution:
    """From each of the model's lists of variants, take the first that is possible and no dearer.

    Its integers are held, and all else is solved again. With `may_pay` it may cost what it says it is
    worth, and move the other devices off their anchors.
    """
    if not model.integers:
        return best
    ids = np.concatenate([group.ids for group in model.integers])

    def cost(solution: Solution | None) -> float:
        if solution is None:
            return inf
        return solution.objective - may_pay * sum(float(solution[each].sum()) for each in model.anchors)

    for variants in model.variants:
        tried = set()
        for variant in variants(best):
            whole = variant.variables[ids].round()
            if np.array_equal(whole, best.variables[ids].round()):
                break
            if (key := whole.astype(int).tobytes()) in tried:
                continue
            tried.add(key)
            program.admit_near(Solution(variant.variables, best.duals, best.objective))
            program.fix(ids, variant.variables)
            highest = cost(best) + SAME_COST * rounding.trifle + variant.worth * may_pay
            found = program.relax()
            if cost(found) <= highest:
                found = rounding.all(found)
            if found and cost(found) <= highest:
                best = found
                break
    return best
