"""Every write to one device, with the way back to its owner's settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import CALLBACK_TYPE, Context, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from .handovers import Handovers
from .writes import Write, WriteError, async_write, available_state

# The pause before restoring again doubles from the first to the last of these. Settings may live in flash.
FIRST_PAUSE, LAST_PAUSE = timedelta(minutes=1), timedelta(hours=1)


class Custody:
    """An entity may show a write only at its next poll, so what it was last sent counts too."""

    def __init__(
        self, hass: HomeAssistant, handovers: Handovers, key: str, overridden: Callable[[], None]
    ) -> None:
        self._hass, self._handovers, self._handover = hass, handovers, handovers.devices[key]
        self._overridden = overridden
        # What is still to be restored may have been sent just before a reload.
        self._sent = {each.entity_id: each for each in self._handover.way_back}
        self._unwatch: CALLBACK_TYPE | None = None
        self._pause, self._next_try = FIRST_PAUSE, dt_util.utcnow()
        self.returning_since: datetime | None = None
        self.obstacle = ""
        """What keeps the device from being given back."""

    @property
    def way_back(self) -> Sequence[Write]:
        """The owner's settings, in the order to restore them, until they are seen to be restored."""
        return self._handover.way_back

    async def async_take(self, present: Sequence[Write]) -> None:
        """Store the way back. A setting that is still to be restored beats what its entity shows now."""
        pending = {each.entity_id: each for each in self.way_back}
        self.returning_since = None
        await self._store([pending.get(each.entity_id, each) for each in present])

    async def async_apply(self, writes: Sequence[Write], *, again: bool = False) -> None:
        """Make the writes that change something, or with `again` all of them."""
        for write in writes:
            available_state(self._hass, write.entity_id)
        context = Context()
        for write in writes:
            # An entity that has left the way back meanwhile was set by someone else.
            ours = write.value is None or any(each.entity_id == write.entity_id for each in self.way_back)
            if ours and (again or not self._is_done(write)):
                self._sent[write.entity_id] = write
                await async_write(self._hass, write, context)

    async def async_give_back(self, *, last_chance: bool = False) -> None:
        """Take the next step back. A power is restored only after the mode, or it could be acted on."""
        now = dt_util.utcnow()
        if self.way_back and self.returning_since is None:
            self.returning_since, self._pause, self._next_try = now, FIRST_PAUSE, now
        for write in self.way_back:
            try:
                if not self._is_done(write) and (last_chance or now >= self._next_try):
                    await self._restore(write, now)
            except WriteError as error:
                self.obstacle = str(error)
                return
            if self._is_done(write) or (write.value is None and not self.obstacle):
                self._pause, self._next_try = FIRST_PAUSE, now
                await self._store([each for each in self.way_back if each != write])
            elif not last_chance:
                return

    async def async_abandon(self) -> None:
        """Give up on what is still to be restored."""
        await self._store([])

    @callback
    def stop_watching(self) -> None:
        """Stop looking out for changes by others."""
        if self._unwatch:
            self._unwatch()
            self._unwatch = None

    def _is_done(self, write: Write) -> bool:
        return self._sent.get(write.entity_id, write) == write and bool(write.is_in_effect(self._hass))

    async def _restore(self, write: Write, now: datetime) -> None:
        # An entity that is away costs no write, so it is tried again as soon as it returns.
        available_state(self._hass, write.entity_id)
        self._next_try, self._pause = now + self._pause, min(2 * self._pause, LAST_PAUSE)
        await async_write(self._hass, write, Context())
        self._sent[write.entity_id] = write
        self.obstacle = "" if write.value is None else f"{write.entity_id} does not show {write.value}"

    async def _store(self, way_back: list[Write]) -> None:
        self._handover.way_back = way_back
        self.stop_watching()
        if watched := [each.entity_id for each in way_back if each.value is not None]:
            self._unwatch = async_track_state_change_event(self._hass, watched, self._changed)
        await self._handovers.async_save()

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        """Give way when a person, or an automation, sets one of the entities. Their value stays."""
        old, new = event.data["old_state"], event.data["new_state"]
        if not (old and new and old.state != new.state and (new.context.user_id or new.context.parent_id)):
            return
        # Someone who only has the entity refreshed may be the first to see our own write.
        sent = self._sent.get(new.entity_id)
        if new.state in (STATE_UNAVAILABLE, STATE_UNKNOWN) or (sent and sent.is_in_effect(self._hass)):
            return
        self._handover.way_back = [each for each in self.way_back if each.entity_id != new.entity_id]
        self._overridden()
