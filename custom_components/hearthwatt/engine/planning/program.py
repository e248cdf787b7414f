"""A model loaded into PuLP, for HiGHS to solve."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import highspy
import numpy as np
import pulp

from ..model import Complementarity, Constraint, Linear, Model, Solution
from ..timeline import Floats, Ids, Mask

# Two flows clash when both are above this, in kW or kWh.
COMPLEMENTARITY_TOLERANCE = 1e-6
# A relaxation takes milliseconds. This only keeps a stuck one from holding a thread for ever.
RELAXATION_SECONDS = 120.0


# A look around a known solution stops at the root, and leaves the work to the one heuristic made for that.
NEARBY: dict[str, Any] = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class _Problem(pulp.LpProblem):
    """After each solve, PuLP would make an object of every row and column only to count them."""

    def numVariables(self) -> int:  # noqa: N802
        return int(self.solverModel.getNumCol()) if self.solverModel else super().numVariables()

    def numConstraints(self) -> int:  # noqa: N802
        return int(self.solverModel.getNumRow()) if self.solverModel else super().numConstraints()


class _Relaxer(pulp.HiGHS):
    """Leaves the solution in HiGHS, to be read as arrays. PuLP would copy it one row at a time."""

    def __init__(self) -> None:
        # On models as sparse as these, presolve costs more than it saves.
        super().__init__(mip=False, msg=False, threads=1, timeLimit=RELAXATION_SECONDS, presolve="off")

    def findSolutionValues(self, lp: pulp.LpProblem, result: Any = None) -> tuple[pulp.LpSolveStatus, bool]:  # noqa: N802
        assert lp.solverModel is not None
        optimal = lp.solverModel.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return pulp.LpSolveStatus.Optimal if optimal else pulp.LpSolveStatus.Undefined, False


class Program:
    """A model loaded into PuLP. A switch is the 0/1 variable that picks one flow of a pair in a step."""

    def __init__(self, model: Model, scale: float) -> None:
        self._model, self._scale = model, scale
        self._problem = _Problem("plan")
        # A variable whose bounds meet is a constant, and gets no column.
        self._free = np.flatnonzero(model.lower < model.upper)
        self._constants = np.where(model.lower < model.upper, 0, model.lower)
        self._places = np.full(len(model.lower), -1)
        self._places[self._free] = np.arange(len(self._free))
        # For each choice whose first flow is seldom of use, the steps in which that is still held at zero.
        self._held = {choice: model.most(choice.first) > 0 for choice in model.choices if choice.likely}
        upper = model.upper.copy()
        for choice in self._held:
            upper[choice.first.ids] = 0
        self._columns = self._add_columns(model.lower[self._free], upper[self._free])
        self._row_count = 0
        self._rows = {constraint: self._add(constraint) for constraint in model.constraints}
        self._switches: dict[Complementarity, dict[int, pulp.LpVariable]] = {
            choice: {} for choice in model.choices
        }
        self._costs, self._fixed_cost = np.zeros(len(model.lower)), 0.0
        for _, amount in model.costs:
            np.add.at(self._costs, amount.ids, amount.factors)
            self._fixed_cost += float(amount.constant.sum())
        self._problem.objective = pulp.LpAffineExpression.from_list(
            list(zip(self._columns, (self._costs[self._free] * scale).tolist(), strict=True))
        )
        self._relaxer = _Relaxer()
        # Without presolve, the simplex can lose its accuracy along months of a building's temperatures.
        self._relaxer.optionsDict["presolve"] = "on" if model.steps > 1000 else "off"

    def _add_columns(self, lower: Floats, upper: Floats) -> list[pulp.LpVariable]:
        """Neighbours with the same bounds are added at once."""
        changes = np.flatnonzero((np.diff(lower, prepend=-1) != 0) | (np.diff(upper, prepend=-1) != 0))
        columns, lowers, uppers = [], lower.tolist(), upper.tolist()
        for start, end in pairwise([*changes.tolist(), len(lower)]):
            if end - start == 1:
                columns.append(self._problem.add_variable(f"x_{start}", lowers[start], uppers[start]))
            else:
                columns += self._problem.add_variable_matrix(
                    "x", range(start, end), lowers[start], uppers[start]
                )
        # HiGHS solves no model that has no columns.
        self._spare = self._problem.add_variable("spare", 0, 0)
        return columns

    @property
    def switch_count(self) -> int:
        """How many switches there are so far."""
        return sum(map(len, self._switches.values()))

    def relax(self) -> Solution | None:
        """Solve with no integers, from the last basis where there is one."""
        if self._problem.resolve(self._relaxer).status != pulp.LpSolveStatus.Optimal:
            return None
        return self._solution()

    def _open(self, ids: Ids) -> list[int]:
        free: list[int] = ids[self._places[ids] >= 0].tolist()
        return free

    def fix(self, ids: Ids, variables: Floats) -> None:
        """Hold some integers at their values among all the variables, until the next search."""
        for each in self._open(ids):
            value = round(float(variables[each]))
            self.limit(each, value, value)

    def release(self, ids: Ids) -> None:
        """Give variables the model's bounds back."""
        for each in self._open(ids):
            self.limit(each, float(self._model.lower[each]), float(self._model.upper[each]))

    def admit_near(self, solution: Solution) -> None:
        """Let the flows that are held at zero run where a solution has them, or may need them."""
        for choice, held in self._held.items():
            if choice.likely and held.any():
                self.admit(choice, choice.likely(solution) | (solution[choice.first] > 0))

    def admit_all(self) -> None:
        """Hold none of them."""
        for choice, held in self._held.items():
            self.admit(choice, held)

    def admit(self, choice: Complementarity, steps: Mask) -> None:
        """Let one of them run in some steps."""
        held = self._held[choice]
        self.release(choice.first.ids[:, steps & held].ravel())
        held &= ~steps

    def slopes(self) -> Floats:
        """What one more of each variable would cost at least, by the last relaxation."""
        assert self._problem.solverModel is not None
        slopes = np.zeros(len(self._places))
        slopes[self._free] = self._problem.solverModel.getSolution().col_dual[: len(self._free)]
        return slopes / self._scale

    def bounds(self, variable: int) -> tuple[float, float]:
        """Those that a variable has now."""
        column = self._columns[self._places[variable]]
        return column.lowBound or 0, column.upBound or 0

    def limit(self, variable: int, lower: float, upper: float) -> None:
        """Give a variable other bounds, until the next search."""
        column = self._columns[self._places[variable]]
        column.lowBound, column.upBound = lower, upper

    def open_steps(self, choice: Complementarity, steps: Ids) -> list[int]:
        """Those that have not been given to a side. Each gets its switch."""
        self._add_switches(choice, steps)
        switches = self._switches[choice]
        return [step for step in steps.tolist() if switches[step].lowBound != switches[step].upBound]

    def give(self, choice: Complementarity, step: int, *, to_first: bool) -> None:
        """Let only one side flow in a step, until the next search."""
        switch = self._switches[choice][step]
        switch.lowBound = switch.upBound = float(to_first)

    def reopen(self, choice: Complementarity, step: int) -> None:
        """Undo that."""
        switch = self._switches[choice][step]
        switch.lowBound = 0
        switch.upBound = 1

    def add_every_switch(self) -> None:
        """Add a switch wherever both sides of a choice are possible."""
        for choice in self._model.choices:
            possible = np.minimum(self._model.most(choice.first), self._model.most(choice.second)) > 0
            if choice in self._held:
                possible &= ~self._held[choice]
            self._add_switches(choice, np.flatnonzero(possible))

    def branch(
        self, gap: float, seconds: float, start: Solution | None, only: Ids | None = None
    ) -> tuple[Solution | None, float, bool]:
        """Search over all integers. Returns a solution, a bound on the optimum, and whether it finished.

        The solution may still clash in steps that have no switch. With `only`, the other integers stay as
        they are at the start, and the bound holds for that part alone.
        """
        switches = [switch for steps in self._switches.values() for switch in steps.values()]
        for switch in switches:
            switch.cat = "Binary"
        for ids in (group.ids for group in self._model.integers):
            self.release(ids)
            for variable in self._open(ids):
                switches.append(self._columns[self._places[variable]])
                switches[-1].cat = "Integer"
            if start and only is not None:
                self.fix(np.setdiff1d(ids, only), start.variables)
        if start:
            self._start_from(start)
        brancher = pulp.HiGHS(
            msg=False,
            threads=1,
            timeLimit=seconds,
            gapRel=0,
            gapAbs=min(gap * self._scale, 1e30),
            warmStart=bool(start),
            **({} if only is None else NEARBY),
        )
        result = self._problem.solve(brancher)
        fixed_cost = self._fixed_cost + float(self._constants @ self._costs)
        bound = -np.inf if result.best_bound is None else result.best_bound / self._scale + fixed_cost
        if not result.has_solution:
            return None, bound, False
        # With the integers fixed, one more relaxation gives clean values and the duals.
        for switch in switches:
            switch.lowBound = switch.upBound = round(switch.varValue or 0)
        return self.relax(), bound, result.status == pulp.LpSolveStatus.Optimal

    def _start_from(self, start: Solution) -> None:
        self.admit_near(start)
        for column, value in zip(self._columns, start.variables[self._free].tolist(), strict=True):
            column.varValue = value
        self._spare.varValue = 0
        for choice, steps in self._switches.items():
            first_wins = start[choice.first] > start[choice.second]
            for step, switch in steps.items():
                switch.varValue = float(first_wins[step])

    def _add_switches(self, choice: Complementarity, steps: Ids) -> None:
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
        places, factors = self._places[linear.ids].T, linear.factors.T
        used = (places >= 0) & (factors != 0)
        terms = list(
            zip(map(self._columns.__getitem__, places[used].tolist()), factors[used].tolist(), strict=True)
        )
        spans = pairwise([0, *used.sum(axis=1).cumsum().tolist()])
        return [
            pulp.LpAffineExpression.from_list(terms[start:end], constant)
            for (start, end), constant in zip(spans, linear.value(self._constants).tolist(), strict=True)
        ]

    def _add(self, constraint: Constraint) -> slice:
        sense = pulp.LpConstraintEQ if constraint.equal else pulp.LpConstraintLE
        for row in self._expressions(constraint.expression):
            row.sense = sense
            self._problem.addConstraint(row)
        self._row_count += len(constraint.expression)
        return slice(self._row_count - len(constraint.expression), self._row_count)

    def _solution(self) -> Solution:
        assert self._problem.solverModel is not None
        found, values = self._problem.solverModel.getSolution(), self._constants.copy()
        values[self._free] = found.col_value[: len(self._free)]
        values = np.clip(values, self._model.lower, self._model.upper)
        prices = np.array(found.row_dual) / self._scale
        duals = {constraint: prices[rows] for constraint, rows in self._rows.items()}
        return Solution(values, duals, float(values @ self._costs) + self._fixed_cost)
