"""Makes a rounded solution cheaper by small moves: a run shifts, grows or goes, or a start moves.

With the integers held, the cost is convex in them. So each solve gives a plane that lies below the cost of
every move, and only moves that no plane rules out are solved.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from time import monotonic

import numpy as np

from ..model import Integers, Integrality, Model, Solution
from ..timeline import Floats, Ids
from .program import COMPLEMENTARITY_TOLERANCE, Program
from .rounding import Rounding

# A stretch grows or shrinks by so many steps, and a new run is so many long.
REACHES, LENGTHS = (1, 2, 4), (1, 2, 3, 6)
# The most solves for the runs and for the counts. Unlike a time, this gives the same plan on every machine.
RUN_SOLVES, COUNT_SOLVES = 80, 40
# Of the moves that add in one place and take away in another, only the likeliest halves are paired.
HALVES = 24


@dataclass(frozen=True, eq=False)
class _Moves:
    """What can be changed in one group: a row for each move, and the least that it can cost."""

    group: Integers
    changes: Floats
    least: Floats


class LocalSearch:
    """A descent from one solution."""

    def __init__(self, program: Program, model: Model, rounding: Rounding, deadline: float) -> None:
        self._program, self._model, self._rounding, self._deadline = program, model, rounding, deadline

    def improved(self, best: Solution) -> Solution:
        """Move the runs while the counts may take any value, and then round and move the counts."""
        counts = [group for group in self._model.integers if group.kind is Integrality.COUNT]
        runs = [group for group in self._model.integers if group.kind is not Integrality.COUNT]
        for group in counts:
            self._program.release(group.ids)
        moved = self._descend(runs, best, self._model.upper, RUN_SOLVES)
        if moved is None or (found := self._rounding.integers(moved)) is None:
            return best
        # Elsewhere a count's switch may be off.
        upper = np.where(
            np.maximum(moved.variables, found.variables) > COMPLEMENTARITY_TOLERANCE, self._model.upper, 0
        )
        found = self._rounding.all(self._descend(counts, found, upper, COUNT_SOLVES))
        return found if found and found.objective < best.objective else best

    def _descend(
        self, groups: Sequence[Integers], start: Solution, upper: Floats, solves: int
    ) -> Solution | None:
        """Take each move that gains, and leave the integers held at the result."""
        if not groups:
            return start
        program, ids = self._program, np.concatenate([group.ids for group in groups])
        program.fix(ids, start.variables)
        if (best := program.relax()) is None:
            return None
        planes, failed = _Planes(ids, len(upper)), set[tuple[Integers, bytes]]()
        planes.add(best, program.slopes())
        options = [self._moves(group, best, upper, planes) for group in groups]
        while solves and monotonic() < self._deadline:
            if (move := _likeliest(options, best.objective - self._rounding.trifle / 2)) is None:
                break
            group, change = move
            values = best.variables.round()
            values[group.ids] += change
            if (key := (group, values[group.ids].astype(int).tobytes())) in failed:
                continue
            changed, solves = group.ids[change != 0], solves - 1
            program.fix(changed, values)
            if (found := program.relax()) is None:
                failed.add(key)
            else:
                planes.add(found, program.slopes())
                if found.objective < best.objective - COMPLEMENTARITY_TOLERANCE * self._rounding.trifle:
                    best = found
                    options = [self._moves(each, best, upper, planes) for each in groups]
                    continue
                for each in options:
                    np.maximum(each.least, planes.least(best, each.group, each.changes, -1), out=each.least)
            program.fix(changed, best.variables)
        return best

    def _moves(self, group: Integers, best: Solution, upper: Floats, planes: _Planes) -> _Moves:
        values = best.variables[group.ids].round()
        room, held = upper[group.ids] - values, values - self._model.lower[group.ids]
        if group.kind is Integrality.PICK:
            changes = _spans(len(values), [(step, step + 1) for step in range(len(values))]) - values
        else:
            more, less, new = (_switch_moves if group.kind is Integrality.SWITCH else _count_moves)(
                values, room, held
            )
            gains, losses = (
                each[np.argsort(planes.least(best, group, each))[:HALVES]] for each in (more, less)
            )
            changes = np.vstack((more, less, new, (gains[:, np.newaxis] + losses).reshape(-1, len(values))))
        changes = changes[changes.any(axis=1)]
        if group.allows:
            changes = changes[group.allows(values + changes)]
        return _Moves(group, changes, planes.least(best, group, changes))


class _Planes:
    """Each touches the cost at one solution, and is nowhere above it."""

    def __init__(self, ids: Ids, size: int) -> None:
        self._ids = ids
        self._slopes, self._heights = np.zeros((0, len(ids))), np.zeros(0)
        self._places = np.zeros(size, dtype=np.int64)
        self._places[ids] = np.arange(len(ids))

    def add(self, solution: Solution, slopes: Floats) -> None:
        slopes = slopes[self._ids]
        self._slopes = np.vstack((self._slopes, slopes))
        self._heights = np.append(self._heights, solution.objective - slopes @ solution.variables[self._ids])

    def least(self, best: Solution, group: Integers, changes: Floats, first: int = 0) -> Floats:
        """What each change to a solution costs at least, by the planes from `first` on."""
        slopes = self._slopes[first:]
        here = self._heights[first:] + slopes @ best.variables[self._ids]
        least: Floats = (changes @ slopes[:, self._places[group.ids]].T + here).max(axis=1)
        return least


def _likeliest(options: Sequence[_Moves], below: float) -> tuple[Integers, Floats] | None:
    """Take out the move that may gain most for its size, since a plane flatters those that go far."""
    scores = [(each.least - below) / np.abs(each.changes).sum(axis=1) for each in options]
    place = int(np.argmin([each.min(initial=0) for each in scores]))
    if scores[place].min(initial=0) >= 0:
        return None
    moves, row = options[place], scores[place].argmin()
    moves.least[row] = np.inf
    return moves.group, moves.changes[row]


def _spans(length: int, spans: Sequence[tuple[int, int]]) -> Floats:
    (starts, ends), steps = np.reshape(spans, (-1, 2)).T, np.arange(length)
    return np.asarray((starts[:, np.newaxis] <= steps) & (steps < ends[:, np.newaxis]), dtype=float)


def _distinct(changes: Floats) -> Floats:
    rows = {row.tobytes(): row for row in changes[changes.any(axis=1)]}
    return np.array(list(rows.values())).reshape(-1, changes.shape[1])


def _switch_moves(values: Floats, room: Floats, held: Floats) -> tuple[Floats, Floats, Floats]:
    """Those that lengthen or join runs, those that shorten or drop one, and new runs."""
    edges = np.flatnonzero(np.diff(values, prepend=-1, append=-1)).tolist()
    beside = [
        (edge - back, edge - back + reach) for edge in edges for reach in REACHES for back in (0, reach)
    ]
    near = _spans(len(values), [*beside, *pairwise(edges)])
    new = _spans(len(values), [(step, step + each) for step in range(len(values)) for each in LENGTHS])
    return _distinct(near * room), -_distinct(near * held), _distinct(new * room)


def _count_moves(values: Floats, room: Floats, held: Floats) -> tuple[Floats, Floats, Floats]:
    more, less = (
        _spans(len(values), [(step, step + 1) for step in np.flatnonzero(each > 0).tolist()])
        for each in (room, held)
    )
    return more, -less, more[:0]
