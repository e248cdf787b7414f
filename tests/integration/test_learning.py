"""What forecasts learn from in Home Assistant, what is remembered, and how wrong they have been."""

from datetime import timedelta

import numpy as np
import pytest
from astral import Observer
from homeassistant.core import SupportsResponse
from homeassistant.helpers import entity_registry
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import Timeline
from custom_components.hearthwatt.inputs.prices.feed import PriceFeed
from custom_components.hearthwatt.inputs.prices.past import async_recorded_prices
from custom_components.hearthwatt.inputs.prices.tariff import Tariff
from custom_components.hearthwatt.inputs.solar import async_read_forecast
from custom_components.hearthwatt.inputs.sunshine import Sunshine
from custom_components.hearthwatt.inputs.weather import async_read_weather
from custom_components.hearthwatt.settings.connection import PriceSettings
from tests.integration.home import GRID, HOUR, NOW, PRICES
from tests.integration.samples import assert_matches, sample

STORE = "hearthwatt.home.memory"
SOLAR = {"power_entity": "sensor.solar"}


def answer(home, domain, action, reply):
    async def handle(call):
        return reply

    home.hass.services.async_register(domain, action, handle, supports_response=SupportsResponse.ONLY)


def at_eleven(watts, usual=0):
    """One day up to now."""
    return [usual] * 9 + [watts] + [usual] * 14


async def planned_at_eleven(home, day=12):
    return next(each for each in (await home.plan())["steps"] if each["start"] == f"2027-01-{day}T11:00:00Z")


async def later(home, hours):
    home.freezer.tick(hours * 3600)
    await home.call("hearthwatt.replan")


@pytest.mark.parametrize("refuses", [False, True])
async def test_solcast_gives_its_spread_and_is_used_without_it(home, refuses):
    async def forecast(hass, entry_id):
        return sample("solcast_wh_hours")["response"]

    feed = sample("solcast_action")
    home.add_provider("solcast_solar", forecast)
    if not refuses:
        answer(home, "solcast_solar", "query_forecast_data", feed["response"])
    given = await async_read_forecast(home.hass, "solcast_solar")
    assert_matches(given.power_kw, sample("solcast_wh_hours"))
    assert_matches(given.low_kw, {"expected": [] if refuses else feed["expected_p10"]})
    assert_matches(given.high_kw, {"expected": [] if refuses else feed["expected_p90"]})


async def test_the_weather_is_read_in_either_unit(home):
    feed = sample("weather_hourly")
    home.set("weather.home", "cloudy", temperature=41, temperature_unit="°F")
    assert (await async_read_weather(home.hass, "weather.home")).now_c == pytest.approx(5)
    answer(home, "weather", "get_forecasts", feed["response"])
    assert (await async_read_weather(home.hass, "weather.home")).forecast_c.values[0] == pytest.approx(
        -15.44, abs=0.01
    )
    home.set("weather.home", "cloudy", temperature=-999, **feed["entity_attributes"])
    weather = await async_read_weather(home.hass, "weather.home")
    assert weather.now_c is None
    assert_matches(weather.forecast_c, feed)


async def test_the_temperature_reaches_the_scenarios_and_its_error_is_shown(home):
    rows = [{"datetime": (HOUR + timedelta(hours=hour)).isoformat(), "temperature": 2} for hour in range(60)]
    answer(home, "weather", "get_forecasts", {"weather.home": {"forecast": rows}})
    home.set("weather.home", "cloudy", temperature=5, temperature_unit="°C")
    await home.start(grid=GRID | {"weather_entity": "weather.home"})
    case = home.last_case
    assert case["outdoor_c"][-1] == 2
    assert np.std([each["outdoor_c"][-1] for each in case["scenarios"]]) > 1
    assert home.state("sensor.hearthwatt_temperature_forecast_error") == "unknown"
    for _ in range(7):
        await later(home, 1)
    assert home.number("sensor.hearthwatt_temperature_forecast_error") == 3


