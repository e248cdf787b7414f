"""The rules that choose a battery's command, and tell whether it obeys."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile

from ...case import Case
from ...control.failsafe import RAMP
from ...control.guard import Claim, Rank
from ...control.signals import DEADBAND_KW, FOLLOW, HOLD, STRAY_KW, Command, Now, rounded_down
from ...plan import Intent, Plan, Schedule
from .balance import LEVEL_MARGIN, Leeway, Readings, balance
from .model import Battery, Order

FORCED = (Intent.CHARGE, Intent.EXPORT)
# A forced power is not rewritten for a change below this share either.
DEADBAND_SHARE = 0.05
# A forced run that moves less of the capacity than this only chases the noise of the level sensor.
SMALLEST_RUN = 0.02


@dataclass(frozen=True)
class Choice:
    """A command that forces nothing, and perhaps a forced one to be sent instead as far as there is room."""

    unforced: Command
    forced: Command | None = None


def steer(now: Now, name: str, readings: Readings, running: Command | None) -> Choice:
    """Force the battery where the plan does, and else let it balance."""
    case = now.case
    plan = now.plan
    step = now.step
    battery = case.devices[name]
    schedule = plan.devices[name]
    assert isinstance(battery, Battery)
    intent = schedule.intents[step]
    power_kw = float(schedule.power_kw[step])
    # What the grid would carry if this battery rested.
    if readings.grid_kw is None or readings.battery_kw is None:
        house_kw = float(plan.grid_kw[step]) - power_kw
    else:
        house_kw = readings.grid_kw - readings.battery_kw
    was = running.intent if running else None
    unforced = Command(balance(case, plan, name, step, readings, house_kw, was))
    forced = None

    if intent in FORCED and not _house_does_it(case, plan, name, step, readings, house_kw, was):
        margin = 0 if was is intent else SMALLEST_RUN
        room_soc = (
            battery.soc_max - readings.soc if intent is Intent.CHARGE else readings.soc - battery.soc_floor
        )
        run = list(
            takewhile(lambda later: schedule.intents[later] is intent, range(step, len(plan.timeline)))
        )
        run_kwh = abs(float(schedule.power_kw[run] @ plan.timeline.hours[run]))
        if min(room_soc, run_kwh / battery.capacity_kwh) > margin:
            forced = Command(
                intent, abs(power_kw if readings.grid_kw is None else _steady_kw(now, schedule, run))
            )
    if readings.shielded_kw > STRAY_KW and house_kw > 0 and not (forced and intent is Intent.CHARGE):
        covers = (
            battery.can_cover_beside_car
            and not readings.peers
            and None not in (readings.grid_kw, readings.battery_kw)
        )
        covers &= Leeway.of(case, plan, name, step).may_cover(readings.soc, held=was is Intent.HOLD)
        own_kw = min(rounded_down(house_kw - readings.shielded_kw), battery.discharge_kw)
        forced = Command(Intent.EXPORT, own_kw) if covers and own_kw >= DEADBAND_KW else None
    return Choice(unforced, forced)


def unplanned(battery: Battery, readings: Readings, running: Command | None) -> Choice:
    """Follow the house, as far as the user's limits allow."""
    held = running == HOLD
    empty = battery.soc_floor > 0 and readings.soc <= battery.soc_floor + LEVEL_MARGIN * held
    feeds_car = readings.shielded_kw > STRAY_KW and (
        held or (readings.battery_kw or 0) < 0 or (readings.grid_kw or 0) >= 0
    )
    return Choice(HOLD if feeds_car or (empty and (held or (readings.battery_kw or 0) < 0)) else FOLLOW)


def overruled(choice: Choice, order: Order, battery: Battery, soc: float, running: Command | None) -> Choice:
    """Put what the user has ordered before the plan."""
    was = running.intent if running else None
    wanted_soc = min(order.soc, battery.soc_max)
    if battery.charge_from_grid and soc < wanted_soc - (0 if was is Intent.CHARGE else SMALLEST_RUN):
        return Choice(HOLD, Command(Intent.CHARGE, battery.charge_kw))
    if order.hold or soc <= wanted_soc + LEVEL_MARGIN * (was is Intent.HOLD):
        return Choice(
            HOLD, choice.forced if choice.forced and choice.forced.intent is Intent.CHARGE else None
        )
    return choice


