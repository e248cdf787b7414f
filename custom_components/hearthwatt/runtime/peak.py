"""Counts the month's peaks for a capacity tariff."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np
from homeassistant.util import dt as dt_util

from ..engine.case import Peak
from ..engine.control.peak import in_month_of, newest_days
from ..engine.series import Series
from ..engine.timeline import HOUR, Floats, Timeline
from ..inputs.stamps import moment
from ..settings.connection import PeakSettings
from ..storage.records import RecordStore

# A reading stands for no longer than this. What is bought while Home Assistant is down is not seen.
LONGEST_SECONDS = 120


class PeakTracker:
    """Counts each day's peak: the highest mean over a window, times how much that window counts."""

    def __init__(self, settings: PeakSettings, store: RecordStore) -> None:
        self.settings = settings
        self._store = store
        self._record = store.records.peak
        self._windows = settings.charge()
        self._bought_kw: float | None = None
        self._read_at = 0.0

    def update(self, now: float, grid_kw: float | None) -> None:
        """Take in a reading."""
        record = self._record
        start = self._windows.window_start(now, dt_util.get_default_time_zone())
        since = self._read_at
        until = min(now, since + LONGEST_SECONDS)
        if start != record.window_start:
            self._close(record.window_kwh + (self._bought_kw or 0) * max(min(until, start) - since, 0) / HOUR)
            record.window_start = start
            record.window_kwh = 0
            record.seen_seconds = 0
            self._store.note()
        if self._bought_kw is not None:
            seconds = max(until - max(since, start), 0)
            record.window_kwh += self._bought_kw * seconds / HOUR
            record.seen_seconds += seconds
        self._bought_kw = None if grid_kw is None else max(grid_kw, 0)
        self._read_at = now

    def _close(self, kwh: float) -> None:
        record = self._record
        length = 60 * self._windows.window_minutes
        if kwh:
            day = self._day
            counts = float(self.counts(Timeline(record.window_start + np.array([0.0, length])))[0])
            peak_kw = max(record.by_day_kw.get(day, 0), counts * kwh * HOUR / length)
            record.by_day_kw = newest_days(record.by_day_kw | {day: peak_kw})

    @property
    def _day(self) -> str:
        """The date of the running window."""
        return dt_util.as_local(moment(self._record.window_start)).date().isoformat()

    def counts(self, timeline: Timeline) -> Floats:
        """The share at which each step counts."""
        spans = self.settings.hours().spans(
            timeline.edges[0], timeline.edges[-1], dt_util.get_default_time_zone()
        )
        within = Series.from_rows((*span, 1) for span in spans)
        return within.means(timeline, fill=self.settings.outside_percent / 100).round(4)

    @property
    def window_kwh(self) -> float:
        """What has been bought in the running window. Time that was not seen has left no room."""
        record = self._record
        unseen_seconds = max(self._read_at - record.window_start - record.seen_seconds, 0)
        return record.window_kwh + self._free_kw * unseen_seconds / HOUR

    @property
    def _free_kw(self) -> float:
        settings = self.settings
        highest = self._highest_kw
        return max(highest[-1] if len(highest) == settings.peaks else 0, settings.least_kw)

    @property
    def _highest_kw(self) -> list[float]:
        return sorted(in_month_of(self._day, self._record.by_day_kw).values(), reverse=True)[
            : int(self.settings.peaks)
        ]

    @property
    def month_kw(self) -> float | None:
        """The mean of the highest days so far."""
        return float(np.mean(self._highest_kw)) if self._highest_kw else None

    @property
    def month_cost(self) -> float:
        """What the month costs if no higher peak comes."""
        return (self.settings.price_per_kw or 0) * max(self.month_kw or 0, self.settings.least_kw)

    def snapshot(self) -> Callable[[Timeline], Peak]:
        """A function that gives the tariff, as it stands now, for a plan's timeline."""
        settings = self.settings
        first_day = dt_util.as_local(moment(self._read_at)).date().replace(day=1)
        next_month = (first_day + timedelta(days=31)).replace(day=1)
        peak = replace(
            self._windows,
            # Of several peaks, a new one replaces the lowest, and has its share of the price.
            price_per_kw=(settings.price_per_kw or 0) / settings.peaks,
            so_far_kw=round(self._free_kw, 3),
            window_kwh=round(self.window_kwh, 4),
            renews=dt_util.as_utc(dt_util.start_of_local_day(next_month)),
        )
        return lambda timeline: replace(peak, counts=self.counts(timeline))
