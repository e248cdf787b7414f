"""Plans whose right answer is worked out by hand."""

import numpy as np
import pytest

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.model import Cost, Integrality, Model
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.local_search import LocalSearch
from custom_components.hearthwatt.engine.planning.program import Program
from custom_components.hearthwatt.engine.planning.rounding import Rounding
from tests.engine.cases import appliance, battery, car, document, planned, solar
from tests.engine.heat_cases import heater, tank


def near(values, tolerance=1e-4):
    return pytest.approx(values, abs=tolerance)


class TestGrid:
    def test_a_house_alone_pays_for_what_it_uses(self):
        plan = planned([1, 2], [0.2, 0.3], minutes=30, grid={"co2": 0.4})
        assert plan.cost == near(0.4)
        assert plan.co2_kg == near(0.6)

    def test_selling_dearer_than_buying_books_no_false_profit(self):
        assert planned([1], 0.07, 0.15, grid={"import_kw": 10, "export_kw": 10}).cost == near(0.07)

    def test_selling_dearer_than_buying_still_values_real_export(self):
        plan = planned([1, 1], 0.07, 0.15, grid={"import_kw": 10, "export_kw": 10}, b=battery(soc=0))
        assert plan.grid_kw == near([6, -4])
        assert plan.cost == near(6 * 0.07 - 4 * 0.15)

    def test_a_house_beyond_the_import_limit_gets_a_plan_and_a_warning(self):
        plan = planned([6.5], -0.1, grid={"import_kw": 5}, b=battery(soc=0))
        assert plan.grid_kw == near([6.5])
        assert "import limit of 5 kW, by up to 1.50 kW" in plan.warnings[0]

    def test_a_house_beyond_the_import_limit_keeps_every_flexible_load_off(self):
        loads = {"car": car((1, 0.8)), "dishes": appliance(2), "rod": heater("water")}
        plan = planned([6.5], -0.1, grid={"import_kw": 5}, water=tank(temperature_c=20), **loads)
        assert [plan.devices[name].power_kw[0] for name in loads] == near([0, 0, 0])
        assert any("import limit of 5 kW, by up to 1.50 kW" in each for each in plan.warnings)

    def test_a_battery_is_charged_to_keep_a_later_peak_within_the_limit(self):
        plan = planned([1, 6.5], [0.9, 0.1], grid={"import_kw": 5}, b=battery(soc=0))
        assert plan.grid_kw == near([2.5, 5])
        assert not plan.warnings

    def test_charging_leaves_room_for_the_house(self):
        plan = planned(
            [5, 7.5], [0.1, 0.4], grid={"import_kw": 11}, b=battery(soc=0, charge_kw=7.5, discharge_kw=7.5)
        )
        assert plan.devices["b"].power_kw[0] == near(6)

    def test_a_short_first_step_keeps_its_power(self):
        plan = planned(
            [0.4, 1], 0.3, minutes=[3, 15], roof=solar([1, 0]), b=battery(soc=0, end_value_per_kwh=0.2)
        )
        assert plan.devices["b"].power_kw[0] == near(0.6)
        assert plan.devices["b"].soc[0] == near(0.003, 1e-6)


class TestSolar:
    def test_solar_with_nowhere_to_go_shows_as_curtailed(self):
        plan = planned([0.5], 0.3, grid={"export_kw": 0}, roof=solar(4), b=battery(soc=1))
        assert plan.devices["roof"].curtailed_kw == near([3.5])
        assert "by up to 3.50 kW" in plan.warnings[0]

    @pytest.mark.parametrize(
        ("buy", "curtailable", "made_kw", "cost"),
        [(0.14, True, 1, 0), (-0.02, True, 0, -0.02), (0.14, False, 5, 4 * 0.011)],
    )
    def test_a_negative_export_price_limits_what_can_be_limited(self, buy, curtailable, made_kw, cost):
        plan = planned([1], buy, -0.011, roof=solar(5, curtailable=curtailable), b=battery(soc=1))
        assert plan.devices["roof"].power_kw == near([-made_kw])
        assert plan.devices["roof"].intents == ("limit" if curtailable else "produce",)
        assert plan.cost == near(cost)

    def test_only_the_curtailable_array_is_limited(self):
        plan = planned([1], 0.2, -0.1, east=solar(2), west=solar(3, curtailable=True))
        assert [plan.devices[name].power_kw[0] for name in ("east", "west")] == near([-2, 0])


