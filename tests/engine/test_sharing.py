"""Homes that pass electricity among themselves."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from custom_components.hearthwatt.engine.cli import main
from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.group_file import parse_group
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.neighbours import Notice, neighbours
from custom_components.hearthwatt.engine.reasons import explain
from custom_components.hearthwatt.engine.studies.sharing import matched, share
from tests.engine.cases import battery, document, random_document, solar

EXAMPLE = Path(__file__).parents[2] / "examples/share-four-houses.json"


def shared(fee=0, **homes):
    return share(parse_group({"fee_per_kwh": fee, "homes": homes})).to_json()


def test_spare_solar_covers_the_neighbour_and_the_gain_is_halved():
    result = shared(0.05, a=document([0, 0], 0.3, 0.05, pv=solar([3, 0])), b=document([2, 1], 0.3, 0.05))
    a, b = result["homes"].values()
    assert (result["alone"]["cost"], result["shared"]["cost"]) == pytest.approx((0.75, 0.35))
    assert (result["alone"]["peak_kw"], result["shared"]["peak_kw"]) == (2, 1)
    assert (a["given_kwh"], b["taken_kwh"], a["saving"], b["saving"]) == pytest.approx((2, 2, 0.2, 0.2))
    # That is a price of 0.15 for each kWh: halfway between 0.05 and 0.30 less the fee.
    assert (a["settlement"], b["settlement"], b["shared"]["bill"]) == pytest.approx((-0.3, 0.3, 0.4))


@pytest.mark.parametrize("days", [0, 4])
def test_a_battery_works_for_the_neighbour_and_is_paid_for_its_wear(days):
    hours, store = [0] * 24 * days, battery(soc=0, wear_per_kwh=0.1)
    buy = [0.1, 0.5] + [0.5] * len(hours)
    a, b = shared(a=document(0, buy, b=store), b=document([0, 4, *hours], buy))["homes"].values()
    assert (a["shared"]["bill"], b["shared"]["bill"], a["saving"]) == pytest.approx((0.4, 0, 0.6))
    assert b["settlement"] == pytest.approx(0.4 + 0.4 + 0.6)


def test_nothing_is_passed_where_the_fee_eats_the_gain_or_just_to_use_a_cheaper_contract():
    assert shared(0.26, a=document([-3], 0.3, 0.05), b=document([2], 0.3))["saving"] == 0
    assert shared(a=document([1], 0.1, b=battery(soc=0)), b=document([2], 0.5))["saving"] == 0


def test_a_meter_keeps_its_limit():
    result = shared(a=document([0], 0.3, grid={"export_kw": 1}, b=battery()), b=document([4], 0.3))
    assert result["homes"]["a"]["given_kwh"] == pytest.approx(1)


def test_the_dearest_buyers_are_served_first_and_equals_in_proportion():
    bought, sold = np.array([[[1], [2], [6], [0], [0]], [[0], [0], [0], [5], [9]]], dtype=float)
    buy, sell = np.array([[[0.4], [0.3], [0.3], [0.9], [0.9]], [[0], [0], [0], [0.1], [0.35]]])
    taken, given = matched(bought, buy, sold, sell)
    assert (taken.ravel(), given.ravel()) == (pytest.approx([1, 1, 3, 0, 0]), pytest.approx([0, 0, 0, 5, 0]))


@pytest.mark.parametrize("seed", range(12))
def test_nobody_is_worse_off_and_the_settlement_adds_up_to_nothing(seed):
    homes = (random_document(each, 4) | {"step_minutes": 60} for each in range(100 * seed, 100 * seed + 100))
    result = shared(
        0.02, **dict(zip("abc", (each for each in homes if len(each["load_kw"]) == 4), strict=False))
    )

    def total(key):
        return sum(each[key] for each in result["homes"].values())

    assert min(each["saving"] for each in result["homes"].values()) >= -1e-6
    assert (total("settlement"), total("given_kwh") - total("taken_kwh")) == pytest.approx((0, 0), abs=1e-5)


def test_four_houses_pay_less_together(capsys):
    assert main(["share", str(EXAMPLE), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    for key in ("cost", "peak_kw", "bought_kwh"):
        assert result["shared"][key] < 0.8 * result["alone"][key]
    assert (len(result["homes"]), result["warnings"]) == (4, [])
    assert main(["share", str(EXAMPLE)]) == 0
    assert f"All {result['alone']['cost']:.2f}" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"homes": {"a": document([1], 0.3)}}, "from 2 to 100"),
        ({"homes": {"a": document([1], 0.3), "b": document([1, 2], 0.3)}}, "homes.b: has 2 steps"),
        ({"homes": {"a": document([1], 0.3), "b": {"lod_kw": 1}}}, "homes.b: lod_kw: unknown key"),
        ({"homes": []}, "with 'homes'"),
        ({"fee": 1}, "fee: unknown key"),
        ({"fee_per_kwh": "low"}, "must be a number"),
        ({"version": 2}, "has version 2"),
    ],
)
def test_a_bad_group_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        parse_group(json.loads(EXAMPLE.read_text()) | changes)


def in_turns(homes, rounds, watched=()):
    """As live homes plan."""
    notices, planned = {}, {}
    for name in list(homes) * rounds:
        case = parse_case(homes[name])
        near = neighbours([each for key, each in notices.items() if key != name], case.timeline, 0.05)
        case = replace(case, grid=replace(case.grid, neighbours=near))
        planned[name] = case, make_plan(case)
        notices[name] = Notice.of(*planned[name], watched)
    return planned


def test_two_batteries_that_plan_in_turns_do_not_both_serve_one_neighbour():
    giver = document([0], 0.3, b=battery(end_value_per_kwh=0.1))
    planned = in_turns({"flat": document([3], 0.3), "one": giver, "two": giver}, 3)
    assert [plan.grid_kw[0] for _, plan in planned.values()] == pytest.approx([3, -3, 0])
    reason = explain(*planned["one"])["b"][0].reason
    assert (reason.key, reason.figures, planned["one"][1].cost) == (
        "export_to_neighbours",
        {"price": 0.25},
        0,
    )


def test_nobody_counts_on_a_device_that_is_only_watched():
    homes = {
        "seller": document([0, 0], 0.9, [0.1, 0], theirs=battery()),
        "store": document([0, 2], 0.3, b=battery(soc=0, wear_per_kwh=0.01)),
    }
    for watched, charged_kw in (((), 2), (("theirs",), 0)):
        assert in_turns(homes, 1, watched)["store"][1].grid_kw[0] == pytest.approx(charged_kw)
