"""Checks a plan against its case by plain arithmetic. Nothing here comes from the model or the solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..case import Case, Peak
from ..errors import PlanningError
from ..kinds.battery.model import Battery
from ..kinds.car.model import Car, Mode
from ..kinds.heat.model.chp import Chp
from ..kinds.solar.model import Solar
from ..modelling.base import TOLERANCE
from ..modelling.heating import Rule
from ..plan import Plan
from ..timeline import Floats


def checked(case: Case, plan: Plan) -> Plan:
    """Give the plan back if it is sound, and else raise `PlanningError`."""
    if faults := find_faults(case, plan):
        raise PlanningError(f"The solver's plan failed the check: {'; '.join(faults[:3])}")
    return plan


def find_faults(case: Case, plan: Plan) -> list[str]:
    """Say what is impossible or forbidden in a plan. A sound plan gives an empty list."""
    faults = [
        f"{name} {reason} at {case.when(step)}"
        for name, device in case.devices.items()
        for step, reason in device.faults(plan.devices[name], case.timeline, plan.grid_kw)
    ]
    faults += [
        f"{name} {reason} at {case.when(int(broken.argmax()))}"
        for name, (broken, reason) in _heat_rules(case, plan)
        if broken.any()
    ]
    for excess, reason in _excesses(case, plan):
        # Written so that NaN fails too.
        if not (within := excess <= TOLERANCE).all():
            faults.append(f"{reason} at {case.when(int(within.argmin()))}")
    return faults


def _heat_rules(case: Case, plan: Plan) -> Iterator[tuple[str, Rule]]:
    heating, nothing = case.heating, np.zeros(len(case.timeline))
    for name, device in (heating.sinks | heating.sources).items():
        schedule = plan.devices[name]
        yield from ((name, rule) for rule in device.rules(schedule, heating))
        if name in heating.sinks:
            given_kw = sum((each.heat_to.get(name, 0) for each in plan.devices.values()), nothing)
            yield (
                name,
                (~(np.abs(given_kw - schedule.heat_kw) <= TOLERANCE), "takes heat that no source gives"),
            )
        else:
            wrong_kw = sum(schedule.heat_to.values(), nothing) - schedule.heat_kw
            yield name, (~(np.abs(wrong_kw) <= TOLERANCE), "gives heat that no sink takes")


def _excesses(case: Case, plan: Plan) -> Iterator[tuple[Floats, str]]:
    """Give, for each rule, by how much every step breaks it."""
    grid, grid_kw = case.grid, plan.grid_kw
    nothing = np.zeros(len(grid_kw))
    power = {name: schedule.power_kw for name, schedule in plan.devices.items()}
    idle = {name: device.idle_kw(case.timeline) for name, device in case.metered.items()}

    yield np.abs(sum(power.values(), case.load_kw) - plan.total_kw), "the grid does not balance the home"
    yield (
        np.abs(sum((power[name] for name in grid.apart), nothing) - plan.apart_kw),
        "a device is on the wrong meter",
    )
    bill = grid.cost_per_hour(grid_kw, power) * case.timeline.hours
    bill = sum((each.step_cost for each in plan.devices.values() if len(each.step_cost)), bill)
    if grid.peak:
        bill = bill + _peak_cost(case, grid.peak, grid_kw)
    yield np.abs(bill - plan.step_cost), "the cost is not that of the grid's power and the fuel"

    unsteered_kw = sum(idle.values(), case.load_kw)
    for name, inverter in case.inverters.items():
        through = sum((power[member] for member in inverter.devices), nothing)
        yield np.abs(through) - inverter.ac_kw, f"{name} is beyond its AC limit"
        offered = sum((idle[member] for member in inverter.devices), nothing)
        unsteered_kw = unsteered_kw + np.maximum(offered, -inverter.ac_kw) - offered
    yield grid_kw - np.maximum(grid.import_kw, unsteered_kw), "the plan breaks the import limit"
    yield -grid_kw - np.maximum(grid.export_kw, -case.load_kw), "the plan breaks the export limit"
    if grid.export_solar_only:
        made_kw = sum((np.maximum(-each, 0) for each in (case.load_kw, *idle.values())), nothing)
        yield -grid_kw - made_kw, "the plan exports more than solar makes"
    yield from _beyond_modes(case, plan, np.maximum(-unsteered_kw, 0))


def _peak_cost(case: Case, peak: Peak, grid_kw: Floats) -> Floats:
    """Go through the windows, and charge each rise to the step in which its window ends."""
    timeline, length, cost = case.timeline, 60 * peak.window_minutes, np.zeros(len(grid_kw))
    counts = np.ones(len(grid_kw)) if peak.counts is None else peak.counts
    start, kwh = peak.window_start(float(timeline.edges[0]), case.time_zone), peak.window_kwh * counts[0]
    highest_kw, renewals = peak.so_far_kw, peak.renewals(timeline, case.time_zone)
    while start < timeline.edges[-1] - 1e-6:
        if renewals and start >= renewals[0]:
            highest_kw, renewals = peak.least_kw, renewals[1:]
        hours = timeline.hours_between(start, start + length)
        mean_kw = (kwh + float(np.maximum(grid_kw, 0) * counts @ hours)) * 3600 / length
        cost[np.flatnonzero(hours)[-1]] += max(mean_kw - highest_kw, 0) * peak.price_per_kw
        start, kwh, highest_kw = start + length, 0, max(highest_kw, mean_kw)
    return cost


def _beyond_modes(case: Case, plan: Plan, spare_kw: Floats) -> Iterator[tuple[Floats, str]]:
    """The same for flows that the devices' modes cannot make, or that the user does not allow."""
    nothing = np.zeros(len(spare_kw))

    def powers[T](kind: type[T], counts: Callable[[T], bool] = lambda _: True) -> Floats:
        chosen = (name for name, each in case.metered.items() if isinstance(each, kind) and counts(each))
        return np.array([nothing, *(plan.devices[name].power_kw for name in chosen)])

    def drawn(rows: Floats) -> Floats:
        total: Floats = np.maximum(rows, 0).sum(axis=0)
        return total

    given_kw = drawn(-powers(Battery)) + drawn(-powers(Car))
    yield np.minimum(drawn(powers(Battery)), given_kw), "one battery charges another"
    shielded_kw = drawn(powers(Car, lambda car: not car.from_battery))
    yield (
        shielded_kw - spare_kw - drawn(-powers(Chp)) - np.maximum(plan.grid_kw, 0),
        "a battery drains into a car",
    )
    resting_kw = drawn(-powers(Battery, lambda battery: not battery.can_cover_beside_car))
    yield np.minimum(shielded_kw, resting_kw), "a battery discharges beside a car, which it cannot"
    yield drawn(powers(Car, lambda car: car.mode is Mode.SOLAR)) - spare_kw, "a car takes more than solar"

    taken_kw = sum((np.maximum(plan.devices[name].power_kw, 0) for name in case.metered), nothing)
    eager = {name: each for name, each in case.devices.items() if isinstance(each, Battery)}
    eager = {name: each for name, each in eager.items() if not each.can_refuse_solar}
    limits_kw = [
        *(each.charge_kw for each in eager.values()),
        *(each.ac_kw for each in case.inverters.values()),
    ]
    for name, battery in eager.items():
        soc = plan.devices[name].soc
        assert soc is not None
        unstored_kw = np.minimum(spare_kw, min(limits_kw)) - taken_kw
        room_kwh = (battery.soc_eager - soc) * battery.capacity_kwh
        yield np.minimum(unstored_kw, room_kwh), f"{name} lets solar pass, which it cannot"
    for name, array in case.devices.items():
        if isinstance(array, Solar) and array.curtailable and array.curtails_export_only:
            clips = any(name in inverter.devices for inverter in case.inverters.values())
            held_kw = 0 if clips else plan.devices[name].power_kw + array.power_kw
            yield np.minimum(held_kw, plan.grid_kw), f"{name} is limited while the home imports"
