"""What to tell a battery now, and whether it listened."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

from ..case import Case
from ..devices.battery import Battery
from ..plan import Intent, Plan

FORCED = (Intent.CHARGE, Intent.EXPORT)
# A forced power is not rewritten for a smaller change than the larger of these. Settings may live in flash.
DEADBAND_KW, DEADBAND_SHARE = 0.2, 0.05
# A forced run that moves less of the capacity than this only chases the noise of the level sensor.
SMALLEST_RUN = 0.02
# Once a limit has stopped the battery, the level must come this far back before it is let go.
LEVEL_MARGIN = 0.01
# Standby losses and sensors that update at different times explain a flow up to this.
STRAY_KW = 0.3


@dataclass(frozen=True)
class Command:
    """An intent. A forced one has a power, which is positive in either direction."""

    intent: Intent
    power_kw: float = 0.0


@dataclass(frozen=True)
class Readings:
    """What is measured now. Power is positive for charging and for import."""

    soc: float
    battery_kw: float | None
    grid_kw: float | None
    meter_lost: bool = False
    """The home has a grid sensor, and it gives nothing."""
    settled: bool = True
    """The sensors have had time to show the last cut."""


def steer(
    case: Case,
    plan: Plan,
    name: str,
    step: int,
    readings: Readings,
    running: Command | None,
    all_or_nothing: Collection[Intent] = (),
) -> Command:
    """Take the plan's intent, then enforce the battery's and the connection's limits on what is measured.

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

    if intent in FORCED:
        charging = intent is Intent.CHARGE
        room_kw = _room_kw(case, plan, name, step, readings, running)
        margin = 0 if was is intent else SMALLEST_RUN
        room_soc = battery.soc_max - readings.soc if charging else readings.soc - battery.soc_floor
        run = takewhile(lambda later: schedule.intents[later] is intent, range(step, len(plan.timeline)))
        run_kwh = sum(abs(schedule.power_kw[later]) * plan.timeline.hours[later] for later in run)
        least_kw = DEADBAND_KW
        if intent in all_or_nothing:
            least_kw = power_kw = battery.charge_kw if charging else battery.discharge_kw
        if min(room_soc, run_kwh / battery.capacity_kwh) > margin and room_kw >= least_kw:
            return _forced(intent, abs(power_kw), room_kw, running)
        intent = Intent.HOLD if charging else Intent.FOLLOW

    if intent is Intent.HOLD and house_kw > case.grid.import_kw:
        intent = Intent.FOLLOW
    return Command(_within_levels(battery, intent, readings.soc, house_kw, was))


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


def _within_levels(
    battery: Battery, intent: Intent, soc: float, house_kw: float, was: Intent | None
) -> Intent:
    """The inverter knows nothing of our lowest and highest level, so stop it there."""
    held, capped = was is Intent.HOLD, was is Intent.NO_CHARGE
    empty = battery.soc_floor > 0 and soc <= battery.soc_floor + LEVEL_MARGIN * held
    full = battery.soc_max < 1 and soc >= battery.soc_max - LEVEL_MARGIN * capped
    if empty and house_kw > -DEADBAND_KW * held:
        return Intent.HOLD
    if full and house_kw < DEADBAND_KW * capped:
        return Intent.NO_CHARGE
    return intent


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
