"""What heat sources that go on and off share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....fields import Amount, Flag, Moment
from ....model import Cost, Integrality, Linear, Model, Solution
from ....modelling.base import TOLERANCE, WISH_PENALTY, Outlook, Part
from ....modelling.heating import HeatSource, Rule
from ....modelling.switching import INSTANT, add_switching, keeps_shortest
from ....plan import NOISE_KW, Intent, Schedule, caution
from ....timeline import Floats, Timeline

INTENTS = (Intent.RUN, Intent.WAIT)
# Later steps are planned as means, and settled once they come this near.
FIRM_HOURS = 3
CUT_SHORT = caution(
    "stops before its shortest run is over, as its heat or its power has nowhere to go", "cut_short"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cycling(HeatSource):
    """In a step that has room for a whole run and a whole rest, it may be on for a share of the time."""

    min_on_minutes: Amount = 0
    min_off_minutes: Amount = 0
    running: Flag | None = None
    since: Moment | None = None
    """When it last went on or off."""
    fixed_until: Moment | None = None
    """Until then it stays off, or stays on for as long as its heat has somewhere to go."""

    @property
    def locked_until(self) -> float:
        """When it will have been on, or off, for its shortest time."""
        minutes = self.min_on_minutes if self.running else self.min_off_minutes
        return self.since.timestamp() + 60 * minutes if self.since else 0

    @property
    def modulates(self) -> bool:
        """Whether it can give a tank less than its whole output while it is on."""
        return False

    def whole_steps(self, timeline: Timeline, *, exact: bool = False) -> np.typing.NDArray[np.bool_]:
        """Those in which it is either on or off."""
        short = 60 * timeline.hours < self.min_on_minutes + self.min_off_minutes - 1e-6
        return short & (exact | (timeline.hours_ahead < FIRM_HOURS))

    def _share_until(self, until: float, timeline: Timeline) -> Floats:
        share = timeline.hours_between(0, until - INSTANT) / timeline.hours
        return np.where(self.whole_steps(timeline), np.ceil(share), share)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Add its variables, constraints and costs."""
        raise NotImplementedError

    def add_on(self, model: Model, outlook: Outlook) -> tuple[Linear, Linear | None]:
        """Add the share of each step for which it is on. Gives that, and its starts if they count."""
        timeline = outlook.timeline
        fixed_until = self.fixed_until.timestamp() if self.fixed_until else 0
        locked = self._share_until(max(self.locked_until, fixed_until), timeline)
        on = model.variable(1 if self.running else 1 - locked)
        whole = np.flatnonzero(self.whole_steps(timeline, exact=outlook.exact))
        times = self.running, 60 * self.min_on_minutes, 60 * self.min_off_minutes
        model.make_whole(
            Integrality.SWITCH, on[whole], lambda rows: keeps_shortest(rows, timeline.edges[whole], *times)
        )
        if self.running and locked.any():
            # A full tank or a full connection comes before the compressor.
            steps = np.flatnonzero(locked)
            cut = model.variable(locked[steps], steps=len(steps))
            model.at_most("runs_on", -cut + locked[steps], on[steps])
            model.wish(Cost.STEERING, cut * (WISH_PENALTY * outlook.dearest_price))
        return on, add_switching(model, outlook, on, *times)

    def schedule(
        self, solution: Solution, timeline: Timeline, on: Linear, power: Linear, given: Mapping[str, Linear]
    ) -> Schedule:
        """What every such source reports."""
        heat_to = {name: solution[each] for name, each in given.items()}
        on_share = solution[on].clip(0, 1)
        works = sum((np.abs(each) for each in heat_to.values()), np.abs(solution[power])) > NOISE_KW
        cut = self.running and (on_share < self._share_until(self.locked_until, timeline) - TOLERANCE).any()
        return Schedule(
            solution[power],
            tuple(Intent.RUN if each else Intent.WAIT for each in works),
            heat_kw=sum(heat_to.values(), np.zeros(len(timeline))),
            heat_to=heat_to,
            on_share=on_share,
            warnings=(CUT_SHORT,) if cut else (),
        )

    def cycle_rules(self, schedule: Schedule, timeline: Timeline) -> Iterator[Rule]:
        """It keeps its shortest times, from the last change before the plan."""
        share = schedule.on_share
        whole = self.whole_steps(timeline)
        yield whole & ~(np.abs(share - share.round()) <= TOLERANCE), "is neither on nor off"
        count = int(np.append(whole, False).argmin())
        states = np.append(bool(self.running), share[:count] > 0.5)
        changes = np.flatnonzero(np.diff(states)).tolist()
        moments = [self.since.timestamp() if self.since else -np.inf, *timeline.edges[changes]]
        for place, (step, (start, end)) in enumerate(zip(changes, pairwise(moments), strict=True)):
            was_on = states[step]
            minutes = self.min_on_minutes if was_on else self.min_off_minutes
            excused = place == 0 and was_on and CUT_SHORT in schedule.warnings
            if minutes and end - start < 60 * minutes - 2 * INSTANT and not excused:
                yield (
                    np.arange(len(share)) == step,
                    f"is {'on' if was_on else 'off'} for less than its shortest time",
                )
