"""Real exports load as they were downloaded, and agree with figures from elsewhere."""

import csv
import gzip

import pytest

from custom_components.hearthwatt.engine.files.case_file import parse_case
from tests.engine.data_files import home, table_of

METER = "sensor.electricity_meter_feed_in_tariff_1"


def records(path, opener=open, **dialect):
    with opener(path, "rt", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, **dialect))


def test_enphase_joined_with_prices_is_the_tidy_year(data):
    table = table_of(
        *("--data", data / "raw/enphase_custom_report.csv"),
        *("--data", data / "prices/day_ahead_hourly_2023.csv"),
    )
    roof = {"kind": "solar", "power_kw": {"column": "Energy Produced"}}
    case = parse_case(home("Energy Consumed", "NL", time_zone="Europe/Amsterdam", devices={"r": roof}), table)
    tidy = records(data / "homes/nl_prices_enphase_2023.csv")
    assert list(map(case.timeline.stamp, range(len(case.timeline)))) == [row["time"] for row in tidy]
    found = {"load_kw": case.load_kw, "pv_kw": case.devices["r"].power_kw, "spot_price": case.grid.buy}
    for name, values in found.items():
        assert values == pytest.approx([float(row[name]) for row in tidy])


def test_entsoe_agrees_with_another_publisher(data):
    table = table_of("--data", data / "raw/entsoe_day_ahead_dk1_2024.csv")
    case = parse_case(home(1, "Day-ahead Price"), table)
    other = records(data / "prices/day_ahead_hourly_2024-01_2026-02.csv.gz", gzip.open)[: 366 * 24]
    assert (case.timeline.stamp(0), table.warnings) == (other[0]["time"], ())
    assert case.grid.buy == pytest.approx([float(row["DK1"]) for row in other], abs=1e-5)


def test_fluvius_keeps_its_energy_and_its_25_hour_day(data):
    table = table_of("--data", path := data / "raw/fluvius_quarter_hours.csv")
    net = {"column": ["Afname Dag", "Afname Nacht"], "minus": ["Injectie Dag", "Injectie Nacht"]}
    case = parse_case(home(net, time_zone="Europe/Brussels"), table)
    taken = [row["Volume"] for row in records(path, delimiter=";") if row["Register"].startswith("Afname")]
    assert (case.timeline.stamp(0), len(case.timeline)) == ("2021-10-11T22:00:00Z", 20 * 96 + 4)
    assert case.load_kw / 4 == pytest.approx([float(each.replace(",", ".") or 0) for each in taken])
    assert ["Geen verbruik" in each for each in table.warnings] == [True] * 4


def test_a_home_assistant_meter_gives_its_last_reading_less_its_first(data):
    table = table_of("--data", path := data / "raw/home_assistant_history.csv")
    case = parse_case(home(METER), table)
    start, end = (case.timeline.stamp(edge) for edge in (0, -1))
    states = [float(row["state"]) for row in records(path) if start <= row["last_changed"] <= end]
    assert (start, end, set(case.timeline.hours)) == ("2023-01-01T13:00:00Z", "2024-10-02T12:00:00Z", {1})
    assert case.load_kw.sum() == pytest.approx(states[-1] - states[0], abs=0.01)
    # One reading is 142 kWh too low, and must not come back as a peak.
    assert 0 == case.load_kw.min() < case.load_kw.max() < 13
    assert all(any(words in each for each in table.warnings) for words in ("274 hours", "a meter in kWh"))