class TestHybridInverter:
    def plan(self, load, sun, *, buy=0.3, sell=0.6, **changes):
        inverters = {"hybrid": {"ac_kw": 5, "devices": ["roof", "b"]}}
        return planned(load, buy, sell, inverters=inverters, roof=solar(sun), b=battery(**changes))

    def test_solar_and_battery_share_the_limit(self):
        plan = self.plan([1], 4)
        assert plan.devices["b"].power_kw == near([-1])
        assert plan.grid_kw == near([-4])

    def test_solar_beyond_the_limit_goes_into_the_battery(self):
        plan = self.plan([0, 0], [8, 0], soc=0)
        assert plan.grid_kw == near([-5, -3])

    def test_clipping_is_no_fault(self):
        plan = self.plan([0], 8, soc=1)
        assert plan.devices["roof"].curtailed_kw == near([3])
        assert not plan.warnings

    def test_charging_waits_when_that_avoids_clipping(self):
        plan = self.plan([0, 0, 3], [3, 8, 0], sell=0.05, soc=0, capacity_kwh=3)
        assert plan.devices["b"].power_kw == near([0, 3, -3])


class TestBattery:
    def test_losses_apply_each_way_and_wear_is_kept_apart(self):
        lossy = battery(soc=0, charge_efficiency=0.9, discharge_efficiency=0.8, wear_per_kwh=0.02)
        plan = planned([0, 5], [0.1, 0.5], b=lossy)
        assert plan.devices["b"].power_kw == near([5, -3.6])
        assert plan.devices["b"].intents == ("charge", "follow")
        assert plan.cost == near(0.5 + 1.4 * 0.5)
        assert plan.virtual_cost == near(0.072)

    def test_a_cycle_must_pay_for_its_wear(self):
        assert planned([0, 5], [0.2, 0.24], b=battery(soc=0, wear_per_kwh=0.05)).grid_kw == near([0, 5])

    def test_only_the_shallow_part_of_a_cycle_pays(self):
        worn = battery(soc=0, wear_per_kwh=0.01, wear_by_depth=[{"depth": 0.3, "wear_per_kwh": 0.15}])
        assert planned([0, 5], [0.2, 0.3], b=worn).devices["b"].power_kw == near([3, -3])
        assert planned([0, 5], [0.2, 0.4], b=worn).virtual_cost == near(3 * 0.01 + 2 * 0.15)

    def test_self_discharge_compounds(self):
        plan = planned(
            [0, 0], 0.3, minutes=1440, b=battery(self_discharge_per_day=0.1, end_value_per_kwh=0.1)
        )
        assert plan.devices["b"].soc == near([0.45, 0.405])

    def test_a_tapering_charge_starts_early_enough(self):
        # Above half full, 5 kW falls to nothing, so an hour halves what is missing.
        slow = battery(charge_taper={"from_soc": 0.5, "to_kw": 0}, end_value_per_kwh=1)
        assert planned([0, 0, 0], [0.12, 0.11, 0.1], b=slow).devices["b"].soc == near([0.75, 0.875, 0.9375])

    def test_discharge_tapers_towards_empty(self):
        weak = battery(discharge_taper={"from_soc": 0.5, "to_kw": 0})
        assert planned([5], 0.3, b=weak).devices["b"].power_kw == near([-2.5])

    def test_the_reserve_is_kept_at_any_price(self):
        assert planned([5], 100, b=battery(soc_min=0.1, soc_reserve=0.3)).devices["b"].soc == near([0.3])

    def test_a_used_reserve_is_refilled_at_once(self):
        plan = planned([0, 0], [0.5, 0.1], b=battery(soc=0.1, soc_reserve=0.3))
        assert plan.devices["b"].soc[0] == near(0.3)
        assert plan.warnings == ("b starts at 10%, below its reserve for power cuts of 30%",)

    def test_below_the_lowest_level_it_waits_for_the_sun(self):
        low = battery(soc=0.09, soc_min=0.15, charge_from_grid=False)
        plan = planned([1, 1], 0.3, 0.2, roof=solar([0, 3]), b=low)
        assert plan.devices["b"].soc == near([0.09, 0.15])
        assert plan.warnings == ("b starts at 9%, below its lowest level of 15%",)

    def test_below_the_lowest_level_it_comes_back_after_a_price_peak(self):
        plan = planned([1] * 4, [0.9, 0.9, 0.3, 0.3], b=battery(soc=0.05, soc_min=0.1))
        assert plan.devices["b"].soc == near([0.05, 0.05, 0.1, 0.1])

    def test_above_the_highest_level_it_only_comes_down(self):
        plan = planned([0, 1, 1], [-0.1, 0.3, 0.3], b=battery(soc=0.94, soc_max=0.8, export_to_grid=False))
        assert plan.devices["b"].soc == near([0.94, 0.84, 0.74])
        assert plan.warnings == ("b starts at 94%, above its highest level of 80%",)

    def test_no_export_leaves_no_loophole_through_solar(self):
        plan = planned([0.8], 0.3, 0.4, roof=solar(0.3), b=battery(export_to_grid=False))
        assert plan.devices["b"].power_kw == near([-0.5])

    def test_no_grid_charging_leaves_no_loophole_through_solar(self):
        plan = planned([1, 5], [0.1, 0.5], roof=solar([3, 0]), b=battery(soc=0, charge_from_grid=False))
        assert plan.devices["b"].power_kw == near([2, -2])

    def test_it_holds_its_energy_for_a_dearer_hour(self):
        plan = planned([2, 2], [0.2, 0.4], b=battery(soc=0.2, charge_from_grid=False))
        assert plan.devices["b"].intents == ("hold", "follow")

    def test_it_refuses_solar_that_sells_better_now_than_later(self):
        plan = planned([0, 0, 2], 0.3, [0.2, 0.01, 0], roof=solar([2, 2, 0]), b=battery(soc=0))
        assert plan.devices["b"].intents == ("no_charge", "follow", "follow")

    def test_a_stored_kwh_is_worth_the_purchase_that_it_saves(self):
        plan = planned([0, 4], [0.5, 0.4], b=battery(soc=0.2, discharge_efficiency=0.9))
        assert plan.devices["b"].value_per_kwh == near([0.36, 0.36], 1e-3)


