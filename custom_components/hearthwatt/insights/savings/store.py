"""Keeps the savings, and the slots that they may still change with, across a restart."""

from __future__ import annotations

from dataclasses import dataclass, field

from homeassistant.core import HomeAssistant
from pydantic import TypeAdapter

from ...const import DOMAIN
from ...engine.savings.bills import Carried
from ...engine.savings.tally import Tally
from ...engine.savings.twin import Slot
from ...storage.base import CheckedStore, Kept

VERSION = 1
# Many homes run from an SD card. What a crash loses is left out of both bills.
SAVE_SECONDS = 1800


@dataclass
class Glimpse:
    """What the chart shows of a slot that has passed, and the recorder does not have."""

    start: float
    planned_kw: dict[str, float]
    """Also under `grid` and `load`."""
    levels: dict[str, float]
    """In % or in °C, as measured at the start."""
    planned_levels: dict[str, float]
    """At the end."""


@dataclass
class SavingsRecords:
    """The stored form of the savings. Days are those of the home's calendar."""

    days: dict[str, Tally] = field(default_factory=dict)
    """Of the slots that are settled and gone."""
    open_days: dict[str, Tally] = field(default_factory=dict)
    """Of the other slots, as they were last counted."""
    carried: Carried = field(default_factory=Carried)
    slots: list[Slot] = field(default_factory=list)
    watched_days: dict[str, Tally] = field(default_factory=dict)
    """What would have been saved."""
    rehearsed_until: float = 0
    driven_hours: list[float] = field(default_factory=list)
    """Since then, those in which any device was handed over."""
    glimpses: list[Glimpse] = field(default_factory=list)


_FORMAT = TypeAdapter(SavingsRecords)


class SavingsStore(Kept[SavingsRecords]):
    """The savings of one home."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        store = CheckedStore(hass, VERSION, f"{DOMAIN}.{entry_id}.savings")
        super().__init__(store, _FORMAT, SavingsRecords(), SAVE_SECONDS)
