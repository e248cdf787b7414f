"""Files in Home Assistant's storage. One that cannot be read or written gets a repair that says so."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry
from homeassistant.helpers.json import json_bytes
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from homeassistant.util.json import json_loads
from pydantic import TypeAdapter

from ..const import DOMAIN, LOGGER
from ..problems import as_text

# A store of an older version that nothing migrates raises NotImplementedError.
DAMAGE = (HomeAssistantError, NotImplementedError, LookupError, TypeError, ValueError, AttributeError)
# A write that takes longer counts as failed, so that a disk that hangs holds up no hand-back.
WRITE_SECONDS = 20
# The writes of one command are all made within this long.
SOON_SECONDS = 5
SAVE_AGAIN_SECONDS = 60

type Json = dict[str, Any]


class CheckedStore(Store[Json]):
    """A store that can tell whether a write reached the disk. Home Assistant's own only logs a failure."""

    def __init__(self, hass: HomeAssistant, version: int, key: str, minor_version: int = 1) -> None:
        super().__init__(hass, version, key, atomic_writes=True, minor_version=minor_version)
        self._checking = asyncio.Lock()
        self._writing: asyncio.Task[bool] | None = None
        self._tried_at = 0.0
        self.is_failing = False

    @property
    def is_retry_due(self) -> bool:
        """Whether the last write failed, and it is time for another."""
        return self.is_failing and abs(self.hass.loop.time() - self._tried_at) >= SAVE_AGAIN_SECONDS

    async def async_save_checked(self, data: Json) -> bool:
        """Write now, read the file back, and tell whether it holds the data."""
        async with self._checking:
            self._tried_at = self.hass.loop.time()
            # A write that is late cannot be called off, and would land on top of a newer one.
            if self._writing and not self._writing.done():
                self.is_failing = True
                return False
            writing = self.hass.async_create_background_task(self._write_and_compare(data), self.key)
            self._writing = writing
            if not writing.done():
                await asyncio.wait([writing], timeout=WRITE_SECONDS)
            self.is_failing = not writing.done() or writing.cancelled() or not writing.result()
            return not self.is_failing

    async def _write_and_compare(self, data: Json) -> bool:
        try:
            await self.async_save(data)
            reader = Store[Json](self.hass, self.version, self.key, minor_version=self.minor_version)
            return await reader.async_load() == json_loads(json_bytes(data))
        except (OSError, *DAMAGE):
            return False


async def async_read[T](store: Store[Json], parse: Callable[[Json], T]) -> T | None:
    """Load and parse a store. One that is damaged is kept under another name, and gives None."""
    try:
        stored = await store.async_load()
        return None if stored is None else await store.hass.async_add_executor_job(parse, stored)
    except DAMAGE as error:
        await _async_put_aside(store, error)
        return None


class Kept[T]:
    """A dataclass of one home that is kept across restarts, and written only now and then."""

    def __init__(self, store: CheckedStore, form: TypeAdapter[T], empty: T, save_seconds: float) -> None:
        self._store = store
        self._form = form
        self._save_seconds = save_seconds
        self._unsaved = False
        self.records = empty

    @property
    def is_failing(self) -> bool:
        """Whether the last write that was checked did not reach the disk."""
        return self._store.is_failing

    @property
    def is_retry_due(self) -> bool:
        """Whether it is time to try that write again."""
        return self._store.is_retry_due

    async def async_load(self) -> None:
        """Read what was stored."""
        self.records = await async_read(self._store, self._parse) or self.records

    @callback
    def note(self) -> None:
        """Have a change written before long."""
        if not self._unsaved:
            self._unsaved = True
            self._store.async_delay_save(self._written, self._save_seconds)

    @callback
    def note_soon(self) -> None:
        """Have a change written within seconds, since a crash must not lose much of it."""
        self._unsaved = True
        self._store.async_delay_save(self._written, SOON_SECONDS)

    async def async_save(self) -> bool:
        """Write now, and tell whether that reached the disk."""
        return await self._store.async_save_checked(self._written())

    async def async_remove(self) -> None:
        """Delete the store."""
        await self._store.async_remove()

    def _parse(self, stored: Json) -> T:
        return self._form.validate_python(stored)

    def _written(self) -> Json:
        self._unsaved = False
        written: Json = self._form.dump_python(self.records, mode="json")
        return written


async def _async_put_aside(store: Store[Json], error: Exception) -> None:
    path = Path(store.path)
    kept = path.with_name(f"{path.name}.corrupt.{dt_util.utcnow():%Y-%m-%dT%H%M%S}")
    try:
        with suppress(FileNotFoundError):
            await store.hass.async_add_executor_job(path.replace, kept)
    except OSError:
        store.make_read_only()
        kept = path
    LOGGER.error("%s cannot be read, and is kept as %s: %r", store.key, kept, error)
    issue_registry.async_create_issue(
        store.hass,
        DOMAIN,
        f"store_unreadable_{kept.name}",
        is_fixable=True,
        is_persistent=True,
        severity=issue_registry.IssueSeverity.ERROR,
        translation_key="store_unreadable",
        translation_placeholders={"key": as_text(store.key), "path": as_text(str(kept))},
    )
