"""Makes every write to one device, and keeps the way back to its owner's settings."""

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

from ..thermostat_modes import THERMOSTATS, WATER_HEATER, is_off
from . import set_points
from .handovers import Handovers
from .thermostats import shown_ends
from .writes import (
    NUMBERS,
    SELECTS,
    NotStoredError,
    Write,
    WriteError,
    async_write,
    available_state,
    present_setting,
)

# The pause before restoring again doubles from the first to the last of these. Settings may live in flash.
FIRST_PAUSE = timedelta(minutes=1)
LAST_PAUSE = timedelta(hours=1)
# For as long as a forced battery takes to fill or empty, the pause stays short.
URGENT_FOR = timedelta(hours=2)
URGENT_PAUSE = timedelta(minutes=5)
# The slowest inverter integrations poll every five minutes.
POLLED_WITHIN = timedelta(minutes=6)
# An entity that polls slowly may show any of so many earlier writes.
REMEMBERED = 8
# For so long after a set point has shown a new value, a poll may still bring back the old one.
STALE_WITHIN = timedelta(minutes=2)


def is_set_anew(old: State, new: State) -> bool:
    """Whether someone has set an entity that Hearthwatt is not writing to. A dial's turn has no author."""
    if {old.state, new.state} & {STATE_UNAVAILABLE, STATE_UNKNOWN}:
        return False
    if new.domain in THERMOSTATS:
        ends = shown_ends(old), shown_ends(new)
        if None not in ends and ends[0] != ends[1]:
            return True
    return new.state != old.state and bool(new.context.user_id or new.context.parent_id)


@dataclass(frozen=True)
class Hooks:
    """What a restorer tells its actuator, and asks of it."""

    wrote: Callable[[], None]
    changed_by_hand: Callable[[str], None]
    own_values: Callable[[str], Sequence[object]]
    """Gives the states that an entity may fall back to by itself."""
    is_start_or_stop: Callable[[State], bool]


