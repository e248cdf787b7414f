"""Which devices the user has handed over, and how to give each back, kept across a crash."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store
from pydantic import TypeAdapter

from ..const import DOMAIN
from ..storage.base import async_read
from .writes import Write

VERSION = 1


@dataclass
class Handover:
    """`way_back` is saved before the first write, and is empty once the device is the user's again."""

    enabled: bool = False
    way_back: list[Write] = field(default_factory=list)


_FORMAT = TypeAdapter(dict[str, Handover])


def _parse(stored: dict[str, Any]) -> dict[str, Handover]:
    return _FORMAT.validate_python(stored["devices"])


class Handovers:
    """The store of one home, by subentry id."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        self._store = Store[dict[str, Any]](
            hass, VERSION, f"{DOMAIN}.{entry_id}.handovers", atomic_writes=True
        )
        self.devices: defaultdict[str, Handover] = defaultdict(Handover)

    async def async_load(self) -> None:
        """Read what was stored."""
        self.devices.update(await async_read(self._store, _parse) or {})

    async def async_save(self) -> None:
        """Write to disk now."""
        devices = {
            key: {"enabled": each.enabled, "way_back": [write.to_data() for write in each.way_back]}
            for key, each in self.devices.items()
            if each != Handover()
        }
        await self._store.async_save({"devices": devices})

    async def async_remove(self) -> None:
        """Delete the store."""
        await self._store.async_remove()
