"""Values that hold over stated periods, with gaps where nothing is known."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite

import numpy as np

from .timeline import HOUR, Floats, Timeline

type Row = tuple[float, float | None, float | None]
"""Start and end in seconds since the epoch, and the value. The end or the value may be unknown."""


@dataclass(frozen=True, eq=False)
class Series:
    """Sorted periods that do not overlap."""

    starts: Floats
    ends: Floats
    values: Floats

    @classmethod
    def from_rows(cls, rows: Iterable[Row] = ()) -> Series:
        """Sort rows, drop unknown values, and give open rows an end. The last row for a start counts."""
        by_start: dict[float, tuple[float | None, float | None]] = {}
        for start, end, value in rows:
            if value is not None and isfinite(value):
                by_start[start] = (end, value)
            else:
                by_start.setdefault(start, (end, None))
        starts = np.array(sorted(by_start), dtype=float)
        ends, values = np.array([by_start[start] for start in starts], dtype=float).reshape(-1, 2).T
        ends = np.where(np.isnan(ends), starts + _usual_spacing(starts), ends)
        ends[:-1] = np.minimum(ends[:-1], starts[1:])
        return cls(starts, ends, values).where(np.isfinite(values) & (ends > starts))

    @classmethod
    def on(cls, timeline: Timeline, values: Floats) -> Series:
        """Take one value for each step, NaN where it is unknown."""
        return cls(timeline.edges[:-1], timeline.edges[1:], values).where(np.isfinite(values))

    def __len__(self) -> int:
        return len(self.starts)

    def where(self, keep: np.typing.NDArray[np.bool_]) -> Series:
        """Keep the marked periods."""
        return Series(self.starts[keep], self.ends[keep], self.values[keep])

    def between(self, start: float, end: float) -> Series:
        """Keep the periods that end after the one moment and start before the other."""
        kept = slice(self.ends.searchsorted(start, side="right"), self.starts.searchsorted(end))
        return Series(self.starts[kept], self.ends[kept], self.values[kept])

    def scaled(self, factor: float, add: float = 0) -> Series:
        """Multiply every value, then add to it."""
        return Series(self.starts, self.ends, self.values * factor + add)

    def updated(self, newer: Series) -> Series:
        """Lay newer periods over these, and keep these wherever the newer ones have a gap."""
        edges = np.unique(np.concatenate((self.starts, self.ends, newer.starts, newer.ends)))
        if not len(edges):
            return self
        pieces = Timeline(edges)
        fresh = newer.at(edges[:-1])
        return Series.on(pieces, np.where(np.isnan(fresh), self.at(edges[:-1]), fresh))

    def at(self, moments: Floats) -> Floats:
        """The value at each moment, or NaN."""
        if not len(self):
            return np.full(len(moments), np.nan)
        index = np.searchsorted(self.starts, moments, side="right") - 1
        return np.where((index >= 0) & (moments < self.ends[index]), self.values[index], np.nan)

    def known_share(self, timeline: Timeline) -> Floats:
        """How much of each step has a value, from 0 to 1."""
        # Periods with no gap between them count as one.
        whole = self
        if len(self) > 1 and (self.starts[1:] == self.ends[:-1]).all():
            whole = Series(self.starts[:1], self.ends[-1:], self.values[:1])
        return whole._average(np.ones(len(whole)), timeline).round(9)

    def means(self, timeline: Timeline, fill: Floats | float = np.nan) -> Floats:
        """The mean over each step, with `fill` standing in for any unknown part."""
        unknown = 1 - self.known_share(timeline)
        filled: Floats = np.where(unknown > 0, unknown * fill, 0)
        return self._average(self.values, timeline) + filled

    def known_means(self, timeline: Timeline) -> Floats:
        """The mean over the known part of each step, or NaN where that is less than half of it."""
        share = self.known_share(timeline)
        means: Floats = self._average(self.values, timeline) / np.where(share >= 0.5, share, np.nan)
        return means

    def _average(self, values: Floats, timeline: Timeline) -> Floats:
        if not len(self):
            return np.zeros(len(timeline))
        areas = np.cumsum(values * (self.ends - self.starts))
        corners = np.empty(2 * len(self))
        totals = np.zeros(2 * len(self))
        corners[::2] = self.starts
        corners[1::2] = self.ends
        totals[2::2] = areas[:-1]
        totals[1::2] = areas
        at_edges = np.interp(timeline.edges, corners, totals)
        means: Floats = (at_edges[1:] - at_edges[:-1]) / (timeline.edges[1:] - timeline.edges[:-1])
        return means


def _usual_spacing(starts: Floats) -> Floats:
    """How long each row lasts, where a feed may change its step and may have gaps.

    A row reaches the next one if a neighbouring row has the same spacing. Otherwise it is taken to be
    followed by a gap, and lasts as long as the nearer of its neighbours' spacings allows.
    """
    if len(starts) < 2:
        return np.full(len(starts), float(HOUR))
    gaps = np.diff(starts)
    own = np.append(gaps, gaps[-1])
    before = np.append(np.inf, gaps)
    after = np.append(gaps[1:], [np.inf, np.inf])
    steady = (own == before) | (own == after)
    lasts = np.where(steady, own, np.minimum(own, np.minimum(before, after)))
    lasts[-1] = lasts[-2]
    return lasts
