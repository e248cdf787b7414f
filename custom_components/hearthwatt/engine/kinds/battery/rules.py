"""The rules that choose a battery's command, and tell whether it obeys."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile

from ...case import Case
from ...control.failsafe import RAMP
from ...control.guard import Claim, Rank
from ...control.signals import DEADBAND_KW, FOLLOW, HOLD, STRAY_KW, Command, Now, rounded_down
from ...plan import Intent, Plan, Schedule
from . import clipping
from .balance import LEVEL_MARGIN, Leeway, Readings, balance, sets_charge
from .model import Battery, Order

NO_CHARGE = Command(Intent.NO_CHARGE)
FORCED = (Intent.CHARGE, Intent.EXPORT)
# A forced power is not rewritten for a change below this share either.
DEADBAND_SHARE = 0.05
# An order to charge to a level begins again once the battery is this far below it.
ORDER_MARGIN = 0.02
# A plan's last kWh gains nothing by the plan's own values. Leaving it out loses about this share of the
# typical price, since the next best time is dearer.
MARGINAL_SHARE = 0.5


@dataclass(frozen=True)
class Choice:
    """A command that forces nothing, and perhaps a forced one to be sent instead as far as there is room."""

    unforced: Command
    forced: Command | None = None
    stores_clipped: bool = False
    """It takes solar that a limit would clip."""


def steer(
    now: Now, name: str, readings: Readings, running: Command | None, *, stores_clipped: bool = False
) -> Choice:
    """Force the battery where the plan does, and else let it balance. The last choice gives the flag."""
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
    if stores_clipped and was is Intent.CHARGE:
        was = Intent.NO_CHARGE
    unforced = Command(balance(case, plan, name, step, readings, house_kw, was))
    forced = None

    if intent in FORCED and not _house_does_it(case, plan, name, step, readings, house_kw, was):
        room_soc = (
            battery.soc_max - readings.soc if intent is Intent.CHARGE else readings.soc - battery.soc_floor
        )
        run = list(
            takewhile(lambda later: schedule.intents[later] is intent, range(step, len(plan.timeline)))
        )
        run_kwh = abs(float(schedule.power_kw[run] @ plan.timeline.hours[run]))
        run_kwh = min(run_kwh, room_soc * battery.capacity_kwh)
        if run_kwh > 0 and (was is intent or _is_worth_starting(now, name, run_kwh, room_soc, readings)):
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
    if forced is None and unforced.intent is Intent.NO_CHARGE and battery.can_refuse_solar:
        return _with_clipped(now, name, readings, house_kw, running, stores_clipped=stores_clipped)
    return Choice(unforced, forced)


def gain_per_kwh(now: Now, name: str, intent: Intent) -> float:
    """What a kWh gains that is bought into the battery, or sold from it, in the running step."""
    leeway = Leeway.of(now.case, now.plan, name, now.step)
    if intent is Intent.CHARGE:
        return max(leeway.store_gain - float(now.grid.buy[now.step]), 0)
    return max(float(now.grid.sell[now.step]) - leeway.cover_cost, 0)


def _is_worth_starting(now: Now, name: str, run_kwh: float, room_soc: float, readings: Readings) -> bool:
    """Whether a forced run earns more than its writes. What may be the level sensor's noise earns nothing."""
    battery = now.case.devices[name]
    assert isinstance(battery, Battery)
    noise_kwh = LEVEL_MARGIN * battery.capacity_kwh
    gain = gain_per_kwh(now, name, now.plan.devices[name].intents[now.step])
    stake = gain * min(run_kwh, max(room_soc * battery.capacity_kwh - noise_kwh, 0))
    stake += MARGINAL_SHARE * now.typical_price * max(run_kwh - noise_kwh, 0)
    return stake > readings.write_kwh * now.typical_price


def _with_clipped(
    now: Now, name: str, readings: Readings, house_kw: float, running: Command | None, *, stores_clipped: bool
) -> Choice:
    """A battery that is to keep its room still takes what would be lost."""
    battery = now.case.devices[name]
    assert isinstance(battery, Battery)
    refusing = Choice(NO_CHARGE)
    needed_kw = clipping.needed_kw(now, name, readings, house_kw)
    if (
        needed_kw is None
        or house_kw >= 0
        or readings.soc >= battery.soc_max - LEVEL_MARGIN * (not stores_clipped)
    ):
        return refusing
    if not sets_charge(battery):
        goes_on = stores_clipped and (needed_kw > 0 or not readings.dwelt)
        is_lost = goes_on or clipping.is_at_a_limit(needed_kw, readings)
        return Choice(FOLLOW, stores_clipped=True) if is_lost else refusing
    planned_kw = max(float(now.plan.devices[name].power_kw[now.step]), 0)
    power_kw = clipping.charge_kw(
        needed_kw, -house_kw, planned_kw, readings, running if stores_clipped else None
    )
    if not power_kw:
        return refusing
    return Choice(NO_CHARGE, Command(Intent.CHARGE, min(power_kw, battery.charge_kw)), stores_clipped=True)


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
    if battery.charge_from_grid and soc < wanted_soc - (0 if was is Intent.CHARGE else ORDER_MARGIN):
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

    told_kw = running.draw_kw if running else 0
    now_kw = told_kw if battery_kw is None else battery_kw
    # One that goes on following the house goes on relieving the connection.
    if not forced and unforced != HOLD and not (running and running.power_kw):
        now_kw = 0
    return Claim(
        wanted=within(float("inf")), within=within, now_kw=now_kw, rank=Rank.BATTERY, offered_kw=told_kw
    )


def _steady_kw(now: Now, schedule: Schedule, run: list[int]) -> float:
    """The mean power while the price and the export limit stay. How a plan divides it is chance."""
    prices = now.grid.buy if schedule.intents[run[0]] is Intent.CHARGE else now.grid.sell

    def is_same(step: int) -> bool:
        return abs(prices[step] - prices[run[0]]) < 1e-9 and now.grid.export_kw_in(step) == now.export_kw

    same = list(takewhile(is_same, run))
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
