"""The true time, and the computer's clock, which may be wrong."""

import time
from datetime import UTC, datetime

from homeassistant.util import dt as dt_util

MINUTE = 60
TICK = 10


def stamp(moment):
    return datetime.fromtimestamp(moment, UTC)


class Clock:
    """The house, the faults and the event loop's timers go by the true time. Hearthwatt sees the other."""

    def __init__(self, freezer):
        self._freezer = freezer
        self.now = dt_util.utcnow().timestamp()
        self.ahead_seconds = 0

    def monotonic(self):
        """The freezer moves the monotonic clock with the time of day, which no real computer does."""
        return time.monotonic() - self.ahead_seconds

    @property
    def local(self):
        return dt_util.as_local(stamp(self.now))

    @property
    def shown(self):
        """What the computer takes for the time."""
        return self.now + self.ahead_seconds

    def tick(self, seconds_ahead):
        """Let a tick pass. The function gives how far the computer's clock is ahead after it."""
        self.now += TICK
        self.ahead_seconds = seconds_ahead()
        self._freezer.move_to(stamp(self.shown))
