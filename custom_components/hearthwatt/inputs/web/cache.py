"""What a service has said, and how that is kept across restarts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ...engine.series import Series
from ...storage.base import async_read
from .gate import Gate

VERSION = 1


@dataclass(frozen=True, eq=False)
class Fetched:
    """The values so far, and how the last attempts went. Times are seconds since the epoch."""

    series: Series = field(default_factory=Series.from_rows)
    credit: str | None = None
    answered: float = 0
    """When an attempt last succeeded."""
    failures: int = 0
    """How many have failed since."""
    retry_at: float = 0
    error: str | None = None


class Cache:
    """The store of one feed."""

    def __init__(self, hass: HomeAssistant, store_key: str, service_key: str) -> None:
        self._store = _store(hass, store_key)
        self._service_key = service_key
        self._written: Fetched | None = None

    async def async_load(self, gate: Gate) -> Fetched | None:
        """Give what was stored, and tell the gate. All can be fetched again, so damage stops nothing."""
        self._written, sent, shut_until = await async_read(self._store, self._parse) or (None, [], 0.0)
        gate.recall(sent, shut_until)
        return self._written

    def _parse(self, stored: dict[str, Any]) -> tuple[Fetched, list[float], float] | None:
        if stored["service"] != self._service_key:
            return None
        fetched = Fetched(
            Series.from_rows((int(start), int(end), float(value)) for start, end, value in stored["rows"]),
            str(stored["credit"]) if stored["credit"] else None,
            float(stored["answered"]),
            int(stored["failures"]),
            float(stored["retry_at"]),
            str(stored["error"]) if stored["error"] else None,
        )
        return fetched, [float(each) for each in stored["sent"]], float(stored["shut_until"])

    async def async_save(self, fetched: Fetched, gate: Gate) -> None:
        """Write, if there is anything new. A delayed write could bring back a cache that was removed."""
        if fetched is self._written:
            return
        self._written = fetched
        series = fetched.series
        await self._store.async_save(
            {
                "service": self._service_key,
                "rows": np.column_stack((series.starts, series.ends, series.values)).tolist(),
                "credit": fetched.credit,
                "answered": fetched.answered,
                "failures": fetched.failures,
                "retry_at": fetched.retry_at,
                "error": fetched.error,
                "sent": list(gate.sent),
                "shut_until": gate.shut_until,
            }
        )


async def async_remove_cache(hass: HomeAssistant, store_key: str) -> None:
    """Delete a feed's store."""
    await _store(hass, store_key).async_remove()


def _store(hass: HomeAssistant, store_key: str) -> Store[dict[str, Any]]:
    return Store(hass, VERSION, store_key, atomic_writes=True, serialize_in_event_loop=False)