def ramping(choice: Choice, battery: Battery, running: Command | None) -> Choice:
    """One step from a forced power towards a safe state."""
    if (
        running is None
        or running.intent in battery.fixed_power
        or not (power_kw := rounded_down(running.power_kw * RAMP))
    ):
        return Choice(choice.unforced)
    return Choice(choice.unforced, Command(running.intent, power_kw))


def claim_of(choice: Choice, battery: Battery, battery_kw: float | None, running: Command | None) -> Claim:
    """Put a choice to the guard."""
    forced = choice.forced
    least_kw = DEADBAND_KW
    unforced = (
        FOLLOW
        if choice.unforced.intent is Intent.NO_CHARGE and not battery.can_refuse_solar
        else choice.unforced
    )
    if forced and forced.intent in battery.fixed_power:
        least_kw = battery.charge_kw if forced.intent is Intent.CHARGE else battery.discharge_kw
        forced = Command(forced.intent, least_kw)

    def within(room_kw: float) -> Command:
        return _forced(forced, room_kw, running) if forced and room_kw >= least_kw - 1e-6 else unforced

    # The command stands in for the battery's sensor, which is often far slower than the grid's.
    now_kw = running.draw_kw if running and running.power_kw else battery_kw or 0
    # One that goes on following the house goes on relieving the connection.
    if not forced and unforced != HOLD and not (running and running.power_kw):
        now_kw = 0
    return Claim(wanted=within(float("inf")), within=within, now_kw=now_kw, rank=Rank.BATTERY)


def _steady_kw(now: Now, schedule: Schedule, run: list[int]) -> float:
    """The mean power for as long as the price stays. How a plan divides it over such steps is chance."""
    prices = now.grid.buy if schedule.intents[run[0]] is Intent.CHARGE else now.grid.sell
    same = list(takewhile(lambda step: abs(prices[step] - prices[run[0]]) < 1e-9, run))
    hours = now.case.timeline.hours[same]
    return float(schedule.power_kw[same] @ hours / hours.sum())


def _house_does_it(
    case: Case, plan: Plan, name: str, step: int, readings: Readings, house_kw: float, was: Intent | None
) -> bool:
    """Whether following the house would move more than the forced power, and that pays."""
    planned_kw = float(plan.devices[name].power_kw[step])
    beyond_kw = -house_kw - planned_kw if planned_kw > 0 else house_kw + planned_kw
    forced = was is plan.devices[name].intents[step]
    if beyond_kw < (DEADBAND_KW if forced else 0) or (forced and not readings.dwelt):
        return False
    leeway = Leeway.of(case, plan, name, step)
    return leeway.may_store(readings.soc) if planned_kw > 0 else leeway.may_cover(readings.soc)


def _forced(wanted: Command, room_kw: float, running: Command | None) -> Command:
    if running and running.intent is wanted.intent and running.power_kw <= room_kw + 1e-6:
        change_kw = abs(min(wanted.power_kw, room_kw) - running.power_kw)
        if change_kw < max(DEADBAND_KW, DEADBAND_SHARE * running.power_kw) - 1e-6:
            return running
    return wanted if wanted.power_kw <= room_kw + 1e-6 else Command(wanted.intent, rounded_down(room_kw))


def disobeys(command: Command, readings: Readings) -> bool:
    """Whether the measured power shows that a command is not in effect. Doubt counts as obeying."""
    if (power_kw := readings.battery_kw) is None:
        return False
    # A battery may taper or stop by itself near either end.
    expected = command.power_kw > 2 * STRAY_KW
    importing = readings.grid_kw is not None and min(power_kw, readings.grid_kw) > STRAY_KW
    exporting = readings.grid_kw is not None and max(power_kw, readings.grid_kw) < -STRAY_KW
    match command.intent:
        case Intent.CHARGE:
            return power_kw < (STRAY_KW if expected and readings.soc < 0.9 else -STRAY_KW)
        case Intent.EXPORT:
            return -power_kw < (STRAY_KW if expected and readings.soc > 0.25 else -STRAY_KW)
        case Intent.HOLD:
            return power_kw < -STRAY_KW or importing
        case Intent.NO_CHARGE:
            return power_kw > STRAY_KW or exporting
        case _:
            return importing or exporting
