"""When a new plan is due: by the clock, and whenever the home has left the last one."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
from homeassistant.util import dt as dt_util

from ..engine.control.signals import Now
from ..engine.explaining import Hindrance
from ..inputs.live import Live
from ..settings.base import PowerRole

type Holders = Mapping[str, Hindrance | None]
"""The devices that are handed over, each with what keeps it from being steered."""

PLAN_EVERY_SECONDS = 300
# A change is large from here on.
LARGE_SOC = 0.05
LARGE_KW = 2.0
# A device that is left to itself is planned as it was measured, so less tells that it has changed.
LARGE_OWN_KW = 1.0
# A large change causes a new plan at most this often.
SHORTEST_PAUSE = timedelta(minutes=1)
# An attempt that is due may take this long before plans count as having stopped.
LATE_SECONDS = 180


def _period_of(moment: datetime) -> float:
    return moment.timestamp() // PLAN_EVERY_SECONDS


def is_overdue(last_attempt: datetime) -> bool:
    """Whether the attempt after this one should long have ended."""
    return (dt_util.utcnow() - last_attempt).total_seconds() > PLAN_EVERY_SECONDS + LATE_SECONDS


class Premises:
    """What the last attempt at a plan took as given."""

    def __init__(self) -> None:
        self._period: float | None = None
        self._read_at: datetime | None = None
        self._signatures: Mapping[str, object] = {}
        self.holders: Holders = {}
        self.prices_changed = False
        self.prices_leapt = False
        """They have changed by so much that a plan is due at once."""

    def begin(self, now: datetime) -> None:
        """Note that an attempt begins."""
        self._period = _period_of(now)
        self.prices_changed = False
        self.prices_leapt = False

    def rest_on(self, live: Live, signatures: Mapping[str, object], holders: Holders) -> None:
        """Note the reading that the attempt starts from."""
        self._read_at = live.time
        self._signatures = signatures
        self.holders = holders

    def are_outdated(self, live: Live, signatures: Mapping[str, object], now: Now | None) -> bool:
        """Whether it is time for a plan, or so much has changed that one should not wait for its turn."""
        if self._period not in (None, _period_of(live.time)):
            return True
        if self._read_at is None:
            return False
        if signatures != self._signatures or self.prices_leapt or (now is None and self.prices_changed):
            return True
        if timedelta(0) <= live.time - self._read_at < SHORTEST_PAUSE:
            return False
        return now is None or self.prices_changed or _has_left(now, live) or self._has_own_way(now, live)

    def _has_own_way(self, now: Now, live: Live) -> bool:
        """Whether a device that is left to itself does something else than was expected of it."""
        for key, hindrance in self.holders.items():
            reading = live.snapshot.readings.get(key)
            if not (hindrance and reading and key in now.plan.devices) or reading.power_kw is None:
                continue
            if abs(reading.power_kw - now.plan.devices[key].power_kw[now.step]) > LARGE_OWN_KW:
                return True
        return False


def _has_left(now: Now, live: Live) -> bool:
    """Whether a level, or the house less its solar, is far from where the plan has it."""
    home = live.home
    net_kw = now.plan.grid_kw[now.step]
    for key, device in home.driven.items():
        if (schedule := now.plan.devices.get(key)) is None or device.role is PowerRole.SOLAR:
            continue
        if key not in home.apart:
            net_kw -= schedule.power_kw[now.step]
        if (soc := live.snapshot.readings[key].soc) is not None and schedule.soc is not None:
            planned_soc = np.interp(live.time.timestamp(), now.plan.timeline.edges[1:], schedule.soc)
            if abs(soc - planned_soc) > LARGE_SOC:
                return True
    return live.net_kw is not None and bool(abs(live.net_kw - net_kw) > LARGE_KW)
