"""Counts the writes to a device against its daily budget."""

from __future__ import annotations

from datetime import timedelta

from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from ..engine.control.snapshot import WriteBudget
from ..profiles.schema import DAILY_WRITES, PAUSE_SECONDS, Recipe
from ..storage.records import RecordStore, WriteCount


class WriteCounter:
    """Counts the writes to one device on each day of the home's calendar."""

    def __init__(self, store: RecordStore, key: str) -> None:
        self._store = store
        self._written = store.records.writes.setdefault(key, WriteCount())

    @property
    def used(self) -> int:
        """The writes since midnight."""
        written = self._written
        counts = {written.other_day: written.other_count, written.day: written.count}
        return counts.get(dt_util.now().date().isoformat(), 0)

    @callback
    def count(self, limit: int) -> None:
        """Note one write. A large budget is not worth a save for each."""
        written = self._written
        used = self.used
        if written.day != (today := dt_util.now().date().isoformat()):
            written.other_day = written.day
            written.other_count = written.count
        written.count = used + 1
        written.day = today
        if limit < DAILY_WRITES["volatile"]:
            self._store.note_soon()
        else:
            self._store.note()

    def budget(self, recipe: Recipe | None, daily_writes: float | None) -> WriteBudget:
        """What is left today. The user's own limit comes before that of the driver."""
        storage = recipe.storage if recipe else "flash"
        midnight = dt_util.start_of_local_day(dt_util.now().date() + timedelta(days=1))
        return WriteBudget(
            limit=int(daily_writes or (recipe and recipe.daily_writes) or DAILY_WRITES[storage]),
            used=self.used,
            least_pause_seconds=(recipe and recipe.pause_seconds) or PAUSE_SECONDS[storage],
            renews_at=midnight.timestamp(),
        )
