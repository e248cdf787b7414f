"""The runs of an appliance within the model: each without a break, or each in pieces."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Moment
from ...model import Cost, Integrality, Linear, Model, Solution
from ...modelling.base import CHANGE_OF_MIND, WISH_PENALTY, Outlook, late_nudge
from ...modelling.switching import INSTANT, stretches
from ...plan import Caution, caution
from ...timeline import HOUR, Floats, Ids, Timeline

type Span = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Run:
    """One job. Without `earliest` it may start at once, and without `finish_by` it ends within the plan."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    earliest: Moment | None = None
    finish_by: Moment | None = None
    started: Moment | None = None
    done_minutes: Amount = 0
    last_start: Moment | None = None
    """Where the last plan had it."""

    def __post_init__(self) -> None:
        if self.earliest and self.finish_by and self.finish_by <= self.earliest:
            raise ValueError(
                "finish_by must come after earliest; for a run across midnight, give the next day"
            )

    def window(self, timeline: Timeline) -> Span:
        """What is left of its time, in seconds since the epoch."""
        first = timeline.edges[0]
        end = timeline.edges[-1]
        start = max(self.earliest.timestamp(), first) if self.earliest else first
        return start, self.finish_by.timestamp() if self.finish_by else end


@dataclass(frozen=True, eq=False)
class Shape:
    """The power of a run over equal slots."""

    power_kw: Sequence[float]
    slot_seconds: float

    @property
    def seconds(self) -> float:
        """The length of a run."""
        return len(self.power_kw) * self.slot_seconds

    @cached_property
    def used_kwh(self) -> Floats:
        """The energy up to the start of each slot, and up to the end."""
        used_kwh: Floats = np.append(0, np.cumsum(self.power_kw)) * (self.slot_seconds / HOUR)
        return used_kwh

    def means(self, edges: Floats, starts: Floats | float) -> Floats:
        """The mean power between edges, with a row for each start."""
        corners = np.arange(len(self.used_kwh)) * self.slot_seconds
        used_kwh = np.interp(edges - np.asarray(starts)[..., np.newaxis], corners, self.used_kwh)
        means: Floats = np.diff(used_kwh) / np.diff(edges) * HOUR
        return means


@dataclass(frozen=True, eq=False)
class Placed:
    """The runs that the plan has a say in. `read` gives when they are on, and the warnings."""

    power: Linear
    beyond_solar: Linear
    read: Callable[[Solution], tuple[list[Span], list[Caution]]]


def _starts(timeline: Timeline, seconds: float, window: Span) -> Floats:
    """A run starts with a step. If none of them will do, it starts as early as it may, and may end late."""
    edges = timeline.edges
    (earliest, finish_by) = window
    fitting = edges[(edges >= earliest - INSTANT) & (edges + seconds <= min(finish_by, edges[-1]) + INSTANT)]
    can_wait = finish_by - seconds >= edges[-1] or earliest >= edges[-1]
    return fitting if len(fitting) or can_wait else np.array([earliest])


def add_whole_runs(
    model: Model, outlook: Outlook, shape: Shape, runs: Sequence[Run], free_from: float
) -> Placed:
    """Pick one start for each run. A run that the connection has no room for is left out."""
    timeline = outlook.timeline
    kwh = float(shape.used_kwh[-1])
    choices: list[tuple[Floats, Linear, float]] = []
    entries: list[tuple[Ids, Ids, Floats]] = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    missed = []
    for run in runs:
        earliest, finish_by = run.window(timeline)
        if not len(starts := _starts(timeline, shape.seconds, (max(earliest, free_from), finish_by))):
            if run.finish_by and finish_by <= timeline.edges[-1] <= free_from:
                missed.append(
                    caution(f"will not run by {outlook.when(finish_by)}", "run_missed", time=finish_by)
                )
            continue
        free_from = starts[-1] + shape.seconds
        picked = model.integer(Integrality.PICK, 1, steps=len(starts))
        left_out = model.variable(1, steps=1)
        places = np.arange(len(starts))
        model.equal("runs_once", picked.gathered(1, places * 0, places) + left_out, 1)
        model.wish(Cost.STEERING, left_out * (WISH_PENALTY * outlook.dearest_price * max(kwh, 0.1)))
        if run.last_start:
            moved = places != np.abs(starts - run.last_start.timestamp()).argmin()
            model.pay(Cost.STEERING, picked * (moved * (CHANGE_OF_MIND * outlook.typical_price * kwh)))
        first = int(timeline.edges.searchsorted(starts[0] + INSTANT)) - 1
        means = shape.means(timeline.edges[first : timeline.edges.searchsorted(free_from) + 1], starts)
        which, steps = np.nonzero(means > 1e-9)
        entries.append((steps + first, picked.ids[0, which], means[which, steps]))
        choices.append((starts, picked, finish_by))

    steps, ids, power_kw = map(np.concatenate, zip(*entries, strict=True))
    picks = Linear(ids[np.newaxis], np.ones((1, len(ids))), np.zeros(len(ids)))
    every = np.arange(len(ids))
    power = picks.gathered(model.steps, steps, every, power_kw)
    model.pay(Cost.STEERING, power * (late_nudge(outlook) * timeline.hours))

    def read(solution: Solution) -> tuple[list[Span], list[Caution]]:
        spans = []
        warnings = missed[:1]
        for starts, picked, finish_by in choices:
            if (values := solution[picked]).max() < 0.5:
                text = f"has no room on the connection to run by {outlook.when(finish_by)}"
                warnings.append(caution(text, "run_no_room", time=finish_by))
                continue
            start = float(starts[values.argmax()])
            spans.append((start, start + shape.seconds))
            if (late := start + shape.seconds - finish_by) >= 60:
                text = f"cannot finish by {outlook.when(finish_by)}, and is {late / 60:.0f} minutes late"
                warnings.append(caution(text, "run_late", time=finish_by, minutes=late / 60))
        return spans, warnings

    beyond_kw = np.maximum(power_kw - outlook.spare_kw[steps], 0)
    return Placed(power, picks.gathered(model.steps, steps, every, beyond_kw), read)


