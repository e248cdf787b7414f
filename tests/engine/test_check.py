"""The check must reject each kind of impossible plan."""

from dataclasses import replace

import numpy as np
import pytest

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.errors import PlanningError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.plan import Plan, Schedule
from custom_components.hearthwatt.engine.planning.check import find_faults
from tests.engine.cases import battery, document, solar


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


def test_a_plan_that_fails_the_check_is_not_given_out(monkeypatch):
    def wrong_solve(model, effort):
        solution, proven = solve(model, effort)
        return replace(solution, variables=model.upper), proven

    solve = planning.solve
    monkeypatch.setattr(planning, "solve", wrong_solve)
    with pytest.raises(PlanningError, match="failed the check"):
        planning.make_plan(parse_case(document([1], 0.3, b=battery())))
