"""Prices, in the shapes that other integrations give them."""

from datetime import datetime, timedelta
from unittest.mock import Mock

import pytest
from homeassistant.core import State
from homeassistant.exceptions import ServiceValidationError

from custom_components.hearthwatt.inputs.prices.actions import INTEGRATIONS, Asking
from custom_components.hearthwatt.inputs.prices.attributes import read_prices
from custom_components.hearthwatt.inputs.prices.feed import PriceFeed
from custom_components.hearthwatt.problems import ProblemError
from custom_components.hearthwatt.settings.connection import PriceSettings
from tests.integration.home import HOUR, NOW, PRICES
from tests.integration.samples import assert_matches, sample


def state_of(feed):
    written = datetime.fromisoformat(feed["now"]) if "now" in feed else None
    return State("sensor.price", "0", feed["attributes"], last_updated=written)


@pytest.mark.parametrize(
    "name",
    [
        *("aemo_nem", "amber_general", "cz_energy_spot_prices_mwh", "energidataservice_ore", "entsoe"),
        *("epex_spot", "epex_spot_v2_mwh", "frank_energie", "ge_spot_cents", "ge_spot_dst", "octopus_event"),
        *("nordpool_custom_dst", "nordpool_custom_ore", "nordpool_custom_tomorrow_null", "pvpc_dst_25h"),
        *("stromligning", "stromligning_tomorrow", "zonneplan", "zonneplan_legacy"),
    ],
)
async def test_prices_in_attributes_need_no_question(hass, name):
    feed = sample(name)
    await hass.config.async_set_time_zone(feed["time_zone"])
    assert_matches(read_prices(state_of(feed), None), feed)


def test_energinets_records_in_a_restful_sensor_keep_the_repeated_hour_apart():
    feed = sample("energi_data_service_api_dst")
    assert_matches(read_prices(State("sensor.price", "6", feed["response"]), None), feed)


@pytest.mark.parametrize("name", ["octopus_dispatches", "solcast", "co2signal"])
def test_what_holds_no_prices_is_not_taken_for_them(name):
    with pytest.raises(ProblemError) as caught:
        read_prices(state_of(sample(name)), "per_kwh")
    assert caught.value.key == "price_shape"


async def test_bare_times_of_day_keep_both_passes_of_the_repeated_hour(hass):
    await hass.config.async_set_time_zone("Europe/Berlin")
    rows = [
        {"time": time, "value": value} for value, time in enumerate(["01:00", "02:00_1", "02:00_2", "03:00"])
    ]
    attributes = {"export_tomorrow_prices": rows, "unit_of_measurement": "EUR/kWh"}
    state = State("sensor.export", "0", attributes, last_updated=datetime.fromisoformat("2026-10-24T21:59Z"))
    prices, first = read_prices(state, None), datetime.fromisoformat("2026-10-24T23:00Z").timestamp()
    assert (((prices.starts - first) / 3600).tolist(), prices.values.tolist()) == ([0, 1, 2, 3], [0, 1, 2, 3])


async def test_a_whole_day_of_zeros_is_unpublished_and_a_single_zero_is_a_price(hass):
    await hass.config.async_set_time_zone("UTC")
    today, midnight = [0.25] * 23 + [0], HOUR.replace(hour=0)
    rows = [
        {"start": midnight + timedelta(hours=hour), "price": each}
        for hour, each in enumerate(today + [0] * 24)
    ]
    hass.states.async_set("sensor.price", "0.25", {"unit_of_measurement": "EUR/kWh", "prices": rows})
    assert (await PriceFeed(hass, PriceSettings(**PRICES)).async_read(NOW)).published.values.tolist() == today


async def test_octopus_has_tomorrow_and_its_export_in_other_entities(home):
    def rates(hour, price):
        start = HOUR + timedelta(hours=hour)
        return [{"start": start, "end": start + timedelta(hours=1), "value_inc_vat": price}]

    for name, hour, price in [("current", 0, 0.2), ("next", 1, 0.3), ("export_current", 0, 0.05)]:
        home.set(f"event.meter_{name}_day_rates", "x", rates=rates(hour, price))
    entities = {
        "entities": ["event.meter_current_day_rates"],
        "sell_entities": ["event.meter_export_current_day_rates"],
    }
    tariff = await PriceFeed(
        home.hass, PriceSettings(source="entity", currency="GBP", **entities)
    ).async_read(NOW)
    assert [each.values.tolist() for each in tariff.billed()] == [[0.2, 0.3], [0.05]]


