"""The sensors of savings, in a home whose meters are simulated."""

from datetime import timedelta

import pytest
from homeassistant.components.recorder.db_schema import StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.helpers.recorder import get_instance
from pytest_homeassistant_custom_component.common import async_fire_time_changed
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from custom_components.hearthwatt.runtime import planner, replanning
from tests.integration.home import BATTERY, HOUR, MODE, POWER, PRICES

SAVED, WEAR, CO2 = (f"sensor.hearthwatt_{name}" for name in ("saved", "extra_wear", "co2_saved"))
METERS = ("bought", "sold", "made", "charged", "discharged")
SLOT, SELL, EFFICIENCY = timedelta(minutes=5), 0.04, 0.95


def price(hour):
    return 0.08 + 0.01 * (hour // 24) if hour % 24 < 3 else 0.45 if 13 <= hour % 24 < 19 else 0.28


def moved(stored_kwh, wanted_kwh):
    """What a 10 kWh battery that is kept above 10% takes or gives in five minutes, and what it then holds."""
    kwh = min(max(wanted_kwh, -5 / 12, (1 - stored_kwh) * EFFICIENCY), 5 / 12, (10 - stored_kwh) / EFFICIENCY)
    return kwh, stored_kwh + (kwh * EFFICIENCY if kwh > 0 else kwh / EFFICIENCY)


class House:
    """It obeys the battery's mode, and has nothing but energy meters."""

    def __init__(self, home):
        self.home, self.stored_kwh, self.readings = home, 5.0, [dict.fromkeys(METERS, 0.0)]

    async def run(self, slots):
        home = self.home
        for _ in range(slots):
            slot = len(self.readings) - 1
            hour = slot / 12 % 24
            load, made = (
                (0.4 + 0.3 * (slot % 5) + (13 <= hour < 19)) / 12,
                (7 <= hour < 12) * (slot // 288 % 3) * 1.5 / 12,
            )
            spare, forced = made - load, home.number(POWER) / 12000
            wanted = {"charge": forced, "discharge": -forced, "hold": max(spare, 0), "block": min(spare, 0)}
            kwh, self.stored_kwh = moved(self.stored_kwh, wanted.get(home.state(MODE), spare))
            flows = dict(zip(METERS, (kwh - spare, spare - kwh, made, kwh, -kwh), strict=True))
            self.readings.append({key: self.readings[-1][key] + max(flows[key], 0) for key in METERS})
            home.set("sensor.level", 10 * self.stored_kwh, "%")
            home.freezer.tick(SLOT)
            async_fire_time_changed(home.hass)
            await home.settle()
        await self._record(len(self.readings) - slots - 1)

    async def _record(self, first):
        for key in METERS:
            about = {"source": "recorder", "name": None, "has_sum": True, "mean_type": StatisticMeanType.NONE}
            about |= {"statistic_id": f"sensor.{key}", "unit_class": "energy", "unit_of_measurement": "kWh"}
            rows = [
                {"start": HOUR + (place - 1) * SLOT, "sum": each[key]}
                for place, each in enumerate(self.readings)
            ]
            get_instance(self.home.hass).async_import_statistics(about, rows[first:], StatisticsShortTerm)
        await async_wait_recording_done(self.home.hass)


def recomputed(readings):
    """From the meters alone: money, extra wear and CO2, against a battery that follows the house."""
    stored_kwh, saving, extra_kwh, grid_kwh = 5.0, 0, 0, 0
    for slot in range(len(readings) - 1):
        kwh = {key: readings[slot + 1][key] - readings[slot][key] for key in METERS}
        house = kwh["bought"] - kwh["sold"] - kwh["charged"] + kwh["discharged"]
        own, stored_kwh = moved(stored_kwh, -house)
        saving += max(house + own, 0) * price(slot // 12) + min(house + own, 0) * SELL
        saving -= kwh["bought"] * price(slot // 12) - kwh["sold"] * SELL
        extra_kwh += kwh["discharged"] - max(-own, 0)
        grid_kwh += house + own - kwh["bought"] + kwh["sold"]
    return saving, 0.02 * extra_kwh, 0.4 * grid_kwh


async def test_a_weeks_totals_are_those_of_the_meter_readings_across_a_reload(home, monkeypatch):
    home.hass.loop.set_debug(False)
    # A plan for every five minutes of a week would take minutes.
    monkeypatch.setattr(replanning, "PLAN_EVERY_SECONDS", 7200)
    monkeypatch.setattr(planner, "PLAN_LIFE", timedelta(hours=3))
    monkeypatch.setattr(replanning, "LARGE_SOC", 1)
    home.price([price(quarter // 4) for quarter in range(4 * 24 * 10)])
    home.set("sensor.carbon", 400, "g/kWh")
    meters = {
        "power_entity": None,
        "charge_meters": ["sensor.charged"],
        "discharge_meters": ["sensor.discharged"],
    }
    await home.start(
        grid={"import_meters": ["sensor.bought"], "export_meters": ["sensor.sold"]},
        prices=PRICES | {"sell_price": SELL},
        carbon={"entity": "sensor.carbon"},
        battery=BATTERY | meters,
    )
    assert home.state(SAVED) == "unknown"
    await home.hand_over()
    house = House(home)
    for day in range(7):
        await house.run(288)
        if day == 3:
            await home.wait(50)
            before = home.number(SAVED)
            await home.reload()
            assert home.number(SAVED) == before
            home.freezer.tick(-50)
    await home.wait(60)
    expected = recomputed(house.readings)
    assert expected[0] > 5
    assert [home.number(each) for each in (SAVED, WEAR, CO2)] == pytest.approx(expected, abs=0.01)
    assert home.state("sensor.hearthwatt_would_have_saved") == "unknown"


@pytest.mark.parametrize("recorder_config", [None])
async def test_a_charge_shows_as_a_loss_from_the_recorders_own_statistics_and_gets_long_term_ones(home):
    hass = home.hass
    await home.start()
    await home.hand_over()

    def measure(battery_w):
        for name, watts in (("battery", battery_w), ("grid", 1000 + battery_w)):
            home.set(f"sensor.{name}", watts, "W", state_class="measurement", device_class="power")

    home.measure = measure
    for slot in range(3):
        await home.wait(minutes=5)
        await async_wait_recording_done(hass)
        do_adhoc_statistics(hass, start=HOUR + slot * SLOT)
        await async_wait_recording_done(hass)
    await home.wait(50)
    # For a quarter of an hour it bought 6 kW at 0.05, where the battery would have covered the house.
    assert home.number(SAVED) == pytest.approx(-0.25 * 6 * 0.05, abs=0.003)
    read = (hass, HOUR, None, {SAVED}, "5minute", None, {"sum", "state"})
    rows = await get_instance(hass).async_add_executor_job(statistics_during_period, *read)
    assert rows[SAVED][-1]["state"] < -0.04


async def test_the_totals_stand_while_the_batterys_settings_are_unusable(home):
    home.price([price(quarter // 4) for quarter in range(4 * 48)])
    meters = {"charge_meters": ["sensor.charged"], "discharge_meters": ["sensor.discharged"]}
    await home.start(
        grid={"import_meters": ["sensor.bought"], "export_meters": ["sensor.sold"]},
        battery=BATTERY | meters | {"power_entity": None},
    )
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    await House(home).run(6)
    await home.wait(minutes=6, tick=60)
    before = home.number(SAVED)
    assert before < 0
    await home.change("battery", newer=True)
    await home.wait(minutes=6, tick=60)
    assert home.number(SAVED) == before
    await home.reload()
    assert home.number(SAVED) == before


async def test_while_it_only_watches_it_tells_what_it_would_have_saved_and_only_once(home):
    night = {"kind": "buy_price", "amount": 0.1, "start": "00:00:00", "end": "06:00:00"}
    await home.record("sensor.grid", [1000] * 24 * 20, "W")
    await home.record("sensor.battery", [0] * 24 * 20, "W")
    lossless = {"charge_efficiency_percent": 100, "discharge_efficiency_percent": 100}
    prices = {"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0, "parts": [night]}
    await home.start(prices=prices, battery=BATTERY | lossless)
    # On each of seven days, 9 kWh are bought at 0.10 in place of 0.30.
    for _ in range(2):
        await home.wait(10)
        assert home.number("sensor.hearthwatt_would_have_saved") == pytest.approx(7 * 9 * 0.2, abs=0.05)
        await home.reload()
    assert (home.state(SAVED), home.writes) == ("unknown", [])


async def test_what_it_would_have_saved_keeps_to_a_capacity_tariff(home):
    night = {"kind": "buy_price", "amount": 0.1, "start": "00:00:00", "end": "06:00:00"}
    await home.record("sensor.grid", [1000] * 24 * 20, "W")
    await home.record("sensor.battery", [0] * 24 * 20, "W")
    lossless = {"charge_efficiency_percent": 100, "discharge_efficiency_percent": 100}
    prices = {"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0, "parts": [night]}
    await home.start(prices=prices, peak={"price_per_kw": 40, "least_kw": 2}, battery=BATTERY | lossless)
    await home.wait(10)
    # The house leaves 1 kW below the peak, so each night moves 6 kWh and not 9.
    assert home.number("sensor.hearthwatt_would_have_saved") == pytest.approx(7 * 6 * 0.2, rel=0.05)
