"""Keeps the savings, and the slots that they may still change with, across a restart."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
from pydantic import TypeAdapter

from ..const import DOMAIN
from ..engine.savings.bills import Carried
from ..engine.savings.tally import Tally
from ..engine.savings.twin import Slot
from ..stores import async_read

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
class Pages:
    """Days are those of the home's calendar."""

    days: dict[str, Tally] = field(default_factory=dict)
    """Of the slots that are settled and gone."""
    carried: Carried = field(default_factory=Carried)
    slots: list[Slot] = field(default_factory=list)
    watched_days: dict[str, Tally] = field(default_factory=dict)
    """What would have been saved."""
    rehearsed_until: float = 0
    driven_hours: list[float] = field(default_factory=list)
    """Since then, those in which any device was handed over."""
    glimpses: list[Glimpse] = field(default_factory=list)


_FORMAT = TypeAdapter(Pages)


class Book:
    """The store of one home."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        self._store = Store[dict[str, Any]](hass, VERSION, f"{DOMAIN}.{entry_id}.savings", atomic_writes=True)
        self._unsaved = False
        self.pages = Pages()

    async def async_load(self) -> None:
        """Read what was stored."""
        self.pages = await async_read(self._store, _FORMAT.validate_python) or Pages()

    @callback
    def note(self) -> None:
        """Have a change written before long."""
        if not self._unsaved:
            self._unsaved = True
            self._store.async_delay_save(self._written, SAVE_SECONDS)

    async def async_save(self) -> None:
        """Write now, if there is anything new."""
        if self._unsaved:
            await self._store.async_save(self._written())

    async def async_remove(self) -> None:
        """Delete the store."""
        await self._store.async_remove()

    def _written(self) -> dict[str, Any]:
        self._unsaved = False
        written: dict[str, Any] = _FORMAT.dump_python(self.pages, mode="json")
        return written