class Restorer:
    """Writes to one device, notices changes by others, and restores the owner's settings.

    An entity may show a write only at its next poll, so what it was last sent counts too. After a restart
    it may show a state that was saved before the last command. So a way back that is found on disk is
    written whatever the entities show, and is made again if a later poll contradicts it.
    """

    def __init__(self, hass: HomeAssistant, handovers: Handovers, key: str, hooks: Hooks) -> None:
        self._hass = hass
        self._handovers = handovers
        self._handover = handovers.devices[key]
        self._hooks = hooks
        self._sent: defaultdict[object, list[Write]] = defaultdict(list)
        self._first_sent: dict[object, datetime] = {}
        self._calls: list[Write] = []
        self._theirs: set[str] = set()
        self._unwatch: CALLBACK_TYPE | None = None
        self._pause = FIRST_PAUSE
        self._next_try = dt_util.utcnow()
        found = [write for write in self._handover.way_back if write.value is not None and not write.unset]
        self._unproven = {write.key for write in found}
        """The writes of the way back that was found on disk, until each has been sent."""
        self._recovered = [write for write in found if not (write.set_point or write.late)]
        self._recovering_until = dt_util.utcnow() + POLLED_WITHIN
        self.returning_since: datetime | None = None
        self.obstacle = ""
        """What keeps the device from being given back."""
        self._watch()

    @property
    def way_back(self) -> Sequence[Write]:
        """The owner's settings, in the order to restore them, until they are seen to be restored."""
        if any(set_points.in_shown_unit(self._hass, each) is not each for each in self._handover.way_back):
            for writes in (self._handover.way_back, *self._sent.values()):
                writes[:] = [set_points.in_shown_unit(self._hass, each) for each in writes]
        return self._handover.way_back

    @property
    def owes(self) -> bool:
        """Whether anything is to be restored now. A set point must wait for its thermostat's mode."""
        return not self._handover.held and any(not self._is_dormant(write) for write in self.way_back)

    @property
    def is_stuck(self) -> bool:
        """Whether restoring has taken longer than even a slow device needs."""
        since = self.returning_since
        return self.owes and since is not None and dt_util.utcnow() - since >= POLLED_WITHIN

    @property
    def _recovering(self) -> Sequence[Write]:
        """The way back that was found on disk, for as long as its entities may show stale states."""
        return self._recovered if dt_util.utcnow() < self._recovering_until else ()

    async def async_take(self, present: Sequence[Write]) -> None:
        """Store the way back, or raise. A setting that is still owed beats what its entity shows now."""
        before = list(self.way_back)
        owed = {write.key: write for write in (*self._recovering, *self._handover.deferred, *before)}
        keys = {write.key for write in present}
        absent = [write for write in before if write.key not in keys]
        unseen = [write for write in absent if write.late]
        dormant = [write for write in absent if write.set_point and self._is_dormant(write)]
        way_back = [*unseen, *(owed.get(write.key, write) for write in present), *dormant]
        deferred = self._handover.deferred
        self._handover.deferred = []
        self._theirs = set()
        if not await self._store(sorted(way_back, key=lambda write: bool(write.after))):
            self._handover.way_back = before
            self._handover.deferred = deferred
            raise NotStoredError
        self.returning_since = None
        self._calls = []

    async def async_apply(self, writes: Sequence[Write], *, again: bool = False, renew: bool = False) -> None:
        """Make the writes that change something, those that expire with `renew`, or with `again` all.

        A call is made if the last command did not have it, or if it follows a change that it may commit.
        """
        for write in writes:
            available_state(self._hass, write.entity_id)
        context = Context()
        changed = False
        last_calls = self._calls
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
        now = dt_util.utcnow()
        await self._begin_return(now)
        for write in () if self._handover.held else self.way_back:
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
                self._pause = FIRST_PAUSE
                self._next_try = now
                await self._store([each for each in self.way_back if each != write])
            elif not last_chance:
                return

    async def async_abandon(self) -> None:
        """Give up on what is still to be restored."""
        self._recovered = []
        if self.way_back or self._handover.deferred:
            self._handover.deferred = []
            await self._store([])

    @callback
    def follow_rename(self, old: str, new: str) -> None:
        """Go on with an entity under its new id."""
        handover = self._handover
        stored = (handover.way_back, handover.deferred, handover.stop, handover.phases)
        for writes in (*stored, self._recovered, self._calls):
            writes[:] = [write.renamed(old, new) for write in writes]
        sent = [[write.renamed(old, new) for write in writes] for writes in self._sent.values() if writes]
        self._sent = defaultdict(list, {writes[0].key: writes for writes in sent})
        self._watch()

    @callback
    def follow_clock(self, seconds: float) -> None:
        """Move every timer with a clock that has been set back."""
        step = timedelta(seconds=seconds)
        self._next_try += step
        self._recovering_until += step
        self._first_sent = {key: since + step for key, since in self._first_sent.items()}
        if self.returning_since:
            self.returning_since += step

    @callback
    def stop_watching(self) -> None:
        """Stop looking out for changes by others."""
        if self._unwatch:
            self._unwatch()
            self._unwatch = None

    async def _begin_return(self, now: datetime) -> None:
        self._calls = []
        if not self.way_back and any(map(self._is_contradicted, self._recovering)):
            await self._store(list(self._recovering))
        if not self.owes:
            self.returning_since = None
        if self.way_back and self.returning_since is None and not self._handover.held:
            self.returning_since = now
            self._pause = FIRST_PAUSE
            self._next_try = now

    def _is_contradicted(self, write: Write) -> bool:
        state = self._hass.states.get(write.entity_id)
        is_known = state is not None and state.state not in (STATE_UNAVAILABLE, STATE_UNKNOWN)
        return is_known and write.is_in_effect(self._hass) is False

    def _is_dormant(self, write: Write) -> bool:
        return write.is_dormant(self._hass.states.get(write.entity_id))

    def _is_done(self, write: Write) -> bool:
        if write.is_needless(self._hass):
            return True
        if write.key in self._unproven:
            return False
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
        if write.key in self._unproven:
            self._unproven.remove(write.key)
            self._recovering_until = dt_util.utcnow() + POLLED_WITHIN

    async def _restore(self, write: Write, now: datetime) -> bool:
        # An entity that is away costs no write, so it is tried again as soon as it returns.
        write.require_ready(self._hass)
        longest = URGENT_PAUSE if now - (self.returning_since or now) < URGENT_FOR else LAST_PAUSE
        self._next_try = now + self._pause
        self._pause = min(2 * self._pause, longest)
        before = list(self._sent[write.key])
        try:
            await self._send(write, Context())
        except WriteError:
            self._sent[write.key] = before
            raise
        self.obstacle = f"{write.entity_id} does not show {write.value}"
        return write.value is None or self._is_done(write)

    async def _store(self, way_back: list[Write]) -> bool:
        self._handover.way_back = way_back
        self._watch()
        return await self._handovers.async_save()

    def _watch(self) -> None:
        self.stop_watching()
        writes = (*self._handover.way_back, *self._recovering)
        if watched := {write.entity_id for write in writes if write.value is not None}:
            self._unwatch = async_track_state_change_event(self._hass, watched, self._changed)

    @callback
    def _changed(self, event: Event[EventStateChangedData]) -> None:
        """Give way when a person, or an automation, sets one of the entities. Their value stays."""
        old = event.data["old_state"]
        new = event.data["new_state"]
        if old is None or new is None or new.state == STATE_UNAVAILABLE:
            return
        if new.context.user_id or new.context.parent_id:
            self._recovered = [write for write in self._recovered if write.entity_id != new.entity_id]
        for saved in [each for each in self.way_back if each.entity_id == new.entity_id]:
            if saved.set_point:
                self._set_point_changed(saved, old, new)
            elif saved.action is None and new.state not in (old.state, STATE_UNKNOWN) and not is_off(new):
                self._state_changed(saved, old, new)

    def _set_point_changed(self, saved: Write, old: State, new: State) -> None:
        since = self._first_sent.get(saved.key)
        is_fresh = since is not None and dt_util.utcnow() - since < STALE_WITHIN
        if set_points.is_moved(self._hass, old, new, [saved, *self._sent[saved.key]], is_fresh=is_fresh):
            self._give_way(saved, new, set_points.left_to_restore(self._hass, old, new, saved))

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
            and not self._recovering
            and not any(each.is_in_effect(self._hass) for each in (saved, *sent))
            and new.state not in self._hooks.own_values(new.entity_id)
        )
        if by_hand or (unexplained and new.domain in (*SELECTS, WATER_HEATER)):
            self._give_way(saved, new)
        elif unexplained and new.domain in NUMBERS and (not sent or sent[-1].value == saved.value):
            self._adopt(saved)

    def _give_way(self, saved: Write, new: State, instead: Write | None = None) -> None:
        self._theirs.add(saved.entity_id)
        self._unproven.discard(saved.key)
        if self._hooks.is_start_or_stop(new):
            self._handover.deferred.append(saved)
        way_back = (instead if each == saved else each for each in self.way_back)
        self._handover.way_back = [each for each in way_back if each]
        self._hooks.changed_by_hand(saved.entity_id)
        self._hass.async_create_task(self._handovers.async_save())

    def _adopt(self, saved: Write) -> None:
        """A number that no command is using has a new value of its owner's."""
        fresh = replace(saved, value=present_setting(self._hass, saved.entity_id), unset=False)
        self._sent.pop(saved.key)
        self._handover.way_back = [fresh if each == saved else each for each in self.way_back]
        self._hass.async_create_task(self._handovers.async_save())
