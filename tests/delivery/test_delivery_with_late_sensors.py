"""What a home gets of its plan with late sensors, on measured loads and sun. `scripts/delivery` runs many."""

import os
from collections import defaultdict
from statistics import median

import numpy as np
import pytest

from tests.delivery import measured
from tests.delivery.house import CAR_KWH, KW_PER_AMP, ONE_PHASE, PHASES, House, Timings
from tests.live.house import AMPS, BATTERY, CAR, RUN, SOLAR, hours_from_now

COUNT = int(os.environ.get("HEARTHWATT_DELIVERY_TIMINGS", 0))
FIRST = int(os.environ.get("HEARTHWATT_DELIVERY_SEED", 0))
EVENING_HOURS = 3 if COUNT else 1
SWITCHING_CAR = CAR | {"driver": CAR["driver"] | {"one_phase_entity": ONE_PHASE}}
# The limit of the whole connection, the fuse of each phase, and the car.
CONNECTIONS = {
    "limit": (11, None, CAR),
    "fuses": (17.25, 25, CAR),
    "switching": (6.9, 20, SWITCHING_CAR),
}
EVENINGS = [(seed, list(CONNECTIONS)[seed % 3]) for seed in range(FIRST, FIRST + (3 * COUNT or 3))]
# Each is the place of a measured day of sun, and a day of prices.
DAYS = ((2, "2023-09-18"), (4, "2023-03-15"), (1, "2023-08-08"))
DAY_HOURS = 12 if COUNT else 4
DAY_RUNS = [(day, seed) for day in range(3 if COUNT else 1) for seed in (None, *range(max(COUNT // 3, 1)))]
FEE, VAT = 0.12, 1.21


@pytest.fixture(scope="module")
def results():
    return defaultdict(list)


async def run_watching_repairs(house, hours):
    """Give every repair that was raised, even if it went again."""
    repairs = set()
    for _ in range(hours * 60):
        await house.run(1)
        repairs.update(house.repairs)
    return repairs


@pytest.mark.parametrize(("seed", "connection"), EVENINGS)
async def test_a_car_on_charge_now_gets_the_room(house, data, results, seed, connection):
    timings = Timings.drawn(seed)
    rng = np.random.default_rng([seed, 1])
    house.use(timings)
    house.load = measured.british_load(data, int(rng.integers(measured.BRITISH_DAYS)), 17)
    if seed % 7 == 6:
        house.load = measured.canadian_load(data, 3)
    busy = rng.integers(3, size=100).tolist()
    house.busy_phase = lambda second: busy[second // 1200]
    house.car_phase = int(rng.integers(3))
    house.car_level = 10
    house.import_kw, fuse_amps, car = CONNECTIONS[connection]
    house.can_switch = car is SWITCHING_CAR
    grid = {"import_kw": house.import_kw}
    if fuse_amps:
        house.fuse_kw = fuse_amps * KW_PER_AMP
        grid |= {"fuse_amps": fuse_amps, "phase_entities": [f"sensor.{name}" for name in PHASES]}
    await house.start(grid=grid, car=car)
    await house.charge_now()
    repairs = await run_watching_repairs(house, EVENING_HOURS)

    share = house.kwh("charger") / house.kwh("room")
    writes = len(house.writes) / EVENING_HOURS
    results["shares"].append(share)
    print(
        f"\n{seed} {connection}, {timings}: {share:.1%} of the room, {writes:.0f} writes an hour,",
        f"{house.stops} stops, overloaded for {house.longest_overload} of {timings.longest_overload} s",
    )
    assert share >= 0.7
    assert writes <= 30
    assert house.longest_overload <= timings.longest_overload
    assert (repairs, house.switched_under_load) == (set(), 0)
    assert int(house.state("car", "writes_today")) < 100


def test_the_median_share_of_the_room(data, results):
    if len(results["shares"]) < len(EVENINGS):
        pytest.skip("it sums up the evenings above, and some were not run")
    print(f"\nmedian {median(results['shares']):.1%}, least {min(results['shares']):.1%}")
    assert median(results["shares"]) >= 0.9


def cost(house, spot):
    """The bill and the wear, less what the stores hold at the end at the mean price."""
    spot = np.array(spot)
    sell = np.repeat(spot, 3600)[: house.second]
    grid_kw = np.array(house.past["grid"])
    bill = grid_kw @ np.where(grid_kw > 0, (sell + FEE) * VAT, sell) / 3600
    wear = -np.minimum(house.past["battery"], 0).sum() / 3600 * BATTERY["wear_per_kwh"]
    stored_kwh = house.level / 100 * BATTERY["capacity_kwh"] * 0.95 + house.car_level / 100 * CAR_KWH
    return bill + wear - stored_kwh * (spot.mean() + FEE) * VAT


def left_alone(house, target):
    """The same day with the battery in its own mode, and the car charged at once within the limit."""
    alone = House(house.hass, house.freezer, house.storage)
    alone.load, alone.sun, alone.devices = house.load, house.sun, house.devices
    alone.level = house.past["level"][0]
    while alone.second < house.second:
        room_kw = house.import_kw - house.load(alone.second) + house.sun(alone.second)
        alone.settings[RUN] = "on" if alone.car_level < target else "off"
        alone.settings[AMPS] = min(max(room_kw // (3 * KW_PER_AMP), 6), 16)
        alone._move(1)
    return alone


@pytest.mark.parametrize(("day", "seed"), DAY_RUNS)
async def test_a_home_keeps_its_saving(house, data, results, day, seed):
    sun_day, date = DAYS[day]
    first_hour = 6 if COUNT else 9
    timings = Timings() if seed is None else Timings.drawn([FIRST + seed, day])
    house.use(timings)
    house.move_to(f"2027{date[4:]}T{first_hour:02}:00:00Z")
    house.load = measured.british_load(data, 3 * day, first_hour)
    house.sun = measured.sun(data, sun_day, first_hour, scale=2.5)
    house.level = 30
    spot = measured.dutch_prices(data, f"{date}T{first_hour:02}", 48)
    house.price(spot, minutes=60)
    await house.record()
    target = 30 + 4 * DAY_HOURS
    await house.start(
        prices={"buy_fee": FEE, "vat_percent": 100 * (VAT - 1), "sell_price": None},
        battery=BATTERY,
        solar=SOLAR,
        car=CAR | {"highest_percent": target},
    )
    await house.ask("set_target", "car", time=hours_from_now(DAY_HOURS), percent=target)
    repairs = await run_watching_repairs(house, DAY_HOURS)
    writes = {name: int(house.state(name, "writes_today")) for name in ("battery", "car")}

    saving = cost(left_alone(house, target), spot) - cost(house, spot)
    results["instant" if seed is None else "late"].append((day, saving))
    print(f"\n{date}, {timings}: saves {saving:.3f}, writes {writes}, car at {house.car_level:.1f}%")
    assert (repairs, max(writes.values()) < 100) == (set(), True)
    assert house.car_level > target - 1.5


def test_the_share_of_the_saving_that_is_kept(data, results):
    if len(results["instant"]) + len(results["late"]) < len(DAY_RUNS):
        pytest.skip("it sums up the days above, and some were not run")
    instant = dict(results["instant"])
    kept = sum(saving for _, saving in results["late"]) / sum(instant[day] for day, _ in results["late"])
    print(f"\n{kept:.1%} of the saving is kept")
    assert min(instant.values()) > 0
    assert kept >= 0.95
