"""When a service may have something new."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import inf
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.series import Series
from ...engine.timeline import HOUR, Timeline

# A feed is read every five minutes, and a wait of whole multiples would often just miss its turn.
SOON = 14 * 60
HOURLY = 59 * 60
# Prices that are later than this are held up by a fault, which is seldom mended in minutes.
LATE_SECONDS = 3 * HOUR


def covers(known: Series, start: float, end: float) -> bool:
    """Whether every moment between the two has a value."""
    return bool(known.known_share(Timeline(np.array([start, end], dtype=float)))[0] == 1)


@dataclass(frozen=True)
class DayAhead:
    """Tomorrow's prices appear today, from some hour on the market's clock."""

    zone: ZoneInfo
    hour: int
    good_for_seconds: float = inf
    """Finite where published prices may still be changed."""

    def day(self, now: float, ahead: int = 0) -> date:
        """The market's date, some days from now."""
        return datetime.fromtimestamp(now, self.zone).date() + timedelta(days=ahead)

    def midnight(self, now: float, ahead: int = 0) -> float:
        """The start of that day."""
        return datetime.combine(self.day(now, ahead), time(), self.zone).timestamp()

    def days_out(self, now: float) -> int:
        """How many days can have been published, counting today."""
        return 2 if self._since_publication(now) >= 0 else 1

    def due(self, now: float, known: Series, answered: float) -> bool:
        """Whether to ask, given what is known and when the service last answered."""
        if covers(known, now, self.midnight(now, self.days_out(now))):
            return now - answered >= self.good_for_seconds
        expected = 0 <= self._since_publication(now) < LATE_SECONDS
        return now - answered >= (SOON if expected else HOURLY)

    def _since_publication(self, now: float) -> float:
        return now - datetime.combine(self.day(now), time(self.hour), self.zone).timestamp()


@dataclass(frozen=True)
class Rolling:
    """A forecast that is revised all day."""

    def due(self, now: float, known: Series, answered: float) -> bool:
        """Whether to ask, given when the service last answered."""
        return now - answered >= HOURLY


# The coupled European auction gives its results shortly before 13:00.
AUCTION = DayAhead(ZoneInfo("Europe/Berlin"), 13)
