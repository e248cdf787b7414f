"""The actuators of one home, and the watchdog that gives the devices back when nothing steers them."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Collection, Coroutine, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HassJob, HomeAssistant, callback
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, LOGGER
from ..engine.control.controller import Stage, Why
from ..engine.control.site import Decision
from ..ui.texts import async_phrases
from .actuator import Actuator
from .command_log import CommandLog
from .handovers import Handovers

WATCH_EVERY = timedelta(seconds=10)
# The watchdog counts its own rounds and not the time, so that a jump of the clock does not set it off.
MISSED_ROUNDS = 6

ACTUATORS: HassKey[dict[str, Actuators]] = HassKey(f"{DOMAIN}_actuators")
# By config entry, the devices that were switched off while the stored handovers may still have them on.
SWITCHED_OFF: HassKey[dict[str, set[str]]] = HassKey(f"{DOMAIN}_switched_off")
# It is held while the handovers of a home that has no actuators are read or written.
OPENING: HassKey[asyncio.Lock] = HassKey(f"{DOMAIN}_opening")


async def async_get_actuators(hass: HomeAssistant, entry: ConfigEntry) -> Actuators:
    """Those of a home, started from the stored handovers if they are not running yet. It reads no setting."""
    running = hass.data.setdefault(ACTUATORS, {})
    async with hass.data.setdefault(OPENING, asyncio.Lock()):
        if entry.entry_id not in running:
            handovers = Handovers(hass, entry.entry_id)
            await handovers.async_load()
            log = CommandLog(hass, entry, await async_phrases(hass))
            handovers.switch_off(hass.data.get(SWITCHED_OFF, {}).pop(entry.entry_id, ()))
            running[entry.entry_id] = Actuators(hass, entry, handovers, log)
    return running[entry.entry_id]


@callback
def async_switch_off(hass: HomeAssistant, entry: ConfigEntry, keys: Collection[str]) -> None:
    """Turn the Control switches of some devices off, whether or not their home is loaded."""
    if actuators := hass.data.get(ACTUATORS, {}).get(entry.entry_id):
        if any(actuators.handovers.devices[key].enabled for key in keys):
            actuators.handovers.switch_off(keys)
            hass.async_create_task(actuators.handovers.async_save())
    elif not (noted := _switched_off(hass, entry)).issuperset(keys):
        noted.update(keys)
        hass.async_create_task(_async_store_switched_off(hass, entry))


def _switched_off(hass: HomeAssistant, entry: ConfigEntry) -> set[str]:
    return hass.data.setdefault(SWITCHED_OFF, {}).setdefault(entry.entry_id, set())


async def _async_store_switched_off(hass: HomeAssistant, entry: ConfigEntry) -> None:
    async with hass.data.setdefault(OPENING, asyncio.Lock()):
        handovers = Handovers(hass, entry.entry_id)
        await handovers.async_load()
        handovers.switch_off(_switched_off(hass, entry))
        await handovers.async_save()


class Actuators:
    """One actuator for each device that is set up, or that has something to restore.

    They depend on nothing else in the home, and go on after a set-up that fails.
    """

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, handovers: Handovers, log: CommandLog
    ) -> None:
        self._hass = hass
        self._entry = entry
        self.handovers = handovers
        self.log = log
        self._actuators: dict[str, Actuator] = {}
        self._missed_rounds = 0
        self._stopping: asyncio.Task[None] | None = None
        self.on_stall: Callable[[], None] = lambda: None
        """Is called in each round of the watchdog for as long as no decisions come."""
        for key in list(handovers.devices):
            self.of(key)
        self._stop_watchdog = async_track_time_interval(
            hass, self._watch, WATCH_EVERY, cancel_on_shutdown=True
        )
        self._forget_shutdown = hass.async_add_shutdown_job(HassJob(self.async_stop))

    @property
    def is_stalled(self) -> bool:
        """Whether decisions have stopped coming."""
        return self._missed_rounds > MISSED_ROUNDS

    @callback
    def of(self, key: str) -> Actuator:
        """The actuator of one device."""
        if key not in self._actuators:
            self._actuators[key] = Actuator(self._hass, self.handovers, key, partial(self.log.add, key))
        if subentry := self._entry.subentries.get(key):
            self._actuators[key].name = subentry.title
        return self._actuators[key]

    async def async_carry_out(self, decisions: Mapping[str, Decision], otherwise: Why) -> None:
        """Act on the decisions of one tick. A device that has none is given back, for the other reason."""
        self._missed_rounds = 0
        await self._carry_out(decisions, otherwise)

    async def async_release_all(self) -> None:
        """Give every device back, and go on with that until decisions come."""
        self._missed_rounds = MISSED_ROUNDS + 1
        await self._carry_out({}, Why.WATCHDOG)

    @callback
    def follow_rename(self, old: str, new: str) -> None:
        """Go on with an entity under its new id."""
        for actuator in self._actuators.values():
            actuator.follow_rename(old, new)

    async def async_stop(self) -> None:
        """Give every device back, once, however many callers wait for that."""
        if self._stopping is None:
            self._stop_watchdog()
            self._stopping = self._hass.async_create_task(self._stop_all())
        await self._stopping

    async def async_close(self) -> None:
        """Stop for good, so that the next set-up starts from what is on disk."""
        await self.async_stop()
        self._forget_shutdown()
        if self.handovers.is_failing:
            off = (key for key, handover in self.handovers.devices.items() if not handover.enabled)
            _switched_off(self._hass, self._entry).update(off)
        del self._hass.data[ACTUATORS][self._entry.entry_id]

    async def _stop_all(self) -> None:
        await self._for_each(lambda _, actuator: actuator.async_stop())

    @callback
    def _watch(self, _: datetime) -> None:
        self._missed_rounds += 1
        if self.handovers.is_retry_due:
            self._hass.async_create_task(self.handovers.async_save())
        if self._missed_rounds == MISSED_ROUNDS + 1:
            LOGGER.warning("Giving every device of %s back, because control has stopped", self._entry.title)
        if self.is_stalled:
            self._hass.async_create_task(self._carry_out({}, Why.WATCHDOG))
            self.on_stall()

    async def _carry_out(self, decisions: Mapping[str, Decision], otherwise: Why) -> None:
        release = Decision(None, Stage.SAFE, otherwise)

        async def carry_out(key: str, actuator: Actuator) -> None:
            if key in self._entry.subentries:
                await actuator.async_carry_out(decisions.get(key, release))
            else:
                await self._finish_removed(key, actuator)

        await self._for_each(carry_out)

    async def _finish_removed(self, key: str, actuator: Actuator) -> None:
        was_enabled = actuator.enabled
        actuator.set_enabled(False)
        await actuator.async_carry_out(Decision(None, Stage.WATCHING, Why.RECONFIGURED))
        await actuator.async_give_up_if_beyond_reach()
        if was_enabled:
            await self.handovers.async_save()
        if actuator.is_done and key in self._actuators:
            del self._actuators[key]
            await actuator.async_stop()

    async def _for_each(self, act: Callable[[str, Actuator], Coroutine[Any, Any, None]]) -> None:
        """Each has a task of its own, so that neither a slow device nor a fault holds up another."""
        tasks = {
            key: self._hass.async_create_task(act(key, each)) for key, each in list(self._actuators.items())
        }
        results = await asyncio.gather(*tasks.values(), return_exceptions=True)
        for key, result in zip(tasks, results, strict=True):
            if isinstance(result, Exception):
                LOGGER.error("Writing to %s failed while steering it", key, exc_info=result)
