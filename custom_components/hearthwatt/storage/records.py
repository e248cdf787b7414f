"""Keeps requests and progress across a restart. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
from pydantic import TypeAdapter

from ..const import DOMAIN
from ..engine.contract import Event
from ..engine.kinds.appliance.rules import Job
from ..engine.kinds.battery.model import Order
from ..engine.kinds.car.level import CarLevel
from ..engine.kinds.car.model import Mode
from ..inputs.stamps import moment
from .base import Kept

VERSION = 1
# Many homes run from an SD card. A crash loses at most this much progress, and never a request or a start.
SAVE_SECONDS = 300

type OverrideKind = Literal["charge", "hold", "reserve"]


@dataclass
class Override:
    """What comes before the plan for a while. `reserve_soc` stays for the next time."""

    kind: OverrideKind | None = None
    until: float = 0.0
    charge_soc: float = 1.0
    reserve_soc: float = 0.5

    def kind_at(self, now: float) -> OverrideKind | None:
        """The kind, while it lasts."""
        return self.kind if now < self.until else None

    def order(self, now: float) -> Order | None:
        """What it means for a battery."""
        if (kind := self.kind_at(now)) is None:
            return None
        soc = {"charge": self.charge_soc, "reserve": self.reserve_soc}.get(kind, 0)
        return Order(until=moment(self.until), soc=soc, hold=kind == "hold")


@dataclass
class CarRecord:
    """One car."""

    mode: Mode = Mode.SMART
    mode_before: Mode = Mode.SMART
    """What "charge now" gives way to when the car leaves."""
    level: CarLevel = field(default_factory=CarLevel)
    target_time: float | None = None
    target_soc: float = 0.8
    target_worth_per_kwh: float | None = None
    settled_until: float = 0.0
    """No earlier target is still owed."""


@dataclass
class ApplianceRecord:
    """One appliance."""

    jobs: list[Job] = field(default_factory=list)
    """Those that were asked for, or have begun."""
    used: list[float] = field(default_factory=list)
    """A moment within each daily window that needs no run any more."""
    paused: bool = False
    """Its switch is kept off until the job that was asked for starts."""
    by_hand: bool = False
    """A person began the last run."""
    on: bool = False
    since: float | None = None
    learnt_kw: list[float] | None = None


@dataclass
class SourceRecord:
    """One source of heat."""

    on: bool | None = None
    since: float | None = None
    blocked_at: float = 0.0
    """When its last long block ended."""


@dataclass
class TankRecord:
    """One tank."""

    hot_at: float | None = None
    """When it last had the temperature of a hygiene run."""
    began_at: float | None = None
    failed_at: float | None = None


@dataclass
class PeakRecord:
    """The running window of a capacity tariff, and the peak of each day of this month."""

    window_start: float = 0.0
    window_kwh: float = 0.0
    seen_seconds: float = 0.0
    by_day_kw: dict[str, float] = field(default_factory=dict)


@dataclass
class WriteCount:
    """The writes to one device on one day of the home's calendar."""

    day: str = ""
    count: int = 0


@dataclass
class Records:
    """By subentry id, except for the home's own price events and peak."""

    events: list[Event] = field(default_factory=list)
    peak: PeakRecord = field(default_factory=PeakRecord)
    overrides: dict[str, Override] = field(default_factory=dict)
    cars: dict[str, CarRecord] = field(default_factory=dict)
    appliances: dict[str, ApplianceRecord] = field(default_factory=dict)
    sources: dict[str, SourceRecord] = field(default_factory=dict)
    tanks: dict[str, TankRecord] = field(default_factory=dict)
    yields: dict[str, float] = field(default_factory=dict)
    """Until when a device of heat is left to someone who has changed it."""
    writes: dict[str, WriteCount] = field(default_factory=dict)


_FORMAT = TypeAdapter(Records)


class Ledger(Kept[Records]):
    """The store of one home."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        store = Store[dict[str, Any]](hass, VERSION, f"{DOMAIN}.{entry_id}.ledger", atomic_writes=True)
        super().__init__(store, _FORMAT, Records(), SAVE_SECONDS)

    @callback
    def keep_only(self, keys: Collection[str]) -> None:
        """Forget the devices that have been removed."""
        for by_device in (each for each in vars(self.records).values() if isinstance(each, dict)):
            for key in by_device.keys() - set(keys):
                del by_device[key]

    @callback
    def override(self, key: str) -> Override:
        """That of one device."""
        return self.records.overrides.setdefault(key, Override())
