"""How often a device may be written to."""

from __future__ import annotations

from datetime import datetime, timedelta

from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from ..profiles.schema import DAILY_WRITES, PAUSE_SECONDS, Recipe
from ..storage.records import Ledger, WriteCount

# A command takes about so many writes.
WRITES_PER_COMMAND = 2


class WriteBudget:
    """It only slows what prices and the sun ask for. A cut and the way back are written whatever is left."""

    def __init__(self, ledger: Ledger, key: str, recipe: Recipe | None, daily_writes: float | None) -> None:
        self._ledger, self._written = ledger, ledger.records.writes.setdefault(key, WriteCount())
        storage = recipe.storage if recipe else "flash"
        self.limit = int(daily_writes or (recipe and recipe.daily_writes) or DAILY_WRITES[storage])
        self._pause_seconds = (recipe and recipe.pause_seconds) or PAUSE_SECONDS[storage]

    @property
    def used(self) -> int:
        """The writes since midnight."""
        return self._written.count if self._written.day == dt_util.now().date().isoformat() else 0

    @property
    def is_spent(self) -> bool:
        """Whether none is left for today."""
        return self.used >= self.limit

    @callback
    def count(self) -> None:
        """Note one write."""
        self._written.count, self._written.day = self.used + 1, dt_util.now().date().isoformat()
        self._ledger.note()

    def pause(self, now: datetime, longest: timedelta | None = None) -> timedelta:
        """The least time between two commands. Once half is used, the rest is spread over the day."""
        pause = timedelta(seconds=self._pause_seconds)
        if 2 * self.used < self.limit:
            return pause
        midnight = dt_util.start_of_local_day(dt_util.as_local(now).date() + timedelta(days=1))
        spread = (midnight - now) * WRITES_PER_COMMAND / max(self.limit - self.used, 1)
        return max(pause, min(spread, longest or spread))
