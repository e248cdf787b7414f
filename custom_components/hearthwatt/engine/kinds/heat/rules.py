"""How to nudge the controllers of rooms, tanks and heat sources, so that they come to follow the plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np

from ...case import Grid
from ...control.guard import Claim, Rank
from ...control.signals import DWELL_SECONDS, Command, Now
from ...plan import NOISE_KW, Intent, Schedule
from ...timeline import HOUR
from .model.building import Building
from .model.cycling import Cycling
from .model.heat_pump import HeatPump
from .model.tank import Tank

BOOST = Command(Intent.BOOST)
NORMAL = Command(Intent.NORMAL)
REDUCE = Command(Intent.REDUCE)
# Most thermostats take no finer set point.
STEP_K = 0.5
# Rooms answer slowly, so their thermostat is set to where the plan has them this much later.
LEAD_SECONDS = HOUR
# A controller that only takes a nudge is nudged once the rooms are this far from their target.
TOLERANCE_K = 0.3
# So far beyond its limit, a building or a tank gets every source, whatever the plan says.
URGENT_ROOM_K = 1
URGENT_TANK_K = 5
# A tank's thermostat commonly starts only 5 K below its set point.
TANK_START_K = 6
# A thermostat stops a little short of its set point.
HYGIENE_MARGIN_K = 2
# SG-Ready allows a block of two hours. The house then gets time to recover.
LONGEST_BLOCK_SECONDS = 2 * HOUR
AFTER_BLOCK_SECONDS = HOUR
# A shorter block needs no time to recover from.
LONG_BLOCK_SECONDS = HOUR
# A smaller share of the price is not worth a block.
WORTH_WAITING = 0.05


@dataclass(frozen=True)
class Sent:
    """The command that a device has, and when it got that. Times are seconds since the epoch."""

    command: Command
    since: float


def edge_c(sink: Building | Tank, now: Now, moment: float) -> float:
    """The limit that heating, or cooling, is there to keep."""
    if isinstance(sink, Tank):
        return sink.lowest_c
    return float(sink.band_at(np.array([moment]), now.case.time_zone)[sink.cooling][0])


def in_hand_k(sink: Building | Tank, now: Now, temperature_c: float, moment: float) -> float:
    """How far it is inside that limit."""
    return (temperature_c - edge_c(sink, now, moment)) * (-1 if sink.is_cooled else 1)


def is_urgent(sink: Building | Tank, now: Now, temperature_c: float, moment: float) -> bool:
    """Whether it is so far outside that no source is to be held back."""
    return -in_hand_k(sink, now, temperature_c, moment) >= (
        URGENT_TANK_K if isinstance(sink, Tank) else URGENT_ROOM_K
    )


def nudge(now: Now, name: str, temperature_c: float, moment: float, *, may_store: bool = True) -> Command:
    """For a building or a tank: the set point that follows the plan, and which way that is from here."""
    sink = now.case.devices[name]
    schedule = now.plan.devices[name]
    if isinstance(sink, Tank):
        return _nudge_tank(sink, now, schedule, temperature_c, may_store=may_store)
    assert isinstance(sink, Building)
    sign = -1 if sink.cooling else 1
    edges = now.plan.timeline.edges
    near, far = (
        sign * float(each[0]) for each in sink.band_at(np.array([moment]), now.case.time_zone)[::sign]
    )
    target = near
    if heats := may_store and _is_served(schedule, now, moment):
        ahead = np.linspace(moment, moment + LEAD_SECONDS, 5)[1:]
        course = sign * np.interp(ahead, edges, np.append(sink.temperature_c, schedule.temperature_c))
        # To be warm when a band begins, a plan leaves a cooler one early. The lead does not apply there.
        if not sink.cooling and course[0] > far + TOLERANCE_K / 2:
            _, highest_c = sink.band_at(edges, now.case.time_zone)
            far = max(far, min(ceil(course[0] / STEP_K) * STEP_K, float(highest_c.max())))
        target = min(max(round(float(course.max()) / STEP_K) * STEP_K, near), far)
    gap_k = target - sign * temperature_c
    rests = gap_k < -TOLERANCE_K or (not heats and gap_k < 0)
    return Command(
        Intent.BOOST if gap_k > TOLERANCE_K else Intent.REDUCE if rests else Intent.NORMAL,
        target_c=sign * target,
    )


def _is_served(schedule: Schedule, now: Now, moment: float) -> bool:
    """Whether the plan asks for heat before the next command can come."""
    soon = np.flatnonzero(now.plan.timeline.hours_between(moment, moment + DWELL_SECONDS))
    return any(schedule.intents[step] is not Intent.REDUCE for step in soon.tolist())


def _nudge_tank(
    tank: Tank, now: Now, schedule: Schedule, temperature_c: float, *, may_store: bool
) -> Command:
    """To the top of the planned charge, and all the way for a tank that is cold already."""
    intents = schedule.intents[now.step :]
    ceiling_c = floor(tank.ceiling_c(now.case.heating))
    if intents[0] is Intent.HYGIENE and tank.hygiene:
        return Command(Intent.HYGIENE, target_c=tank.hygiene.temperature_c + HYGIENE_MARGIN_K)
    if temperature_c < tank.lowest_c:
        return Command(Intent.BOOST, target_c=ceiling_c)
    if not may_store or intents[0] is Intent.REDUCE:
        return Command(Intent.REDUCE, target_c=ceil(tank.lowest_c))
    charge_c = schedule.temperature_c[now.step :][: (*intents, Intent.REDUCE).index(Intent.REDUCE)]
    wanted_c = max(round(float(charge_c.max()), 1), tank.lowest_c + TANK_START_K)
    return Command(Intent.BOOST, target_c=min(ceil(wanted_c), ceiling_c))


def steadied(
    wanted: Command, sent: Sent | None, sink: Building | Tank, sources: Iterable[Cycling], moment: float
) -> Command:
    """Keep the last nudge while it is young, and while asking for less would cut a source's run short."""
    if sent is None or sent.command.target_c is None or wanted.target_c is None:
        return wanted
    order = (Intent.REDUCE, Intent.NORMAL, Intent.BOOST, Intent.HYGIENE).index
    more = (wanted.target_c - sent.command.target_c) * (-1 if sink.is_cooled else 1) or order(
        wanted.intent
    ) - order(sent.command.intent)
    runs_on = any(each.running and moment < each.locked_until for each in sources)
    if moment - sent.since < DWELL_SECONDS or (more < 0 and runs_on):
        return sent.command
    return wanted


