"""The rules that choose a charger's command, and tell whether it obeys."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import inf

import numpy as np

from ...control.controller import Why
from ...control.failsafe import RAMP
from ...control.guard import Claim, Rank
from ...control.signals import DEADBAND_KW, STRAY_KW, WAIT, Command, Now, rounded_down
from ...control.worth import is_pressing
from ...plan import NOISE_KW, Intent
from ...timeline import HOUR, Floats
from ..battery.model import Battery
from ..solar.model import Solar
from . import pace
from .model import Car, Mode
from .targets import UNNOTICED

# How long the sun must have been enough, or too little, before a charge starts or stops.
SUN_START_SECONDS = 120
SUN_STOP_SECONDS = 300
# The least time between a start and a stop, unless the user asks, and between two changes of phases.
REST_SECONDS = 300
PHASE_SECONDS = 600
# From here on a car balances its cells or warms up, and is not cut off.
BRIMMING = 0.99
# A car that was charged to its highest level must fall this far before it is charged again.
TOP_MARGIN = UNNOTICED
# A car's own limit cannot be set below the first level, and seldom is below the second. Both leave a margin.
LOWEST_OWN_LIMIT = 0.48
USUAL_OWN_LIMIT = 0.78

type Position = tuple[Intent, bool]
"""What takes a contactor to change: the intent, and whether the car charges on one phase."""


class Urge(Enum):
    """How soon a start, a stop or a change of phases is due."""

    SUN = auto()
    PLAN = auto()
    NOW = auto()


@dataclass(frozen=True)
class Demand:
    """The power that a car should have, which is negative for feeding the house."""

    power_kw: float
    urge: Urge
    is_requested: bool = False
    """The user's mode asks for it."""

    @property
    def why(self) -> Why:
        """The reason for a command that meets it."""
        if self.urge is Urge.NOW:
            return Why.REQUEST if self.is_requested else Why.LEVEL
        return Why.SUN if self.urge is Urge.SUN else Why.PLAN


@dataclass(frozen=True)
class CarReadings:
    """Power is positive for charging and for import. `battery_kw` is that of all home batteries."""

    soc: float
    power_kw: float | None
    grid_kw: float | None
    battery_kw: float = 0.0
    full: bool = False
    """It is offered power and takes none."""

    @property
    def spare_kw(self) -> float | None:
        """The solar that the house leaves over for this car and the batteries."""
        if self.grid_kw is None or self.power_kw is None:
            return None
        return self.power_kw + self.battery_kw - self.grid_kw


def demand_of(
    car: Car, now: Now | None, name: str, readings: CarReadings, running: Command | None, moment: float
) -> Demand:
    """What the car should take now: by its mode and level, then by the plan if there is one."""
    if now is None:
        return _ruled(car, readings, running) or _unplanned(car, readings, moment)
    return (
        _feeding(car, now, name, readings)
        or _ruled(car, readings, running)
        or _planned(car, now, name, readings, running)
    )


def price_side(car: Car, now: Now | None, name: str) -> int:
    """1 if buying is far dearer than a kWh is worth to the car, -1 if it is far cheaper, and else 0."""
    if now is None or car.mode is not Mode.SMART or (values := now.plan.devices[name].value_per_kwh) is None:
        return 0
    loss = float(now.grid.seen_by(name).buy[now.step] - values[now.step] * car.charge_efficiency)
    return (1 if loss > 0 else -1) * is_pressing(now, car.max_kw, abs(loss))


def _ruled(car: Car, readings: CarReadings, running: Command | None) -> Demand | None:
    """What the mode and the level ask for, whatever the plan says."""
    if car.mode is Mode.OFF:
        return Demand(0, Urge.NOW, is_requested=True)
    charging = running is not None and running.intent is Intent.CHARGE
    if readings.full or (car.soc_max == 1 and readings.soc >= BRIMMING):
        # The car decides when it has had enough.
        return Demand(_lowest_kw(car, one_phase=bool(running and running.one_phase)), Urge.NOW)
    if readings.soc >= car.soc_max - (0 if charging else TOP_MARGIN):
        return Demand(0, Urge.NOW)
    return Demand(car.max_kw, Urge.NOW, is_requested=True) if car.mode is Mode.NOW else None


def _feeding(car: Car, now: Now, name: str, readings: CarReadings) -> Demand | None:
    """Where the plan has the car feed the house, it gives what the house really needs."""
    planned_kw = float(now.plan.devices[name].power_kw[now.step])
    if planned_kw >= -NOISE_KW or not car.backup_kw or readings.soc <= car.soc_min:
        return None
    if (spare_kw := readings.spare_kw) is None:
        return Demand(planned_kw, Urge.PLAN)
    others_kw = float(_batteries_kw(now)[now.step])
    return Demand(max(min(spare_kw - min(others_kw, 0), 0), -car.discharge_kw), Urge.PLAN)


