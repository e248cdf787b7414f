"""Sizes and contracts over a year. Most cases have two steps a day, a night and then a day."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.studies.comparison import compare
from custom_components.hearthwatt.engine.studies.sizing import size
from custom_components.hearthwatt.engine.studies.year import hourly
from tests.engine.cases import battery, document, solar
from tests.engine.heat_cases import building

EXAMPLE = Path(__file__).parents[2] / "examples/size-small-house.json"
CHEAP_NIGHTS = [0.1, 0.4] * 365
STORE = battery(capacity_kwh=1, charge_kw=1, discharge_kw=1, soc=0)
# 50 a year for each kWh, which earns 0.30 a day while the house has a use for it.
OFFER = {"capital": 500, "years": 10, "most": 30, "step": 1}


def year(buy=CHEAP_NIGHTS, load_kw=1, sell=0, **more):
    return document(load_kw, buy, sell, minutes=720, **more) | {"start": "2026-01-01T00:00:00Z"}


def sized(case, roof_m2=None, **offers):
    sizing = {"devices": offers} | ({"roof_m2": roof_m2} if roof_m2 else {})
    return size(parse_case(case | {"sizing": sizing}), 0).to_json()


def test_a_battery_is_as_large_as_the_dear_hours_need():
    result = sized(year(b=STORE), b=OFFER | {"upkeep": 1})
    assert (result["sizes"], result["units"], result["capital"]) == ({"b": 12}, {"b": "kWh"}, 6000)
    assert (result["baseline_cost"], result["annual_cost"]) == pytest.approx((365 * 6, 365 * 2.4 + 612))
    assert result["payback_years"] == pytest.approx(6000 / (365 * 3.6 - 12))
    more = {each["size"]: each["annual_cost"] - result["annual_cost"] for each in result["nearby"]["b"]}
    assert more == pytest.approx({8: 4 * 58.5, 10: 2 * 58.5, 12: 0, 14: 2 * 51, 16: 4 * 51}, abs=0.01)
    assert result["battery"] == {"perfect_foresight": pytest.approx(1314), "backtested": None, "days": 0}


@pytest.mark.parametrize(
    ("offer", "best"),
    [
        ({"step": 0}, 10.8),
        ({"step": 5}, 10),
        ({"most": 7.5}, 7),
        ({"capital": 1100}, 0),
        # 11 kWh gain 10.8 x 109.5 - 550 = 632.60 a year.
        ({"base_capital": 6300}, 11),
        ({"base_capital": 6400}, 0),
    ],
)
def test_an_offer_sets_the_sizes_that_can_be_had(offer, best):
    assert sized(year(load_kw=0.9, b=STORE), b=OFFER | offer)["sizes"]["b"] == pytest.approx(best, abs=0.02)


def test_two_arrays_share_the_roof_and_the_better_one_fills_first():
    case = year(sell=0.1, east=solar([0, 0.2] * 365), south=solar([0, 0.3] * 365))
    offer = OFFER | {"most": 6, "m2": 5}
    result = sized(case, 42, east=offer, south=offer)
    assert (result["sizes"], result["at_limit"]) == ({"east": 2, "south": 6}, ["east", "south"])


def test_a_battery_that_may_not_sell_is_not_bought_for_selling():
    prices = {"buy": [0.5] * 730, "sell": [0.45, 0.01] * 365, "load_kw": 0.25}
    offers = {"b": OFFER, "pv": OFFER | {"capital": 4000, "most": 2}}
    for may_sell, best in ((True, 21), (False, 3)):
        case = year(**prices, b=STORE | {"export_to_grid": may_sell}, pv=solar([0, 1] * 365))
        assert sized(case, **offers)["sizes"]["b"] == best


def test_a_boiler_covers_the_few_cold_days_that_a_heat_pump_is_too_dear_for():
    case = year(
        buy=[0.3] * 730,
        load_kw=0,
        heat={"kind": "heat_load", "heat_kw": [5] * 10 + [2] * 720},
        boiler={"kind": "boiler", "heats": ["heat"], "heat_kw": 1, "efficiency": 1, "fuel_price": 0.15},
        pump={"kind": "heat_pump", "heats": ["heat"], "heat_kw": 1, "cop": 3},
    )
    result = sized(case, boiler=OFFER | {"capital": 50, "baseline": 5}, pump=OFFER | {"capital": 1000})
    assert (result["sizes"], result["capital"]) == ({"boiler": 3, "pump": 2}, 1900)
    assert result["annual_cost"] == pytest.approx(2 * 8760 * 0.1 + 3 * 120 * 0.15 + 15 + 200)
    # A smaller one would leave the house cold, which is no saving.
    assert [each["size"] for each in result["nearby"]["boiler"]] == [3, 4, 5]


@pytest.mark.parametrize(("present_kw", "is_short"), [(2, True), (5, False)])
def test_a_saving_over_a_cold_home_is_said_to_be_more_than_money(present_kw, is_short):
    boiler = {"kind": "boiler", "heats": ["rooms"], "heat_kw": 1, "fuel_price": 0.1}
    case = year(load_kw=0, rooms=building(), boiler=boiler) | {"outdoor_c": 0}
    warnings = sized(case, boiler=OFFER | {"baseline": present_kw})["warnings"]
    assert any("present home is short of heat" in each for each in warnings) is is_short


def test_a_heat_store_moves_the_heat_pump_into_the_night():
    tank = {"kind": "tank", "litres": 100, "temperature_c": 40, "lowest_c": 35, "highest_c": 55}
    case = year(
        load_kw=0,
        heat={"kind": "heat_load", "heat_kw": 1},
        pump={"kind": "heat_pump", "heats": ["heat", "store"], "heat_kw": 3, "cop": 2},
        store=tank | {"heats": ["heat"], "loss_kwh_per_day": 0},
    )
    result = sized(case, store=OFFER)
    assert (result["sizes"], result["annual_cost"]) == (
        {"store": 12},
        pytest.approx(365 * 1.2 + 600, abs=0.1),
    )


@pytest.mark.parametrize("seed", range(4))
def test_no_sizes_are_cheaper_by_ordinary_plans(seed):
    rng = np.random.default_rng(seed)
    buy, sun = rng.uniform(0.1, 0.5, 730), rng.uniform(0, 0.5, 730) * ([0, 1] * 365)
    series = {"buy": buy.tolist(), "sell": (buy - 0.15).tolist(), "load_kw": rng.uniform(0, 1, 730).tolist()}
    rules = {"charge_efficiency": 0.9, "export_to_grid": bool(seed % 2), "charge_from_grid": seed < 2}

    def cost(kwh, kw):
        devices = (
            {"b": battery(capacity_kwh=kwh, charge_kw=kwh, discharge_kw=kwh, soc=0, **rules)} if kwh else {}
        )
        return (
            make_plan(parse_case(year(**series, pv=solar((kw * sun).tolist()), **devices))).cost
            + 25 * kwh
            + 190 * kw
        )

    result = sized(
        year(**series, b=STORE | rules, pv=solar(sun.tolist())),
        b=OFFER | {"capital": 250, "most": 9, "step": 3},
        pv=OFFER | {"capital": 1900, "most": 6, "step": 2},
    )
    assert result["annual_cost"] == pytest.approx(cost(*result["sizes"].values()), rel=0.004)
    assert result["annual_cost"] == pytest.approx(
        min(cost(*each) for each in product((0, 3, 6, 9), (0, 2, 4, 6))), rel=0.01
    )


def test_the_backtest_wins_less_than_foresight_where_use_is_uncertain():
    rng = np.random.default_rng(0)
    load_kw = (rng.uniform(0, 1, 365).repeat(4) * ([0, 0, 2, 2] * 365)).tolist()
    store = STORE | {"self_discharge_per_day": 0.5}
    case = year([0.1, 0.1, 0.4, 0.4] * 365, load_kw, b=store) | {"step_minutes": 360}
    gain = size(parse_case(case | {"sizing": {"devices": {"b": OFFER | {"capital": 100}}}}), 24).battery
    assert (gain.days, 0.5 < gain.backtested / gain.perfect_foresight < 0.98) == (24, True)


def test_half_a_year_is_refused_with_what_is_missing():
    with pytest.raises(InputError, match=r"185 of 365 days are missing: 2025-06-30 00:00 . 2026-01-01 00:00"):
        sized(year(CHEAP_NIGHTS[:360], b=STORE), b=OFFER)


def with_gap(days):
    case = parse_case(year(b=STORE) | {"sizing": {"devices": {"b": OFFER}}})
    return replace(case, load_kw=np.where((np.arange(730) - 100) // (2 * days) == 0, np.nan, 1))


def test_a_short_gap_is_told_and_made_up_for_and_a_long_one_refused():
    result = size(with_gap(10), 0).to_json()
    assert (result["baseline_cost"], result["hours"]) == (pytest.approx(365 * 6), 355 * 24)
    assert "10 of 365 days are missing: 2026-02-20" in result["warnings"][0]
    with pytest.raises(InputError, match="15 of 365 days"):
        size(with_gap(15), 0)


def test_quarter_hours_become_their_means():
    case = hourly(parse_case(document([1, 2, 3, 4, 8], 0.2, minutes=15, pv=solar([4, 0, 0, 0, 1]))))
    assert np.array([case.timeline.hours, case.load_kw, case.devices["pv"].power_kw]) == pytest.approx(
        np.array([[1, 0.25], [2.5, 8], [1, 1]])
    )


@pytest.mark.parametrize(
    ("sizing", "message"),
    [
        (None, "sizing: this key is required"),
        ({"devices": {"c": OFFER}}, "sizing.devices.c: no solar array"),
        ({"devices": {"b": OFFER | {"step": 31}}}, "sizing.devices.b: step is above most"),
        ({"devices": {"b": OFFER | {"life": 3}}}, "sizing.devices.b.life: unknown key"),
        ({"devices": {"b": OFFER | {"baseline": 2, "m2": 1}}, "roof_m2": 1}, "more than roof_m2"),
    ],
)
def test_a_bad_question_is_refused(sizing, message):
    with pytest.raises(InputError, match=message):
        size(parse_case(year(b=STORE) | {"sizing": sizing}))


TARIFFS = {
    "flat": {"buy": 0.2, "sell": 0, "extra_per_year": 73},
    "days": {"buy": [0.5, 0.05] * 365, "sell": 0},
    "peak": {
        "buy": CHEAP_NIGHTS,
        "sell": 0,
        "peak": {"price_per_kw": 200, "window_minutes": 720, "least_kw": 0.5},
    },
}


def test_each_contract_gets_its_own_plan_and_a_peak_is_paid_each_month():
    result = compare(parse_case(year(b=battery(capacity_kwh=12, soc=0)) | {"tariffs": TARIFFS})).to_json()
    assert result["present"] == pytest.approx({"cost": 876, "bought_kwh": 8760, "sold_kwh": 0, "peak_kw": 2})
    # The first night comes before any cheap day. A kW of peak costs more than the 110 a month that it gains.
    costs = {"flat": 8760 * 0.2 + 73, "days": 6 + 8748 * 0.05, "peak": 365 * 6 + 12 * 200}
    assert {name: each["cost"] for name, each in result["tariffs"].items()} == pytest.approx(costs, rel=2e-4)
    assert (result["tariffs"]["flat"]["saving"], result["warnings"]) == (pytest.approx(-949), [])


def test_likely_slips_are_named():
    trips = [{"leaves": "2030-01-01T08:00:00Z", "returns": "2030-01-01T09:00:00Z", "repeat": "daily"}]
    car = {"kind": "ev", "capacity_kwh": 50, "soc": 1, "max_kw": 11, "trips": trips}
    case = year(car=car, pv=solar([0, 5] * 365))
    (cents, idle) = sorted(compare(parse_case(case | {"tariffs": {"a": {"buy": 28, "sell": 0}}})).warnings)
    assert ("in cents" in cents, "makes no trip" in idle) == (True, True)
    assert "must be that of 1 kW" in sized(case, pv=OFFER)["warnings"][0]
    pump = {"kind": "heat_pump", "heats": ["heat"], "heat_kw": 1, "cop": 3}
    with pytest.raises(InputError, match="nothing heats 'heat' in the present home"):
        sized(year(heat={"kind": "heat_load", "heat_kw": 1}, pump=pump), pump=OFFER)


def test_the_same_prices_save_nothing_under_a_capacity_tariff():
    case = year(grid={"peak": {"price_per_kw": 4}}) | {"tariffs": {"same": {"buy": CHEAP_NIGHTS, "sell": 0}}}
    result = compare(parse_case(case)).to_json()
    assert (result["present"]["cost"], result["tariffs"]["same"]["saving"]) == pytest.approx((2190 + 48, 0))


def test_a_comparison_of_ten_days_is_not_scaled_up():
    result = compare(parse_case(year(CHEAP_NIGHTS[:20]) | {"tariffs": {"flat": TARIFFS["flat"]}})).to_json()
    assert (result["present"]["cost"], result["tariffs"]["flat"]["cost"]) == pytest.approx((60, 48 + 2))
    assert "for 10 days only, and another season" in result["warnings"][0]


def test_the_commands_print_tables(tmp_path, capsys):
    case = year(b=STORE) | {"sizing": {"devices": {"b": OFFER}}, "tariffs": {"flat": TARIFFS["flat"]}}
    (path := tmp_path / "case.json").write_text(json.dumps(case))
    assert (main(["size", str(path), "--backtest-days", "0"]), main(["compare", str(path)])) == (0, 0)
    words = " ".join(capsys.readouterr().out.split())
    for shown in ("b 12 kWh 8: +238.00", "Payback in years 4.6", "perfect foresight", "flat 1825.00 255.50"):
        assert shown in words


@pytest.mark.timeout(600)
def test_the_first_household_of_the_dtu_report(data, capsys):
    flags = ["--data", str(data / "dtu/inputs_2017.csv"), "--json", "--backtest-days", "2"]
    assert main(["size", str(EXAMPLE), *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["sizes"] == {"boiler": 1, "heat_pump": 1, "heat_store": 0, "solar": 12, "battery": 4}
    assert result["baseline_cost"] == pytest.approx(2090.80, abs=0.005)
    assert (result["annual_cost"], result["warnings"]) == (pytest.approx(1265.07, rel=0.001), [])


def test_a_comparison_needs_contracts():
    with pytest.raises(InputError, match="tariffs: this key is required"):
        compare(parse_case(year()))
