"""Plans for the lowest expected cost."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from custom_components.hearthwatt.engine.errors import InputError
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.scenarios import write_scenarios
from custom_components.hearthwatt.engine.kinds.battery.steady import last_intents
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import battery, document, random_document, solar

CELL_KWH = 0.5


def first_kw(case, scenarios):
    return make_plan(parse_case(case | {"scenarios": scenarios})).devices["b"].power_kw[0]


@pytest.mark.parametrize(("cheap", "expected_kwh"), [(0.05, 4), (0.15, 3), (0.25, 2), (0.35, 1), (0.45, 0)])
def test_it_buys_each_kwh_whose_chance_of_use_pays_for_it(cheap, expected_kwh):
    # The nth kWh saves 0.40 in (5 - n) of four futures.
    case = document([0, 2.5], [cheap, 0.4], b=battery(soc=0))
    scenarios = [{"load_kw": [0, need]} for need in (1, 2, 3, 4)]
    assert first_kw(case, scenarios) == pytest.approx(expected_kwh, abs=CELL_KWH)


def test_it_keeps_energy_for_a_dull_day_that_the_mean_hides():
    case = document([0, 0, 4], 0.5, [0.15, 0, 0], b=battery(soc=0.4), roof=solar([0, 4, 0]))
    assert first_kw(case, []) == pytest.approx(-4)
    either = [{"devices": {"roof": {"power_kw": [0, sun, 0]}}} for sun in (0, 8)]
    assert first_kw(case, either) == pytest.approx(0, abs=CELL_KWH)


def test_an_uncertain_price_makes_stored_energy_an_option():
    # At 0.1 the house buys and the energy keeps its end value of 0.3. At 0.5 it is used. So it is worth 0.4.
    case = document([0, 3], [0.35, 0.3], b=battery(soc=0, end_value_per_kwh=0.3))
    assert first_kw(case, []) == 0
    either = [{"grid": {"buy": [0.35, price]}} for price in (0.1, 0.5)]
    assert first_kw(case, either) == pytest.approx(3, abs=CELL_KWH)


@pytest.mark.parametrize("seed", range(12))
def test_the_decision_for_now_is_within_a_cent_or_so_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    buy = rng.uniform(0.15, 0.5, 3)
    sell, soc, needs = buy * rng.uniform(0.2, 0.9), rng.uniform(), rng.uniform(-3, 4, (2, 3))
    futures = [[0.5, *each] for each in itertools.product(*needs)]
    store = battery(
        soc=soc, capacity_kwh=5, charge_efficiency=0.9, discharge_efficiency=0.9, wear_per_kwh=0.02
    )
    case = document(np.mean(futures, axis=0).tolist(), buy.tolist(), sell.tolist(), b=store)

    levels = np.linspace(0, 5, 251)

    def cost(step, need, start):
        stored = levels - np.asarray(start)[..., np.newaxis]
        power = np.where(stored > 0, stored / 0.9, stored * 0.9)
        bill = (need + power) * np.where(need + power > 0, buy[step], sell[step])
        return np.where(abs(power) <= 5, bill + 0.02 * np.maximum(-power, 0), np.inf)

    later = np.zeros(len(levels))
    for step in (2, 1):
        later = np.mean([(cost(step, need, levels) + later).min(axis=1) for need in needs[step - 1]], axis=0)
    expected = cost(0, 0.5, soc * 5) + later
    plan = make_plan(parse_case(case | {"scenarios": [{"load_kw": each} for each in futures]}))
    assert np.interp(plan.devices["b"].soc[0] * 5, levels, expected) - expected.min() < 0.015


@pytest.mark.parametrize("seed", range(80))
def test_any_case_with_scenarios_gets_a_checked_plan_and_sound_levels(seed):
    rng, case = np.random.default_rng(seed), random_document(seed, most_steps=12)
    certain = parse_case(case)

    def noisy(values):
        return (values * rng.uniform(0, 2, len(values))).tolist()

    arrays = {name: each for name, each in certain.devices.items() if name.startswith("roof")}
    case["scenarios"] = [
        {
            "load_kw": noisy(certain.load_kw),
            "grid": {"buy": noisy(certain.grid.buy), "sell": noisy(certain.grid.sell)},
            "devices": {name: {"power_kw": noisy(each.power_kw)} for name, each in arrays.items()},
        }
        for _ in range(rng.integers(1, 6))
    ]
    for name, schedule in make_plan(parse_case(case)).devices.items():
        if name not in arrays:
            store, levels = certain.devices[name], np.array([schedule.keep_soc, schedule.fill_soc])
            assert ((levels > store.soc_floor - 1e-9) & (levels < store.soc_max + 1e-9)).all()
            assert np.isfinite(schedule.value_per_kwh).all()


def test_under_a_flat_tariff_it_stores_early_and_never_forces():
    sun = np.array([0] * 2 + [3] * 6 + [0] * 8)
    case = document(0.5, 0.3, 0.08, b=battery(soc=0.3, end_value_per_kwh=None), roof=solar(sun.tolist()))
    case["scenarios"] = [{"devices": {"roof": {"power_kw": (sun * each).tolist()}}} for each in (0.8, 1, 1.2)]
    schedule = make_plan(parse_case(case)).devices["b"]
    assert schedule.power_kw[:4] == pytest.approx([-0.5, -0.5, 2.5, 2.5])
    assert set(schedule.intents[:5]) == {"follow"}


def test_noise_does_not_make_a_hedged_plan_flap():
    rng, plan, running = np.random.default_rng(0), None, []
    for _ in range(30):
        buy = [*(np.array([0.2, 0.201]) + rng.uniform(-0.002, 0.002, 2)), 0.5]
        case = document([0.5, 0.5, 4], buy, b=battery(soc=0.1 + rng.uniform(-0.01, 0.01)))
        case = parse_case(case | {"scenarios": [{"load_kw": [0.5, 0.5, need]} for need in (3.5, 4, 4.5)]})
        store = replace(case.devices["b"], last_intents=last_intents(plan, "b", case.timeline))
        plan = make_plan(replace(case, devices={"b": store}))
        running.append(plan.devices["b"].intents[0])
    assert len(set(running)) == 1


def test_scenarios_come_back_as_they_were_written():
    case = document([1, 2], 0.3, roof=solar([0, 1])) | {"outdoor_c": 4}
    given = [
        {"load_kw": [2, 3], "outdoor_c": [1, 2]},
        {"grid": {"sell": 0.1}, "devices": {"roof": {"power_kw": 2}}},
    ]
    again = parse_case(
        case | {"scenarios": write_scenarios(parse_case(case | {"scenarios": given}).scenarios)}
    )
    assert again.scenarios.load_kw.tolist() == [[2, 3], [1, 2]]
    assert again.scenarios.outdoor_c.tolist() == [[1, 2], [4, 4]]
    assert again.scenarios.sell.tolist() == [[0, 0], [0.1, 0.1]]
    assert again.scenarios.idle_kw["roof"].tolist() == [[0, -1], [-2, -2]]


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([{}, {"load_kw": [1, 2, 3]}], "scenarios.1.load_kw: has 3 values, but the case has 2 steps"),
        ([{"load": 1}], "scenarios.0.load: unknown key"),
        ([{"devices": {"b": {"power_kw": 1}}}], "scenarios.0.devices: there is no solar array named 'b'"),
        ([{"outdoor_c": 1}], "scenarios.0.outdoor_c: the case itself has no outdoor_c"),
        ({"load_kw": 1}, "scenarios: must be a list"),
    ],
)
def test_a_bad_scenario_is_named(scenarios, message):
    with pytest.raises(InputError, match=message):
        parse_case(document([1, 2], 0.3, b=battery()) | {"scenarios": scenarios})
