"""When a new plan is due: by the clock, and whenever the home has left the last one."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from ..actuation.handovers import Handovers
from ..engine.control.signals import Now
from ..inputs.live import Live
from ..settings import Home
from ..tracking import Trackers

PLAN_EVERY_SECONDS = 300
# A change is large from here on, and causes a new plan at most this often.
LARGE_SOC, LARGE_KW, SHORTEST_PAUSE = 0.05, 2.0, timedelta(minutes=1)


def _period_of(moment: datetime) -> float:
    return moment.timestamp() // PLAN_EVERY_SECONDS


class Premises:
    """What the last attempt at a plan took as given."""

    def __init__(self, home: Home, trackers: Trackers, handovers: Handovers) -> None:
        self._home, self._trackers, self._handovers = home, trackers, handovers
        self._period: float | None = None
        self._live: Live | None = None
        self.prices_changed = False
        self.signatures: Mapping[str, object] = {}
        self.beside_driven: list[str] = []
        """The batteries that are left to themselves while another is driven."""
        self.unsteered: list[str] = []
        """The buildings and tanks that are left to their thermostats while other devices follow the plan."""

    def begin(self, now: datetime) -> None:
        """Note that an attempt begins."""
        self._period, self.prices_changed = _period_of(now), False
        self.beside_driven, self.unsteered = self._left_beside_driven(), self._unsteered_sinks()

    def rest_on(self, live: Live) -> None:
        """Note the reading that it starts from."""
        self._live, self.signatures = live, self._trackers.signatures(live.time.timestamp())

    def are_outdated(self, live: Live, now: Now | None) -> bool:
        """Whether it is time for a plan, or so much has changed that one should not wait for its turn."""
        if self._period not in (None, _period_of(live.time)):
            return True
        if (tried := self._live) is None:
            return False
        if any((soc is None) != (tried.soc[key] is None) for key, soc in live.soc.items()):
            return True
        if self._left_beside_driven() != self.beside_driven or self._unsteered_sinks() != self.unsteered:
            return True
        if self._trackers.signatures(live.time.timestamp()) != self.signatures:
            return True
        if now is None and self.prices_changed:
            return True
        if live.time - tried.time < SHORTEST_PAUSE:
            return False
        return now is None or self.prices_changed or self._has_left(now, live)

    def _left_beside_driven(self) -> list[str]:
        left = [key for key in self._home.batteries if not self._handovers.devices[key].enabled]
        return left if len(left) < len(self._home.batteries) else []

    def _unsteered_sinks(self) -> list[str]:
        home = self._home
        driven = {key for key in home.driven if self._handovers.devices[key].enabled}
        steered = driven | {sink for key in driven & home.sources.keys() for sink in home.served_by(key)}
        sinks = self._trackers.heat.sinks
        return [key for key, each in sinks.items() if driven and (key not in steered or each.is_overridden)]

    def _has_left(self, now: Now, live: Live) -> bool:
        home, net_kw = self._home, now.plan.grid_kw[now.step]
        levels = {
            **live.soc,
            **{key: car.soc for key, car in self._trackers.cars.items() if car.charger.plugged},
        }
        for key in (*home.batteries, *self._trackers.loads, *home.sources):
            if (schedule := now.plan.devices.get(home.names[key])) is None:
                continue
            net_kw -= 0 if key in home.apart else schedule.power_kw[now.step]
            if (soc := levels.get(key)) is not None and schedule.soc is not None:
                planned_soc = np.interp(live.time.timestamp(), now.plan.timeline.edges[1:], schedule.soc)
                if abs(soc - planned_soc) > LARGE_SOC:
                    return True
        return live.net_kw is not None and bool(abs(live.net_kw - net_kw) > LARGE_KW)
