"""The heat that a fabric cannot explain, such as from cooking or airing, and how much of it will come again.

The figures were chosen on simulated houses and on the fitted part of the records in the thermal benchmark.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kinds.heat.model.fabric import Fabric
from ..timeline import Floats, Ids
from .building_record import Record, Trials

# A day's say in the daily pattern fades over so many days, and "no pattern" has the say of half a day.
MEMORY_DAYS, NO_PATTERN_DAYS = 7, 0.5
# Much of a day's miss is gone by the next, so only a share of it is carried on.
LEVEL_H, LEVEL_SHARE = 24, 0.5
# This share of the last hours' miss is put down to a mass that is warmer or colder than was thought.
MASS_H, MASS_SHARE = 3, 0.25
# Bounds against a faulty sensor. The first two are the heat that holds the rooms so much warmer.
LEVEL_K, PATTERN_K, MASS_K = 5, 15, 2


@dataclass(frozen=True, eq=False)
class Unexplained:
    """Each result has a row for each step in `starts`, and uses nothing that was measured after that step."""

    fabric: Fabric
    record: Record
    starts: Ids

    @cached_property
    def _past_kw(self) -> Floats:
        """From the middle of the step before to that of each step, or NaN where that is unknown."""
        trials = Trials.of(self.record, (self.record.hours,))
        past_kw = np.full(len(self.record), np.nan)
        past_kw[trials.starts + 1] = trials.misses_k(self.fabric)[:, 0] / trials.per_kw(self.fabric)[0]
        return past_kw

    def _recent_kw(self, hours: float) -> Floats:
        """The mean over the last hours, or 0 if less than half of them are known."""
        steps = self.record.steps(hours)
        last_kw = sliding_window_view(np.append(np.full(steps, np.nan), self._past_kw), steps)[
            self.starts + 1
        ]
        known = np.isfinite(last_kw).sum(axis=1)
        return np.where(2 * known >= steps, np.nansum(last_kw, axis=1) / known.clip(1), 0)

    @property
    def level_kw(self) -> Floats:
        """What is expected on average."""
        most_kw = LEVEL_K * self.fabric.loss_kw_per_k
        return np.clip(LEVEL_SHARE * self._recent_kw(LEVEL_H), -most_kw, most_kw)

    @property
    def _pattern_kw(self) -> Floats:
        """How far each step of the next day is expected to lie above that average."""
        day = self.record.steps(24)
        past = np.column_stack((np.nan_to_num(self._past_kw), np.isfinite(self._past_kw)))
        # Each step holds the fading sums of the heat and of its weight at that time on the days before.
        sums = np.concatenate((np.zeros((day, 2)), past))
        for first in range(day, len(sums), day):
            today = sums[first : first + day]
            today += np.exp(-1 / MEMORY_DAYS) * sums[first - day :][: len(today)]
        total_kw, weight = np.moveaxis(sliding_window_view(sums, day, axis=0)[self.starts + 1], 1, 0)
        seen = weight > 0
        usual_kw = total_kw / np.where(seen, weight, 1)
        mean_kw = usual_kw.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True).clip(1)
        most_kw = PATTERN_K * self.fabric.loss_kw_per_k
        at_edges_kw = np.clip((usual_kw - mean_kw) * weight / (weight + NO_PATTERN_DAYS), -most_kw, most_kw)
        pattern_kw: Floats = (at_edges_kw + np.roll(at_edges_kw, -1, axis=1)) / 2
        return pattern_kw

    @property
    def coming_kw(self) -> Floats:
        """A column for each step of the day that follows. Later days repeat it."""
        return self.level_kw[:, np.newaxis] + self._pattern_kw

    @property
    def mass_k(self) -> Floats:
        """How much warmer the mass is than the rooms' past alone would make it."""
        if not self.fabric.has_mass:
            return np.zeros(len(self.starts))
        return np.clip(MASS_SHARE * self._recent_kw(MASS_H) / self.fabric.coupling_kw_per_k, -MASS_K, MASS_K)


def planned_misses_k(fabric: Fabric, trials: Trials) -> Floats:
    """The misses of what a plan would have predicted, with the unexplained heat carried on."""
    unexplained = Unexplained(fabric, trials.record, trials.starts)
    coming_kw = unexplained.coming_kw.take(np.arange(-1, trials.leads.max()), axis=1, mode="wrap")
    kept, _ = fabric.response(trials.leads.astype(float) * trials.record.hours)
    rises_k = trials.warming_k(fabric, coming_kw) + np.outer(unexplained.mass_k, kept[:, 0, -1])
    misses_k: Floats = trials.misses_k(fabric) - rises_k
    return misses_k
