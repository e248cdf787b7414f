"""Reads a store. One that cannot be read is kept under another name, and a repair says so."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util

from .const import DOMAIN, LOGGER
from .problems import as_text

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
