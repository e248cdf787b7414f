"""Data files in the forms that people save them, with values worked out by hand."""

import json
import os
from functools import partial

import pytest

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files import limits
from custom_components.hearthwatt.engine.files.case_file import parse_case, read_document
from tests.engine.cases import battery, document
from tests.engine.data_files import home, read_from, rows, table_of

BRUSSELS = ["--time-zone", "Europe/Brussels"]
UTC = ["--time-zone", "UTC"]


@pytest.fixture
def read(tmp_path):
    return partial(read_from, tmp_path)


def lines(header, *body):
    return "\n".join([header, *body])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Zeit", "25.01.2026 13:00", "25.01.2026 13:30"),
        ("Zeit", "25.1.26 13.00", "25.1.26 13.30"),
        ("Date", "1/25/2026 1:00 PM", "1/25/2026 1:30 PM"),
        ("Date", "Sun, 25 Jan 2026 12:00:00 GMT", "Sun, 25 Jan 2026 12:30:00 GMT"),
        ("Date", "January 25, 2026 13:00", "January 25, 2026 13:30"),
        ("Date", "2026/01/25 13:00 CET", "2026/01/25 13:30 CET"),
        ("Date", "2026-01-25 07:00-05:00", "2026-01-25 07:30-05:00"),
        ("Date", "202601251300", "202601251330"),
        ("HourUTC", "2026-01-25 12:00", "2026-01-25 12:30"),
        ("Time (UTC+2)", "2026-01-25 14:00", "2026-01-25 14:30"),
        ("timestamp", "1769342400", "1769344200"),
        ("timestamp", "1769342400000", "1769344200000"),
        ("Date", "46047,5416667", "46047,5625"),
        ("Datum;Uhrzeit", "25.01.2026;13:00", "25.01.2026;13:30"),
        ("Datum;von;bis", "25.01.2026;13:00;13:30", "25.01.2026;13:30;14:00"),
        ("Date;Start;End", "2026-01-25;13:00;13:29", "2026-01-25;13:30;13:59"),
        ("Datum;Periode", "25-01-2026;13:00-13:30", "25-01-2026;13:30-14:00"),
        ("MTU", "25/01/2026 13:00 - 25/01/2026 13:30", "25/01/2026 13:30 - 25/01/2026 14:00"),
        ("Interval end", "2026-01-25 13:30", "2026-01-25 14:00"),
        ("End", "2026-01-25T07:30-05:00", "2026-01-25T08:00-05:00"),
    ],
)
def test_spellings_of_the_same_hour(read, header, first, second):
    case, _ = read("a", lines(f"{header};a (kW)", f"{first};1", f"{second};2"), flags=BRUSSELS)
    assert [case.timeline.stamp(edge) for edge in (0, 2)] == ["2026-01-25T12:00:00Z", "2026-01-25T13:00:00Z"]
    assert case.load_kw.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("first", "second", "flags", "start"),
    [
        ("01/02/2026 00:00", "01/02/2026 01:00", ["--date-order", "dmy"], "2026-02-01"),
        ("01/02/2026 00:00", "01/02/2026 01:00", ["--date-order", "mdy"], "2026-01-02"),
        ("01/02/2026 23:00", "02/02/2026 00:00", [], "2026-02-01"),
        ("01/02/2026 23:00", "01/03/2026 00:00", [], "2026-01-02"),
        ("13/02/2026 00:00", "13/02/2026 01:00", ["--date-order", "mdy"], "2026-02-13"),
    ],
)
def test_the_file_or_else_the_flag_says_which_number_is_the_day(read, first, second, flags, start):
    case, _ = read("a", lines("time,a", f"{first},1", f"{second},2"), flags=UTC + flags)
    assert case.timeline.stamp(0).startswith(start)


