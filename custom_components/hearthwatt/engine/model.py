"""A linear model written one whole series at a time, so that a constraint reads like its equation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from .timeline import Floats, Ids, Mask


@dataclass(frozen=True, eq=False)
class Linear:
    """One linear expression for each step. `ids` and `factors` have a row per term and a column per step."""

    ids: Ids
    factors: Floats
    constant: Floats

    # Makes NumPy leave `array + expression` to this class.
    __array_ufunc__ = None

    @classmethod
    def of(cls, constant: Floats) -> Linear:
        """An expression with no variables."""
        return cls(np.zeros((0, len(constant)), dtype=np.int64), np.zeros((0, len(constant))), constant)

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Linear | Floats | float) -> Linear:
        if not isinstance(other, Linear):
            return Linear(self.ids, self.factors, self.constant + other)
        return Linear(
            np.concatenate((self.ids, other.ids)),
            np.concatenate((self.factors, other.factors)),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Floats | float) -> Linear:
        return Linear(self.ids, self.factors * factor, self.constant * factor)

    def __neg__(self) -> Linear:
        return self * -1

    def __sub__(self, other: Linear | Floats | float) -> Linear:
        return self + -other

    def __getitem__(self, steps: slice | Ids) -> Linear:
        return Linear(self.ids[:, steps], self.factors[:, steps], self.constant[steps])

    def previous(self, first: float) -> Linear:
        """The value one step earlier, with `first` before the first step."""
        factors = np.roll(self.factors, 1, axis=1)
        constant = np.roll(self.constant, 1)
        factors[:, 0] = 0
        constant[0] = first
        return Linear(np.roll(self.ids, 1, axis=1), factors, constant)

    def gathered(self, length: int, places: Ids, sources: Ids, weights: Floats | float = 1) -> Linear:
        """A new series, in which each of the places gets a weight times one entry of this one."""
        order = np.argsort(places, kind="stable")
        places = places[order]
        sources = sources[order]
        weights = np.broadcast_to(weights, len(order))[order]
        ranks = np.arange(len(places)) - np.searchsorted(places, places)
        shape = (len(self.ids), int(ranks.max(initial=-1)) + 1, length)
        ids = np.zeros(shape, dtype=np.int64)
        factors = np.zeros(shape)
        ids[:, ranks, places] = self.ids[:, sources]
        factors[:, ranks, places] = self.factors[:, sources] * weights
        constant = np.bincount(places, self.constant[sources] * weights, length).astype(float)
        terms = shape[0] * shape[1]
        return Linear(ids.reshape(terms, length), factors.reshape(terms, length), constant)

    def rising(self) -> Linear:
        """Only the terms with a positive factor."""
        return Linear(self.ids, np.maximum(self.factors, 0), np.zeros(len(self)))

    def summed(self) -> Linear:
        """One expression for all steps together, in which each variable appears once."""
        factors = np.bincount(self.ids.ravel(), self.factors.ravel())
        ids = np.flatnonzero(factors)[:, np.newaxis]
        return Linear(ids, factors[ids].astype(float), self.constant.sum(keepdims=True))

    def value(self, variables: Floats) -> Floats:
        """Evaluate for given values of all the model's variables."""
        total: Floats = (self.factors * variables[self.ids]).sum(axis=0)
        return total + self.constant


class Cost(Enum):
    """The parts of the objective, which a plan reports apart."""

    MONEY = auto()
    VIRTUAL = auto()
    END_VALUE = auto()
    STEERING = auto()
    """Penalties that put limits before wishes, and nudges that settle ties. Nobody pays these."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """In every step, `expression` is zero, or at most zero."""

    name: str
    expression: Linear
    equal: bool


@dataclass(frozen=True, eq=False)
class Complementarity:
    """In every step, at most one of two expressions is above zero. Neither can be below it.

    `net`, if given, equals `first - second` and lets the solver use a tighter form.
    """

    name: str
    first: Linear
    second: Linear
    net: Linear | None
    in_order: bool = False
    """Each step's choice decides what the next ones can be, so they are settled one after the other."""
    likely: Callable[[Solution], Mask] | None = None
    """If `first` is seldom of use, the steps in which it may be, near a solution.

    A search that is not exact holds it at zero until a step is named, which keeps its relaxations tight.
    """


class Integrality(Enum):
    """The kinds of integer, in the order in which they are settled."""

    PICK = auto()
    """Of a group of these, one is 1."""
    SWITCH = auto()
    COUNT = auto()


type Screen = Callable[[Floats], np.typing.NDArray[np.bool_]]


