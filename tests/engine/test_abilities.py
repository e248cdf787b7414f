"""Only what a device can do, and what it was ordered to, is planned."""

import pytest

from tests.engine.cases import at, battery, planned, solar


@pytest.mark.parametrize(("export_only", "grid_kw"), [(False, [0, 1]), (True, [0, 0])])
def test_an_export_limit_cannot_make_the_house_buy(export_only, grid_kw):
    roof = solar(5, curtailable=True, curtails_export_only=export_only)
    assert planned([1, 1], [0.14, -0.2], [-0.011, -0.3], roof=roof).grid_kw == pytest.approx(
        grid_kw, abs=1e-6
    )


@pytest.mark.parametrize(("can_refuse", "power_kw"), [(True, [0, 5, -5]), (False, [5, 0, -5])])
def test_a_battery_that_cannot_refuse_solar_is_filled_by_the_first_of_it(can_refuse, power_kw):
    store = battery(capacity_kwh=5, soc=0, can_refuse_solar=can_refuse, export_to_grid=False)
    plan = planned([0, 0, 5], 0.4, [0.2, 0.01, 0], roof=solar([5, 5, 0]), store=store)
    assert plan.devices["store"].power_kw == pytest.approx(power_kw, abs=1e-6)


@pytest.mark.parametrize(("fixed", "charge_kw"), [([], 3), (["charge"], 0)])
def test_a_charge_that_takes_no_power_needs_room_for_all_of_it(fixed, charge_kw):
    plan = planned([1, 4], [0.1, 0.5], grid={"import_kw": 4}, store=battery(soc=0, fixed_power=fixed))
    assert plan.devices["store"].power_kw[0] == pytest.approx(charge_kw, abs=1e-6)


def test_no_more_is_exported_than_solar_makes():
    plan = planned(
        [1, 1], 0.6, 0.5, grid={"export_solar_only": True}, roof=solar([2, 0]), store=battery(soc=1)
    )
    assert plan.grid_kw == pytest.approx([-2, 0], abs=1e-6)


@pytest.mark.parametrize(("order", "levels"), [({"hold": True}, [0.5, 0.3]), ({"soc": 0.8}, [0.8, 0.6])])
def test_an_override_holds_at_any_price_until_its_end(order, levels):
    plan = planned([2, 2], [0.9, 0.3], -0.1, store=battery(override={"until": at(1)} | order))
    assert plan.devices["store"].soc == pytest.approx(levels)
