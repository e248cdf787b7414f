"""Tells whether the date can be believed, so that nothing is deleted for its age on a wrong one."""

from __future__ import annotations

from math import inf

from ..engine.timeline import DAY, HOUR

# A host that boots with a wrong date has asked a time server well within this long.
STEADY_SECONDS = 600
# A longer gap between two readings is a leap of the clock.
LEAP_SECONDS = HOUR


class ClockWatch:
    """Follows the times of a home's readings. Times are seconds since the epoch."""

    def __init__(self) -> None:
        self._seen_at = -inf
        self._leapt_from: float | None = None
        self.steady_since = inf
        """The first reading after the start, or after the last leap."""

    def note(self, now: float) -> None:
        """Take in the time of a reading."""
        if not 0 <= now - self._seen_at <= LEAP_SECONDS:
            self.steady_since = now
        if self._leapt_from is None:
            if DAY <= abs(now - self._seen_at) < inf:
                self._leapt_from = self._seen_at
        elif abs(now - self._leapt_from) < DAY or now - self.steady_since >= STEADY_SECONDS:
            self._leapt_from = None
        self._seen_at = now

    @property
    def is_date_doubted(self) -> bool:
        """Whether the clock has leapt by a day or more, and has neither come back nor run evenly since."""
        return self._leapt_from is not None

    @property
    def is_steady(self) -> bool:
        """Whether the clock has run evenly for long enough to be believed."""
        return self._seen_at - self.steady_since >= STEADY_SECONDS