@dataclass(frozen=True, eq=False)
class Integers:
    """A group of variables that take whole numbers only, in the order of time."""

    kind: Integrality
    ids: Ids
    allows: Screen | None = None
    """Which rows of values may be possible. It only spares solves, as the constraints say the same."""


@dataclass(frozen=True, eq=False)
class Variant:
    """Other values for the integers of a solution, which should cost about the same and are preferred."""

    variables: Floats
    worth: float
    """How much more it may cost in a plan that is soon replaced."""


@dataclass(eq=False)
class Model:
    """Variables, constraints and costs. Every variable has finite bounds and is never negative."""

    steps: int
    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    constraints: list[Constraint] = field(default_factory=list)
    choices: list[Complementarity] = field(default_factory=list)
    costs: list[tuple[Cost, Linear]] = field(default_factory=list)
    integers: list[Integers] = field(default_factory=list)
    wishes: list[Linear] = field(default_factory=list)
    anchors: list[Linear] = field(default_factory=list)
    variants: list[Callable[[Solution], Iterator[Variant]]] = field(default_factory=list)

    def variable(self, upper: Floats | float, lower: Floats | float = 0, steps: int | None = None) -> Linear:
        """Add one variable for each step, or for only so many."""
        count = self.steps if steps is None else steps
        ids = np.arange(len(self.lower), len(self.lower) + count, dtype=np.int64)
        self.lower = np.concatenate((self.lower, np.full(count, lower)))
        self.upper = np.concatenate((self.upper, np.full(count, upper)))
        return Linear(ids[np.newaxis], np.ones((1, count)), np.zeros(count))

    def integer(
        self, kind: Integrality, upper: Floats | float, lower: Floats | float = 0, steps: int | None = None
    ) -> Linear:
        """Add variables that take whole numbers only."""
        variables = self.variable(upper, lower, steps)
        self.make_whole(kind, variables)
        return variables

    def make_whole(self, kind: Integrality, variables: Linear, allows: Screen | None = None) -> None:
        """Let variables that are there already take whole numbers only."""
        if len(variables):
            self.integers.append(Integers(kind, variables.ids[0], allows))

    def total(self, parts: list[Linear]) -> Linear:
        """Add up expressions, of which there may be none."""
        return sum(parts, Linear.of(np.zeros(self.steps)))

    def most(self, expression: Linear) -> Floats:
        """The highest value that the variables' bounds allow."""
        bounds = np.where(expression.factors > 0, self.upper[expression.ids], self.lower[expression.ids])
        total: Floats = (expression.factors * bounds).sum(axis=0)
        return total + expression.constant

    def equal(self, name: str, left: Linear, right: Linear | Floats | float) -> Constraint:
        """Require `left = right`."""
        self.constraints.append(Constraint(name, left - right, equal=True))
        return self.constraints[-1]

    def at_most(self, name: str, left: Linear, right: Linear | Floats | float) -> None:
        """Require `left <= right`."""
        self.constraints.append(Constraint(name, left - right, equal=False))

    def either(
        self,
        name: str,
        first: Linear,
        second: Linear,
        net: Linear | None = None,
        *,
        in_order: bool = False,
        likely: Callable[[Solution], Mask] | None = None,
    ) -> None:
        """Forbid two flows in one step. The solver adds an integer only in steps that need one."""
        self.choices.append(Complementarity(name, first, second, net, in_order, likely))

    def pay(self, kind: Cost, amount: Linear) -> None:
        """Add to the objective."""
        self.costs.append((kind, amount))

    def wish(self, kind: Cost, amount: Linear) -> None:
        """Add the price of falling short of something that is not to be given up for carbon."""
        self.pay(kind, amount)
        self.wishes.append(amount)

    def anchor(self, amount: Linear) -> None:
        """Add the price of leaving a course that is only preferred. A steadier variant need not pay it."""
        self.pay(Cost.STEERING, amount)
        self.anchors.append(amount)

    def paid(self, kind: Cost, variables: Floats, among: slice = slice(None)) -> float:
        """One part of the objective, for given values of the variables, and perhaps of only some `costs`."""
        return float(sum(amount.value(variables).sum() for part, amount in self.costs[among] if part is kind))


@dataclass(frozen=True, eq=False)
class Solution:
    """The variables' values, and what one more unit on the right of each constraint would cost."""

    variables: Floats
    duals: dict[Constraint, Floats]
    objective: float

    def __getitem__(self, expression: Linear) -> Floats:
        return expression.value(self.variables)