class TestNegativePrices:
    def test_it_charges_in_the_cheapest_hour(self):
        plan = planned([0] * 4, [0.05, -0.1, -0.37, 0.02], grid={"export_kw": 0}, b=battery())
        assert plan.devices["b"].power_kw == near([0, 0, 5, 0])

    @pytest.mark.parametrize("price", [0, -0.05])
    def test_penalties_stay_penalties(self, price):
        plan = planned([0, 0], price, price, b=battery(soc=0.1, soc_reserve=0.3, soc_end=0.9))
        assert plan.devices["b"].soc[0] >= 0.3 - 1e-6
        assert plan.devices["b"].soc[1] >= 0.9 - 1e-6

    @pytest.mark.parametrize("price", [0.3, 0, -0.05])
    def test_wishes_keep_their_order_at_any_price(self, price):
        # Of 5 kWh, the reserve needs 2, and the car that is worth more takes the rest.
        cars = {name: car((1, 0.3, worth), min_kw=0) for name, worth in (("less", 0.5), ("more", 1))}
        plan = planned([0], price, grid={"import_kw": 5}, b=battery(soc=0.1, soc_reserve=0.3), **cars)
        assert [plan.devices[name].power_kw[0] for name in ("b", "more", "less")] == near([2, 3, 0])

    def test_a_full_battery_burns_no_energy_in_its_losses(self):
        plan = planned([0], -0.2, -0.2, b=battery(soc=1, charge_efficiency=0.95, discharge_efficiency=0.95))
        assert plan.cost == near(0)

    def test_one_battery_does_not_fill_another(self):
        lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
        plan = planned(
            [0], 0.3, full=battery(soc=1, **lossy), empty=battery(soc=0, end_value_per_kwh=0.2, **lossy)
        )
        assert plan.devices["empty"].power_kw == near([0])


class TestEndOfTheHorizon:
    def test_an_unreachable_end_level_is_approached_and_reported(self):
        plan = planned([0, 0], 0.3, b=battery(soc=0.2, soc_end=0.9, charge_kw=2.5))
        assert plan.devices["b"].soc[-1] == near(0.7)
        assert plan.warnings == ("b ends 2.00 kWh short of the 90% asked for",)

    def test_solar_is_not_curtailed_to_land_on_the_end_level(self):
        plan = planned(
            [0], 0.3, grid={"export_kw": 0}, roof=solar(4, curtailable=True), b=battery(soc_end=0.5)
        )
        assert plan.devices["b"].soc == near([0.9])

    def test_energy_left_over_is_neither_dumped_nor_hoarded(self):
        plan = planned([0.5, 0.5], 0.3, 0.05, b=battery(soc=0.9, end_value_per_kwh=None))
        assert plan.grid_kw == near([0, 0])

    def test_a_given_end_value_is_reported_apart_from_money(self):
        plan = planned([0], 0.1, b=battery(end_value_per_kwh=0.25))
        assert (plan.cost, plan.end_value) == near((0.5, 2.5))


