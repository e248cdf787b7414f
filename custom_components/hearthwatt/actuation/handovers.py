"""Which devices the user has handed over, and how to give each back, kept across a crash."""

from __future__ import annotations

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from homeassistant.core import HomeAssistant
from pydantic import TypeAdapter

from ..const import DOMAIN
from ..storage.base import CheckedStore, Json, async_read
from .writes import Write

VERSION = 1


@dataclass
class Handover:
    """What is stored of one device's control."""

    enabled: bool = False
    """Its Control switch is on."""
    way_back: list[Write] = field(default_factory=list)
    """The writes that restore the owner's settings. They are on disk before the first command is sent."""
    deferred: list[Write] = field(default_factory=list)
    """Those that would undo a start or a stop by hand. They rejoin the way back at the next take-over."""
    stop: list[Write] = field(default_factory=list)
    """The writes that stop a charge. Only a charger that can switch its phases has them."""
    phases: list[Write] = field(default_factory=list)
    """The writes that switch those phases. What they set is restored only once the charge has stopped."""
    held: bool = False
    """The way back waits, since it would start a load that was stopped when a person changed it."""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to store."""
        return not (self.enabled or self.way_back or self.deferred or self.held)

    def to_data(self) -> Json:
        """The stored form."""
        data: Json = {"enabled": self.enabled, "way_back": [write.to_data() for write in self.way_back]}
        if self.deferred:
            data["deferred"] = [write.to_data() for write in self.deferred]
        if self.way_back and self.stop:
            data["stop"] = [write.to_data() for write in self.stop]
            data["phases"] = [write.to_data() for write in self.phases]
        if self.held:
            data["held"] = True
        return data


_FORMAT = TypeAdapter(dict[str, Handover])


class Handovers:
    """The handovers of one home, by subentry id."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        self._store = CheckedStore(hass, VERSION, f"{DOMAIN}.{entry_id}.handovers")
        self.devices: defaultdict[str, Handover] = defaultdict(Handover)
        self._on_disk: Json | None = {}
        self._saving = asyncio.Lock()

    @property
    def is_failing(self) -> bool:
        """Whether the disk lacks the last change."""
        return self._store.is_failing

    @property
    def is_retry_due(self) -> bool:
        """Whether it is time to try to write that change again."""
        return self._store.is_retry_due

    def switch_off(self, keys: Iterable[str]) -> None:
        """Turn the Control switches of some devices off."""
        for key in self.devices.keys() & keys:
            self.devices[key].enabled = False
            self.devices[key].deferred = []

    async def async_load(self) -> None:
        """Read what was stored."""
        stored = await async_read(self._store, lambda data: _FORMAT.validate_python(data["devices"]))
        self.devices.update(stored or {})
        self._on_disk = self._written()

    async def async_save(self) -> bool:
        """Write now if anything has changed, and tell whether the disk has it."""
        async with self._saving:
            if (devices := self._written()) != self._on_disk:
                self._on_disk = (
                    devices if await self._store.async_save_checked({"devices": devices}) else None
                )
            return self._on_disk is not None

    def _written(self) -> Json:
        return {key: handover.to_data() for key, handover in self.devices.items() if not handover.is_empty}

    async def async_remove(self) -> None:
        """Delete the store."""
        await self._store.async_remove()
