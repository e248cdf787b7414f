"""The check must reject each kind of impossible plan."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.plan import Plan, Schedule
from custom_components.hearthwatt.engine.planning.check import find_faults
from tests.engine.cases import appliance, at, battery, car, document, solar


def faults(
    power_kw,
    *,
    grid_kw=None,
    soc=None,
    cost=None,
    made_kw=2,
    other_kw=0,
    grid=None,
    inverters=None,
    **changes,
):
    """Check one hour of a 1 kW house with 2 kW of sun, consistent but for what is given."""
    devices = {"b": battery(**changes), "other": battery(), "roof": solar(2)}
    case = parse_case(document([1], 0.3, 0.3, grid=grid, inverters=inverters, **devices))
    grid_kw = 1 + power_kw + other_kw - made_kw if grid_kw is None else grid_kw
    soc = devices["b"]["soc"] + power_kw / 10 if soc is None else soc
    schedules = {
        "b": Schedule(np.array([power_kw]), (), soc=np.array([soc])),
        "other": Schedule(np.array([other_kw]), (), soc=np.array([0.5 + other_kw / 10])),
        "roof": Schedule(np.array([-made_kw]), ()),
    }
    step_cost = np.array([0.3 * grid_kw if cost is None else cost])
    return find_faults(case, Plan(case.timeline, np.array([grid_kw]), schedules, step_cost, 0, 0, None, ()))


def test_a_sound_plan_passes():
    assert faults(2) == faults(-2) == []


@pytest.mark.parametrize(
    ("power_kw", "changes", "reason"),
    [
        (-0.1, {"grid_kw": -13}, "does not balance"),
        (1, {"grid_kw": np.nan}, "does not balance"),
        (1, {"cost": -1}, "the cost is not"),
        (1, {"soc": 0.7}, "cannot get from"),
        (2, {"charge_efficiency": 0.9}, "cannot get from"),
        (3, {"charge_kw": 2}, "cannot run at"),
        (-3, {"discharge_kw": 2}, "cannot run at"),
        (4, {"charge_taper": {"from_soc": 0.5, "to_kw": 0}}, "cannot run at"),
        (4, {"soc_max": 0.8}, "above its highest"),
        (-3, {"soc_reserve": 0.3}, "below its lowest"),
        (2, {"charge_from_grid": False}, "charges from the grid"),
        (-1, {"export_to_grid": False}, "exports"),
        (0, {"made_kw": 3}, "of an available"),
        (5, {"grid": {"import_kw": 3}}, "import limit"),
        (-3, {"grid": {"export_kw": 3}}, "export limit"),
        (-3, {"inverters": {"hybrid": {"ac_kw": 4, "devices": ["b", "roof"]}}}, "AC limit"),
        (1, {"other_kw": -1}, "one battery charges another"),
    ],
)
def test_a_fault_is_named(power_kw, changes, reason):
    assert reason in faults(power_kw, **changes)[0]


def load_faults(device, power_kw, **schedule):
    case = parse_case(document([1, 1], 0.3, d=device))
    schedule = Schedule(np.array(power_kw, dtype=float), (), **schedule)
    return " ".join(
        reason for _, reason in case.devices["d"].faults(schedule, case.timeline, 1 + schedule.power_kw)
    )


@pytest.mark.parametrize(
    ("changes", "power_kw", "reason"),
    [
        ({}, 3, "cannot run at its power"),
        ({"step_kw": 0.69}, 5, "cannot run at its power"),
        ({"trips": [{"leaves": at(0.5), "returns": at(1)}]}, 6, "is away or off"),
        ({"soc_max": 0.25}, 6, "above its highest level"),
        ({"discharge_kw": 4}, -3, "exports"),
    ],
)
def test_a_cars_fault_is_named(changes, power_kw, reason):
    assert reason in load_faults(car(**changes), [power_kw, 0], soc=np.full(2, 0.2 + power_kw / 60))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"finish_by": at(1)}, "outside its window"),
        ({"runs": [{"started": at(0)}]}, "moves a run that has begun"),
        ({"profile_kw": [1]}, "does not draw"),
    ],
)
def test_an_appliances_fault_is_named(changes, reason):
    second_hour = tuple(datetime.fromisoformat(at(each)).timestamp() for each in (1, 2))
    assert reason in load_faults(appliance(2, **changes), [0, 2], runs=(second_hour,))


def test_a_plan_that_fails_the_check_is_not_given_out(monkeypatch):
    def wrong_solve(model, effort):
        solution, proven = solve(model, effort)
        return replace(solution, variables=model.upper), proven

    solve = planning.solve
    monkeypatch.setattr(planning, "solve", wrong_solve)
    with pytest.raises(PlanningError, match="failed the check"):
        planning.make_plan(parse_case(document([1], 0.3, b=battery())))