async def test_each_forecasts_error_is_a_diagnostic_sensor(home):
    # The house used 700 W more yesterday than ever before, and the roof gave 1400 W less.
    solar = at_eleven(2000) * 13 + at_eleven(600)
    await home.record("sensor.solar", solar, "W")
    await home.record("sensor.grid", (np.repeat([500] * 13 + [1200], 24) - solar).tolist(), "W")
    home.freezer.tick(300)
    await home.start(solar=SOLAR, battery=None)
    for entity_id, error in (("hearthwatt_house", 0.1), ("solar", 0.2)):
        entity_id = f"sensor.{entity_id}_forecast_error"
        assert home.number(entity_id) == pytest.approx(error)
        assert entity_registry.async_get(home.hass).async_get(entity_id).entity_category == "diagnostic"
    assert home.state("sensor.hearthwatt_price_estimate_error") == "unknown"


async def test_hours_at_the_export_limit_do_not_make_the_roof_look_weak(home):
    # Every other day the house is empty at noon, and the limit holds the roof back.
    await home.record("sensor.solar", (at_eleven(4000) + at_eleven(1500)) * 4, "W")
    await home.record("sensor.grid", (at_eleven(-200, 500) + at_eleven(-1000, 500)) * 4, "W")
    await home.start(grid=GRID | {"export_kw": 1}, solar=SOLAR, battery=None)
    solar = (await planned_at_eleven(home))["devices"]["Solar"]
    assert solar["curtailed_kw"] - solar["power_kw"] == pytest.approx(4)


@pytest.mark.parametrize(("battery_w", "marked"), [(0, True), (2000, False)])
async def test_a_meter_at_zero_means_curtailing_only_if_the_battery_takes_nothing(home, battery_w, marked):
    home.set("sensor.solar", 1000 + battery_w, "W")
    home.set("sensor.battery", battery_w, "W")
    home.set("sensor.grid", 0, "W")
    await home.start(grid=GRID | {"export_kw": 0}, solar=SOLAR)
    assert len(home.entry.runtime_data.planner.feeds.memory.recalled.curtailed["solar"]) == marked


async def test_a_provider_is_judged_by_what_it_said_beforehand_even_after_a_reload(home):
    promised = {"2027-01-12T11:00:00Z": 4000}

    async def forecast(hass, entry_id):
        return {"wh_hours": promised}

    home.add_provider("sky", forecast)
    home.price([0.3] * 400)
    await home.start(solar=SOLAR | {"forecasts": ["sky"]}, battery=None)
    # By noon it has seen the clouds, and the next day it no longer lists the day at all.
    promised = {"2027-01-12T11:00:00Z": 1000}
    await later(home, 9)
    promised = {"2027-01-13T11:00:00Z": 4000}
    await later(home, 15)
    await home.hass.config_entries.async_reload("home")
    await home.settle()
    remembered = home.entry.runtime_data.planner.feeds.memory.recalled.solar_kw["sky"]
    assert remembered.values.tolist() == [4, 4]


async def test_prices_outlast_a_reload_but_not_a_change_of_source(home, hass_storage):
    home.price([0.1] * 48 + [0.5] * 48)
    await home.start()
    home.freezer.tick(timedelta(days=1))
    rows = [{"start": HOUR + timedelta(days=1), "price": 0.1}]
    for entity_id in ("sensor.price", "sensor.other"):
        home.set(entity_id, 0, "EUR/kWh", prices=rows)
    await home.hass.config_entries.async_reload("home")
    await home.settle()
    assert max(step["buy"] for step in (await home.plan())["steps"]) == pytest.approx(0.5)
    assert hass_storage[STORE]["version"] == 1
    assert hass_storage[STORE]["data"]["prices"] == [
        {"start": HOUR.timestamp(), "seconds": 900, "values": [0.1] * 48 + [0.5] * 48}
    ]

    data = home.entry.data | {"prices": PRICES | {"entities": ["sensor.other"]}}
    home.hass.config_entries.async_update_entry(home.entry, data=data)
    await home.settle()
    assert {step["buy"] for step in (await home.plan())["steps"]} == {0.1}
    await home.hass.config_entries.async_remove("home")
    assert STORE not in hass_storage


async def test_a_damaged_memory_stops_no_plan(home, hass_storage, caplog):
    hass_storage[STORE] = {"version": 1, "key": STORE, "data": {"prices": 3}}
    await home.start()
    assert home.state("sensor.hearthwatt_status") == "ok"
    assert "cannot be read" in caplog.text


async def recorded(home, settings=PRICES):
    tariff = await PriceFeed(home.hass, PriceSettings(**PRICES)).async_read(NOW)
    tariff = Tariff(PriceSettings(**settings), tariff.published)
    return await async_recorded_prices(home.hass, tariff, NOW - timedelta(days=9), NOW)


