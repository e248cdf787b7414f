"""The reasons for when a plan runs an appliance."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...explaining import Explainer, is_above, runs
from ...plan import Intent, Reason, because
from .model import Appliance


class ApplianceReasons(Explainer):
    """A run is compared with the time for which it has waited."""

    @property
    def _appliance(self) -> Appliance:
        appliance = self.case.devices[self.name]
        assert isinstance(appliance, Appliance)
        return appliance

    @cached_property
    def _windows(self) -> list[tuple[float, float]]:
        return [run.window(self.plan.timeline) for run in self._appliance.jobs if not run.started]

    def doing(self, step: int) -> str:
        """Also whether a window is open."""
        if self.schedule.intents[step] is Intent.RUN:
            return "run"
        start = self.edges[step]
        ahead = next((first for first, _ in self.schedule.runs if first >= start), None)
        opens = [first for first, _ in self._windows if ahead is not None and first <= ahead + 1]
        return "idle" if not opens else "open" if max(opens) <= start else "closed"

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        start = self.edges[steps.start]
        stop = self.edges[steps.stop]
        if doing == "run":
            return self._running(steps)
        if doing == "open" and (
            following := next(runs(np.array(self.schedule.intents) == Intent.RUN, steps.stop), None)
        ):
            return self.waiting(steps, self.load_prices, following)
        if doing == "closed":
            return because("wait_window", time=min(first for first, _ in self._windows if first > start))
        unmet = next((last for _, last in self._windows if last > start), None)
        if self.schedule.warnings and not self.schedule.runs and unmet and unmet <= stop:
            return because("run_no_room", time=unmet)
        return because("no_run")

    def _running(self, steps: slice) -> Reason:
        price = self.mean(self.load_prices, steps)
        stop = self.edges[steps.stop]
        begun = steps.start == 0 and any(run.started for run in self._appliance.jobs)
        if begun or not (windows := [each for each in self._windows if each[0] < stop]):
            return because("run_begun", price=price)
        first, last = windows[-1]
        within = self.plan.timeline.hours_between(first, last)
        usual = float(np.average(self.load_prices, weights=within)) if within.any() else price
        if is_above(usual, price):
            return because("run_cheap", price=price, later=usual, time=last)
        return because("run_due", price=price, time=last)
