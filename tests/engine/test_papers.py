"""The houses of two papers, with series of our own. See docs/examples.md."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan, relaxed_plan

EXAMPLES = Path(__file__).parents[2] / "examples"
HOURS = 0.5
# The Cranfield day starts at 08:00. Seven hours from 20:00 and from 00:30 share less than the car's three.
EARLY, LATE = range(24, 38), range(33, 47)
NIGHT_PRICE = 0.07


def example(name):
    return json.loads((EXAMPLES / f"{name}.json").read_text())


@cache
def cranfield(ratio, night=range(0)):
    """The plan as it is rounded. A search takes ten seconds more, and gains less than a penny."""
    case = example(f"chp-{ratio}-ratio")
    case["grid"]["buy"] = [NIGHT_PRICE if step in night else case["grid"]["buy"] for step in range(48)]
    return make_plan(parse_case(case), time_limit=0)


def kwh(power_kw):
    return float(np.sum(power_kw)) * HOURS


def test_the_cranfield_houses_differ_in_the_ratio_alone():
    variable = example("chp-variable-ratio")
    assert variable["devices"]["chp"].pop("min_heat_ratio") == 3.2
    assert variable == example("chp-fixed-ratio")


@pytest.mark.parametrize("ratio", ["fixed", "variable"])
def test_the_cranfield_house_stays_warm_and_runs_its_eight_appliances(ratio):
    plan = cranfield(ratio)
    runs = {name: each.runs for name, each in plan.devices.items() if each.runs}
    hours = [(end - start) / 3600 for ((start, end),) in runs.values()]
    assert hours == [2, 2, 1, 0.5, 0.5, 1.5, 0.5, 3]
    assert [each for each in plan.warnings if "time limit" not in each] == []
    assert kwh(plan.devices["boiler"].heat_kw) == pytest.approx(0, abs=0.01)


def test_a_variable_ratio_makes_more_power_and_is_cheaper_than_any_plan_with_a_fixed_one():
    fixed, variable = cranfield("fixed"), cranfield("variable")
    assert -kwh(variable.devices["chp"].power_kw) > -1.5 * kwh(fixed.devices["chp"].power_kw)
    assert variable.cost < fixed.cost
    assert (
        variable.cost + variable.virtual_cost
        < relaxed_plan(parse_case(example("chp-fixed-ratio")), 0).net_cost
    )


@pytest.mark.parametrize("ratio", ["fixed", "variable"])
@pytest.mark.parametrize("night", [EARLY, LATE], ids=["early", "late"])
def test_a_night_tariff_moves_the_car_and_most_buying_into_its_hours(ratio, night):
    plan = cranfield(ratio, night)
    bought_kw = plan.grid_kw.clip(0)
    assert kwh(plan.devices["car"].power_kw[night]) == pytest.approx(3 * 3.5)
    assert kwh(bought_kw[night]) > 0.7 * kwh(bought_kw)
    assert plan.cost < cranfield(ratio).cost


class Hub:
    """The Bath hub by the paper's own table, with the example's series and prices and none of the engine."""

    def __init__(self):
        case = example("energy-hub")
        self.load_kw, self.heat_kw = np.array(case["load_kw"]), np.array(case["devices"]["heat"]["heat_kw"])
        self.buy, self.gas = np.array(case["grid"]["buy"]), case["devices"]["boiler"]["fuel_price"]
        self.pv_kw = np.array(case["devices"]["roof"]["power_kw"])
        self.collected_kw = 0.7 * 5 * np.array(case["sun_w_m2"]) / 1000

    def base_cost(self):
        """All electricity is bought, and a boiler makes all heat."""
        return kwh(self.load_kw * self.buy + self.heat_kw / 0.9 * self.gas)

    def merit_order(self, *, weighs_carbon, credits_heat, stores):
        """The money spent, and the kWh by which the battery and the tank end fuller than they began.

        Each load takes its cheapest converter first. A store fills with what that one has left, and empties
        where a dearer one would be needed. The paper leaves open whether the CHP is credited with its heat.
        """
        battery, tank, paid = Store(20, 0.6, 5, 5.6e-5), Store(30, 0.9, 10, 1.32e-3), 0
        for load_kw, heat_kw, buy, pv_kw, collected_kw in zip(
            self.load_kw, self.heat_kw, self.buy, self.pv_kw, self.collected_kw, strict=True
        ):
            prices, carbon = np.array([0.97 * buy, self.gas, 0]), np.array([0.493, 0.184, 0.07])
            grid, gas, sun = prices / prices.sum() + weighs_carbon * carbon / carbon.sum()
            # Its heat is of use only as far as the house or the tank takes it.
            wanted_kw = heat_kw - collected_kw + stores * tank.room_kw
            chp = gas / 0.3 - credits_heat * 2 * gas / 0.9, np.clip(wanted_kw / 2, 0, 2.4)
            power = serve(
                load_kw, stores and battery, pv=(sun / 0.15, pv_kw), chp=chp, grid=(grid / 0.97, 9.7)
            )
            heat = serve(
                heat_kw,
                stores and tank,
                made=(0, 2 * power["chp"]),
                collectors=(sun / 0.7, collected_kw),
                boiler=(gas / 0.9, 27),
                heater=(grid / 0.97 / 0.9, 4.5),
            )
            bought_kw, burnt_kw = (
                power["grid"] + heat["heater"] / 0.9,
                power["chp"] / 0.3 + heat["boiler"] / 0.9,
            )
            paid += (bought_kw * buy + burnt_kw * self.gas) * HOURS
        return paid, battery.kwh - 10, tank.kwh - 15


class Store:
    """It starts half full."""

    def __init__(self, size_kwh, efficiency, most_kw, loss_per_step):
        self.size_kwh, self.efficiency, self.most_kw, self.kept = (
            size_kwh,
            efficiency,
            most_kw,
            1 - loss_per_step,
        )
        self.kwh = size_kwh / 2

    @property
    def room_kw(self):
        return min((self.size_kwh - self.kwh) / self.efficiency / HOURS, self.most_kw)

    def take(self, offered_kw):
        """As much as it can. A negative power is given."""
        left_kw = min(self.kwh * self.kept * self.efficiency / HOURS, self.most_kw)
        power_kw = np.clip(offered_kw, -left_kw, self.room_kw)
        self.kwh = self.kwh * self.kept + power_kw * HOURS * self.efficiency ** np.sign(power_kw)
        return power_kw


def serve(need_kw, store, **converters):
    """Each converter is a cost and a limit. Gives their outputs."""
    order = sorted(converters, key=lambda name: converters[name][0])
    if store:
        best_kw = next(converters[name][1] for name in order if converters[name][1] > 0)
        need_kw += store.take(best_kw - need_kw)
    given = {}
    for name in order:
        given[name] = min(need_kw, converters[name][1])
        need_kw -= given[name]
    assert need_kw == pytest.approx(0)
    return given


def hub_plan(battery_kwh=0, tank_kwh=0):
    """One that leaves so much more in its stores than they began with."""
    case = example("energy-hub")
    case["devices"]["battery"]["soc_end"] += battery_kwh / 20
    case["devices"]["tank"]["end_c"] += tank_kwh / 30 * 40
    plan = make_plan(parse_case(case))
    assert not plan.warnings
    return plan


def test_the_hub_is_cheaper_than_its_base_house():
    assert hub_plan().cost < Hub().base_cost()


@pytest.mark.parametrize("weighs_carbon", [True, False])
@pytest.mark.parametrize("credits_heat", [True, False])
@pytest.mark.parametrize("stores", [True, False])
def test_the_hub_is_no_dearer_than_the_merit_order_with_as_much_left_in_store(
    weighs_carbon, credits_heat, stores
):
    paid, *gained_kwh = Hub().merit_order(
        weighs_carbon=weighs_carbon, credits_heat=credits_heat, stores=stores
    )
    assert hub_plan(*gained_kwh).cost <= paid
    assert hub_plan().cost <= paid
