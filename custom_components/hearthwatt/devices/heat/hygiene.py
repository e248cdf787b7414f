"""When a tank's hygiene run is due, and whether one is under way."""

from __future__ import annotations

from ...engine.timeline import DAY, HOUR
from ...settings import TankSettings
from ...storage.records import Ledger, TankRecord

# A sensor does not sit in the hottest water.
SLACK_K = 0.5
# Nothing is known of a new tank's last run, so its first is due this soon. So is another try.
SOON_SECONDS = 2 * DAY
# A run that takes longer will not get there, and would only keep every source running at any price.
LONGEST_SECONDS = 4 * HOUR


class HygieneTracker:
    """A run that has begun goes on whatever later plans say, or each of them could put it off."""

    def __init__(self, key: str, tank: TankSettings, ledger: Ledger) -> None:
        self._tank, self._ledger = tank, ledger
        self._record = ledger.records.tanks.setdefault(key, TankRecord())

    def update(self, now: float, temperature_c: float | None) -> None:
        """Take in a reading."""
        record = self._record
        if temperature_c is not None and temperature_c >= self._tank.hygiene_c - SLACK_K:
            record.hot_at, record.began_at, record.failed_at = now, None, None
        elif record.hot_at is None:
            record.hot_at = now + SOON_SECONDS - self._tank.hygiene_days * DAY
        elif record.began_at is not None and now - record.began_at >= LONGEST_SECONDS:
            record.began_at, record.failed_at = None, now
        else:
            return
        self._ledger.note()

    def begin(self, now: float) -> None:
        """The plan has come to it, unless that plan is from before the last run ended."""
        if not self.is_running and (due := self.next_by) is not None and due - now < 1.5 * DAY:
            self._record.began_at = now
            self._ledger.note()

    @property
    def is_running(self) -> bool:
        """Whether one has begun."""
        return self._record.began_at is not None and self.due is not None

    @property
    def due(self) -> float | None:
        """When the tank must have been hot again."""
        hot_at, days = self._record.hot_at, self._tank.hygiene_days
        return hot_at + days * DAY if days and hot_at is not None else None

    @property
    def next_by(self) -> float | None:
        """The time that a plan is given for it."""
        if (due := self.due) is None:
            return None
        return self._record.began_at or max(due, (self._record.failed_at or 0) + SOON_SECONDS)
