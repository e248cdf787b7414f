"""What to tell a battery now, and whether it listened."""

from __future__ import annotations

from collections.abc import Collection
from itertools import takewhile

from ..case import Case
from ..devices.battery import Battery
from ..plan import Intent, Plan, Schedule
from .balance import Leeway, balance
from .signals import DEADBAND_KW, Command, Readings

FORCED = (Intent.CHARGE, Intent.EXPORT)
# A forced power is not rewritten for a change below this share either.
DEADBAND_SHARE = 0.05
# A forced run that moves less of the capacity than this only chases the noise of the level sensor.
SMALLEST_RUN = 0.02
# Standby losses and sensors that update at different times explain a flow up to this.
STRAY_KW = 0.3


def steer(
    case: Case,
    plan: Plan,
    name: str,
    step: int,
    readings: Readings,
    running: Command | None,
    all_or_nothing: Collection[Intent] = (),
) -> Command:
    """Force the battery where the plan does and the measured limits allow, and else let it balance.

    In the intents that are `all_or_nothing` the battery takes no power from us, and runs at its highest.
    """
    battery, schedule = case.devices[name], plan.devices[name]
    assert isinstance(battery, Battery)
    intent, power_kw = schedule.intents[step], float(schedule.power_kw[step])
    # What the grid would carry if this battery rested.
    if readings.grid_kw is None or readings.battery_kw is None:
        house_kw = float(plan.grid_kw[step]) - power_kw
    else:
        house_kw = readings.grid_kw - readings.battery_kw
    was = running.intent if running else None

    if intent in FORCED and not _house_does_it(case, plan, name, step, readings, house_kw, was):
        charging = intent is Intent.CHARGE
        room_kw = _room_kw(case, plan, name, step, readings, running)
        margin = 0 if was is intent else SMALLEST_RUN
        room_soc = battery.soc_max - readings.soc if charging else readings.soc - battery.soc_floor
        run = list(
            takewhile(lambda later: schedule.intents[later] is intent, range(step, len(plan.timeline)))
        )
        run_kwh = abs(float(schedule.power_kw[run] @ plan.timeline.hours[run]))
        if readings.grid_kw is not None:
            power_kw = _steady_kw(case, schedule, run)
        least_kw = DEADBAND_KW
        if intent in all_or_nothing:
            least_kw = power_kw = battery.charge_kw if charging else battery.discharge_kw
        if min(room_soc, run_kwh / battery.capacity_kwh) > margin and room_kw >= least_kw:
            return _forced(intent, abs(power_kw), room_kw, running)
    return Command(balance(case, plan, name, step, readings, house_kw, was))


def _steady_kw(case: Case, schedule: Schedule, run: list[int]) -> float:
    """The mean power for as long as the price stays. How a plan divides it over such steps is chance."""
    prices = case.grid.buy if schedule.intents[run[0]] is Intent.CHARGE else case.grid.sell
    same = list(takewhile(lambda step: abs(prices[step] - prices[run[0]]) < 1e-9, run))
    hours = case.timeline.hours[same]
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


def _room_kw(
    case: Case, plan: Plan, name: str, step: int, readings: Readings, running: Command | None
) -> float:
    """The highest forced power that the connection allows this battery."""
    schedule = plan.devices[name]
    intent, planned_kw = schedule.intents[step], abs(float(schedule.power_kw[step]))
    if readings.grid_kw is None:
        return 0 if readings.meter_lost else float("inf")
    sign, limit_kw = (1, case.grid.import_kw) if intent is Intent.CHARGE else (-1, case.grid.export_kw)
    # The command stands in for the battery's sensor, which is often far slower than the grid's.
    commanded_kw = running.power_kw if running and running.intent is intent else 0
    own_kw = commanded_kw or sign * (readings.battery_kw or 0)
    # Batteries that are forced together each take their share of what is spare, or of the excess.
    together_kw = sum(
        abs(each.power_kw[step]) for each in plan.devices.values() if each.intents[step] is intent
    )
    room_kw = own_kw + (limit_kw - sign * readings.grid_kw) * planned_kw / float(together_kw)
    return room_kw if readings.settled else min(room_kw, commanded_kw)


def _forced(intent: Intent, planned_kw: float, room_kw: float, running: Command | None) -> Command:
    if running and running.intent is intent and running.power_kw <= room_kw:
        change_kw = abs(min(planned_kw, room_kw) - running.power_kw)
        if change_kw < max(DEADBAND_KW, DEADBAND_SHARE * running.power_kw):
            return running
    # Cuts are rounded down to the deadband, so that a creeping load does not cause a write each time.
    return Command(intent, planned_kw if planned_kw <= room_kw + 1e-6 else _rounded_down(room_kw))


def _rounded_down(power_kw: float) -> float:
    return round(int(power_kw / DEADBAND_KW + 1e-6) * DEADBAND_KW, 6)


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