def _planned(car: Car, now: Now, name: str, readings: CarReadings, running: Command | None) -> Demand:
    """Power from the grid is as planned. Power from the sun is what is really spare."""
    schedule = now.plan.devices[name]
    step = now.step
    assert schedule.value_per_kwh is not None
    by_step_kw = _batteries_kw(now)
    planned_kw = pace.planned_kw(car, now, name, by_step_kw, running)
    batteries_kw = float(by_step_kw[step])
    if (spare_kw := readings.spare_kw) is None or name in now.case.grid.apart:
        return Demand(planned_kw, Urge.PLAN)
    if _is_curtailed(now, readings):
        spare_kw = max(spare_kw, planned_kw)
    pays = (
        car.mode is Mode.SOLAR or now.grid.sell[step] < schedule.value_per_kwh[step] * car.charge_efficiency
    )
    extra_kw = spare_kw - max(batteries_kw, 0, 0 if planned_kw else readings.battery_kw) if pays else 0
    if planned_kw > NOISE_KW and now.plan.grid_kw[step] - batteries_kw > NOISE_KW:
        return Demand(max(planned_kw, extra_kw), Urge.PLAN)
    # With no sun at all, a stop is the plan's doing and not a cloud's.
    urge = Urge.SUN if planned_kw or spare_kw > STRAY_KW else Urge.PLAN
    return Demand(max(min(planned_kw, spare_kw), extra_kw, 0) + NOISE_KW, urge)


def _is_curtailed(now: Now, readings: CarReadings) -> bool:
    """Whether the home stands at a limit on its export, so that the meter does not show all spare solar."""
    grid = now.grid
    arrays = (each for each in now.case.devices.values() if isinstance(each, Solar) and each.curtailable)
    limit_kw = (
        0
        if any(grid.sell[now.step] < -each.tariff_per_kwh for each in arrays)
        else grid.export_kw_in(now.step)
    )
    return readings.grid_kw is not None and -readings.grid_kw >= limit_kw - STRAY_KW


def _unplanned(car: Car, readings: CarReadings, now: float) -> Demand:
    """With no plan, the car must still be ready: charge evenly up to the next target."""
    coming = [each for each in car.targets if each.soc > readings.soc]
    if car.mode is Mode.SOLAR or (car.targets and not coming):
        return Demand(max((readings.spare_kw or 0) - max(readings.battery_kw, 0), 0), Urge.SUN)
    needed_kw = [
        (each.soc - readings.soc)
        * car.capacity_kwh
        / car.charge_efficiency
        / max(each.time.timestamp() - now, 1)
        * HOUR
        for each in coming
    ]
    return Demand(max(car.min_kw, max(needed_kw, default=car.max_kw) + car.step_kw), Urge.PLAN)


def _batteries_kw(now: Now) -> Floats:
    names = [name for name, device in now.case.devices.items() if isinstance(device, Battery)]
    return sum((now.plan.devices[name].power_kw for name in names), np.zeros(len(now.plan.timeline)))


def _position(command: Command | None) -> Position:
    return (command.intent, bool(command.one_phase and command.power_kw)) if command else (Intent.WAIT, False)


def _lowest_kw(car: Car, *, one_phase: bool) -> float:
    return max(car.bands[one_phase].min_kw, DEADBAND_KW)


def _charging(car: Car, power_kw: float, *, one_phase: bool) -> Command:
    band = car.bands[one_phase]
    power_kw = round(float(band.up_to(power_kw)), 6)
    return Command(Intent.CHARGE, power_kw, one_phase if car.one_phase else None) if power_kw else WAIT


