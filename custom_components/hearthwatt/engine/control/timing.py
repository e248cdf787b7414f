"""What is learnt of how slow a sensor is: how often it reports, and how late it shows a command."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from statistics import median_high

# A cut shows within this long: a device obeys within 10 s, a sensor is 40 s late, and a tick takes 10 s.
CUT_SECONDS = 60
# A car also waits for up to 20 s before it starts, and then ramps up.
RISE_SECONDS = 120
# Added to a lag that was learnt, since a device does not always answer equally fast.
LAG_MARGIN_SECONDS = 10
# A smaller step is too easily mistaken for something that the house did.
TEACHING_KW = 1.0
# The slowest sensors that are expected report this often.
SLOWEST_PERIOD_SECONDS = 300
# Some sensors report only changes. One that has missed so many turns is taken to stand by its last value,
# though never sooner than the first time, and after the second while its period is not known.
MISSED_TURNS = 2.5
SHORTEST_SILENCE_SECONDS = 30
UNKNOWN_SILENCE_SECONDS = 360
# So many samples are kept of a period or a lag.
SAMPLES = 5


@dataclass(frozen=True, slots=True)
class Reports:
    """The reports of one sensor."""

    stamp: float | None = None
    """The time that the last one bears. It only tells reports apart, as the clock may have been set since."""
    last_at: float = -inf
    gaps: tuple[float, ...] = ()
    """The seconds between the last few."""

    def after(self, stamp: float | None, now: float) -> Reports:
        """Take in the time of the sensor's newest report. A value that bears no time is of this moment."""
        if stamp is None:
            return Reports(None, now)
        if stamp == self.stamp:
            return self
        reported_at = min(stamp, now)
        gaps = () if self.stamp is None else (*self.gaps, reported_at - self.last_at)
        return Reports(stamp, reported_at, gaps[-SAMPLES:])

    @property
    def period_seconds(self) -> float | None:
        """How often it usually reports. One gap tells nothing, as it may have begun with a restart."""
        return median_high(self.gaps) if len(self.gaps) > 1 else None

    def valid_at(self, now: float) -> float:
        """The latest time at which its value is known to have been its word."""
        if now - self.last_at <= SHORTEST_SILENCE_SECONDS:
            return self.last_at
        period_seconds = self.period_seconds
        silence_seconds = UNKNOWN_SILENCE_SECONDS if period_seconds is None else MISSED_TURNS * period_seconds
        return max(self.last_at, now - max(silence_seconds, SHORTEST_SILENCE_SECONDS))


@dataclass(frozen=True, slots=True)
class Lag:
    """How long after a command a sensor's reports show it: the device's response and the sensor's delay."""

    samples: tuple[float, ...] = ()

    def seen_after(self, seconds: float, change_kw: float) -> Lag:
        """Take in that a report first showed a change so long after its command."""
        return Lag((*self.samples, seconds)[-SAMPLES:]) if abs(change_kw) >= TEACHING_KW else self

    @property
    def usual_seconds(self) -> float:
        """How soon a change can show. Samples include the wait for a report, so a low one counts."""
        return min(sorted(self.samples)[len(self.samples) // 3], CUT_SECONDS) if self.samples else CUT_SECONDS

    def seconds(self, before_kw: float, after_kw: float) -> float:
        """How old a command must be for a report to show it. When a load starts is up to the load."""
        if is_cut(before_kw, after_kw):
            return min(self.usual_seconds + LAG_MARGIN_SECONDS, CUT_SECONDS)
        return RISE_SECONDS


def is_cut(before_kw: float, after_kw: float) -> bool:
    """Whether a power goes towards zero, in either direction."""
    return abs(after_kw) <= abs(before_kw) and after_kw * before_kw >= 0


def shows(value_kw: float, before_kw: float, after_kw: float) -> bool:
    """Whether a reading lies so near the end of a change that the change must have come."""
    change_kw = abs(after_kw - before_kw)
    return abs(value_kw - after_kw) < min(max(0.1 * change_kw, 0.15), change_kw / 3)
