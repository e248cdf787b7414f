"""From a relaxed solution to one that devices can follow: settle what is undecided, and solve again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil, floor

import numpy as np

from ..model import Complementarity, Integrality, Model, Solution
from ..timeline import Ids
from .program import COMPLEMENTARITY_TOLERANCE, Program

# A way to settle is taken without trying the others if it costs less than this share of the gap.
GOOD_ENOUGH = 0.1
# So many starts of a run are tried at most.
PICKS = 4

type Way = Callable[[], None]


class Rounding:
    """Each method gives None if it comes to a dead end."""

    def __init__(self, program: Program, model: Model, gap: float) -> None:
        self._program, self._model, self.trifle = program, model, GOOD_ENOUGH * gap
        self._groups = sorted(model.integers, key=lambda group: group.kind.value)

    def all(self, solution: Solution | None) -> Solution | None:
        """Settle the integers and the flows that exclude each other."""
        while (solution := self.integers(solution)) is not None:
            for choice in self._model.choices:
                first, second = solution[choice.first], solution[choice.second]
                if steps := self._program.open_steps(
                    choice, np.flatnonzero(np.minimum(first, second) > COMPLEMENTARITY_TOLERANCE)
                ):
                    solution = self._part(solution, choice, steps, first >= second)
                    break
            else:
                return solution
        return None

    def integers(self, solution: Solution | None) -> Solution | None:
        """Settle the integers alone."""
        while solution is not None:
            self._program.admit_near(solution)
            for group in self._groups:
                values = solution.variables[group.ids]
                if len(split := group.ids[np.abs(values - values.round()) > COMPLEMENTARITY_TOLERANCE]):
                    settle = {
                        Integrality.PICK: self._pick,
                        Integrality.SWITCH: self._switch,
                        Integrality.COUNT: self._count,
                    }
                    solution = settle[group.kind](solution, split)
                    break
            else:
                return solution
        return None

    def _part(
        self,
        solution: Solution,
        choice: Complementarity,
        steps: list[int],
        first_wins: np.typing.NDArray[np.bool_],
    ) -> Solution | None:
        give = partial(self._program.give, choice)
        if choice.in_order:
            return self._best(solution, [partial(give, steps[0], to_first=side) for side in (False, True)])
        for step in steps:
            give(step, to_first=bool(first_wins[step]))
        return self._program.relax()

    def _pick(self, solution: Solution, split: Ids) -> Solution | None:
        likely = split[np.argsort(-solution.variables[split], kind="stable")][:PICKS].tolist()

        def pick(chosen: int) -> None:
            for each in likely:
                self._program.limit(each, each == chosen, 1)

        def none() -> None:
            for each in likely:
                self._program.limit(each, 0, 0)

        return self._best(solution, [partial(pick, each) for each in likely]) or self._best(solution, [none])

    def _switch(self, solution: Solution, split: Ids) -> Solution | None:
        chosen = int(split[solution.variables[split].argmax()])
        return self._best(solution, [partial(self._program.limit, chosen, side, side) for side in (1, 0)])

    def _count(self, solution: Solution, split: Ids) -> Solution | None:
        # A count that is fixed above zero needs its switch to stay on.
        for group in self._groups:
            if group.kind is not Integrality.COUNT:
                self._program.fix(group.ids, solution.variables)
        values = solution.variables[split]
        nearest = split[np.argsort(np.abs(values - values.round()))][: max(len(split) // 2, 1)].tolist()
        bounds = [self._program.bounds(each) for each in nearest]

        def move(rounded: Callable[[float], int]) -> None:
            for each, (lower, upper) in zip(nearest, bounds, strict=True):
                whole = rounded(value := float(solution.variables[each]))
                self._program.limit(each, *((whole, upper) if whole > value else (lower, whole)))

        other = floor if solution.variables[nearest[0]] % 1 > 0.5 else ceil
        ways: list[Callable[[float], int]] = [round, other] if len(nearest) == 1 else [round, floor]
        return self._best(solution, [partial(move, each) for each in ways])

    def improved(self, best: Solution, relaxed: Solution, seconds: float) -> Solution:
        """Search once more among the few integers in which it differs from the relaxed solution."""
        differing = np.flatnonzero(np.abs(best.variables - relaxed.variables) > COMPLEMENTARITY_TOLERANCE)
        found = self.all(self._program.branch(self.trifle / 2, seconds, best, differing)[0])
        return found if found and found.objective < best.objective else best

    def _best(self, before: Solution, ways: Sequence[Way]) -> Solution | None:
        """Take the cheapest way. Each undoes the others."""
        tried: list[tuple[Solution, Way]] = []
        for way in ways:
            way()
            if (solution := self._program.relax()) is not None:
                if solution.objective - before.objective <= self.trifle:
                    return solution
                tried.append((solution, way))
        if not tried:
            return None
        solution, way = min(tried, key=lambda each: each[0].objective)
        way()
        return solution
