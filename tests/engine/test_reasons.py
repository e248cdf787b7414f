"""The reasons of a plan, against figures that can be read off each case."""

import json
import re
from datetime import datetime
from itertools import pairwise
from math import isfinite
from pathlib import Path

import pytest

from custom_components import hearthwatt
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.reasons import explain

from .cases import appliance, at, battery, car, document, random_flexible_document, solar
from .heat_cases import building, random_heat_document

TEXTS = json.loads((Path(hearthwatt.__file__).parent / "translations/en.json").read_text())["common"]


def told(given, name):
    """Each stretch as its first hour and its sentence, with times in hours."""
    case = parse_case(given)

    def shown(key, value):
        return (
            f"{(value - datetime.fromisoformat(at(0)).timestamp()) / 3600:g}h"
            if key in ("start", "end", "time")
            else f"{value:.3g}"
        )

    return {
        shown("start", each.start): TEXTS[f"reason_{each.reason.key}"].format(
            **{key: shown(key, value) for key, value in each.reason.figures.items()}
        )
        for each in explain(case, make_plan(case))[name]
    }


def test_a_battery_names_the_hours_that_it_charges_and_holds_for():
    store = battery(soc=0, capacity_kwh=3, export_to_grid=False)
    reasons = told(document(1, [0.11, 0.2, 0.38, 0.38, 0.38, 0.15], b=store), "b")
    assert reasons.pop("2h").startswith("Covering the house instead of buying at 0.38")
    assert reasons == {
        "0h": "Charging at 0.11 to cover 2h to 5h at 0.38",
        "1h": "Saving its charge while power costs 0.2, to cover 2h to 5h at 0.38",
        "5h": "Nothing is left above the 0 that you keep, so the house buys at 0.15",
    }


def test_with_no_use_in_sight_the_reason_is_the_marginal_value():
    reasons = told(document([1], 0.1, b=battery(end_value_per_kwh=0.25, charge_kw=2)), "b")
    assert reasons == {"0h": "Charging at 0.1, with a stored kWh expected to be worth 0.25"}


@pytest.mark.parametrize(
    ("more", "sentence"),
    [
        (
            {"peak": {"price_per_kw": 5, "so_far_kw": 4}},
            "Keeping energy ready to hold the home to 4 from 1h to 2h",
        ),
        ({"import_kw": 4}, "Keeping energy ready to hold the home to 4 from 1h to 2h"),
        ({"co2": [0.1, 0.6]}, "Using power with 100 of CO2 per kWh, in place of 600 from 1h to 2h"),
    ],
)
def test_where_prices_do_not_explain_a_charge_the_limit_or_the_carbon_does(more, sentence):
    given = document([0, 6], 0.3, grid=more, b=battery(soc=0, wear_per_kwh=0.01))
    assert told(given | ({"carbon": {"price_per_kg": 1}} if "co2" in more else {}), "b")["0h"] == sentence


def test_solar_is_sold_early_stored_late_and_limited_at_a_negative_price():
    given = document(0, 0.3, [0.1, 0.02, -0.05], roof=solar(2, curtailable=True))
    assert told(given, "roof") == {
        "0h": "Expected to make 4",
        "2h": "Holding back 2, as selling would cost you 0.05",
    }
    store = battery(soc=0, capacity_kwh=2, export_to_grid=False)
    reasons = told(document([0, 0, 2], 0.3, [0.1, 0.02, 0], roof=solar([2, 2, 0]), b=store), "b")
    assert reasons["0h"] == "Letting solar be sold at 0.1, to fill up from 1h to 2h at 0.02"
    assert reasons["1h"] == "Storing solar that would sell for 0.02, to cover 2h to 3h at 0.3"


def test_a_car_waits_charges_and_leaves():
    trip = {"leaves": at(2), "returns": at(3)}
    reasons = told(document(1, [0.4, 0.1, 0.3, 0.3], c=car((2, 0.3), trips=[trip])), "c")
    assert reasons == {
        "0h": "Waiting while power costs 0.4, to run from 1h to 2h at 0.1",
        "1h": "Charging at 0.1 to have 30 by 2h",
        "2h": "Away until 3h",
        "3h": "Has enough at 30. More would cost 0.3 and be worth 0",
    }
    assert told(document([1], 0.3, c=car((1, 0.8))), "c") == {"0h": "Will be 25 short of 80 at 1h"}


def test_an_appliance_names_its_window_and_its_price():
    run = appliance(2, earliest=at(1), finish_by=at(3))
    assert told(document(1, [0.05, 0.3, 0.1, 0.05], a=run), "a") == {
        "0h": "May not start before 1h",
        "1h": "Waiting while power costs 0.3, to run from 2h to 3h at 0.1",
        "2h": "Running at 0.1, against 0.2 on average before it is due at 3h",
        "3h": "No run is planned",
    }


def test_heat_is_stored_for_the_dear_hour_and_priced_by_its_efficiency():
    pump = {"kind": "heat_pump", "heats": ["rooms"], "heat_kw": 12, "min_heat_kw": 1, "cop": 4}
    given = document(1, [0.1, 0.5], rooms=building(), pump=pump) | {"outdoor_c": 0}
    assert re.fullmatch(
        r"Going to 2[0-2]\.\d at 0.1, to need less from 1h to 2h at 0.5", told(given, "rooms")["0h"]
    )
    assert told(given, "pump")["0h"] == "Making heat at 0.025 per kWh, from energy at 0.1"


@pytest.mark.parametrize("draw", [random_flexible_document, random_heat_document])
@pytest.mark.parametrize("seed", range(60))
def test_every_stretch_and_warning_of_any_plan_has_a_whole_sentence(draw, seed):
    case = parse_case(draw(seed, 10))
    edges = case.timeline.edges
    plan = make_plan(case)
    reasons = [each.reason for each in plan.warnings]
    for stretches in explain(case, plan).values():
        assert (stretches[0].start, stretches[-1].end) == (edges[0], edges[-1])
        assert all(one.end == other.start for one, other in pairwise(stretches))
        reasons += [each.reason for each in stretches]
    for reason in reasons:
        assert set(re.findall(r"{(\w+)}", TEXTS[f"reason_{reason.key}"])) == reason.figures.keys()
        assert all(map(isfinite, reason.figures.values()))