def steps_of(runs: Sequence[Run], timeline: Timeline) -> list[Ids]:
    """For each run the steps that lie wholly in its window, and in no earlier run's."""
    edges = timeline.edges
    taken = 0
    steps = []
    for run in runs:
        earliest, finish_by = run.window(timeline)
        first = int(edges.searchsorted(earliest - INSTANT))
        end = int(edges.searchsorted(finish_by + INSTANT)) - 1
        steps.append(np.arange(max(first, taken), end, dtype=np.int64))
        taken = max(taken, end)
    return steps


def owed_hours(run: Run, shape: Shape, timeline: Timeline) -> float:
    """What must be run within the horizon."""
    earliest, finish_by = run.window(timeline)
    afterwards = max(finish_by - max(earliest, timeline.edges[-1]), 0)
    return max(shape.seconds - 60 * run.done_minutes - afterwards, 0) / HOUR


def add_broken_runs(
    model: Model, outlook: Outlook, shape: Shape, runs: Sequence[Run], on: Linear, shortest_hours: float
) -> Placed:
    """Give each run its hours in whole steps, where `on` is not fixed already."""
    timeline = outlook.timeline
    power_kw = shape.power_kw[0]
    hours = timeline.hours
    fixed = -model.most(-on)
    cheapest = np.where(outlook.spare_kw > 0, np.minimum(outlook.sell, outlook.buy), outlook.buy)
    wanted = []
    for run, steps in zip(runs, steps_of(runs, timeline), strict=True):
        owed = owed_hours(run, shape, timeline)
        ran = on.gathered(1, steps * 0, steps, hours[steps])
        wanted.append((run.window(timeline)[1], -ran + owed))
        if not len(steps):
            continue
        held = float(fixed[steps] @ hours[steps])
        owed = held if owed <= held + 1e-6 else owed if held else max(owed, shortest_hours)
        over_hours = longest = float(hours[steps].max())
        if longest - hours[steps].min() < 1e-9:
            owed = np.ceil(owed / longest - 1e-6) * longest
            over_hours = 0
        over = model.variable(over_hours * (owed > held), steps=1)
        short = model.variable(owed, steps=1)
        model.equal("hours_to_run", ran + short - over, owed)
        model.wish(Cost.STEERING, short * (WISH_PENALTY * outlook.dearest_price * max(power_kw, 0.1)))
        # Control stops it once its hours are done, so the rest of its last step is hardly a cost.
        rebate = float(cheapest[steps].min()) - CHANGE_OF_MIND * outlook.typical_price
        model.pay(Cost.STEERING, over * (-rebate * power_kw))
    free = on - fixed
    model.pay(Cost.STEERING, free * (power_kw * late_nudge(outlook) * hours))

    def read(solution: Solution) -> tuple[list[Span], list[Caution]]:
        return list(stretches(solution[on] > 0.5, timeline.edges)), [
            caution(
                f"is {minutes:.0f} minutes short of its run by {outlook.when(finish_by)}",
                "run_short",
                minutes=minutes,
                time=finish_by,
            )
            for finish_by, missing in wanted
            if (minutes := 60 * float(solution[missing][0])) >= 1
        ]

    return Placed(free * power_kw, free * np.maximum(power_kw - outlook.spare_kw, 0), read)