def release(now: Now, name: str, moment: float, *, urgent: bool) -> Command:
    """For a source: whether it may run, or should run on beyond what is needed now."""
    source = now.case.devices[name]
    schedule = now.plan.devices[name]
    soon = np.flatnonzero(now.plan.timeline.hours_between(moment, moment + DWELL_SECONDS)).tolist()
    steps = soon if isinstance(source, HeatPump) else [now.step]
    if not any(schedule.intents[step] is Intent.RUN for step in steps):
        is_idle = isinstance(source, HeatPump) and not _block_serves(now, name, source, moment)
        return NORMAL if urgent or is_idle else REDUCE
    stores = any(
        abs(heat_kw[now.step]) > NOISE_KW
        and now.plan.devices[sink].intents[now.step] in (Intent.BOOST, Intent.HYGIENE)
        for sink, heat_kw in schedule.heat_to.items()
    )
    return BOOST if stores and isinstance(source, HeatPump) else NORMAL


def _block_serves(now: Now, name: str, pump: HeatPump, moment: float) -> bool:
    """Whether it must rest, another source has its work, or a better time comes before a block must end."""
    if not pump.running and pump.locked_until > moment + DWELL_SECONDS:
        return True
    plan = now.plan
    heating = now.case.heating
    for other, source in heating.sources.items():
        heat_to = plan.devices[other].heat_to if isinstance(source, Cycling) else {}
        if any(abs(heat_to[sink][now.step]) > NOISE_KW for sink in heat_to.keys() & pump.heats):
            return True
    grid = now.grid.seen_by(name)
    power_kw = plan.devices[name].power_kw
    near = plan.timeline.hours_between(moment, moment + LONGEST_BLOCK_SECONDS) > 0
    for step in np.flatnonzero(near & (power_kw > NOISE_KW)).tolist():
        run_kw = power_kw[step]
        grid_kw = plan.grid_kw[now.step] + power_kw[step]
        price = _price(grid, now.step, grid_kw, run_kw)
        gain = price - _price(grid, step, plan.grid_kw[step], run_kw)
        if gain > WORTH_WAITING * abs(price) or grid_kw > grid.import_kw + NOISE_KW:
            return True
    return False


def _price(grid: Grid, step: int, grid_kw: float, run_kw: float) -> float:
    """What a kWh costs for a run that brings the meter to `grid_kw`. Spare solar costs what it sells for."""
    bought = min(max(grid_kw / run_kw, 0), 1)
    return float(bought * grid.buy[step] + (1 - bought) * grid.sell[step])


def protected(
    wanted: Command, sent: Sent | None, source: Cycling, blocked_at: float, moment: float
) -> Command:
    """Keep a source's shortest times whatever a plan says, and never block a heat pump for long.

    `blocked_at` is when its last long block ended.
    """
    was = sent.command.intent if sent else Intent.NORMAL
    if isinstance(source, HeatPump):
        if sent and moment - sent.since < DWELL_SECONDS:
            return Command(was)
        overdue = sent and was is Intent.REDUCE and moment - sent.since >= LONGEST_BLOCK_SECONDS
        if wanted == REDUCE and (overdue or moment - blocked_at < AFTER_BLOCK_SECONDS):
            return NORMAL
    if moment < source.locked_until:
        if source.running and wanted == REDUCE:
            return Command(was)
        if not source.running and was is Intent.REDUCE and not isinstance(source, HeatPump):
            return REDUCE
    return wanted


def claim_of(wanted: Command, source: Cycling, planned_kw: float, now_kw: float) -> Claim:
    """A heater needs room for its power. A heat pump needs it for a boost, and else is part of the house."""
    if isinstance(source, HeatPump):
        asks = wanted == BOOST
        lesser = NORMAL
        needs_kw = max(planned_kw, now_kw, NOISE_KW)
    else:
        asks = wanted != REDUCE
        lesser = REDUCE
        needs_kw = source.flexible_kw
    if not asks or not needs_kw:
        return Claim.unguarded(wanted)
    forced = replace(BOOST, power_kw=needs_kw)
    return Claim(
        wanted=forced,
        within=lambda room_kw: forced if room_kw >= needs_kw - 1e-6 else lesser,
        now_kw=now_kw,
        rank=Rank.HEAT,
        dimmable=isinstance(source, HeatPump),
    )
