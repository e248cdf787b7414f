"""Notes what the recorder cannot tell later: each slot's prices, and what was steered and planned in it."""

from __future__ import annotations

from bisect import bisect_left

from ...engine.control.signals import Now
from ...engine.plan import Intent, rounded
from ...engine.savings.twin import SLOT_SECONDS, Slot
from ...engine.timeline import DAY, HOUR
from ...inputs.live import Live
from ...runtime.household import Household
from ...runtime.planner import Planner
from ...settings.base import PowerRole
from .store import Glimpse, SavingsRecords

# A load's energy is moved back by at most this much, so older slots can be settled.
LONGEST_WAIT = 2 * DAY
SHOWN_SECONDS = 6 * HOUR
# A day more than is ever rehearsed.
KEPT_DRIVEN_HOURS = 8 * 24


def levels_of(household: Household) -> dict[str, float]:
    """What each store holds, in % or in °C, where that is known."""
    return {
        key: rounded(device.level, 1) for key, device in household.driven.items() if device.level is not None
    }


def note(records: SavingsRecords, planner: Planner, live: Live) -> None:
    """Take in one tick. With no plan, no prices are known, and nothing is counted.

    Slots are found by their start and kept in order, since the clock may have been wrong for some of them.
    """
    household = planner.household
    moment = live.time.timestamp()
    start = moment // SLOT_SECONDS * SLOT_SECONDS
    hour = moment // HOUR * HOUR
    if any(device.enabled for device in household.driven.values()) and hour not in records.driven_hours:
        records.driven_hours = [*records.driven_hours, hour][-KEPT_DRIVEN_HOURS:]
    place = bisect_left(records.slots, start, key=lambda slot: slot.start)
    slot = (
        records.slots[place] if place < len(records.slots) and records.slots[place].start == start else None
    )
    now = planner.now()
    if now and slot is None:
        slot = _slot(start, now, live)
        records.slots.insert(place, slot)
    if now and not (records.glimpses and records.glimpses[-1].start == start):
        recent = [glimpse for glimpse in records.glimpses if start - SHOWN_SECONDS <= glimpse.start < start]
        records.glimpses = [*recent, _glimpse(start, household, now)]
    if slot:
        _note_steering(slot, household, moment)


def _slot(start: float, now: Now, live: Live) -> Slot:
    grid = now.case.grid
    step = now.step
    levels = {key: live.snapshot.readings[key].soc for key in live.home.with_role(PowerRole.STORAGE)}
    return Slot(
        start,
        float(grid.buy[step]),
        float(grid.sell[step]),
        None if grid.co2 is None else float(grid.co2[step]),
        {key: float(rate.buy[step]) for key, rate in grid.rates.items()},
        float(grid.peak.counts[step]) if grid.peak and grid.peak.counts is not None else 1,
        {key: soc for key, soc in levels.items() if soc is not None},
    )


def _glimpse(start: float, household: Household, now: Now) -> Glimpse:
    power_kw = {"grid": now.plan.grid_kw[now.step], "load": now.case.load_kw[now.step]}
    levels = {}
    for key, schedule in now.plan.devices.items():
        power_kw[key] = schedule.power_kw[now.step]
        if len(schedule.levels):
            levels[key] = rounded(schedule.levels[now.step], 1)
    return Glimpse(start, {key: rounded(kw, 3) for key, kw in power_kw.items()}, levels_of(household), levels)


def _note_steering(slot: Slot, household: Household, moment: float) -> None:
    for key, device in household.driven.items():
        is_forced = device.command is not None and device.command.intent is not Intent.FOLLOW
        if device.settings.role is PowerRole.STORAGE and is_forced and key not in slot.steered:
            slot.steered.append(key)
        if device.enabled and (since := device.waiting_since(moment)) is not None:
            slot.waits.setdefault(key, since + (moment - since) // LONGEST_WAIT * LONGEST_WAIT)
