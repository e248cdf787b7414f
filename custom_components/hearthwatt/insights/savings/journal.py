"""Notes what the recorder cannot tell later: each slot's prices, and what was steered and planned in it."""

from __future__ import annotations

from collections.abc import Iterator

from ...engine.control.signals import Now
from ...engine.plan import Intent, rounded
from ...engine.savings.twin import SLOT_SECONDS, Slot
from ...engine.timeline import DAY, HOUR
from ...inputs.live import Live
from ...runtime.loop import SiteControl
from ...runtime.planner import PlanCoordinator
from .book import Glimpse, Pages

# A load's energy is moved back by at most this much, so older slots can be settled.
LONGEST_WAIT = 2 * DAY
SHOWN_SECONDS = 6 * HOUR


def levels_of(coordinator: PlanCoordinator, live: Live) -> dict[str, float]:
    """What each store holds, in % or in °C, where that is known."""
    shares = {**live.soc, **{key: car.soc for key, car in coordinator.trackers.cars.items()}}
    levels = {key: 100 * soc for key, soc in shares.items() if soc is not None}
    levels |= {key: each.temperature_c for key, each in live.warmth.items() if each.temperature_c is not None}
    return {key: rounded(each, 1) for key, each in levels.items()}


def note(pages: Pages, coordinator: PlanCoordinator, site: SiteControl, live: Live) -> None:
    """Take in one turn of the loop of seconds. With no plan, no prices are known, and nothing is counted."""
    moment = live.time.timestamp()
    start, hour = moment // SLOT_SECONDS * SLOT_SECONDS, moment // HOUR * HOUR
    if any(each.enabled for each in site.controls.values()) and hour not in pages.driven_hours:
        pages.driven_hours.append(hour)
    if (now := coordinator.now()) and not (pages.slots and pages.slots[-1].start >= start):
        pages.slots.append(_slot(start, coordinator, now, live))
    if now and not (pages.glimpses and pages.glimpses[-1].start >= start):
        recent = [each for each in pages.glimpses if each.start >= start - SHOWN_SECONDS]
        pages.glimpses = [*recent, _glimpse(start, coordinator, now, live)]
    if pages.slots and (slot := pages.slots[-1]).start == start:
        for key in coordinator.home.batteries.keys() - set(slot.steered):
            if (command := site.controls[key].command) and command.intent is not Intent.FOLLOW:
                slot.steered.append(key)
        slot.waits = dict(_waits(coordinator, site, moment)) | slot.waits


def _slot(start: float, coordinator: PlanCoordinator, now: Now, live: Live) -> Slot:
    grid, step, names = now.case.grid, now.step, coordinator.home.names
    return Slot(
        start,
        float(grid.buy[step]),
        float(grid.sell[step]),
        None if grid.co2 is None else float(grid.co2[step]),
        {key: float(grid.rates[name].buy[step]) for key, name in names.items() if name in grid.rates},
        float(grid.peak.counts[step]) if grid.peak and grid.peak.counts is not None else 1,
        {key: soc for key, soc in live.soc.items() if soc is not None},
    )


def _glimpse(start: float, coordinator: PlanCoordinator, now: Now, live: Live) -> Glimpse:
    power_kw, levels = {"grid": now.plan.grid_kw[now.step], "load": now.case.load_kw[now.step]}, {}
    for key, name in coordinator.home.names.items():
        if schedule := now.plan.devices.get(name):
            power_kw[key] = schedule.power_kw[now.step]
            if len(course := schedule.levels):
                levels[key] = rounded(course[now.step], 1)
    return Glimpse(
        start, {key: rounded(each, 3) for key, each in power_kw.items()}, levels_of(coordinator, live), levels
    )


def _waits(coordinator: PlanCoordinator, site: SiteControl, moment: float) -> Iterator[tuple[str, float]]:
    trackers = coordinator.trackers
    since = {key: car.record.level.plugged_at for key, car in trackers.cars.items()}
    # A window keeps its end, and not its start, while it is under way.
    jobs = {key: each.job(moment) for key, each in trackers.appliances.items()}
    since |= {key: job.finish_by - DAY for key, job in jobs.items() if job and job.earliest <= moment}
    for key, first in since.items():
        if first is not None and site.controls[key].enabled:
            yield key, first + (moment - first) // LONGEST_WAIT * LONGEST_WAIT
