"""Checks a plan against its case by plain arithmetic. Nothing here comes from the model or the solver."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..case import Case
from ..devices.base import TOLERANCE
from ..plan import Plan
from ..timeline import Floats


def find_faults(case: Case, plan: Plan) -> list[str]:
    """Say what is impossible or forbidden in a plan. A sound plan gives an empty list."""
    faults = [
        f"{name} {reason} at {case.when(step)}"
        for name, device in case.devices.items()
        for step, reason in device.faults(plan.devices[name], case.timeline.hours, plan.grid_kw)
    ]
    for excess, reason in _excesses(case, plan):
        # Written so that NaN fails too.
        if not (within := excess <= TOLERANCE).all():
            faults.append(f"{reason} at {case.when(int(within.argmin()))}")
    return faults


def _excesses(case: Case, plan: Plan) -> Iterator[tuple[Floats, str]]:
    """Give, for each rule, by how much every step breaks it."""
    grid, grid_kw = case.grid, plan.grid_kw
    nothing = np.zeros(len(grid_kw))
    power = {name: schedule.power_kw for name, schedule in plan.devices.items()}
    idle = {name: device.idle_kw(len(grid_kw)) for name, device in case.devices.items()}

    yield np.abs(sum(power.values(), case.load_kw) - grid_kw), "the grid does not balance the home"
    bill = (np.maximum(grid_kw, 0) * grid.buy + np.minimum(grid_kw, 0) * grid.sell) * case.timeline.hours
    yield np.abs(bill - plan.step_cost), "the cost is not that of the grid's power"

    unsteered_kw = sum(idle.values(), case.load_kw)
    for name, inverter in case.inverters.items():
        through = sum((power[member] for member in inverter.devices), nothing)
        yield np.abs(through) - inverter.ac_kw, f"{name} is beyond its AC limit"
        offered = sum((idle[member] for member in inverter.devices), nothing)
        unsteered_kw = unsteered_kw + np.maximum(offered, -inverter.ac_kw) - offered
    yield grid_kw - np.maximum(grid.import_kw, unsteered_kw), "the plan breaks the import limit"
    yield -grid_kw - np.maximum(grid.export_kw, -case.load_kw), "the plan breaks the export limit"

    stores = np.array([nothing, *(each.power_kw for each in plan.devices.values() if each.soc is not None)])
    yield np.minimum(stores.max(axis=0), -stores.min(axis=0)), "one battery charges another"
