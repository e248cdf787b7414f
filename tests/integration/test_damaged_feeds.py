"""A damaged sample gives true values, gaps, or the reader's own error. It never gives a made-up value."""

import json
import random
from contextlib import suppress
from datetime import datetime
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import State, SupportsResponse
from homeassistant.helpers import entity_registry
from pytest_homeassistant_custom_component.common import MockConfigEntry, mock_platform
from yarl import URL

from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.inputs import solar
from custom_components.hearthwatt.inputs.carbon import read_sensor
from custom_components.hearthwatt.inputs.prices.actions import INTEGRATIONS, Asking
from custom_components.hearthwatt.inputs.prices.attributes import read_prices
from custom_components.hearthwatt.inputs.stamps import seconds
from custom_components.hearthwatt.inputs.weather import async_read_weather
from custom_components.hearthwatt.inputs.web import awattar, client, energy_charts, neso, nordic, octopus
from custom_components.hearthwatt.inputs.web.service import Request
from custom_components.hearthwatt.problems import ProblemError
from custom_components.hearthwatt.settings.connection import PriceSettings
from tests.damage import GONE, places, replaced, shuffled
from tests.integration.samples import sample

# None of these is a measurement. The two dates are what some software writes for "no time".
UNKNOWN = [
    *(GONE, None, "", "unavailable", False, True, float("nan"), "inf", 10**400, [], [None], {}, {"x": 1}),
    *("0001-01-01T00:00:00", "9999-12-31T23:59:59+00:00"),
]
HOURLY = ("detailedHourly", "wh_period")
TRIES = 100


def series_of(rows):
    return Series.from_rows(
        (*(datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end")), row["value"])
        for row in rows
    )


def first_moment(feed):
    return datetime.fromisoformat(feed.get("now", feed["expected"][0]["start"]))


def variants(given):
    """Each has one value lost or garbled."""
    rng = random.Random(0)
    damages = [(place, value) for place in places(given) for value in UNKNOWN]
    # Where rows are named by their time alone, one that is missing looks like a longer period.
    damages = [(place, value) for place, value in damages if not (value is GONE and seconds(place[-1]))]
    for place, value in rng.sample(damages, min(TRIES, len(damages))):
        yield f"{value!r:.30} at {place}", replaced(given, place, value)


async def assert_survives(read, given, truth, *, refusal=(), in_any_order=True):
    """`read` gives the series of one reply."""
    moments = truth.starts + 1

    async def values(reply):
        series = await read(reply)
        assert (series.starts < series.ends).all()
        assert (series.ends[:-1] <= series.starts[1:]).all()
        assert np.isfinite(series.values).all()
        assert (np.abs(np.concatenate((series.starts, series.ends)) - moments[0]) < 9 * 86400).all()
        return series.at(moments)

    for seed in range(4):
        reply = shuffled(given, random.Random(seed)) if seed and in_any_order else given
        assert await values(reply) == pytest.approx(truth.values, abs=1e-6)
    for damage, reply in variants(given):
        try:
            with suppress(refusal):
                found = await values(reply)
                assert np.where(np.isnan(found), truth.values, found) == pytest.approx(truth.values, abs=1e-6)
        except Exception as error:
            error.add_note(f"With {damage}")
            raise


def answering(hass, action):
    """Stand in for an integration. Its action gives what is last put into the list."""
    (domain, name), replies = action.split("."), [None]

    async def handle(call):
        return replies[-1]

    hass.services.async_register(domain, name, handle, supports_response=SupportsResponse.ONLY)
    return replies


@pytest.fixture
def loaded(hass):
    entries = []

    def add(domain):
        entries.append(MockConfigEntry(domain=domain, entry_id=domain, state=ConfigEntryState.LOADED))
        entries[-1].add_to_hass(hass)
        return entries[-1]

    yield add
    for entry in entries:
        entry.mock_state(hass, ConfigEntryState.NOT_LOADED)


# GE-Spot's repeated hour is left out, as only the order of its rows tells the two passes apart.
@pytest.mark.parametrize(
    "name",
    [
        *("aemo_nem", "amber_general", "cz_energy_spot_prices_mwh", "energidataservice_ore", "entsoe"),
        *("epex_spot", "epex_spot_v2_mwh", "frank_energie", "ge_spot_cents", "octopus_event"),
        *("nordpool_custom_dst", "nordpool_custom_ore", "nordpool_custom_tomorrow_null", "pvpc_dst_25h"),
        *("stromligning", "stromligning_tomorrow", "zonneplan", "zonneplan_legacy"),
        "energi_data_service_api_dst",
    ],
)
async def test_prices_in_damaged_attributes_are_true_or_unknown(hass, name):
    feed = sample(name)
    await hass.config.async_set_time_zone(feed["time_zone"])

    async def read(attributes):
        return read_prices(State("sensor.price", "0", attributes, last_updated=first_moment(feed)), None)

    given = feed.get("attributes") or feed["response"]
    await assert_survives(read, given, series_of(feed["expected"]), refusal=ProblemError)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, {}) for name in ("amber_feed_in", "easyenergy", "energyzero", "green_planet_energy")),
        ("nordpool_core", {"area": "SE3"}),
        ("omie", {"area": "es"}),
        ("tibber", {"home": "My home"}),
    ],
)
async def test_prices_in_a_damaged_answer_are_true_or_unknown(hass, loaded, name, settings):
    feed = sample(name)
    domain, replies = feed["request"]["action"].split(".")[0], answering(hass, feed["request"]["action"])
    loaded(domain)
    asking = Asking(hass, PriceSettings(source=domain, currency="EUR", **settings), first_moment(feed))

    async def read(reply):
        replies.append(reply)
        return await INTEGRATIONS[domain].buy(asking)

    await assert_survives(read, feed["response"], series_of(feed["expected"]), refusal=ProblemError)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("awattar", awattar.read_prices),
        ("elprisetjustnu_dst", partial(nordic.read_prices, currency="SEK")),
        ("energy_charts_co2eq", energy_charts.read_carbon),
        ("energy_charts_price", energy_charts.read_prices),
        ("octopus_api_newest_first", octopus.read_prices),
        ("uk_carbon_national", neso.read_carbon),
        ("uk_carbon_regional", neso.read_carbon),
    ],
)
async def test_a_damaged_reply_from_the_web_is_true_unknown_or_refused(name, reader):
    feed = sample(name)
    truth = series_of(feed["expected"])
    if reader is octopus.read_prices:
        reader = partial(reader, start=truth.starts[0], end=truth.ends[-1])

    async def read(reply):
        page, _ = client._read(Request("/", reader), URL("http://127.0.0.1/"), json.dumps(reply).encode())
        return page.series

    # The arrays of Energy-Charts are paired by their places.
    in_any_order = not name.startswith("energy_charts")
    await assert_survives(read, feed["response"], truth, refusal=client.FetchError, in_any_order=in_any_order)


