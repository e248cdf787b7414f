"""Solar forecasts and history, in the shapes that other integrations give them."""

from datetime import datetime
from unittest.mock import AsyncMock

import pytest
from homeassistant.core import SupportsResponse
from homeassistant.helpers import entity_registry

from custom_components.hearthwatt.inputs import solar
from custom_components.hearthwatt.inputs.recorded import series_of
from custom_components.hearthwatt.inputs.solar import async_read_forecast
from custom_components.hearthwatt.inputs.solar_shapes import power_of
from tests.integration.home import BATTERY, GRID, HOUR
from tests.integration.loads import CAR
from tests.integration.samples import assert_matches, sample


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


@pytest.mark.parametrize(
    ("name", "domain"),
    [
        ("solcast", "solcast_solar"),
        ("solcast_action", "solcast_solar"),
        ("open_meteo_solar", "open_meteo_solar_forecast"),
        ("forecast_solar_action", "forecast_solar"),
    ],
)
async def test_a_provider_whose_platform_fails_is_read_by_its_action_or_its_sensors(
    home, monkeypatch, name, domain
):
    hass, feed = home.hass, sample(name)
    monkeypatch.setattr(solar, "CORE_VERSION", (2026, 11))
    home.add_provider(domain, AsyncMock(side_effect=AttributeError("runtime_data")))
    if feed["kind"] == "action":
        action, answer = feed["request"]["action"].split(".")[1], AsyncMock(return_value=feed["response"])
        hass.services.async_register(domain, action, answer, supports_response=SupportsResponse.ONLY)
    else:
        entry = hass.config_entries.async_get_entry(domain)
        sensor = entity_registry.async_get(hass).async_get_or_create(
            "sensor", domain, "today", config_entry=entry
        )
        home.set(sensor.entity_id, feed["state"], **feed["attributes"])
    given = await async_read_forecast(hass, domain)
    assert_matches(given.power_kw, feed)
    for key, series in (("expected_p10", given.low_kw), ("expected_p90", given.high_kw)):
        if key in feed:
            assert_matches(series, {"expected": feed[key]})


def test_an_hour_with_no_statistics_is_a_gap():
    feed = sample("recorder_statistics")
    rows = [
        row | {key: datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end")}
        for row in feed["response"]["statistics"]["sensor.grid_import"]
    ]
    assert_matches(series_of(rows, "change"), feed)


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


@pytest.mark.parametrize(("behind_meter", "metered_w"), [(True, 7500), (False, 500)])
async def test_a_cars_charging_is_taken_off_the_load_only_if_the_meter_saw_it(home, behind_meter, metered_w):
    def evenings(usual, charging):
        return ([usual] * 18 + [charging] * 3 + [usual] * 3) * 2

    await home.record("sensor.grid", evenings(500, metered_w), "W")
    await home.record("sensor.charger", evenings(0, 7000), "W")
    await home.start(battery=None, car=CAR | {"behind_meter": behind_meter})
    assert (await step_at(home, "21:00"))["load_kw"] == 0.5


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
