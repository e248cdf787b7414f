"""When a tank's hygiene run is due, and whether one is under way."""

from __future__ import annotations

from dataclasses import dataclass

from ...timeline import DAY, HOUR

# A sensor does not sit in the hottest water.
SLACK_K = 0.5
# Nothing is known of a new tank's last run, so its first is due this soon. So is another try.
SOON_SECONDS = 2 * DAY
# A run that takes longer will not get there, and would only keep every source running at any price.
LONGEST_SECONDS = 4 * HOUR
# A plan that has a run begin earlier than this before it is due is from before the last run ended.
EARLIEST_SECONDS = 1.5 * DAY


@dataclass
class TankRecord:
    """What is stored of one tank. Times are seconds since the epoch."""

    hot_at: float | None = None
    """When it last had the temperature of a hygiene run."""
    began_at: float | None = None
    failed_at: float | None = None


@dataclass
class HygieneRuns:
    """Follows the hygiene runs of one tank.

    A run that has begun goes on whatever later plans say, or each of them could put it off.
    """

    record: TankRecord
    temperature_c: float
    every_days: float

    def update(self, now: float, temperature_c: float | None) -> None:
        """Take in a reading."""
        record = self.record
        if temperature_c is not None and temperature_c >= self.temperature_c - SLACK_K:
            record.hot_at = now
            record.began_at = None
            record.failed_at = None
        elif record.hot_at is None:
            record.hot_at = now + SOON_SECONDS - self.every_days * DAY
        elif record.began_at is not None and now - record.began_at >= LONGEST_SECONDS:
            record.began_at = None
            record.failed_at = now

    def may_run(self, now: float) -> bool:
        """Whether a run is under way, or is due so soon that it may begin."""
        return self.next_by is not None and self.next_by - now < EARLIEST_SECONDS

    def begin(self, now: float) -> None:
        """Note that a controller has begun a run."""
        if not self.is_running:
            self.record.began_at = now

    @property
    def is_running(self) -> bool:
        """Whether a run has begun."""
        return self.record.began_at is not None and self.due is not None

    @property
    def due(self) -> float | None:
        """When the tank must have been hot again."""
        hot_at = self.record.hot_at
        return hot_at + self.every_days * DAY if self.every_days and hot_at is not None else None

    @property
    def next_by(self) -> float | None:
        """The time that a plan is given for the next run."""
        if (due := self.due) is None:
            return None
        return self.record.began_at or max(due, (self.record.failed_at or 0) + SOON_SECONDS)
