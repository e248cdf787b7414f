"""Solves a model with PuLP and HiGHS: relax first, round, and branch only where it matters."""

from __future__ import annotations

from dataclasses import dataclass
from time import monotonic

import numpy as np
import pulp

from ..errors import PlanningError
from ..model import Constraint, Cost, Either, Linear, Model, Solution
from ..timeline import Floats, Ids

# Two flows clash when both are above this, in kW or kWh.
CLASH = 1e-6
# The solver sees the typical price as this number, which lifts the nudges above its tolerances.
PRICE_UNIT = 1000.0
# A default plan is proven to be within this share of its cost, or within the price of this many kWh.
GAP_SHARE, GAP_KWH = 0.004, 0.05
EXACT_GAP_KWH = 1e-4
# A relaxation takes milliseconds. This only keeps a stuck one from holding a thread for ever.
RELAXATION_SECONDS = 120.0


@dataclass(frozen=True)
class Effort:
    """How hard to search."""

    exact: bool
    time_limit: float
    typical_price: float


def solve(model: Model, effort: Effort) -> tuple[Solution, bool]:
    """Return the best solution found, and whether it is proven to be within the gap."""
    try:
        return _search(_Program(model, PRICE_UNIT / effort.typical_price), model, effort)
    except pulp.PulpError as error:
        raise PlanningError(f"The HiGHS solver cannot run: {error}") from error


def try_solver() -> None:
    """Solve a tiny problem, and raise `PlanningError` if this machine cannot."""
    model = Model(1)
    first, second = model.variable(1), model.variable(2)
    model.either("one_of_two", first, second)
    model.pay(Cost.MONEY, -first - second)
    solution, _ = solve(model, Effort(exact=True, time_limit=RELAXATION_SECONDS, typical_price=1))
    if abs(solution.objective + 2) > CLASH:
        raise PlanningError(f"The HiGHS solver gave {solution.objective} for a problem whose answer is -2")


def _search(program: _Program, model: Model, effort: Effort) -> tuple[Solution, bool]:
    deadline = monotonic() + effort.time_limit
    if (relaxed := program.relax()) is None:
        raise PlanningError("The solver found no plan")
    bound, best = relaxed.objective, program.round(relaxed)
    gap = EXACT_GAP_KWH * effort.typical_price
    if effort.exact:
        program.add_every_switch()
    else:
        money = model.paid(Cost.MONEY, (best or relaxed).variables)
        gap = max(GAP_SHARE * abs(money), GAP_KWH * effort.typical_price)

    while best is None or best.objective - bound > gap:
        seconds = deadline - monotonic()
        if best is None:
            seconds = max(seconds, RELAXATION_SECONDS)
        elif seconds <= 0:
            return best, False
        switches = program.switch_count
        found, proven_bound, finished = program.branch(gap, seconds, best)
        bound = max(bound, proven_bound)
        if found and (best is None or found.objective < best.objective):
            best = found
        # Another round can only help if this one showed steps that still lacked a switch.
        if program.switch_count == switches:
            if best is None:
                raise PlanningError("The solver found no plan that the devices can follow")
            return best, finished
    return best, True


