"""The status of a home. It is `ok` only with a recent tick, a recent plan, and devices that obey."""

from __future__ import annotations

from collections.abc import Iterator

from homeassistant.core import CoreState, HomeAssistant, callback

from ..devices.base import Host
from ..problems import ProblemError, Repairs, reported_by
from .loop import ControlLoop
from .planner import Planner
from .replanning import is_overdue

STATUSES = ["starting", "ok", "degraded", "stale", "no_plan"]


class Health:
    """Judges the planner and the control loop from outside, and raises repairs for what they cannot tell."""

    def __init__(
        self, hass: HomeAssistant, entry_id: str, planner: Planner, loop: ControlLoop, host: Host
    ) -> None:
        self._planner = planner
        self._loop = loop
        self._host = host
        self._hass = hass
        self._repairs = Repairs(hass, f"{entry_id}_health")

    @property
    def status(self) -> str:
        """One of `STATUSES`."""
        attempt = self._planner.data
        if attempt.failure or self._has_stopped_planning:
            return "stale" if self._planner.now() else "no_plan"
        if attempt.planned is None:
            return "starting"
        if self._planner.now() is None:
            return "no_plan"
        return "degraded" if self.problems else "ok"

    @property
    def problems(self) -> list[ProblemError]:
        """All that is amiss. A missing entity that both a plan and a command need is named once."""
        problems = [*self._planner.data.problems, *self._own_problems()]
        for device in self._planner.household.driven.values():
            problems += device.problems
        return list({(problem.key, *problem.placeholders.values()): problem for problem in problems}.values())

    @callback
    def update_repairs(self) -> None:
        """Bring the repairs up to date."""
        self._repairs.report(self._own_problems())

    @callback
    def withdraw_repairs(self) -> None:
        """Withdraw them all."""
        self._repairs.report(())

    @property
    def _has_stopped_planning(self) -> bool:
        # The first plan waits until Home Assistant has started, however long that takes.
        return self._hass.state is CoreState.running and is_overdue(self._planner.data.ended_at)

    def _own_problems(self) -> Iterator[ProblemError]:
        home = self._host.home
        if self._has_stopped_planning:
            yield ProblemError("planning_stopped")
        if self._loop.is_stopped:
            yield ProblemError(
                "control_stopped", error=repr(self._loop.fault) if self._loop.fault else "no tick has come"
            )
        if self._host.actuators.handovers.is_failing or self._host.records.is_failing:
            yield ProblemError("storage_failed")
        for key, error in home.unusable.items():
            yield ProblemError("device_unusable", name=home.names[key], error=error)
        for key, fault in self._loop.device_faults.items():
            yield ProblemError("device_fault", name=home.names.get(key, key), error=repr(fault))
        for key, device in self._planner.household.driven.items():
            # An actuator raises its own repairs, and one for a device is enough.
            if not reported_by(self._hass, key):
                yield from device.problems