@pytest.mark.parametrize(
    ("day", "clocks", "values", "at_end", "start"),
    [
        ("03-29", "01:00 01:30 03:00 03:30", "1 2 3 4", False, "03-29T00:00"),
        ("03-29", "01:00 01:30 02:00 02:30 03:00", "1 2 - - 3", False, "03-29T00:00"),
        ("10-25", "01:30 02:00 02:30 02:00 02:30 03:00", "1 2 3 4 5 6", False, "10-24T23:30"),
        ("10-25", "01:30 02:00 02:00 02:30 02:30 03:00", "1 2 4 3 5 6", False, "10-24T23:30"),
        ("10-25", "03:00 02:30 02:00 02:30 02:00 01:30", "6 5 4 3 2 1", False, "10-24T23:30"),
        ("03-29", "01:30 02:00 03:30", "1 2 3", True, "03-29T00:00"),
        ("03-29", "01:30 03:00 03:30", "1 2 3", True, "03-29T00:00"),
        ("10-25", "02:00 02:30 03:00 02:30 03:00 03:30", "1 2 3 4 5 6", True, "10-24T23:30"),
        ("10-25", "02:00 02:30 02:00 02:30 03:00 03:30", "1 2 3 4 5 6", True, "10-24T23:30"),
    ],
)
def test_clock_changes(read, tmp_path, day, clocks, values, at_end, start):
    body = [
        f"2026-{day} {clock},{value}" for clock, value in zip(clocks.split(), values.split(), strict=True)
    ]
    flags = ["--end-stamped", tmp_path / "0.csv"] * at_end
    case, warnings = read(home("a", time_zone="Europe/Brussels"), lines("time,a", *body), flags=flags)
    assert case.load_kw.tolist() == sorted(int(value) for value in values.split() if value != "-")
    assert (case.timeline.stamp(0), set(case.timeline.hours), warnings) == (f"2026-{start}:00Z", {0.5}, ())


def test_24_00_closes_a_day(read):
    case, _ = read("a", lines("time,a", "2026-01-05 23:00,1", "2026-01-05 24:00,2"), flags=UTC)
    assert case.timeline.stamp(0) == "2026-01-05T22:00:00Z"


def test_a_day_from_one_to_midnight_may_be_stamped_at_the_end(read):
    assert "give --end-stamped" in read("a", rows("a", [1] * 24, first=1))[1][0]


@pytest.mark.parametrize(
    ("cells", "flags", "values"),
    [
        (["1.234,5", "7"], [], [1234.5, 7]),
        (["1,234.5", "2,000"], [], [1234.5, 2000]),
        (["1\u202f234,5", "\u22120,5"], [], [1234.5, -0.5]),
        (["1.500", "2"], [], [1.5, 2]),
        (["€ 0,25", "-0,5 €"], [], [0.25, -0.5]),
        (["1,500", "0,5"], [], [1.5, 0.5]),
        (["1,500", "2"], ["--decimal", "comma"], [1.5, 2]),
        (["1,500", "2"], ["--decimal", "point"], [1500, 2]),
        (["1.500", "850"], ["--decimal", "comma"], [1500, 850]),
    ],
)
def test_numbers(read, cells, flags, values):
    assert read("a", rows("a", [f'"{cell}"' for cell in cells]), flags=flags)[0].load_kw.tolist() == values


@pytest.mark.parametrize(
    ("title", "name", "values", "flags"),
    [
        ("Use (W)", "Use (W)", [2000, 1000], []),
        ("use_w", "use_kw", [2000, 1000], []),
        ("Use [Wh]", "use", [500, 250], []),
        ("Use in kWh", "use", [0.5, 0.25], []),
        ("Use / kWh", "use", [0.5, 0.25], []),
        ("Use kW", "use_kw", [2, 1], []),
        ("use", "use", [500, 250], ["--unit", "use=Wh"]),
        ("use_w", "use_w", [2, 1], ["--unit", "use_w=kW"]),
        ("use_kwh", "use_kwh", [5000, 5000.5, 5000.75], []),
        ("Meter reading (Wh)", "Meter reading", [0, 500, 750], []),
        ("use", "use", [0, 0.5, 0.75], ["--unit", "use=kWh-total"]),
    ],
)
def test_units_become_kw(read, title, name, values, flags):
    case, warnings = read(name, rows(title, values, 15), flags=flags)
    assert (case.load_kw.tolist(), warnings) == ([2, 1], ())


