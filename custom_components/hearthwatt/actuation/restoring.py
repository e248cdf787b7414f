"""Every write to one device, with the way back to its owner's settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import (
    CALLBACK_TYPE,
    Context,
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..thermostat_modes import WATER_HEATER, is_off
from . import set_points
from .handovers import Handovers
from .writes import NUMBERS, SELECTS, Write, WriteError, async_write, available_state, present_setting

# The pause before restoring again doubles from the first to the last of these. Settings may live in flash.
FIRST_PAUSE, LAST_PAUSE = timedelta(minutes=1), timedelta(hours=1)
# For as long as a forced battery takes to fill or empty, the pause stays short.
URGENT_FOR, URGENT_PAUSE = timedelta(hours=2), timedelta(minutes=5)
# An entity that polls slowly may show any of so many earlier writes.
REMEMBERED = 8
# For so long after a set point has shown a new value, a poll may still bring back the old one.
STALE_WITHIN = timedelta(minutes=2)


@dataclass(frozen=True)
class Hooks:
    """What a custody tells its control, and asks of it."""

    wrote: Callable[[], None]
    overridden: Callable[[], None]
    own_values: Callable[[str], Sequence[object]]


class Custody:
    """An entity may show a write only at its next poll, so what it was last sent counts too."""

    def __init__(self, hass: HomeAssistant, handovers: Handovers, key: str, hooks: Hooks) -> None:
        self._hass, self._handovers, self._handover = hass, handovers, handovers.devices[key]
        self._hooks = hooks
        self._sent: defaultdict[object, list[Write]] = defaultdict(list)
        self._first_sent: dict[object, datetime] = {}
        self._calls: list[Write] = []
        self._theirs: set[str] = set()
        self._unwatch: CALLBACK_TYPE | None = None
        self._pause, self._next_try = FIRST_PAUSE, dt_util.utcnow()
        self.returning_since: datetime | None = None
        self.obstacle = ""
        """What keeps the device from being given back."""

    @property
    def way_back(self) -> Sequence[Write]:
        """The owner's settings, in the order to restore them, until they are seen to be restored."""
        if any(set_points.in_shown_unit(self._hass, each) is not each for each in self._handover.way_back):
            for writes in (self._handover.way_back, *self._sent.values()):
                writes[:] = [set_points.in_shown_unit(self._hass, each) for each in writes]
        return self._handover.way_back

    @property
    def owes(self) -> bool:
        """Whether anything is to be restored, but for set points that must wait for their mode."""
        return any(not self._is_dormant(each) for each in self.way_back)

    async def async_take(self, present: Sequence[Write]) -> None:
        """Store the way back. A setting that is still to be restored beats what its entity shows now."""
        pending, keys = {each.key: each for each in self.way_back}, {each.key for each in present}
        unseen = [each for each in self.way_back if each.late and each.key not in keys]
        dormant = [
            each
            for each in self.way_back
            if each.set_point and each.key not in keys and self._is_dormant(each)
        ]
        self.returning_since, self._theirs, self._calls = None, set(), []
        way_back = [*unseen, *(pending.get(each.key, each) for each in present), *dormant]
        await self._store(sorted(way_back, key=lambda each: bool(each.after)))

    async def async_apply(self, writes: Sequence[Write], *, again: bool = False, renew: bool = False) -> None:
        """Make the writes that change something, those that expire with `renew`, or with `again` all.

        A call is made if the last command did not have it, or if it follows a change that it may commit.
        """
        for write in writes:
            available_state(self._hass, write.entity_id)
        context, changed, last_calls = Context(), False, self._calls
        if calls := [each for each in writes if each.value is None]:
            self._calls = []
        for write in writes:
            is_new = (changed or write not in last_calls) if write.value is None else not self._is_done(write)
            due = again or is_new or (renew and write.renew)
            if due and write.entity_id not in self._theirs and not write.is_needless(self._hass):
                changed = True
                await self._send(write, context)
        self._calls = calls or self._calls

    async def async_give_back(self, *, last_chance: bool = False) -> None:
        """Take the next step back. A power is restored only after the mode, or it could be acted on."""
        now, self._calls = dt_util.utcnow(), []
        if not self.owes:
            self.returning_since = None
        if self.way_back and self.returning_since is None:
            self.returning_since, self._pause, self._next_try = now, FIRST_PAUSE, now
        for write in self.way_back:
            try:
                done = self._is_done(write) or self._is_gone(write) or self._is_moot(write)
                if not done and self._is_dormant(write):
                    self.obstacle = f"{write.entity_id} is in another mode"
                    continue
                if not done and (last_chance or now >= self._next_try):
                    done = await self._restore(write, now)
            except WriteError as error:
                self.obstacle = str(error)
                return
            if done:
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

    def _is_dormant(self, write: Write) -> bool:
        return write.is_dormant(self._hass.states.get(write.entity_id))

    def _is_done(self, write: Write) -> bool:
        if write.is_needless(self._hass):
            return True
        return self._was_last(write) and bool(write.is_in_effect(self._hass))

    def _was_last(self, write: Write) -> bool:
        # What is still to be restored may have been sent just before a reload.
        earlier = self._sent.get(write.key) or [each for each in self.way_back if each.key == write.key]
        return not earlier or (earlier[-1].value, earlier[-1].variables) == (write.value, write.variables)

    def _is_moot(self, write: Write) -> bool:
        """Whether a thermostat is off with nothing to undo, or someone else has closed the other contact."""
        if write.is_dormant(state := available_state(self._hass, write.entity_id)):
            return not write.set_point or (self._was_last(write) and write.is_shown(self._hass, state))
        return write.is_held_up(self._hass) and all(
            each.entity_id != write.after[0] for each in self.way_back
        )

    def _is_gone(self, write: Write) -> bool:
        """Whether a late entity has left with its mode, while the device itself is there."""

        def is_there(each: Write) -> bool:
            return (
                state := self._hass.states.get(each.entity_id)
            ) is not None and state.state != STATE_UNAVAILABLE

        return write.late and not is_there(write) and is_there(self.way_back[-1])

    async def _send(self, write: Write, context: Context) -> None:
        write.require_ready(self._hass)
        if write.value is not None:
            if not self._was_last(write):
                self._first_sent[write.key] = dt_util.utcnow()
            self._sent[write.key] = [*self._sent[write.key][1 - REMEMBERED :], write]
        self._hooks.wrote()
        await async_write(self._hass, write, context)

    async def _restore(self, write: Write, now: datetime) -> bool:
        # An entity that is away costs no write, so it is tried again as soon as it returns.
        write.require_ready(self._hass)
        longest = URGENT_PAUSE if now - (self.returning_since or now) < URGENT_FOR else LAST_PAUSE
        self._next_try, self._pause = now + self._pause, min(2 * self._pause, longest)
        before = list(self._sent[write.key])
        try:
            await self._send(write, Context())
        except WriteError:
            self._sent[write.key] = before
            raise
        self.obstacle = f"{write.entity_id} does not show {write.value}"
        return write.value is None or self._is_done(write)

    async def _store(self, way_back: list[Write]) -> None:
        self._handover.way_back = way_back
        self.stop_watching()
        if watched := {each.entity_id for each in way_back if each.value is not None}:
            self._unwatch = async_track_state_change_event(self._hass, watched, self._changed)
        await self._handovers.async_save()

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        """Give way when a person, or an automation, sets one of the entities. Their value stays."""
        old, new = event.data["old_state"], event.data["new_state"]
        if old is None or new is None or new.state == STATE_UNAVAILABLE:
            return
        for saved in [each for each in self.way_back if each.entity_id == new.entity_id]:
            if saved.set_point:
                self._set_point_changed(saved, old, new)
            elif saved.action is None and new.state not in (old.state, STATE_UNKNOWN) and not is_off(new):
                self._state_changed(saved, old, new)

    def _set_point_changed(self, saved: Write, old: State, new: State) -> None:
        since = self._first_sent.get(saved.key)
        is_fresh = since is not None and dt_util.utcnow() - since < STALE_WITHIN
        if set_points.is_moved(self._hass, old, new, [saved, *self._sent[saved.key]], is_fresh=is_fresh):
            self._give_way(saved, set_points.left_to_restore(self._hass, old, new, saved))

    def _state_changed(self, saved: Write, old: State, new: State) -> None:
        sent = self._sent[saved.key]
        # Someone who only has the entity refreshed may be the first to see our own write.
        if sent and sent[-1].is_in_effect(self._hass):
            return
        by_hand = bool(new.context.user_id or new.context.parent_id)
        # A change in the maker's app has no author here. It shows as a value that nothing else explains.
        unexplained = (
            old.state not in (STATE_UNAVAILABLE, STATE_UNKNOWN)
            and self.returning_since is None
            and not any(each.is_in_effect(self._hass) for each in (saved, *sent))
            and new.state not in self._hooks.own_values(new.entity_id)
        )
        if by_hand or (unexplained and new.domain in (*SELECTS, WATER_HEATER)):
            self._give_way(saved)
        elif unexplained and new.domain in NUMBERS and (not sent or sent[-1].value == saved.value):
            self._adopt(saved)

    def _give_way(self, saved: Write, instead: Write | None = None) -> None:
        self._theirs.add(saved.entity_id)
        way_back = (instead if each == saved else each for each in self.way_back)
        self._handover.way_back = [each for each in way_back if each]
        self._hooks.overridden()

    def _adopt(self, saved: Write) -> None:
        """A number that no command is using has a new value of its owner's."""
        fresh = replace(saved, value=present_setting(self._hass, saved.entity_id), unset=False)
        self._sent.pop(saved.key)
        self._handover.way_back = [fresh if each == saved else each for each in self.way_back]
        self._hass.async_create_task(self._handovers.async_save())
