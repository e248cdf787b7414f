"""Counts the month's peaks for a capacity tariff."""

from __future__ import annotations

from datetime import timedelta

import numpy as np
from homeassistant.util import dt as dt_util

from ..engine.series import Series
from ..engine.timeline import HOUR, Floats, Timeline
from ..inputs.stamps import moment, stamp
from ..settings import PeakSettings
from ..storage.records import Ledger
from .case import Document

# A reading stands for no longer than this. What is bought while Home Assistant is down is not seen.
LONGEST_SECONDS = 120


class PeakTracker:
    """Each day has one peak: the highest mean over a window, times how much that window counts."""

    def __init__(self, settings: PeakSettings, ledger: Ledger) -> None:
        self._settings, self._ledger, self._record = settings, ledger, ledger.records.peak
        self._windows = settings.charge()
        self._bought_kw, self._read_at, self._is_known = 0.0, 0.0, False

    def update(self, now: float, grid_kw: float | None) -> None:
        """Take in a reading."""
        record, start = self._record, self._windows.window_start(now, dt_util.get_default_time_zone())
        since, until = self._read_at, min(now, self._read_at + LONGEST_SECONDS)
        if start != record.window_start:
            self._close(record.window_kwh + self._bought_kw * max(min(until, start) - since, 0) / HOUR)
            record.window_start, record.window_kwh, record.seen_seconds = start, 0, 0
            month = dt_util.as_local(moment(now)).date().isoformat()[:7]
            record.by_day_kw = {day: kw for day, kw in record.by_day_kw.items() if day.startswith(month)}
            self._ledger.note()
        seconds = max(until - max(since, start), 0) * self._is_known
        record.window_kwh += self._bought_kw * seconds / HOUR
        record.seen_seconds += seconds
        self._bought_kw, self._read_at, self._is_known = max(grid_kw or 0, 0), now, grid_kw is not None

    def _close(self, kwh: float) -> None:
        record, length = self._record, 60 * self._windows.window_minutes
        if kwh:
            day = dt_util.as_local(moment(record.window_start)).date().isoformat()
            counts = float(self.counts(Timeline(record.window_start + np.array([0.0, length])))[0])
            record.by_day_kw[day] = max(record.by_day_kw.get(day, 0), counts * kwh * HOUR / length)

    def counts(self, timeline: Timeline) -> Floats:
        """The share at which each step counts."""
        spans = self._settings.hours().spans(
            timeline.edges[0], timeline.edges[-1], dt_util.get_default_time_zone()
        )
        within = Series.from_rows((*span, 1) for span in spans)
        return within.means(timeline, fill=self._settings.outside_percent / 100).round(4)

    @property
    def window_kwh(self) -> float:
        """What has been bought in the running window. Time that was not seen has left no room."""
        record = self._record
        unseen_seconds = max(self._read_at - record.window_start - record.seen_seconds, 0)
        return record.window_kwh + self._free_kw * unseen_seconds / HOUR

    @property
    def _free_kw(self) -> float:
        settings, highest = self._settings, self._highest_kw
        return max(highest[-1] if len(highest) == settings.peaks else 0, settings.least_kw)

    @property
    def _highest_kw(self) -> list[float]:
        return sorted(self._record.by_day_kw.values(), reverse=True)[: int(self._settings.peaks)]

    @property
    def month_kw(self) -> float | None:
        """The mean of the highest days so far."""
        return float(np.mean(self._highest_kw)) if self._highest_kw else None

    @property
    def month_cost(self) -> float:
        """What the month costs if no higher peak comes."""
        return (self._settings.price_per_kw or 0) * max(self.month_kw or 0, self._settings.least_kw)

    def document(self, timeline: Timeline) -> Document:
        """Of several peaks, a new one replaces the lowest, and has its share of the price."""
        settings = self._settings
        today = dt_util.as_local(timeline.time(0)).date()
        next_month = (today.replace(day=28) + timedelta(days=4)).replace(day=1)
        return {
            "price_per_kw": (settings.price_per_kw or 0) / settings.peaks,
            "so_far_kw": round(self._free_kw, 3),
            "window_minutes": self._windows.window_minutes,
            "window_kwh": round(self.window_kwh, 4),
            "counts": self.counts(timeline).tolist(),
            "renews": stamp(dt_util.start_of_local_day(next_month).timestamp()),
            "least_kw": settings.least_kw,
        }
