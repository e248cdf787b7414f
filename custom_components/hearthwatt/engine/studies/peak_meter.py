"""Counts and bills the peaks of a capacity tariff in a simulated home."""

from __future__ import annotations

from dataclasses import replace

from ..case import Case, Peak
from ..series import Series
from ..simulation import Tick
from ..timeline import HOUR, Timeline


class PeakMeter:
    """The running window and the highest one so far, in the period that the tariff is in."""

    def __init__(self, measured: Case, peak: Peak) -> None:
        self._peak = peak
        self._measured = measured
        self._length = 60 * peak.window_minutes
        self._renewals = peak.renewals(measured.timeline, measured.time_zone)
        self._highest_kw = peak.so_far_kw
        self._window_start = peak.window_start(float(measured.timeline.edges[0]), measured.time_zone)
        self._window_kwh = peak.window_kwh
        self._counted_kwh = peak.window_kwh * self._share(0)
        """The window's energy, with each step at the share at which it counts."""

    def window_kwh(self, moment: float) -> float:
        """What has been bought in the window that a moment is in."""
        self._move_to(moment)
        return self._window_kwh

    def run(self, tick: Tick, grid_kw: float) -> float:
        """Let a tick pass, and give what it adds to the charge."""
        cost = 0.0
        moment = tick.start
        while moment < tick.end - 1e-3:
            self._move_to(moment)
            until = min(tick.end, self._window_start + self._length)
            kwh = max(grid_kw, 0) * (until - moment) / HOUR
            self._window_kwh += kwh
            self._counted_kwh += kwh * self._share(tick.step)
            rise_kw = max(self._counted_kwh * HOUR / self._length - self._highest_kw, 0)
            self._highest_kw += rise_kw
            cost += rise_kw * self._peak.price_per_kw
            moment = until
        return cost

    def as_planned(self, timeline: Timeline) -> Peak:
        """The tariff as it stands, for a plan. Beyond the measured steps, every step counts in full."""
        peak = self._peak
        window_kwh = self.window_kwh(float(timeline.edges[0]))
        counts = None
        if peak.counts is not None:
            first, end = self._measured.timeline.edges.searchsorted(timeline.edges[[0, -1]]).tolist()
            ahead = Timeline(self._measured.timeline.edges[first : end + 1])
            counts = Series.on(ahead, peak.counts[first:end]).means(timeline, fill=1)
        is_ahead = peak.renews is not None and peak.renews.timestamp() > timeline.edges[0]
        renews = peak.renews if is_ahead else None
        return replace(peak, so_far_kw=self._highest_kw, window_kwh=window_kwh, counts=counts, renews=renews)

    def _share(self, step: int) -> float:
        return 1 if self._peak.counts is None else float(self._peak.counts[step])

    def _move_to(self, moment: float) -> None:
        if moment < self._window_start + self._length - 1e-3:
            return
        self._window_start = round(self._peak.window_start(moment + 1e-3, self._measured.time_zone), 3)
        self._window_kwh = 0
        self._counted_kwh = 0
        while self._renewals and self._renewals[0] <= self._window_start + 1e-3:
            del self._renewals[0]
            self._highest_kw = self._peak.least_kw


def peak_warnings(*cases: Case) -> list[str]:
    """Say so where the steps of any case are too long to show a billed peak."""
    for case in cases:
        if case.grid.peak and case.grid.peak.window_minutes < 60 * case.timeline.hours.max() - 1e-6:
            return ["Peaks are shorter than the data's steps, so a capacity tariff costs more than shown"]
    return []
