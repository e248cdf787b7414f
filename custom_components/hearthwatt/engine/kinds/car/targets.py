"""Levels that a car should have by given times. Each is a wish with a price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Days, Fraction, Moment
from ...model import Cost, Linear, Model, Solution
from ...modelling.base import Outlook
from ...modelling.switching import INSTANT
from ...plan import Caution, caution
from ...timeline import HOUR, Floats

# A charger's steps seldom land on a target. Less than this share of the capacity gets no warning.
UNNOTICED = 0.01
# Multiple of the dearest price that a kWh is worth on "charge now". It beats any price and any loss.
HURRY = 4


@dataclass(frozen=True, kw_only=True)
class Target:
    """`worth_per_kwh` is what the user would pay for each kWh that is missing."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    time: Moment
    soc: Fraction
    worth_per_kwh: Amount = 1
    repeat: Days = ()


@dataclass(eq=False)
class Wishes:
    """The targets of one car within the model. `gain_kwh` is the most that each step can add to the level."""

    model: Model
    outlook: Outlook
    level: Linear
    soc: float
    capacity_kwh: float
    soc_max: float
    gain_kwh: Floats
    plugged: np.typing.NDArray[np.bool_]
    premium_per_kwh: float
    _shown: list[tuple[Target, Linear]] = field(default_factory=list)

    def add_targets(self, targets: Sequence[Target], most_gain_kw: float) -> None:
        """A target beyond the horizon asks only for what could not be charged after it."""
        edges = self.outlook.timeline.edges
        start_kwh = self.soc * self.capacity_kwh
        for target in sorted(targets, key=lambda each: each.time):
            moment = target.time.timestamp()
            wanted_kwh = target.soc * self.capacity_kwh
            wanted_kwh -= max(moment - edges[-1], 0) / HOUR * most_gain_kw
            if wanted_kwh <= 0:
                continue
            missing = -self._level_at(moment) + wanted_kwh
            if moment > edges[0]:
                self._pay_for(missing, Cost.VIRTUAL, target.worth_per_kwh)
            self._shown.append((target, missing))
            reached_kwh = start_kwh + float(np.interp(moment, edges, np.append(0, self.gain_kwh.cumsum())))
            self._carry_on(moment, wanted_kwh, reached_kwh, target.worth_per_kwh)

    def add_hurry(self) -> None:
        """Fill the car as soon as it is plugged in."""
        edge = self.outlook.timeline.edges[int(self.plugged.argmax())]
        self._carry_on(
            edge, self.capacity_kwh, self.soc * self.capacity_kwh, HURRY * self.outlook.dearest_price
        )

    def read(self, solution: Solution) -> tuple[float, tuple[Caution, ...]]:
        """The largest shortfall, and a warning for each."""
        short = [(target, float(solution[missing][0])) for target, missing in self._shown]
        short = [(target, kwh) for target, kwh in short if kwh > UNNOTICED * self.capacity_kwh]
        return max((kwh for _, kwh in short), default=0), tuple(
            caution(
                f"is {kwh:.1f} kWh short of {target.soc:.0%} at {self.outlook.when(moment)}",
                "car_short",
                kwh=kwh,
                percent=100 * target.soc,
                time=moment,
            )
            for target, kwh in short
            for moment in [target.time.timestamp()]
        )

    def _level_at(self, moment: float) -> Linear:
        edges = self.outlook.timeline.edges
        start_kwh = self.soc * self.capacity_kwh
        if moment <= edges[0]:
            return Linear.of(np.array([start_kwh]))
        step = min(int(edges.searchsorted(moment - INSTANT)), len(edges) - 1) - 1
        step = max(step, 0)
        before = self.level[step - 1 : step] if step else Linear.of(np.array([start_kwh]))
        share = min((moment - edges[step]) / (edges[step + 1] - edges[step]), 1)
        # A car that leaves within a step does so with the level of the step's start.
        share *= bool(self.plugged[step]) or share == 1
        return before * (1 - share) + self.level[step : step + 1] * share

    def _carry_on(self, moment: float, wanted_kwh: float, reached_kwh: float, worth_per_kwh: float) -> None:
        """Ask for what cannot be had by a moment as soon as it can, for as long as the car stays."""
        owed_kwh = min(wanted_kwh, self.soc_max * self.capacity_kwh) - reached_kwh
        timeline = self.outlook.timeline
        shares = timeline.hours_between(moment, np.inf) / timeline.hours
        steps = np.flatnonzero((shares > 0) & np.logical_and.accumulate(self.plugged | (shares == 0)))
        if owed_kwh <= 0 or not len(steps):
            return
        gained_kwh = (self.gain_kwh * shares)[steps].cumsum()
        last = min(int(gained_kwh.searchsorted(owed_kwh)), len(steps) - 1)
        # Flat out until the last step, and the rest in that one.
        for place in range(max(last - 1, 0), last + 1):
            step = int(steps[place])
            gained = self.level[step : step + 1] - self._level_at(moment)
            self._pay_for(-gained + min(float(gained_kwh[place]), owed_kwh), Cost.STEERING, worth_per_kwh)

    def _pay_for(self, missing: Linear, kind: Cost, worth_per_kwh: float) -> None:
        short = self.model.variable(np.maximum(self.model.most(missing), 0), steps=1)
        self.model.at_most("target", missing, short)
        self.model.wish(kind, short * worth_per_kwh)
        if worth_per_kwh:
            self.model.pay(Cost.STEERING, short * self.premium_per_kwh)