@pytest.mark.parametrize(
    ("name", "domain", "version"),
    [
        ("forecast_solar_action", "forecast_solar", (2026, 11)),
        ("forecast_solar_wh_hours", "forecast_solar", (2026, 11)),
        ("forecast_solar_wh_hours_end_stamped", "forecast_solar", (2026, 10)),
        ("open_meteo_solar", "open_meteo_solar_forecast", (2026, 11)),
        ("open_meteo_solar_wh_hours", "open_meteo_solar_forecast", (2026, 11)),
        ("solcast", "solcast_solar", (2026, 11)),
        ("solcast_action", "solcast_solar", (2026, 11)),
        ("solcast_wh_hours", "solcast_solar", (2026, 11)),
    ],
)
async def test_a_damaged_solar_forecast_is_true_or_unknown(hass, loaded, monkeypatch, name, domain, version):
    feed, entry = sample(name), loaded(domain)
    monkeypatch.setattr(solar, "CORE_VERSION", version)
    sensor = entity_registry.async_get(hass).async_get_or_create("sensor", domain, "a", config_entry=entry)
    action = feed.get("request", {}).get("action")
    replies = answering(hass, action) if action else [None]

    async def platform(hass, entry_id):
        return replies[-1] if "wh_hours" in name else None

    mock_platform(hass, f"{domain}.energy", Mock(async_get_solar_forecast=platform))
    hass.config.components.add(domain)

    async def read(reply):
        replies.append(reply)
        hass.states.async_set(sensor.entity_id, "1", reply if feed["kind"] == "entity" else {})
        return (await solar.async_read_forecast(hass, domain)).power_kw

    # A sensor's hourly list would stand in for its finer one, with other means.
    finest = {key: each for key, each in feed.get("attributes", {}).items() if key not in HOURLY}
    await assert_survives(read, finest or feed["response"], series_of(feed["expected"]))


async def test_damaged_weather_is_true_or_unknown(hass):
    feed, replies = sample("weather_hourly"), answering(hass, "weather.get_forecasts")

    async def read(given):
        replies.append(given.get("reply"))
        attributes = given.get("attributes")
        hass.states.async_set("weather.home", "cloudy", attributes if isinstance(attributes, dict) else {})
        weather = await async_read_weather(hass, "weather.home")
        assert weather.now_c in (None, 4)
        return weather.forecast_c

    given = {"reply": feed["response"], "attributes": feed["entity_attributes"] | {"temperature": 4}}
    await assert_survives(read, given, series_of(feed["expected"]))


async def test_a_damaged_carbon_sensor_is_true_or_unknown(hass, freezer):
    await hass.config.async_set_time_zone("UTC")
    freezer.move_to(now := datetime.fromisoformat("2027-01-12T03:00Z"))
    edges = now.timestamp() + 3600 * np.arange(6)
    emissions = {"04:00": 200, "05:00": 120, "06:00": 150, "07:00": 310}

    async def read(given):
        attributes = {key: each for key, each in given.items() if key != "state"}
        hass.states.async_set("sensor.carbon", str(given.get("state"))[:255], attributes)
        return read_sensor(hass, "sensor.carbon", now.timestamp())

    given = {"state": 90, "unit_of_measurement": "g/kWh", "emissions": emissions}
    truth = Series(edges[:-1], edges[1:], np.array([0.09, 0.2, 0.12, 0.15, 0.31]))
    await assert_survives(read, given, truth, refusal=ProblemError)
