"""What the stores share. One that cannot be read is kept under another name, and a repair says so."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from pydantic import TypeAdapter

from ..const import DOMAIN, LOGGER
from ..problems import as_text

# A store of an older version that nothing migrates raises NotImplementedError.
DAMAGE = (HomeAssistantError, NotImplementedError, LookupError, TypeError, ValueError, AttributeError)


async def async_read[T](store: Store[dict[str, Any]], parse: Callable[[dict[str, Any]], T]) -> T | None:
    """None if there is nothing to read. For a file that is not JSON, Home Assistant does the same itself."""
    try:
        stored = await store.async_load()
        return None if stored is None else await store.hass.async_add_executor_job(parse, stored)
    except DAMAGE as error:
        await _async_put_aside(store, error)
        return None


class Kept[T]:
    """A dataclass of one home that is kept across restarts, and written only now and then."""

    def __init__(
        self, store: Store[dict[str, Any]], form: TypeAdapter[T], empty: T, save_seconds: float
    ) -> None:
        self._store, self._form, self._save_seconds = store, form, save_seconds
        self._unsaved = False
        self.records = empty

    async def async_load(self) -> None:
        """Read what was stored."""
        self.records = await async_read(self._store, self._form.validate_python) or self.records

    @callback
    def note(self) -> None:
        """Have a change written before long."""
        if not self._unsaved:
            self._unsaved = True
            self._store.async_delay_save(self._written, self._save_seconds)

    async def async_save(self) -> None:
        """Write now."""
        await self._store.async_save(self._written())

    async def async_remove(self) -> None:
        """Delete the store."""
        await self._store.async_remove()

    def _written(self) -> dict[str, Any]:
        self._unsaved = False
        written: dict[str, Any] = self._form.dump_python(self.records, mode="json")
        return written


async def _async_put_aside(store: Store[dict[str, Any]], error: Exception) -> None:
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
