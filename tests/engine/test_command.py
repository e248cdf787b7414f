"""`hearthwatt plan`, and the two kinds of file that it reads."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.cli import plan as plan_command
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from tests.engine.cases import battery, document, solar
from tests.engine.heat_cases import boiler, building

CASE = document([0, 5], [0.1, 0.5], b=battery(soc=0, wear_per_kwh=0.02))
COLUMNS = {
    "version": 1,
    "load_kw": {"column": "load"},
    "grid": {"buy": {"column": "spot", "scale": 2, "add": 0.1}, "sell": 0},
}
ROWS = "time,load,spot\n2026-01-05T00:00:00Z,1.5,0.1\n2026-01-05T00:30:00Z,2,0.2\n"


@pytest.fixture
def run(tmp_path, capsys):
    def run(case, *flags, data=None):
        (tmp_path / "case.json").write_text(case if isinstance(case, str) else json.dumps(case))
        if data is not None:
            (tmp_path / "data.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
            flags += ("--data", str(tmp_path / "data.csv"))
        status = main(["plan", str(tmp_path / "case.json"), *flags])
        return status, *capsys.readouterr()

    return run


def test_the_json_output(run):
    status, out, _ = run(CASE, "--json")
    plan = json.loads(out)
    assert status == 0
    assert plan.pop("seconds") > 0
    first, second = plan.pop("steps")
    assert plan == {"cost": 0.5, "virtual_cost": 0.1, "end_value": 0, "co2_kg": None, "warnings": []}
    assert first["devices"]["b"].pop("value_per_kwh") >= 0.1
    assert first == {
        "start": "2026-01-05T00:00:00Z",
        "minutes": 60,
        "grid_kw": 5,
        "devices": {"b": {"power_kw": 5, "soc": 0.5, "intent": "charge"}},
    }
    assert second["grid_kw"] == 0


def test_the_table_is_on_the_clock_of_the_home(run):
    lines = run(CASE | {"time_zone": "Europe/Amsterdam"})[1].splitlines()
    assert " ".join(lines[1].split()) == "2026-01-05 01:00 0.1000 0.0000 0.00 5.00 5.00 50 charge"
    assert "Cost: 0.5000" in lines


def test_a_name_that_the_terminal_cannot_show_is_no_crash(run, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    with monkeypatch.context() as patch:
        patch.setattr("sys.stdout", terminal)
        run(document([1], 0.3, Süd=solar(1)))
    assert b"S?d kW" in terminal.buffer.getvalue()


def test_the_example_that_needs_no_data_plans():
    assert main(["plan", str(Path(__file__).parents[2] / "examples/battery-day.json"), "--exact"]) == 0


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("{", "line 1, column 2: not JSON"),
        pytest.param(f'{{"load_kw": {"1" * 5000}}}', "a number with too many digits", id="digits"),
        ("[]", "must be a JSON object"),
        ('{"version": 1, "version": 1}', "'version' is given twice"),
        (CASE | {"version": 2}, "has version 2"),
        (CASE | {"lode_kw": 1}, "lode_kw: unknown key"),
        (CASE | {"start": "2026-01-05T00:00"}, "with a zone"),
        (CASE | {"time_zone": "Mars/Olympus"}, "time_zone"),
        (CASE | {"load_kw": [1, 2, 3]}, "grid.buy: has 2 values, but the case has 3 steps"),
        (CASE | {"load_kw": [1, float("nan")]}, "load_kw: value 2 is nan"),
        (CASE | {"load_kw": [1, None]}, "load_kw: value 2 is None"),
        (CASE | {"step_minutes": 0}, "at least a second"),
        (document(1, 0.3), "has no length"),
        (document([1], 0.3, b=battery(capacity=1)), "devices.b.capacity: unknown key"),
        (document([1], 0.3, b=battery(capacity_kwh=0)), "devices.b.capacity_kwh: should be greater than 0"),
        (
            document([1], 0.3, b=battery(soc=50)),
            "devices.b.soc: should be less than or equal to 1, but is 50",
        ),
        (document([1], 0.3, b=battery(soc_min=0.9, soc_max=0.8)), "soc_min is above soc_max"),
        (document([1], 0.3, b={"kind": "windmill"}), "unknown kind 'windmill'"),
        (document([1], 0.3, roof=solar(-3)), "positive when it produces"),
        (document([1], 0.3, inverters={"i": {"ac_kw": 1, "devices": ["x"]}}), "no device named 'x'"),
        (COLUMNS, "give a data file with --data"),
    ],
)
def test_a_bad_case_exits_2_with_one_line(run, case, message):
    status, out, error = run(case)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error


@pytest.mark.parametrize(
    "data",
    [
        ROWS,
        ROWS.encode("utf-8-sig"),
        ("Zähler\n" + ROWS).encode("cp1252"),
        ROWS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ROWS.replace(",", ";").replace(".", ","),
        "My house\n\n" + ROWS.replace("time,load", " Time , Load") + ",,\n",
        ROWS.replace("T00:", " 01:").replace("Z", "+01:00"),
    ],
)
def test_a_data_file_gives_columns_start_and_step(run, data):
    plan = json.loads(run(COLUMNS, "--json", data=data)[1])
    assert plan["cost"] == pytest.approx(0.5 * (1.5 * 0.3 + 2 * 0.5))
    assert (plan["steps"][1]["start"], plan["steps"][1]["minutes"]) == ("2026-01-05T00:30:00Z", 30)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no header"),
        ("time,load,spot\n", "needs at least two rows"),
        (ROWS.replace("spot", "price"), "has no column 'spot'; it has time, load, price"),
        (ROWS.replace("1.5", ""), "line 2: column 'load' is empty"),
        (ROWS.replace("1.5", "nan"), "line 2: column 'load' holds 'nan'"),
        (ROWS.replace("1.5", '"1,500"'), "holds '1,500'"),
        (ROWS.replace("1.5", "1,5"), "line 2: there are more cells"),
        (ROWS.replace("Z", ""), "with a zone"),
        (ROWS + "2026-01-05T01:30:00Z,1,1\n", "a gap of 30 min from 2026-01-05T01:00:00Z"),
    ],
)
def test_a_bad_data_file_exits_2_and_names_the_place(run, data, message):
    status, _, error = run(COLUMNS, data=data)
    assert status == 2
    assert message in error


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2),
    max_leaves=4,
)


@given(key=st.sampled_from([*CASE, *battery(), "time_zone", "charge_taper", "wear_by_depth"]), value=ANY_JSON)
def test_any_value_anywhere_is_read_or_refused_by_name(key, value):
    top_level = key in CASE or key == "time_zone"
    case = CASE | ({key: value} if top_level else {"devices": {"b": battery(**{key: value})}})
    try:
        outcome = len(parse_case(case).timeline)
    except InputError as error:
        outcome = str(error)
    assert outcome == 2 or key in outcome or "steps" in outcome


def test_the_table_has_temperatures_heat_and_the_price_of_co2(run):
    case = document([0], 0.3, grid={"co2": 0.3}, house=building(), gas=boiler("house", efficiency=1))
    _, out, _ = run(case | {"outdoor_c": 0, "carbon": {"price_per_kg": 0.1}})
    header, row = out.splitlines()[:2]
    assert (header.split()[-5:], row.split()[-2:]) == (["house", "°C", "gas", "heat", "kW"], ["20.0", "4.00"])
    assert "Planned as if a kg of CO2 cost: 0.1000" in out


def test_ctrl_c_ends_it_quietly(run, monkeypatch):
    monkeypatch.setattr(plan_command, "make_plan", Mock(side_effect=KeyboardInterrupt))
    assert run(CASE) == (130, "", "")


def test_a_reader_that_has_seen_enough_causes_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [
        sys.executable,
        "-m",
        "custom_components.hearthwatt.engine",
        "plan",
        "examples/battery-day.json",
    ]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone", "No such file"), ("", "Is a directory"), ("old", "line 2: the text is not UTF-8")],
)
def test_a_case_file_that_cannot_be_read_says_why(tmp_path, capsys, name, cause):
    (tmp_path / "old").write_bytes('{\n"Küche": 1}'.encode("cp1252"))
    assert (main(["plan", str(tmp_path / name)]), cause in capsys.readouterr().err) == (2, True)
