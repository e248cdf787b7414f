"""An export limit that differs from step to step."""

from datetime import datetime

import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.case_writer import write_case
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.studies.backtest import backtest
from custom_components.hearthwatt.engine.studies.year import Year, hourly
from tests.engine.cases import at, battery, document, planned, solar


@pytest.mark.parametrize("scenarios", [[], [{"load_kw": 0.9}, {"load_kw": 1.1}]])
def test_a_battery_sells_up_to_the_limit_of_each_step(scenarios):
    case = document(1, 0.5, [0.3, 0.4, 0.2], grid={"export_kw": [3, 1.5, 0]}, b=battery(soc=1))
    plan = make_plan(parse_case(case | {"scenarios": scenarios}))
    assert plan.grid_kw[:2] == approx([-3, -1.5])
    assert plan.grid_kw[2] >= -1e-6


def test_a_warning_names_the_limit_that_is_broken():
    plan = planned([-2, -2], 0.3, grid={"export_kw": [10, 1.5]})
    assert plan.warnings == (
        "The house gives more than the export limit of 1.5 kW, by up to 0.50 kW, first at 2026-01-05 01:00",
    )


@pytest.mark.parametrize("limit", [6, [10, 1.5]])
def test_a_limit_is_written_as_it_was_given(limit):
    case = parse_case(document([1, 1], 0.3, grid={"export_kw": limit}))
    assert write_case(case)["grid"]["export_kw"] == limit


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (-1, "grid.export_kw: should be greater than or equal to 0, but is -1"),
        ([1, -2], "grid.export_kw: value 2 is -2, but a limit is not negative"),
        ([1, 2, 3], "grid.export_kw: has 3 values, but the case has 2 steps"),
    ],
)
def test_a_wrong_limit_is_named(limit, message):
    with pytest.raises(InputError, match=message):
        parse_case(document([1, 1], 0.3, grid={"export_kw": limit}))


def test_a_column_gives_the_limits_and_a_study_takes_their_hourly_means(tmp_path):
    rows = [f"{at(row / 2)},{watts}" for row, watts in enumerate((1000, 3000, 0, 1000))]
    (tmp_path / "data.csv").write_text("\n".join(["time,Limit (W)", *rows]))
    limited = document(0, 0.3, grid={"export_kw": {"column": "Limit (W)"}})
    case = hourly(parse_case(limited, Table.read(tmp_path / "data.csv")))
    assert Year.of(case).foreseen(case).grid.export_kw == approx([2, 0.5])


def test_a_backtest_keeps_to_the_limit_of_each_step():
    # Of 4 kW, 1 may be sold in the first half of each day and 3 in the second: 48 kWh a day, at 0.1.
    limits = ([1] * 12 + [3] * 12) * 2
    case = parse_case(document(0, 0.3, 0.1, grid={"export_kw": limits}, roof=solar(4)))
    result = backtest(case, datetime.fromisoformat(at(24)), scenarios=2)
    assert (result.cost, result.no_battery, result.perfect_foresight) == approx((-4.8, -4.8, -4.8))


def test_a_replayed_battery_sells_when_the_limit_lets_it():
    plenty = battery(soc=1, capacity_kwh=200, charge_from_grid=False)
    case = parse_case(
        document(0, 0.5, [0.3, 0.31, 0.32, 0.33], grid={"export_kw": [0, 4.5, 0, 4.2]}, b=plenty)
    )
    assert backtest(case, scenarios=2).trace.grid_kw == approx([0, -4.5, 0, -4.2], abs=0.11)
