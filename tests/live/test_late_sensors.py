"""Late sensors in the whole integration. `tests/engine/test_estimator.py` has the controller alone."""

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from tests.live.house import BATTERY, CAR, MODE, RUN, Timing


async def test_a_late_report_of_a_charge_that_was_stopped_is_not_taken_for_sun(house):
    # The charger starts by itself. Its sensor tells of that half a minute after Hearthwatt has stopped it.
    house.meter, house.charger = Timing(10, 0, 3), Timing(300, 40, 90)
    house.settings[RUN] = "on"
    house.price([0.4] * 20 + [0.3] * 172)
    await house.start(car=CAR, grid={"import_kw": 17}, hand_over=False)
    await house.run(1)
    await house.call("switch.turn_on", entity_id=house.entity("car", "control", "switch"))
    await house.run(10)
    assert (max(house.past["charger"][:60]), max(house.past["charger"][70:])) == (11.04, 0)


async def test_a_battery_is_kept_out_of_a_car_before_the_chargers_sensor_shows_it(house):
    house.meter, house.charger, house.inverter = Timing(10, 5, 3), Timing(300, 40, 5), Timing(60, 10, 1)
    house.price([0.9] * 8 + [0.4] * 184)
    await house.start(car=CAR, battery=BATTERY)
    await house.run(1)
    assert house.settings[MODE] == "auto"
    await house.charge_now()
    await house.run(4)
    assert (house.past["charger"][-1] > 9, min(house.past["battery"][-220:])) == (True, 0)


async def test_the_diagnostics_tell_what_was_learnt_of_the_sensors(house):
    house.meter, house.charger = Timing(30, 20, 0), Timing(60, 10, 0)
    await house.start(car=CAR)
    await house.charge_now()
    await house.run(5)
    learnt = (await async_get_config_entry_diagnostics(house.hass, house.entry))["timing"]
    # The car has its full power after 20 s, which both sensors show in their report of the 60th second.
    assert learnt == {
        "meter_period_seconds": 30,
        "devices": {"car_1": {"period_seconds": 60, "lag_seconds": [60], "meter_lag_seconds": [60]}},
    }
