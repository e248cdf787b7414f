"""A capacity tariff in a running home."""

from datetime import datetime

import pytest

from custom_components.hearthwatt.runtime.peak import PeakTracker
from custom_components.hearthwatt.settings.connection import PeakSettings
from custom_components.hearthwatt.storage.records import RecordStore
from tests.integration.dialog import Dialog
from tests.integration.home import BATTERY, GRID, break_solver
from tests.integration.loads import Car

FLEMISH = {"price_per_kw": 4.5, "least_kw": 2.5}
PEAK = "sensor.hearthwatt_peak_this_month"


def draw(tracker, start, *powers_kw):
    """One power for each five minutes, read every minute."""
    first = datetime.fromisoformat(start).timestamp()
    for minute, power_kw in enumerate([each for each in powers_kw for _ in range(5)] + [0] * 61):
        tracker.update(first + 60 * minute, power_kw)


async def test_a_flemish_bill_across_a_clock_change(home):
    tracker = PeakTracker(PeakSettings(**FLEMISH), RecordStore(home.hass, "home", {}))
    draw(tracker, "2026-10-03T18:00+02:00", 2, 2, 2)
    assert (tracker.month_kw, tracker.month_cost) == pytest.approx((2, 2.5 * 4.5))
    # 9 kW for ten minutes, half of them in each quarter. Selling does not make up for it.
    draw(tracker, "2026-10-10T18:05+02:00", -5, 9, 9, 0)
    assert tracker.month_kw == pytest.approx(3)
    # The two passes of the repeated hour are not one window.
    draw(tracker, "2026-10-25T02:00+02:00", 4, 4, 4, *[0] * 9, 3, 3, 3)
    assert (tracker.month_kw, tracker.month_cost) == pytest.approx((4, 18))
    draw(tracker, "2026-10-31T23:45+01:00", 7, 7, 7, 3, 3, 3)
    assert tracker.month_cost == pytest.approx(13.5)


async def test_the_mean_of_the_highest_days_with_nights_at_half(home):
    hours = {"start": "06:00:00", "end": "22:00:00", "outside_percent": 50}
    tracker = PeakTracker(
        PeakSettings(price_per_kw=8, window_minutes="60", peaks=3, **hours),
        RecordStore(home.hass, "home", {}),
    )
    for start, power_kw in [("04T08", 6), ("04T18", 5), ("05T23", 8), ("06T12", 2), ("07T12", 5)]:
        draw(tracker, f"2027-01-{start}:00+01:00", *[power_kw] * 12)
    assert (tracker.month_kw, tracker.month_cost) == pytest.approx((5, 40))


async def test_charging_keeps_to_the_peak_gives_way_to_the_house_and_the_count_outlasts_a_restart(home):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit()
    await dialog.submit(peak={"price_per_kw": 4.5, "start": "07:00:00"})
    assert dialog.error == "peak_hours"
    await dialog.submit(peak={"least_kw": 4, "start": None})
    await dialog.submit()
    await home.hand_over()
    await home.wait(minutes=2)
    assert (home.setting[0], home.setting[1]) == ("charge", pytest.approx(3000, abs=100))
    home.load_w = 2800
    await home.wait(30)
    assert home.setting[1] <= 1300
    await home.wait(minutes=13)
    assert 3.5 < home.number(PEAK) <= 4.05
    counted = home.number(PEAK)
    await home.reload()
    assert home.number(PEAK) == counted


async def test_a_car_that_arrives_keeps_to_the_peak_before_it_has_a_plan(home, monkeypatch):
    car = await Car.arrive(home)
    car.charger.plugged = False
    await home.wait(10)
    await home.start(grid=GRID | {"import_kw": 25}, peak=FLEMISH, battery=None, car=car.settings())
    await home.hand_over(device="car")
    break_solver(monkeypatch)
    car.charger.plugged = True
    await home.wait(30)
    assert (11.04 in car.powers[1:], home.number("sensor.grid") <= 2500) == (True, True)


async def test_a_battery_that_is_held_for_later_covers_a_peak_that_was_not_forecast(home):
    home.price([0.3] * 8 + [0.9] * 60 + [0.3] * 124)
    await home.start(peak=FLEMISH, battery=BATTERY | {"charge_from_grid": False})
    await home.hand_over()
    await home.wait(20)
    assert home.setting[0] == "hold"
    home.load_w = 4000
    await home.wait(20)
    assert home.setting[0] == "auto"


async def test_the_part_of_a_window_that_was_not_seen_is_no_room_for_a_burst(home):
    home.freezer.tick(12 * 60)
    await home.start(peak=FLEMISH)
    assert (await home.plan())["steps"][0]["grid_kw"] == pytest.approx(2.5, abs=0.01)
