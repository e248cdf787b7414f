"""A capacity tariff: each kW by which the highest window passes the peak so far has a price."""

from __future__ import annotations

import numpy as np

from ..case import Case, Peak
from ..model import Cost, Linear, Model, Solution
from ..modelling.base import Premium
from ..timeline import HOUR, Floats


class PeakCharge:
    """Its part in one model."""

    def __init__(self, model: Model, case: Case, peak: Peak, imported: Linear, premium: Premium) -> None:
        edges, length = case.timeline.edges, 60 * peak.window_minutes
        first = peak.window_start(float(edges[0]), case.time_zone)
        windows = first + length * np.arange(np.ceil((edges[-1] - first) / length - 1e-9) + 1)
        cuts = np.union1d(edges, windows.clip(edges[0], edges[-1]))
        steps, places = (each.searchsorted(cuts[:-1], side="right") - 1 for each in (edges, windows))
        counts = np.ones(len(edges) - 1) if peak.counts is None else peak.counts
        before_kw = np.zeros(len(windows) - 1)
        before_kw[0] = peak.window_kwh * HOUR / length * counts[0]
        shares = np.diff(cuts) / length * counts[steps]
        self._means = imported.gathered(len(before_kw), places, steps, shares) + before_kw
        self._peak, self._steps = peak, len(edges) - 1
        self._last_steps = steps[places.searchsorted(np.arange(len(before_kw)), side="right") - 1]
        periods = np.searchsorted(peak.renewals(case.timeline, case.time_zone), windows[:-1], side="right")
        self._periods = [
            (np.flatnonzero(periods == each), peak.least_kw if each else peak.so_far_kw)
            for each in np.unique(periods)
        ]
        for within, free_kw in self._periods:
            rise = model.variable(max(float(model.most(self._means[within]).max()) - free_kw, 0), steps=1)
            model.at_most("peak", self._means[within], rise[np.zeros_like(within)] + free_kw)
            # A peak is paid for all month, so two days' CO2 is no reason to raise it.
            model.wish(Cost.MONEY, rise * peak.price_per_kw)
            model.pay(Cost.STEERING, rise * (peak.price_per_kw * premium.share))

    def read(self, solution: Solution) -> tuple[Floats, float]:
        """The cost in the steps that raise a peak, and the peak that the present period comes to."""
        means, step_cost, peaks_kw = solution[self._means], np.zeros(self._steps), []
        for within, free_kw in self._periods:
            highest = np.maximum.accumulate(np.append(free_kw, means[within]))
            np.add.at(step_cost, self._last_steps[within], np.diff(highest) * self._peak.price_per_kw)
            peaks_kw.append(float(highest[-1]))
        return step_cost, peaks_kw[0]