@pytest.mark.parametrize(
    ("title", "price"),
    [("p (EUR/MWh)", 0.002), ("p_eur_mwh", 0.002), ("p [ct/kWh]", 0.02), ("p_kwh", 2), ("p (€/kWh)", 2)],
)
def test_prices_become_per_kwh_and_irradiance_stays(read, title, price):
    file = rows(f"{title},Sun (W/m²)", ["2,500"] * 2, 15)
    case, _ = read(home(1, title, sun_w_m2={"column": "Sun"}), file)
    assert (case.grid.buy[0], case.sun_w_m2[0]) == (pytest.approx(price), 500)


def test_a_row_of_dashes_is_not_the_header(read):
    assert read("a", rows("a_kw\n-,-", [2, 1]).replace("time", "Date"))[0].load_kw.tolist() == [2, 1]


def test_a_row_of_units_titles_and_a_total(read):
    body = rows("a", [2000, 1000]).replace("time,a\n", "Meter,7\nFrom,2026-01-05\n\ntime,a\n,W\n")
    case, (warning,) = read("a", body + "Total,3000\n")
    assert case.load_kw.tolist() == [2, 1]
    assert "from line 8 on have no time" in warning


@pytest.mark.parametrize(("title", "scale", "kw"), [("a_w", 0.001, 0.5), ("a_kwh", 4, 2000), ("a_w", 2, 1)])
def test_a_unit_that_the_case_converts_is_not_converted_again(read, title, scale, kw):
    values = [500, 100] if title == "a_w" else [0.5, 0.1]
    case, _ = read(home({"column": title, "scale": scale}), rows(title, values, 15))
    assert case.load_kw[0] == kw * values[0] / 500


@pytest.mark.parametrize(
    ("totals", "kw", "warning"),
    [
        ([900, 902, 1, 4], [2, 1, 3], "starts again at 2026-01-05T02:00:00Z"),
        ([3, 8, 0, 2, 6, 9], [5, 0, 2, 4, 3], "starts again"),
        ([900, 902, 901.9, 904], [2, 0, 2], "stray reading"),
        ([900, 902, 901.9], [2, 0], "stray reading"),
        ([900, 902, 0, 0, 905], [2, 1, 1, 1], "stray reading"),
        ([900, 902, 700, 904], [2, 1, 1], "stray reading"),
        ([900, 902, 1200, 904], [2, 1, 1], "stray reading"),
    ],
)
def test_a_total_that_falls(read, totals, kw, warning):
    case, warnings = read("a", rows("a", totals), flags=["--unit", "a=kWh-total"])
    assert case.load_kw == pytest.approx(kw)
    assert warning in warnings[0]


HISTORY = lines(
    "entity_id,state,last_changed",
    "sensor.power,unknown,2026-01-04T23:59:00.000Z",
    "sensor.power,1000,2026-01-05T00:00:00.000Z",
    "sensor.power,4000,2026-01-05T00:05:00.000Z",
    "sensor.power,2000,2026-01-05T00:22:30.000Z",
    "sensor.door,open,2026-01-05T00:30:00.000Z",
)


def test_states_hold_until_they_change_or_the_download_ends(read):
    case, (warning,) = read("sensor.power", HISTORY, flags=["--unit", "sensor.power=W"])
    assert "cut to 2026-01-05T00:00:00Z" in warning
    assert case.load_kw == pytest.approx([3, 3])