class TestReplanning:
    def test_of_equal_plans_the_early_charge_wins(self):
        plan = planned(
            [0] * 6 + [5], 0.3, 0.08, roof=solar([2.5] * 6 + [0]), b=battery(soc=0, capacity_kwh=5)
        )
        assert plan.devices["b"].power_kw == near([2.5, 2.5, 0, 0, 0, 0, -5])

    def test_a_battery_that_is_slower_than_its_rating_still_fills_in_the_cheap_hours(self):
        # Rated at 3.6 kW, it takes 2.7 kW. A start in the last two hours would leave it 1.8 kWh short.
        stored_kwh, asked_kw = 0, []
        for hours_left in (5, 4, 3):
            store = battery(capacity_kwh=7.2, charge_kw=3.6, discharge_kw=7.2, soc=stored_kwh / 7.2)
            plan = planned([0] * hours_left + [7.2], [0.1] * hours_left + [0.4], b=store)
            asked_kw.append(plan.devices["b"].power_kw[0])
            stored_kwh += min(asked_kw[-1], 2.7)
        assert (asked_kw, stored_kwh) == (near([3.6, 3.6, 1.8]), near(7.2))

    def test_of_equal_plans_the_battery_is_used_before_the_grid(self):
        assert planned([2, 2], 0.3, b=battery(soc=0.2)).grid_kw == near([0, 2])

    def test_noise_does_not_move_a_charge_but_a_real_gain_does(self):
        def intents(buy, soc, last):
            store = battery(capacity_kwh=3, charge_kw=3, soc=soc, last_intents=list(last))
            return planned([0.5, 0.5, 3], [*buy, 0.5], b=store).devices["b"].intents[:2]

        rng, last = np.random.default_rng(1), ("hold", "charge")
        for _ in range(20):
            last = intents(rng.uniform([0.198, 0.199], [0.202, 0.203]).tolist(), rng.uniform(0, 0.01), last)
            assert last[0] != last[1] == "charge"
        assert intents([0.2, 0.201], 0, ()) == ("charge", "hold")
        assert intents([0.03, 0.2], 0, last)[0] == "charge"

    def test_the_same_input_gives_the_same_plan(self):
        case = document([1] * 24, [0.2, 0.2, 0.4] * 8, 0.25, a=battery(), b=battery())
        first, second = (make_plan(parse_case(case)).to_json() | {"seconds": 0} for _ in range(2))
        assert first == second

    def test_a_search_with_no_time_gives_a_valid_plan_and_says_so(self):
        lossy = battery(charge_efficiency=0.9, discharge_efficiency=0.9, charge_kw=3)
        case = parse_case(document([1] * 48, 0.1, 0.3, b=lossy))
        plan = make_plan(case, time_limit=0)
        assert plan.warnings == ("The search stopped at its time limit, so a cheaper plan may exist",)
        assert plan.cost < 48 * 0.1

    def test_two_days_of_five_minutes_with_four_switched_loads_get_a_plan_with_no_time(self):
        loads = {f"load{kw}": appliance(kw, profile_minutes=120, interruptible=True) for kw in (1, 2, 3, 4)}
        plan = make_plan(parse_case(document([0] * 576, 0.2, minutes=5, **loads)), time_limit=0)
        assert plan.cost == near(2 * (1 + 2 + 3 + 4) * 0.2)


@pytest.mark.parametrize(("self_limiting", "first_kw"), [(False, -2), (True, 0)])
def test_room_for_solar_is_bought_at_a_loss_only_if_nothing_else_keeps_the_export_limit(
    self_limiting, first_kw
):
    grid = {"export_kw": 3, "self_limiting": self_limiting}
    plan = planned(0, 0.3, [-0.1, -0.05], grid=grid, b=battery(soc=1), roof=solar([0, 5]))
    assert plan.devices["b"].power_kw[0] == pytest.approx(first_kw)
    assert plan.grid_kw[1] == pytest.approx(-3)


def test_polishing_moves_a_run_to_the_cheap_steps_and_a_count_to_the_cheap_place():
    model = Model(8)
    on, count = model.integer(Integrality.SWITCH, 1), model.integer(Integrality.COUNT, 3, steps=2)
    model.equal("three_steps", on.gathered(1, np.zeros(8, int), np.arange(8)), 3)
    model.at_most("enough", -count[:1] - count[1:], -3.5)
    model.pay(Cost.MONEY, on * np.array([9, 8, 7, 3, 2, 1, 5, 6.0]))
    model.pay(Cost.MONEY, count * np.array([2, 1.0]))
    program = Program(model, 1)
    program.fix(np.arange(10), np.array([1, 1, 1, 0, 0, 0, 0, 0, 3, 3.0]))
    best = LocalSearch(program, model, Rounding(program, model, 0.1), np.inf).improved(program.relax())
    assert best[on].tolist() == [0, 0, 0, 1, 1, 1, 0, 0]
    assert best[count].tolist() == [1, 3]