@dataclass(frozen=True, slots=True)
class Contactor:
    """Turns demands into commands that a charger can give, with rests that spare its contactors."""

    position: Position | None = None
    switched_at: float = -inf
    one_phase: bool | None = None
    phases_at: float = -inf
    pending: Position | None = None
    """Another position that has been in demand without a break."""
    pending_since: float = -inf
    is_on_sun: bool = False

    def step(
        self, car: Car, demand: Demand, running: Command | None, now: float, *, asked: bool = False
    ) -> tuple[Contactor, Command]:
        """`running` is what the guard last let through. What the user has just `asked` waits for no rest."""
        after = self._following(running, now)
        if asked:
            after = replace(after, switched_at=-inf, phases_at=-inf)
        # A charge that is under way already looks like spare solar until the meter shows it.
        if running is None and demand.urge is Urge.SUN:
            running = WAIT
        best = after._best(car, demand.power_kw, now)
        if running is None or _position(best) == _position(running):
            after = replace(after, pending=None, is_on_sun=bool(best.power_kw) and demand.urge is Urge.SUN)
            is_near = running and abs(best.power_kw - running.power_kw) < DEADBAND_KW - 1e-6
            return after, running if running and is_near and running.power_kw <= car.max_kw else best
        if after.pending != _position(best):
            after = replace(after, pending=_position(best), pending_since=now)
        must_stop = best == WAIT and (asked or demand.urge is Urge.NOW)
        if must_stop or running.intent is Intent.DISCHARGE or after._has_rested(demand, best, running, now):
            return after, best
        if running.intent is not Intent.CHARGE:
            return after, WAIT
        one_phase = bool(running.one_phase)
        power_kw = max(demand.power_kw, _lowest_kw(car, one_phase=one_phase))
        return after, _charging(car, power_kw, one_phase=one_phase)

    def _has_rested(self, demand: Demand, best: Command, running: Command, now: float) -> bool:
        # A cloud also brings a plan that has no charge.
        is_cloud = self.is_on_sun and best == WAIT and demand.urge is Urge.PLAN
        patience = 0
        if demand.urge is Urge.SUN or is_cloud:
            patience = SUN_STOP_SECONDS if running.power_kw else SUN_START_SECONDS
        return now - self.switched_at >= REST_SECONDS and now - self.pending_since >= patience

    def _following(self, running: Command | None, now: float) -> Contactor:
        """Take in what the guard has let through since the last tick."""
        if running is None:
            return replace(self, position=None, switched_at=-inf)
        after = self
        if _position(running) != self.position:
            has_switched = self.position or running.power_kw
            switched_at = now if has_switched else self.switched_at
            after = replace(after, position=_position(running), switched_at=switched_at)
        if running.power_kw and running.one_phase not in (None, self.one_phase):
            after = replace(after, one_phase=running.one_phase, phases_at=now)
        return after

    def _best(self, car: Car, power_kw: float, now: float) -> Command:
        if power_kw < 0:
            given_kw = rounded_down(-power_kw)
            return Command(Intent.DISCHARGE, given_kw) if given_kw else WAIT
        if power_kw < DEADBAND_KW:
            return WAIT
        ways = [bool(self.one_phase), not self.one_phase][: len(car.bands)]
        if now - self.phases_at < PHASE_SECONDS:
            del ways[1:]
        return max(
            (_charging(car, power_kw, one_phase=each) for each in ways), key=lambda each: each.power_kw
        )


def ramping(car: Car, wanted: Command, running: Command | None, *, stop: bool) -> Command:
    """One step towards the lowest current, and from there, with `stop`, to none."""
    if wanted.intent is not Intent.CHARGE:
        return WAIT
    now = running if running and running.intent is Intent.CHARGE else None
    one_phase = bool((now or wanted).one_phase)
    lowest_kw = _lowest_kw(car, one_phase=one_phase)
    if stop and (now is None or now.power_kw <= lowest_kw + 1e-6):
        return WAIT
    return _charging(car, max(now.power_kw * RAMP if now else 0, lowest_kw), one_phase=one_phase)


def claim_of(car: Car, wanted: Command, now_kw: float, phases: int, share: float = 1) -> Claim:
    """Put a command to the guard. Where there is no room for all phases, one may do.

    `share` is how much of an offer the car has been seen to take.
    """

    def within(room_kw: float) -> Command:
        room_kw /= max(share, 1)
        if room_kw >= wanted.power_kw - 1e-6:
            return wanted
        if wanted.intent is Intent.CHARGE:
            return _charging(
                car, room_kw if car.step_kw else rounded_down(room_kw), one_phase=bool(wanted.one_phase)
            )
        return replace(wanted, power_kw=given_kw) if (given_kw := rounded_down(room_kw)) else WAIT

    smaller = _charging(car, wanted.power_kw, one_phase=True) if wanted.one_phase is False else None
    return Claim(
        wanted=wanted,
        within=within,
        now_kw=now_kw,
        rank=Rank.CAR,
        phases=1 if wanted.one_phase else phases,
        otherwise=claim_of(car, smaller, now_kw, phases, share) if smaller else None,
    )


def must_take(car: Car, soc: float, *, has_taken: bool) -> bool:
    """Whether a car is too empty to refuse a charge. One that has taken some may be at its own limit."""
    return soc < min(LOWEST_OWN_LIMIT if has_taken else USUAL_OWN_LIMIT, car.soc_max - 2 * TOP_MARGIN)
