"""Keeps requests, and what no sensor shows, across a restart. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant, callback
from pydantic import TypeAdapter

from ..const import DOMAIN
from ..engine.contract import Event
from .base import CheckedStore, Json, Kept
from .migration import from_version_1_1
from .requests import Request, Requests

VERSION = 1
MINOR_VERSION = 2
# Many homes run from an SD card. A crash loses at most this much progress, and never a request or a start.
SAVE_SECONDS = 300


@dataclass
class PeakRecord:
    """The running window of a capacity tariff, and the peak of each of the last days."""

    window_start: float = 0.0
    window_kwh: float = 0.0
    seen_seconds: float = 0.0
    by_day_kw: dict[str, float] = field(default_factory=dict)


@dataclass
class WriteCount:
    """The writes to one device on one day of the home's calendar."""

    day: str = ""
    count: int = 0
    other_day: str = ""
    """The day that was counted before. It comes back if the date was wrong."""
    other_count: int = 0


@dataclass
class Records:
    """The stored form. Each mapping is by subentry id."""

    events: list[Event] = field(default_factory=list)
    peak: PeakRecord = field(default_factory=PeakRecord)
    requests: dict[str, list[Request]] = field(default_factory=dict)
    devices: dict[str, Any] = field(default_factory=dict)
    """Each device's record, which is a dataclass of its kind."""
    writes: dict[str, WriteCount] = field(default_factory=dict)


_FORMAT = TypeAdapter(Records)


class _MigratingStore(CheckedStore):
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: Json
    ) -> Json:
        if old_major_version != VERSION:
            raise NotImplementedError
        if old_minor_version >= MINOR_VERSION:
            return old_data
        migrated = from_version_1_1(old_data)
        # What this returns is written over the old file, which must stay as it is if it is damaged.
        _FORMAT.validate_python(migrated)
        return migrated


class RecordStore(Kept[Records]):
    """The records of one home. `record_types` gives the dataclass of each device's record."""

    def __init__(self, hass: HomeAssistant, entry_id: str, record_types: Mapping[str, type]) -> None:
        store = _MigratingStore(hass, VERSION, f"{DOMAIN}.{entry_id}.ledger", MINOR_VERSION)
        super().__init__(store, _FORMAT, Records(), SAVE_SECONDS)
        self._record_types = record_types

    @callback
    def record_of[T](self, key: str, record_type: type[T]) -> T:
        """The record of one device. Changes to it are written with the next save."""
        record = self.records.devices.get(key)
        if not isinstance(record, record_type):
            record = self.records.devices[key] = record_type()
        return record

    @callback
    def requests_of(self, key: str) -> Requests:
        """The requests to one device."""
        return Requests(self.records.requests.setdefault(key, []), self.note)

    @callback
    def keep_only(self, keys: Collection[str]) -> None:
        """Forget the devices that have been removed."""
        by_devices: list[dict[str, Any]] = [self.records.requests, self.records.devices, self.records.writes]
        for by_device in by_devices:
            for key in by_device.keys() - set(keys):
                del by_device[key]

    def _parse(self, stored: Json) -> Records:
        records = super()._parse(stored)
        for key in records.devices.keys() & self._record_types.keys():
            records.devices[key] = TypeAdapter(self._record_types[key]).validate_python(records.devices[key])
        return records
