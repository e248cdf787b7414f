"""The steps that a plan is cut into."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Ids = NDArray[np.int64]
type Mask = NDArray[np.bool_]

HOUR = 3600
DAY = 24 * HOUR

# Steps of this many minutes are used up to this many hours ahead.
GROWTH = ((5, 1), (15, 12), (60, 48))


def on_the_clock(moment: float, zone: tzinfo) -> str:
    """A moment as people read it."""
    return datetime.fromtimestamp(moment, zone).strftime("%Y-%m-%d %H:%M")


@dataclass(frozen=True, eq=False)
class Timeline:
    """Consecutive steps, held as their edges in seconds since the epoch."""

    edges: Floats

    @classmethod
    def of(cls, start: datetime, minutes: Floats) -> Timeline:
        """Lay steps of the given lengths end to end."""
        return cls(start.timestamp() + np.round(np.concatenate(([0], np.cumsum(minutes) * 60)), 3))

    @classmethod
    def regular(cls, start: float, end: float, seconds: int) -> Timeline:
        """Cover a span with equal steps that lie on the clock's own multiples."""
        return cls(np.arange(start // seconds, -(-end // seconds) + 1, dtype=float) * seconds)

    @classmethod
    def growing(cls, now: datetime, shortest: int = 300, origin: int = 0) -> Timeline:
        """Cover two days: what remains of the running shortest step, then ever longer ones.

        Every edge lies a multiple of its step from the origin, so a step straddles no change of an equally
        long price. All are in seconds.
        """
        edges = [int(now.timestamp()) - origin]
        steps = [max(minutes * 60 // shortest, 1) * shortest for minutes, _ in GROWTH]
        for step, following, (_, hours) in zip(steps, [*steps[1:], steps[-1]], GROWTH, strict=True):
            while edges[-1] < edges[0] + hours * HOUR or edges[-1] % following:
                edges.append((edges[-1] // step + 1) * step)
        return cls(np.array(edges, dtype=float) + origin)

    def cut_at(self, moments: Iterable[datetime]) -> Timeline:
        """Add an edge at each moment that lies within a step, to the second."""
        seconds = np.round([moment.timestamp() for moment in moments])
        return Timeline(np.union1d(self.edges, seconds.clip(self.edges[0], self.edges[-1])))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def hours(self) -> Floats:
        """The length of each step."""
        hours: Floats = np.diff(self.edges) / HOUR
        return hours

    @cached_property
    def hours_ahead(self) -> Floats:
        """How long after the start each step begins."""
        hours: Floats = (self.edges[:-1] - self.edges[0]) / HOUR
        return hours

    def time(self, edge: int) -> datetime:
        """When a step starts. The index after the last step gives the end."""
        return datetime.fromtimestamp(self.edges[edge], UTC)

    def stamp(self, edge: int) -> str:
        """The same as ISO 8601 text."""
        return self.time(edge).isoformat().replace("+00:00", "Z")

    def step_at(self, moment: datetime) -> int | None:
        """The step that holds a moment, if any does."""
        step = int(np.searchsorted(self.edges, moment.timestamp(), side="right")) - 1
        return step if 0 <= step < len(self) else None

    def month_edges(self, zone: tzinfo) -> Floats:
        """Its start, each first of a month within it, and its end."""
        first, last = (self.time(edge).astimezone(zone) for edge in (0, -1))
        months = range(12 * first.year + first.month, 12 * last.year + last.month)
        starts = [datetime(each // 12, each % 12 + 1, 1, tzinfo=zone).timestamp() for each in months]
        return np.union1d(self.edges[[0, -1]], starts)

    def hours_between(self, start: float, end: float) -> Floats:
        """How much of each step lies within a span."""
        hours: Floats = np.diff(self.edges.clip(start, end)) / HOUR
        return hours
