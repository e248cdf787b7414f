"""Plans a home in which Hearthwatt does not steer every device.

The devices that are handed over are planned first, around what the others will really take. Those that
are only watched then get their advice from the room that is left.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..case import Case
from ..modelling.base import TOLERANCE
from ..modelling.given import Given
from ..plan import Intent, Plan, Schedule
from ..timeline import Floats
from .peak_requests import Asked, Solve, plan_requests

type Course = Callable[[Case, str, Floats], Schedule]
"""What a device does by itself, given its name and what the rest of the home takes from the grid."""


@dataclass(frozen=True, kw_only=True)
class Steering:
    """Which devices will follow a plan. Names that the case lacks are ignored."""

    handed_over: Collection[str] = ()
    watched: Collection[str] = ()
    """The stores and the loads that get advice and no commands."""
    courses: Mapping[str, Course] = field(default_factory=dict)
    """Those of the devices that do not follow. A watched device with none takes only what it has begun."""
    shielded: Collection[str] = ()
    """The loads that no store may feed."""
    asked: Mapping[str, Asked] = field(default_factory=dict)

    def renamed(self, names: Mapping[str, str]) -> Steering:
        """The same with other names for the devices."""
        return Steering(
            handed_over=[names[key] for key in self.handed_over],
            watched=[names[key] for key in self.watched],
            courses={names[key]: course for key, course in self.courses.items()},
            shielded=[names[key] for key in self.shielded],
            asked={names[key]: asked for key, asked in self.asked.items()},
        )


@dataclass(frozen=True)
class Solved:
    """A plan, and the case that it was made from."""

    case: Case
    plan: Plan


def plan_home(case: Case, steering: Steering, solve: Solve) -> tuple[Plan, dict[str, Solved]]:
    """Give the plan of the whole home, and for each device the solve that its reasons follow from.

    The plan's `peak_kw` and its price of carbon are those without the advice, since control goes by them.
    """
    unsteered = [name for name in case.devices if name in steering.watched or name in steering.courses]
    if not steering.handed_over:
        unsteered = []
    first_case = _with_given(case, {name: _taken(case, name, steering) for name in unsteered}, steering)
    first, costs = plan_requests(first_case, steering.asked, solve)
    solves = dict.fromkeys(case.devices, Solved(first_case, first))
    if not unsteered:
        return replace(first, warnings=first.warnings + costs), solves

    heat = case.heating.sinks | case.heating.sources
    settled = {name: first.devices[name] for name in case.devices if name in heat}
    grid_kw = first.grid_kw
    for name in filter(steering.handed_over.__contains__, case.devices):
        settled[name] = first.devices[name]
        if course := steering.courses.get(name):
            rest_kw = grid_kw - settled[name].power_kw
            settled[name] = course(case, name, rest_kw)
            grid_kw = rest_kw + settled[name].power_kw
    second_case = _with_given(case, settled, steering)
    second, advice_costs = plan_requests(second_case, steering.asked, solve)
    plan = replace(
        second,
        devices={**second.devices, **{name: settled[name] for name in settled.keys() - unsteered}},
        virtual_cost=first.virtual_cost + second.virtual_cost,
        end_value=first.end_value + second.end_value,
        warnings=second.warnings + costs + advice_costs,
        seconds=first.seconds + second.seconds,
        peak_kw=first.peak_kw,
        carbon_price_per_kg=first.carbon_price_per_kg,
    )
    if second.proven:
        plan = plan.searched(proven=first.proven)
    solves |= dict.fromkeys(case.devices.keys() - settled.keys(), Solved(second_case, second))
    solves |= dict.fromkeys(settled.keys() & unsteered, Solved(case, plan))
    return plan, solves


def _taken(case: Case, name: str, steering: Steering) -> Schedule:
    """What a device takes whatever the others do. Nothing that it may give is counted on."""
    steps = len(case.timeline)
    power_kw = case.devices[name].idle_kw(case.timeline)
    if course := steering.courses.get(name):
        power_kw = course(case, name, np.zeros(steps)).power_kw
    return Schedule(np.maximum(power_kw, 0), (Intent.WAIT,) * steps)


def _with_given(case: Case, schedules: Mapping[str, Schedule], steering: Steering) -> Case:
    """The case in which some devices keep to these schedules."""
    if not schedules:
        return case
    drawn_kw = np.maximum(case.load_kw, 0)
    for name, device in case.metered.items():
        power_kw = schedules[name].power_kw if name in schedules else device.idle_kw(case.timeline)
        drawn_kw = drawn_kw + np.maximum(power_kw, 0)
    fits = drawn_kw < case.grid.import_kw - TOLERANCE
    given = {
        name: Given(
            schedule=schedule,
            flexible_kw=case.devices[name].flexible_kw,
            shielded=fits & (name in steering.shielded),
        )
        for name, schedule in schedules.items()
    }
    return replace(case, devices={**case.devices, **given})