class _Program:
    """A model loaded into PuLP. A switch is the 0/1 variable that picks a side of an `Either` in a step."""

    def __init__(self, model: Model, scale: float) -> None:
        self._model, self._scale = model, scale
        self._problem = pulp.LpProblem("plan")
        self._columns = [
            self._problem.add_variable(f"x{index}", lower, upper)
            for index, (lower, upper) in enumerate(
                zip(model.lower.tolist(), model.upper.tolist(), strict=True)
            )
        ]
        self._rows = {constraint: self._add(constraint) for constraint in model.constraints}
        self._switches: dict[Either, dict[int, pulp.LpVariable]] = {choice: {} for choice in model.choices}
        self._costs, self._fixed_cost = np.zeros(len(self._columns)), 0.0
        for _, amount in model.costs:
            np.add.at(self._costs, amount.ids, amount.factors)
            self._fixed_cost += float(amount.constant.sum())
        self._problem.objective = pulp.lpSum_vars_coefs(
            zip(self._columns, (self._costs * scale).tolist(), strict=True)
        )
        self._relaxer = pulp.HiGHS(mip=False, msg=False, threads=1, timeLimit=RELAXATION_SECONDS)

    @property
    def switch_count(self) -> int:
        """How many switches there are so far."""
        return sum(map(len, self._switches.values()))

    def relax(self) -> Solution | None:
        """Solve with no integers, from the last basis where there is one."""
        if self._problem.resolve(self._relaxer).status != pulp.LpSolveStatus.Optimal:
            return None
        return self._solution()

    def round(self, solution: Solution | None) -> Solution | None:
        """Give each clash to its larger flow and solve again, until none is left or no solution is."""
        while solution is not None:
            for choice in self._model.choices:
                first, second = solution[choice.first], solution[choice.second]
                clashes = np.flatnonzero(np.minimum(first, second) > CLASH)
                if self._fix(choice, clashes, first >= second):
                    break
            else:
                return solution
            solution = self.relax()
        return None

    def add_every_switch(self) -> None:
        """Add a switch wherever both sides of a choice are possible."""
        for choice in self._model.choices:
            possible = np.minimum(self._model.most(choice.first), self._model.most(choice.second)) > 0
            self._add_switches(choice, np.flatnonzero(possible))

    def branch(
        self, gap: float, seconds: float, start: Solution | None
    ) -> tuple[Solution | None, float, bool]:
        """Search over all switches. Returns a solution, a bound on the optimum, and whether it finished."""
        switches = [switch for steps in self._switches.values() for switch in steps.values()]
        for switch in switches:
            switch.cat = "Binary"
        if start:
            self._start_from(start)
        brancher = pulp.HiGHS(
            msg=False, threads=1, timeLimit=seconds, gapRel=0, gapAbs=gap * self._scale, warmStart=bool(start)
        )
        result = self._problem.solve(brancher)
        bound = -np.inf if result.best_bound is None else result.best_bound / self._scale + self._fixed_cost
        if not result.has_solution:
            return None, bound, False
        # With the switches fixed, one more relaxation gives clean values and the duals.
        for switch in switches:
            switch.lowBound = switch.upBound = round(switch.varValue or 0)
        return self.round(self.relax()), bound, result.status == pulp.LpSolveStatus.Optimal

    def _start_from(self, start: Solution) -> None:
        for column, value in zip(self._columns, start.variables.tolist(), strict=True):
            column.varValue = value
        for choice, steps in self._switches.items():
            first_wins = start[choice.first] > start[choice.second]
            for step, switch in steps.items():
                switch.varValue = float(first_wins[step])

    def _fix(self, choice: Either, steps: Ids, first_wins: np.typing.NDArray[np.bool_]) -> bool:
        """Settle these steps, and tell whether any was still open."""
        self._add_switches(choice, steps)
        switches = self._switches[choice]
        still_open = [step for step in steps.tolist() if switches[step].lowBound != switches[step].upBound]
        for step in still_open:
            switches[step].lowBound = switches[step].upBound = float(first_wins[step])
        return bool(still_open)

    def _add_switches(self, choice: Either, steps: Ids) -> None:
        known = self._switches[choice]
        steps = np.array([step for step in steps.tolist() if step not in known], dtype=np.int64)
        if not len(steps):
            return
        first, second = choice.first[steps], choice.second[steps]
        # Each row reads: expression + factor * switch <= 0.
        rows = [
            (first, -self._model.most(first)),
            (second - self._model.most(second), self._model.most(second)),
        ]
        if choice.net:
            rows.append((first - choice.net[steps].rising(), -choice.net.constant[steps]))
        switches = [self._problem.add_variable(f"{choice.name}_{id(choice)}_{step}", 0, 1) for step in steps]
        known.update(zip(steps.tolist(), switches, strict=True))
        for expression, factors in rows:
            for row, switch, factor in zip(
                self._expressions(expression), switches, factors.tolist(), strict=True
            ):
                self._problem.addConstraint(row + factor * switch <= 0)

    def _expressions(self, linear: Linear) -> list[pulp.LpAffineExpression]:
        columns = self._columns
        return [
            pulp.LpAffineExpression.from_list(
                [(columns[index], factor) for index, factor in zip(ids, factors, strict=True) if factor],
                constant,
            )
            for ids, factors, constant in zip(
                linear.ids.T.tolist(), linear.factors.T.tolist(), linear.constant.tolist(), strict=True
            )
        ]

    def _add(self, constraint: Constraint) -> list[pulp.LpConstraint]:
        rows = self._expressions(constraint.expression)
        for row in rows:
            row.sense = pulp.LpConstraintEQ if constraint.equal else pulp.LpConstraintLE
        return [self._problem.addConstraint(row) for row in rows]

    def _solution(self) -> Solution:
        values: Floats = np.array([column.varValue for column in self._columns], dtype=float)
        values = np.clip(values, self._model.lower, self._model.upper)
        duals = {
            constraint: np.array([row.pi for row in rows], dtype=float) / self._scale
            for constraint, rows in self._rows.items()
            if constraint.equal
        }
        return Solution(values, duals, float(values @ self._costs) + self._fixed_cost)