def publish_since(home, prices):
    rows = [
        {"start": HOUR + timedelta(hours=hour), "price": each}
        for hour, each in enumerate(prices, 1 - len(prices))
    ]
    home.set("sensor.price", prices[-1], "EUR/kWh", prices=rows)


@pytest.mark.parametrize(("factor", "expected"), [(1, [0.7, 0.2, 0.3]), (100, [0.7, 0.2, 0.3]), (1.21, [])])
async def test_a_sensors_statistics_give_past_prices_if_they_are_the_same_prices(home, factor, expected):
    publish_since(home, [0.2, 0.3, 0.4])
    await home.record("sensor.price", [factor * each for each in (0.7, 0.2, 0.3)], "EUR/kWh")
    assert (await recorded(home)).values == pytest.approx(expected)


async def test_of_nord_pools_areas_the_one_with_our_prices_is_found(home):
    publish_since(home, [0.2, 0.3, 0.4])
    for area, prices in (("a", [0.9, 0.25, 0.35]), ("b", [0.7, 0.2, 0.3])):
        registry = entity_registry.async_get(home.hass)
        sensor = registry.async_get_or_create("sensor", "nordpool", area, translation_key="current_price")
        await home.record(sensor.entity_id, prices, "EUR/kWh")
    assert (await recorded(home, {"source": "nordpool", "currency": "EUR"})).values == pytest.approx(
        [0.7, 0.2, 0.3]
    )


async def test_a_sensor_without_statistics_gives_its_states(home):
    for state in (0.7, "unavailable", 0.2):
        home.freezer.tick(3599 if state == 0.7 else 3600)
        home.set("sensor.price", state)
    await async_wait_recording_done(home.hass)
    now = HOUR + timedelta(hours=4)
    home.freezer.move_to(now)
    home.price([0.7] * 8 + [0.2] * 16)
    tariff = await PriceFeed(home.hass, PriceSettings(**PRICES)).async_read(now)
    prices = await async_recorded_prices(home.hass, tariff, HOUR + timedelta(minutes=30), now)
    assert prices.values == pytest.approx([0.7, 0.2])


@pytest.mark.parametrize(("shown", "expected"), [(0.4, [0.7, 0.2]), (0.5, []), ("unknown", [])])
async def test_with_no_published_hour_over_the_sensor_is_judged_by_what_it_shows(home, shown, expected):
    home.set("sensor.price", shown, "EUR/kWh", prices=[{"start": HOUR, "price": 0.4}])
    await home.record("sensor.price", [0.7, 0.2], "EUR/kWh")
    assert (await recorded(home)).values == pytest.approx(expected)


@pytest.mark.parametrize(
    ("published", "means", "counts"),
    [
        ([0.2, 0.4], [0.7, 0.13], True),
        ([0.2, 0.3, 0.4], [0.7, 0.2, 0.13], True),
        ([0.2, 0.3, 0.3, 0.4], [0.7, 0.2, 0.3, 0.13], True),
        ([0.2, 0.3, 0.3, 0.4], [0.7, 0.25, 0.35, 0.35], False),
        ([0.2, 0.0], [70, 25], False),
    ],
    ids=["one hour", "two", "three", "other prices", "a price of nothing"],
)
async def test_an_hour_that_was_recorded_in_part_does_not_rule_a_sensor_out(home, published, means, counts):
    publish_since(home, published)
    await home.record("sensor.price", means, "EUR/kWh")
    assert (await recorded(home)).values == pytest.approx(means if counts else [])


def test_the_sun_on_a_building_follows_the_largest_array():
    hours, equator = Timeline.regular(HOUR.timestamp(), HOUR.timestamp() + 10 * 86400, 3600), Observer(0, 0)
    # With nothing known, half of a clear sky's light is taken to arrive.
    clear = 2 * Sunshine(equator).on(hours, {}, Series.from_rows())
    arrays = {
        name: Series(hours.edges[:-1], hours.edges[1:], clear * kw)
        for name, kw in (("a", 0.001), ("b", 0.004))
    }
    power_kw = np.resize([2, np.nan], len(hours))
    sun = Sunshine.learnt(equator, arrays).on(hours, {"a": 0 * power_kw, "b": power_kw}, Series.from_rows())
    assert sun == pytest.approx(np.where(np.isnan(power_kw), clear / 2, 500))
