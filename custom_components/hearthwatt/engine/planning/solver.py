"""Solves a model with PuLP and HiGHS: relax first, round, and branch only where it matters."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from time import monotonic

import numpy as np
import pulp

from ..errors import PlanningError
from ..model import Cost, Model, Solution
from .local_search import LocalSearch
from .program import COMPLEMENTARITY_TOLERANCE, RELAXATION_SECONDS, Program
from .rounding import Rounding
from .steadying import steadied

# The solver sees the typical price as this number, which lifts the nudges above its tolerances.
PRICE_UNIT = 1000.0
# A default plan is proven to be within this share of its cost, or within the price of this many kWh.
GAP_SHARE, GAP_KWH = 0.004, 0.05
EXACT_GAP_KWH = 1e-4
# Where rounding the integers costs more than this share of the gap, a better plan is often close by.
WORTH_A_LOOK = 0.25
# Starts and lowest powers can put the optimum nearly this far above a relaxed plan. More is suspect.
FAR_SHARE, FAR_KWH = 0.1, 2


@dataclass(frozen=True)
class Effort:
    """How hard to search."""

    exact: bool
    time_limit: float
    typical_price: float
    gap_share: float = GAP_SHARE
    proves_pairs: bool = True
    """Whether what it costs to keep flows apart counts against the gap, as that of the integers does."""
    rolling: bool = False
    """The plan rests on a forecast and is soon replaced, so it is searched only if it may be far off."""


def solve(model: Model, effort: Effort, known: Solution | None = None) -> tuple[Solution, bool]:
    """Return the best solution found, and whether it is proven to be within the gap.

    `known` is a solution that keeps this model's constraints, and may have been found for other costs.
    A caller that has one can do without another, so its search fails rather than outlast the time limit.
    """
    with _solver_errors():
        program = Program(model, PRICE_UNIT / effort.typical_price)
        best, proven = _search(program, model, effort, known)
        rounding = Rounding(program, model, GAP_KWH * effort.typical_price)
        return steadied(program, model, rounding, best, may_pay=effort.rolling and not effort.exact), proven


@contextmanager
def _solver_errors() -> Iterator[None]:
    try:
        yield
    except pulp.PulpError as error:
        raise PlanningError(f"The HiGHS solver cannot run: {error}") from error


def try_solver() -> None:
    """Solve a tiny problem, and raise `PlanningError` if this machine cannot."""
    model = Model(1)
    first, second = model.variable(1), model.variable(2)
    model.either("one_of_two", first, second)
    model.pay(Cost.MONEY, -first - second)
    solution, _ = solve(model, Effort(exact=True, time_limit=RELAXATION_SECONDS, typical_price=1))
    if abs(solution.objective + 2) > COMPLEMENTARITY_TOLERANCE:
        raise PlanningError(f"The HiGHS solver gave {solution.objective} for a problem whose answer is -2")


def relax(model: Model, typical_price: float) -> Solution:
    """Solve with no integers, and no flows that exclude each other."""
    with _solver_errors():
        return _relaxed(Program(model, PRICE_UNIT / typical_price))


def _relaxed(program: Program) -> Solution:
    if (relaxed := program.relax()) is None:
        raise PlanningError("The solver found no plan")
    return relaxed


def _search(program: Program, model: Model, effort: Effort, known: Solution | None) -> tuple[Solution, bool]:
    deadline = monotonic() + effort.time_limit

    def gap_at(solution: Solution, share: float = effort.gap_share, kwh: float = GAP_KWH) -> float:
        return max(share * abs(model.paid(Cost.MONEY, solution.variables)), kwh * effort.typical_price)

    relaxed = _relaxed(program)
    rounding = Rounding(program, model, gap_at(relaxed))
    whole = rounding.integers(relaxed)
    bound, best = relaxed.objective, rounding.all(whole)
    gap = gap_at(best or relaxed)
    if effort.exact:
        gap = EXACT_GAP_KWH * effort.typical_price
        if any(choice.likely for choice in model.choices):
            bound = _admit_what_may_gain(program, model, effort, best.objective if best else inf, deadline)
        program.add_every_switch()
    elif best and whole and effort.rolling:
        excused = 0 if effort.proves_pairs else best.objective - whole.objective
        if best.objective - excused - bound <= gap:
            return best, True
        best = LocalSearch(program, model, rounding, deadline).improved(best)
        if best.objective - excused - bound <= gap_at(best, FAR_SHARE, FAR_KWH):
            return best, monotonic() < deadline
    elif best and whole and whole.objective - bound > WORTH_A_LOOK * gap:
        best = rounding.improved(best, relaxed, max(deadline - monotonic(), 0))

    if known and (best is None or best.objective - bound > gap):
        found_so_far = filter(None, (best, _with_choices_of(known, model, effort)))
        best = min(found_so_far, key=lambda each: each.objective, default=None)
    if best is None and (seconds := deadline - monotonic()) > 0:
        # A search does better from nothing than from a poor plan. With every switch, its result holds.
        program.admit_all()
        program.add_every_switch()
        # A relaxed bill can be far larger than the real one, and so is no measure for the gap.
        gap = min(gap, GAP_KWH * effort.typical_price)
        found, proven_bound, _ = program.branch(gap, seconds, None)
        bound, best = max(bound, proven_bound), rounding.all(found)
    if known and best is None:
        raise PlanningError("The solver found no plan in time")
    return _close_gap(program, rounding, best or _first_plan(program, rounding), bound, gap, deadline)


def _close_gap(
    program: Program, rounding: Rounding, best: Solution, bound: float, gap: float, deadline: float
) -> tuple[Solution, bool]:
    while best.objective - bound > gap:
        if (seconds := deadline - monotonic()) <= 0:
            return best, False
        switches = program.switch_count
        found, proven_bound, finished = program.branch(gap, seconds, best)
        bound, found = max(bound, proven_bound), rounding.all(found)
        if found and found.objective < best.objective:
            best = found
        # Another round can only help if this one showed steps that still lacked a switch.
        if program.switch_count == switches:
            return best, finished
    return best, True


def _admit_what_may_gain(
    program: Program, model: Model, effort: Effort, cost: float, deadline: float
) -> float:
    """Let each held flow run, unless even a relaxed plan that has it would pass a cost. Gives a bound.

    To admit them all would be as exact, and makes the proof many times slower.
    """
    probe = Program(model, PRICE_UNIT / effort.typical_price)
    probe.admit_all()
    bound = _relaxed(probe).objective
    for choice in model.choices:
        if choice.likely:
            may_gain = model.most(choice.first) > 0
            for step in probe.open_steps(choice, np.flatnonzero(may_gain)):
                if monotonic() < deadline:
                    probe.give(choice, step, to_first=True)
                    may_gain[step] = (found := probe.relax()) is not None and found.objective < cost
                    probe.reopen(choice, step)
            program.admit(choice, may_gain)
    return bound


def _with_choices_of(known: Solution, model: Model, effort: Effort) -> Solution | None:
    """The best solution with the same integers and the same directions of flow."""
    program = Program(model, PRICE_UNIT / effort.typical_price)
    program.admit_near(known)
    for group in model.integers:
        program.fix(group.ids, known.variables)
    for choice in model.choices:
        first_wins = known[choice.first] > known[choice.second]
        possible = np.minimum(model.most(choice.first), model.most(choice.second)) > 0
        for step in program.open_steps(choice, np.flatnonzero(possible)):
            program.give(choice, step, to_first=bool(first_wins[step]))
    return program.relax()


def _first_plan(program: Program, rounding: Rounding) -> Solution:
    """Search for any plan at all, beyond the time limit if need be."""
    program.admit_all()
    switches = -1
    while switches < program.switch_count:
        switches = program.switch_count
        if found := rounding.all(program.branch(inf, RELAXATION_SECONDS, None)[0]):
            return found
    raise PlanningError("The solver found no plan that the devices can follow")
