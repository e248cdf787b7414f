"""Prices, solar forecasts and history, in the shapes that other integrations give them."""

from datetime import datetime, timedelta
from unittest.mock import Mock

import pytest
from homeassistant.core import State
from homeassistant.exceptions import ServiceValidationError

from custom_components.hearthwatt.problems import ProblemError
from custom_components.hearthwatt.settings import PriceSettings
from custom_components.hearthwatt.sources.price_attributes import read_prices
from custom_components.hearthwatt.sources.prices import PriceFeed
from custom_components.hearthwatt.sources.solar import power_of
from tests.integration.home import BATTERY, GRID, HOUR, NOW
from tests.integration.samples import assert_matches, sample


@pytest.mark.parametrize(
    "name",
    [
        *(
            "aemo_nem",
            "amber_general",
            "energidataservice_ore",
            "entsoe",
            "epex_spot",
            "frank_energie",
        ),
        *("ge_spot_cents", "nordpool_custom_dst", "nordpool_custom_ore", "nordpool_custom_tomorrow_null"),
        *("octopus_event", "stromligning", "stromligning_tomorrow"),
    ],
)
def test_prices_in_attributes(name):
    feed = sample(name)
    chosen = None if "unit_of_measurement" in feed["attributes"] else "per_kwh"
    assert_matches(read_prices(State("sensor.price", "0", feed["attributes"]), chosen), feed)


@pytest.mark.parametrize(("name", "key"), [("zonneplan", "price_shape"), ("octopus_event", "price_unit")])
def test_an_unknown_shape_or_unit_is_not_guessed(name, key):
    with pytest.raises(ProblemError) as caught:
        read_prices(State("sensor.price", "0", sample(name)["attributes"]), None)
    assert caught.value.key == key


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


@pytest.mark.parametrize(
    ("name", "domain", "version"),
    [
        ("forecast_solar_wh_hours", "forecast_solar", (2026, 11)),
        ("forecast_solar_wh_hours_end_stamped", "forecast_solar", (2026, 10)),
        ("solcast_wh_hours", "solcast_solar", (2026, 10)),
        ("open_meteo_solar_wh_hours", "open_meteo_solar_forecast", (2026, 12)),
    ],
)
def test_solar_forecasts(name, domain, version):
    feed = sample(name)
    assert_matches(power_of(feed["response"]["wh_hours"], domain, version), feed)


async def test_a_provider_gives_the_sun_and_is_remembered_when_it_fails(home):
    replies = [{"wh_hours": {"2027-01-12T12:00:00+01:00": 3000}}]

    async def forecast(hass, entry_id):
        return replies.pop()

    home.add_provider("sky", forecast)
    await home.record("sensor.solar", [0] * 9 + [2000] + [0] * 14, "W")
    await home.start(solar={"power_entity": "sensor.solar", "forecasts": ["sky"]}, battery=None)
    for status in ("ok", "degraded"):
        # Today is the provider's, and tomorrow, which it lacks, is the usual day.
        steps = [each for each in (await home.plan())["steps"] if each["start"].endswith("T11:00:00Z")]
        assert [each["devices"]["Solar"]["power_kw"] for each in steps] == [-3, -2]
        assert home.state("sensor.hearthwatt_status") == status
        await home.call("hearthwatt.replan")


async def step_at(home, time):
    return next(step for step in (await home.plan())["steps"] if step["start"].endswith(f"T{time}:00Z"))


METERED = GRID | {"import_meters": ["sensor.day", "sensor.night"], "export_meters": ["sensor.sold"]}


async def test_the_batterys_own_charging_is_not_forecast_as_load(home):
    # At 11:00 the battery took 3 kW, of which the sun gave 2. The solar meter sleeps when it is dark.
    def day(usual, at_eleven):
        return ([usual] * 9 + [at_eleven] + [usual] * 14) * 2

    await home.record("sensor.day", day(0.25, 1.25))
    await home.record("sensor.night", day(250, 250), "Wh")
    await home.record("sensor.sold", day(0, 0))
    await home.record("sensor.made", ([None] * 6 + [0, 0, 0, 2, 0, 0, 0] + [None] * 11) * 2)
    await home.record("sensor.battery", day(0, -3000), "W")
    await home.start(
        grid=METERED, solar={"production_meters": ["sensor.made"]}, battery=BATTERY | {"power_inverted": True}
    )
    assert {step["load_kw"] for step in (await home.plan())["steps"]} == {0.5}


async def test_the_hour_after_a_gap_or_a_dip_teaches_nothing(home):
    await home.record("sensor.day", [0.5] * 26 + [None, None, 1.5] + [0.5] * 5 + [-40, 41] + [0.5] * 12)
    await home.start(grid={"import_meters": ["sensor.day"]}, battery=None)
    assert {step["load_kw"] for step in (await home.plan())["steps"]} == {0.5}


async def test_history_of_a_sensor_with_no_unit_uses_the_chosen_one(home):
    home.set("sensor.grid", 700)
    await home.record("sensor.grid", [700] * 24, None)
    await home.start(grid=GRID | {"power_unit": "W"}, battery=None)
    assert {step["load_kw"] for step in (await home.plan())["steps"]} == {0.7}


async def test_a_house_that_used_less_than_nothing_is_flagged(home):
    await home.record("sensor.grid", [500] * 18 + [-2000] * 6, "W")
    await home.start(battery=None)
    await home.wait(minutes=16)
    assert home.repairs["history_negative"].translation_placeholders == {"hours": "6", "known": "24"}
    assert min(step["load_kw"] for step in (await home.plan())["steps"]) > 0.1


async def test_only_eight_weeks_of_history_are_read(home):
    await home.record("sensor.grid", [50_000] * 24 * 7 + [500] * 24 * 56, "W")
    await home.start(battery=None)
    assert (await step_at(home, "11:00"))["load_kw"] == 0.5


@pytest.mark.parametrize(("hour", "known"), [(2, True), (11, False)])
async def test_a_silent_solar_sensor_is_zero_only_in_the_dark(home, hour, known):
    home.freezer.move_to(HOUR.replace(hour=hour))
    home.set("sensor.solar", "unavailable")
    await home.start(solar={"power_entity": "sensor.solar"})
    assert ((await home.plan())["steps"][0]["load_kw"] == 1) is known


async def test_solar_with_no_sight_of_export_is_flagged(home):
    await home.record("sensor.day", [0.5] * 24)
    await home.start(grid={"import_meters": ["sensor.day"]}, solar={"power_entity": "sensor.solar"})
    assert "What you sell is not measured" in home.attribute("sensor.hearthwatt_status", "problems")[0]
