"""What is at stake decides whether a command is worth its writes."""

import pytest

from tests.live.house import AMPS, BATTERY, CAR, MODE, SOLAR, Timing, clear_day, hours_from_now

FIXED = {"source": "fixed", "buy_price": 0.32, "sell_price": 0.08}


async def clipped_noon(house, hours, **battery):
    """From an hour before noon. The sun gives up to 2.1 kW more than may be sold."""
    house.move_to("2027-05-18T10:00:00Z")
    house.sun, house.export_kw, house.level = clear_day(8.6, noon_after_hours=1), 6, 40
    await house.record()
    await house.start(grid={"export_kw": 6}, prices=FIXED, battery=BATTERY | battery, solar=SOLAR)
    await house.run(60 * hours, tick=20)


async def test_clipped_solar_is_stored_with_late_sensors_and_the_rest_is_sold(house):
    house.meter, house.inverter = Timing(30, 20, 3), Timing(300, 40, 7)
    await clipped_noon(house, 1)
    # Between 1.7 and 2.1 kW would be clipped, which is 2 kWh.
    assert (house.kwh("clipped") < 0.15, house.kwh("battery") < 2.6, len(house.writes) <= 6) == (True,) * 3


async def test_a_battery_that_may_not_be_forced_follows_the_house_rather_than_lose_solar(house):
    await clipped_noon(house, 0.5, charge_from_grid=False)
    assert (house.kwh("clipped") < 0.1, house.settings[MODE]) == (True, "auto")


async def test_a_cloud_does_not_make_the_stored_solar_come_from_the_grid(house):
    await clipped_noon(house, 0.25)
    assert house.settings[MODE] == "charge"
    house.sun = lambda second: 1
    await house.run(5)
    assert max(house.past["grid"][-270:]) <= 0


async def test_a_car_that_has_just_started_stops_for_a_spike(house):
    house.price([0.1] * 24 + [0.4] * 552, minutes=5)
    await house.start(car=CAR | {"worth_per_kwh": 0.5})
    await house.ask("set_target", "car", time=hours_from_now(8), percent=90)
    await house.run(1.5)
    assert house.past["charger"][-1] > 4
    house.price([15] + [0.1] * 23 + [0.4] * 552, minutes=5)
    await house.run(0.5)
    assert house.past["charger"][-1] == 0


async def test_a_car_beside_a_battery_on_a_full_connection_keeps_its_current(house):
    house.meter, house.charger, house.inverter = Timing(10, 5, 3), Timing(30, 10, 7), Timing(60, 10, 1)
    house.level = 10
    house.price([0.1] * 8 + [0.4] * 184)
    await house.start(car=CAR, battery=BATTERY)
    await house.ask("set_target", "car", time=hours_from_now(2), percent=56)
    await house.run(120, tick=20)
    # The connection has room for 22 kWh, of which the house takes one.
    assert (house.car_level > 55, house.level > 60, house.kwh("grid") > 21.3) == (True, True, True)
    assert len([value for _, entity_id, value in house.writes if entity_id == AMPS]) <= 5


async def test_a_small_top_up_is_charged_in_the_cheap_hour_and_stops_by_itself(house):
    house.car_level = 78
    house.price([0.3] * 2 + [0.02] + [0.3] * 189)
    await house.start(car=CAR | {"highest_percent": 80})
    await house.ask("set_target", "car", time=hours_from_now(2), percent=80)
    await house.run(60, tick=20)
    assert (house.car_level, sum(house.past["charger"][:1800])) == (pytest.approx(80, abs=0.3), 0)


async def test_a_cycling_hob_does_not_spend_the_writes_of_a_battery_that_charges_beside_it(house):
    house.meter, house.level = Timing(10, 5, 3), 12
    house.load = lambda second: 0.5 + 5.2 * (second % 120 >= 60)
    await house.start(grid={"import_kw": 5.75}, battery=BATTERY)
    await house.run(40)
    # Following each of the 20 turns of the hob would take 80 writes.
    assert len(house.writes) <= 20