@pytest.mark.parametrize(
    ("name", "area", "asked"),
    [
        ("amber_feed_in", "", {}),
        ("easyenergy", "", {"price_type": "invoice", "granularity": "quarter"}),
        ("energyzero", "", {}),
        ("green_planet_energy", "", {"hours": 24}),
        ("omie", "es", {}),
    ],
)
async def test_prices_from_an_action(home, name, area, asked):
    feed = sample(name)
    domain, action = feed["request"]["action"].split(".")
    calls = home.add_source(domain, action, lambda _: feed["response"])
    settings = PriceSettings(
        source=domain, currency="EUR", area=area, sell_price=0 if domain == "easyenergy" else None
    )
    tariff = await PriceFeed(home.hass, settings).async_read(
        datetime.fromisoformat(feed["expected"][0]["start"])
    )
    assert_matches(tariff.published_sell if name == "amber_feed_in" else tariff.published, feed)
    assert feed["request"]["data"] | asked in calls


async def test_a_day_that_raises_for_being_unpublished_costs_nothing_of_today(home):
    feed = sample("omie")
    answers = Mock(side_effect=[feed["response"], ServiceValidationError("data_not_available")])
    home.add_source("omie", "get_prices_for_date", answers)
    asking = Asking(home.hass, PriceSettings(source="omie", currency="EUR", area="es"), HOUR.replace(hour=15))
    assert_matches(await INTEGRATIONS["omie"].buy(asking), feed)
    assert answers.call_count == 2


@pytest.mark.parametrize(
    ("unit", "chosen", "price"),
    [
        ("EUR / MWh", None, 0.085),
        ("snt/kWh", None, 0.85),
        ("Rp./kWh", None, 0.85),
        ("GBp/kWh", None, 0.85),
        ("GBP/kWh", None, 85),
        ("€/kWh", "cents_per_kwh", 0.85),
    ],
)
def test_price_units(unit, chosen, price):
    attributes = {"unit_of_measurement": unit, "prices": [{"start": NOW, "price": "85"}]}
    assert read_prices(State("sensor.price", "0", attributes), chosen).values == pytest.approx([price])


def test_unknown_money_is_not_taken_for_a_main_unit():
    attributes = {"unit_of_measurement": "bani/kWh", "prices": [{"start": NOW, "price": 85}]}
    with pytest.raises(ProblemError) as caught:
        read_prices(State("sensor.price", "0", attributes), None)
    assert caught.value.key == "price_unit"


async def test_nord_pool_is_asked_by_its_own_day_and_sparingly(home):
    feed, hass = sample("nordpool_core"), home.hass
    replies = {"2026-11-10": feed["response"], "2026-11-11": sample("nordpool_core_unpublished")["response"]}
    calls = home.add_source("nordpool", "get_prices_for_date", lambda data: replies[data["date"]])
    prices = PriceFeed(hass, PriceSettings(source="nordpool", currency="SEK", area="SE3"))
    midnight = datetime.fromisoformat("2026-11-09T23:00Z")
    for minutes in (0, 5, 10):
        assert_matches((await prices.async_read(midnight + timedelta(minutes=minutes))).published, feed)
    assert calls == [feed["request"]["data"]]
    with pytest.raises(ProblemError) as caught:
        await prices.async_read(midnight + timedelta(hours=13))
    assert caught.value.key == "prices_outdated"
    assert [call["date"] for call in calls[1:]] == ["2026-11-10", "2026-11-11"]


async def test_tibber_is_asked_for_tomorrow_too(home):
    feed = sample("tibber")
    calls = home.add_source("tibber", "get_prices", lambda _: feed["response"])
    prices = PriceFeed(home.hass, PriceSettings(source="tibber", currency="EUR", home="My home"))
    assert_matches((await prices.async_read(datetime.fromisoformat("2026-11-09T23:00Z"))).published, feed)
    assert calls == [{"start": "2026-11-10T00:00:00+01:00", "end": "2026-11-12T00:00:00+01:00"}]


async def test_a_failing_source_is_named_and_not_hammered(home):
    calls = home.add_source("tibber", "get_prices", Mock(side_effect=ServiceValidationError("no route")))
    await home.start(prices={"source": "tibber", "currency": "EUR", "home": "My home"})
    await home.wait(minutes=10)
    assert home.attribute("sensor.hearthwatt_status", "problems") == ["Tibber gave no prices: no route"]
    assert len(calls) == 3
