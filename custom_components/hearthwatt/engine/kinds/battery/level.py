"""Decides whether a battery's reported level can be believed."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...timeline import HOUR

# How long the last good level stands in for a missing or impossible one.
GRACE_SECONDS = 300
# A battery's own recalibration may move the level this far at once.
RECALIBRATION = 0.1
# The slowest sensors report this often. A level that has been steady for longer has really been steady.
SLOWEST_REPORT_SECONDS = 1800
# An empty battery gives less than this share of its capacity in an hour.
STANDBY_PER_HOUR = 0.01


@dataclass(frozen=True)
class BelievedLevel:
    """The last good level. Times are seconds since the epoch."""

    last_good: float | None = None
    changed_at: float = 0.0
    good_at: float = 0.0
    doubted_since: float | None = None
    charged_at_zero: float = 0.0
    """The share of the capacity that has gone in while the sensor has shown zero."""
    read_at: float = 0.0

    def soc(self, now: float) -> float | None:
        """The level to act on, or None when it is unknown."""
        return self.last_good if abs(now - self.good_at) <= GRACE_SECONDS else None

    def after(
        self, reading: float | None, now: float, soc_per_hour: float, flow_per_hour: float = 0
    ) -> BelievedLevel:
        """Take in a reading, with how fast the level can move at most, and how fast power moves it now.

        Zero is how many sensors fail. It is not believed of a battery that discharges, or has been charged.
        """
        if reading is None or not 0 <= reading <= 1:
            return replace(self, doubted_since=None)
        if reading > 0:
            return self._taking(reading, now, soc_per_hour)
        hours = min(abs(now - self.read_at), GRACE_SECONDS) / HOUR
        charged = self.charged_at_zero + max(flow_per_hour, 0) * hours
        level = replace(self, doubted_since=None)
        is_draining = flow_per_hour < -STANDBY_PER_HOUR and not self._is_possible(0, now, soc_per_hour)
        if charged <= RECALIBRATION and not is_draining:
            level = self._taking(0, now, soc_per_hour)
        return replace(level, charged_at_zero=charged, read_at=now)

    def _taking(self, reading: float, now: float, soc_per_hour: float) -> BelievedLevel:
        if reading == self.last_good:
            return replace(self, good_at=now, doubted_since=None, charged_at_zero=0)
        if self._is_possible(reading, now, soc_per_hour):
            return BelievedLevel(reading, now, now)
        if self.doubted_since is None:
            return replace(self, doubted_since=now)
        # A jump that lasts is a recalibration.
        if abs(now - self.doubted_since) >= GRACE_SECONDS:
            return BelievedLevel(reading, now, now)
        return self

    def _is_possible(self, reading: float, now: float, soc_per_hour: float) -> bool:
        if self.last_good is None:
            return reading > 0
        if reading == 0:
            return self.last_good <= RECALIBRATION
        unseen = abs(now - self.good_at) + min(abs(self.good_at - self.changed_at), SLOWEST_REPORT_SECONDS)
        return abs(reading - self.last_good) <= RECALIBRATION + soc_per_hour * unseen / HOUR