def test_a_register_is_zero_while_that_of_the_other_tariff_counts(read):
    file = lines(
        "Van datum;Van tijdstip;Tot tijdstip;Register;Volume;Eenheid;Validatiestatus",
        "20-01-2026;06:30:00;06:45:00;Afname Nacht;0,5;kWh;Gevalideerd",
        "20-01-2026;06:30:00;06:45:00;Injectie Nacht;;kWh;Geen verbruik",
        "20-01-2026;06:45:00;07:00:00;Afname Nacht;0,25;kWh;Gevalideerd",
        "20-01-2026;06:45:00;07:00:00;Injectie Nacht;0;kWh;Gevalideerd",
        "20-01-2026;07:00:00;07:15:00;Afname Dag;1;kWh;Gevalideerd",
        "20-01-2026;07:00:00;07:15:00;Injectie Dag;0,25;kWh;Gevalideerd",
    )
    net = home({"column": ["Afname Dag", "Afname Nacht"], "minus": ["Injectie Dag", "Injectie Nacht"]})
    case, (warning,) = read(net, file, flags=BRUSSELS)
    assert case.load_kw.tolist() == [2, 1, 3]
    assert "1 of 2 rows of 'Injectie Nacht' are empty with the status 'Geen verbruik'" in warning
    with pytest.raises(InputError, match=r"line 3: .* is empty"):
        read(net, file.replace("Geen verbruik", "Geen gegevens"), flags=BRUSSELS)


def test_files_side_by_side_share_a_span_and_the_shorter_step(read):
    unused = rows("c", ["x", "y"], first=99)
    case, (warning,) = read(home("a", "b"), rows("a", [1, 2, 3, 4, 5], 30, 1), rows("b", [7, 8]), unused)
    assert (case.load_kw.tolist(), case.grid.buy.tolist()) == ([1, 2, 3], [7, 8, 8])
    assert "cut to 2026-01-05T00:30:00Z to 2026-01-05T02:00:00Z" in warning


def test_other_steps_keep_the_energy(read):
    case, _ = read(home("a", "b"), rows("a", [1, 3], 15), rows("b", [1, 1, 1], 10))
    assert case.load_kw.tolist() == [1, 2, 3]
    assert read("a", rows("a", [1, 3, 2, 8], 15), flags=["--step-minutes", 30])[0].load_kw.tolist() == [2, 5]


def test_a_column_goes_on_in_another_file_step_and_unit(read):
    files = rows("a_w", [2000, 2000, 3000], 30, 2), rows("a_kw", [1, 2])
    assert read("a", *files)[0].load_kw.tolist() == [1, 1, 2, 2, 3]


def test_a_total_goes_on_in_another_file(read):
    files = rows("a_kwh", [900, 901]), rows("a_kwh", [903, 906], first=2)
    assert read("a", *files)[0].load_kw.tolist() == [1, 2, 3]


def test_a_name_may_pick_its_file(read):
    assert read("1.csv:a", rows("a", [1, 2]), rows("a", [3, 4]))[0].load_kw.tolist() == [3, 4]


def test_pasted_exports_may_overlap(read):
    assert read("a", rows("a", [1, 2]) + rows("a", [2, 3], first=1))[0].load_kw.tolist() == [1, 2, 3]


def test_a_file_may_change_its_step(read):
    case, _ = read("a", rows("a_kwh", [2, 1] * 7) + rows("a_kwh", [2, 1] * 7, 30, 28))
    assert case.load_kw.tolist() == [2, 2, 1, 1] * 7 + [4, 2] * 7


def test_stamps_that_are_seconds_off_are_on_the_step(read):
    case, warnings = read("a", rows("a", [1, 2, 3, 4]).replace("01:00:00", "01:00:03"))
    assert (case.load_kw.tolist(), warnings) == ([1, 2, 3, 4], ())


def test_short_gaps_are_filled_by_a_line_and_long_ones_from_the_nearest_day(read):
    day = [hour % 12 for hour in range(24)]
    values = ["", *day[1:], *day[:2], "n/a", *day[3:9], *[None] * 6, *day[15:]]
    case, (cut, filled) = read("a", rows("a", values), flags=["--fill-gaps"])
    assert case.load_kw.tolist() == day[1:] + day
    assert "cut to 2026-01-05T01:00:00Z" in cut
    assert "2 gaps of 7 h in all: 60 min from 2026-01-06T02:00:00Z, 6 h from 2026-01-06T09:00:00Z" in filled


def test_a_gap_in_a_total_gets_what_the_meter_counted(read):
    case, _ = read("a", rows("a_kwh", [900, 901, "", 909, 910]), flags=["--fill-gaps"])
    assert case.load_kw.tolist() == [1, 4, 4, 1]


@pytest.mark.parametrize(
    ("name", "files", "flags", "message"),
    [
        ("a", [rows("a", [1, 2]).replace("Z", "")], [], "line 2: .*--time-zone"),
        (
            "a",
            ["time,a\n01/02/2026 00:00,1\n01/02/2026 01:00,1"],
            UTC,
            "--date-order dmy or --date-order mdy",
        ),
        ("a", ["time,a\n2026-03-29 01:00,1\n2026-03-29 02:00,1"], BRUSSELS, "line 3: .*skips.*--time-zone"),
        ("a", ["time,a\n2026-10-25 02:00,1\n2026-10-25 02:00,2"], UTC, "line 3: .*another value.*line 2"),
        ("a", ["time,a\n2026-02-28 02:00,1\n2026-02-30 02:00,2"], UTC, "line 3: '2026-02-30' is no date"),
        ("a", [rows("a", [1, 2, 3]).replace("2026-01-05T01", "x")], [], "line 3: cannot read the time"),
        ("a", [rows("a", ['"1,500"', 2])], [], "reads two ways.*--decimal"),
        ("a", [rows("a", ["1.500", 850])], [], "reads two ways.*--decimal"),
        ("a", [rows("a", [1, "ca. 2"])], ["--fill-gaps"], "line 3: column 'a' holds 'ca. 2'"),
        ("a", [rows("a_kwh", [1, 2, 3])], [], "--unit a=kWh, or =kWh-total"),
        ("a", [rows("a_kwh", [1, 1, 1])], [], "--unit a=kWh, or =kWh-total"),
        ("a", [rows("a", [1, 2]).replace("time", "Datum")], [], "names no unit; give --unit a=kW"),
        ("pv_w", [rows("pv_w", [1.5, 2])], [], "--unit pv_w=W, or =kW"),
        ("sensor.power", [HISTORY], [], "names no unit"),
        ("a", [rows("a", [900, 901]).replace("time", "Datum")], [], "give --unit a=kWh-total"),
        ("sensor.power", [HISTORY.replace("4000", "unavailable")], ["--unit=sensor.power=W"], "17.5 min"),
        ("a", [rows("a", [1, 1, None, 1, "", 1])], [], "2 gaps of 2 h in all.*--fill-gaps"),
        ("a", [rows("a", [1, 2]), rows("a", [1, 2], first=3)], [], "60 min from 2026-01-05T02:00:00Z"),
        ("a", [rows("a", [800, 801, 500, 501])], ["--unit=a=kWh-total"], "a gap of 60 min"),
        ("a", [rows("a", ["", ""])], ["--fill-gaps"], "has no values"),
        ("a", [rows("a", [1, 2]), rows("a", [3, 4], first=1)], [], "differ in column 'a'.*'1.csv:a'"),
        (home("a", "b"), [rows("a", [1, 2]), rows("b", [1, 2], first=2)], [], "share no whole step"),
        (home({"column": "a", "scale": 3}), [rows("a_kwh", [2, 1], 15)], [], "may or may not convert"),
        (home({"column": "a", "minus": 3}), [rows("a", [2, 1])], [], "load_kw: needs 'minus' to be"),
        ("a", [rows("a", [1, 2])], ["--unit", "b=W"], "--unit: .*no column 'b'"),
        ("a", [rows("a", [1, 2])], ["--unit", "a=hp"], "must be COLUMN=UNIT"),
        ("a", [rows("a", [1, 2])], ["--time-zone", "Mars"], "--time-zone: 'Mars'"),
        ("a", [rows("a", [1, 2])], ["--end-stamped", "x.csv"], "not one of the files"),
        ("a", [b"PK\x03\x04"], [], "a workbook or an archive"),
        ("a", [rows("a", [1, 2], 10**6)], ["--step-minutes", 1], "2,000,000 steps.*--step-minutes"),
        ("a", ["\n" * (limits.DATA_LINES + 1)], [], "more lines than the limit"),
        ("a", ["a," * limits.LINE_CHARACTERS], [], "a line longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused_with_its_cause_and_its_flag(read, name, files, flags, message):
    with pytest.raises(InputError, match=message):
        read(name, *files, flags=flags)


def test_one_table_gives_every_part_of_a_document_the_same_steps(tmp_path):
    (tmp_path / "a.csv").write_text(rows("a", [1, 2, 3]).replace("Z", ""))
    (tmp_path / "b.csv").write_text(rows("b", [4, 5], 30, 2))
    homes = [home(name, time_zone="UTC") for name in "ab"]
    table = table_of("--data", tmp_path / "a.csv", "--data", tmp_path / "b.csv").for_document(
        {"homes": homes}
    )
    assert table.for_document(homes[0]) is table
    assert [parse_case(each, table).load_kw.tolist() for each in homes] == [[2, 2], [4, 5]]


@pytest.mark.parametrize("command", ["plan", "backtest", "pareto"])
def test_every_subcommand_reports_what_was_filled(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(rows("a", [1, "", 3]))
    (tmp_path / "case.json").write_text(json.dumps(home("a", grid={"buy": 0.3, "sell": 0, "co2": 0.2})))
    arguments = [command, "case.json", "--data", "a.csv"]
    assert [main(arguments), main([*arguments, "--fill-gaps", "--json"])] == [2, 0]
    assert "Column 'a' has a gap of 60 min" in json.loads(capsys.readouterr().out)["warnings"][0]
    main([*arguments, "--fill-gaps"])
    assert "Warning: Column 'a' has a gap" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("load", "most"),
    [(read_document, limits.CASE_BYTES), (partial(table_of, "--data"), limits.DATA_BYTES)],
)
def test_a_file_that_is_too_large_is_refused(tmp_path, load, most):
    (path := tmp_path / "large").touch()
    os.truncate(path, most + 1)
    with pytest.raises(InputError, match=f"the limit of {most // 10**6} MB"):
        load(path)


def test_too_many_steps_or_devices_are_refused_and_real_numbers_pass():
    assert len(parse_case(document([1] * 5 * 366 * 96, 0.3)).timeline) == 175_680
    with pytest.raises(InputError, match=r"grid\.buy: 1,000,001 steps"):
        parse_case(home(1, [0.3] * (limits.STEPS + 1)))
    with pytest.raises(InputError, match="201 devices"):
        parse_case(document([1], 0.3, **{f"b{place}": battery() for place in range(201)}))


@pytest.mark.parametrize(
    ("files", "flags", "cause"),
    [
        (
            [lines("time;a (kW)", "2026-01-05T00:00Z;1.5", "2026-01-05T01:00Z;2,5")],
            [],
            "the other decimal mark",
        ),
        (
            [
                lines(
                    "start,end,a (kW)",
                    "2026-01-05T00:00Z,2026-01-05T02:00Z,1",
                    "2026-01-05T01:00Z,2026-01-05T03:00Z,1",
                )
            ],
            [],
            "starts before the row before it has ended",
        ),
        ([rows("a", [5, 6, 7]), rows("a", [9, 10], first=2)], ["--unit", "a=kWh-total"], "0.csv.*1.csv"),
        ([rows("a", [5, "", ""])], ["--unit", "a=kWh-total"], "at least two readings"),
    ],
    ids=["two marks", "overlap", "two totals", "one total"],
)
def test_rows_that_contradict_or_tell_nothing_are_refused(read, files, flags, cause):
    with pytest.raises(InputError, match=cause):
        read("a", *files, flags=flags)
