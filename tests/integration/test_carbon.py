"""Carbon in a running home."""

from datetime import UTC, datetime

import pytest
from homeassistant.exceptions import HomeAssistantError

from custom_components.hearthwatt.inputs.carbon import read_sensor
from custom_components.hearthwatt.problems import ProblemError
from tests.integration.dialog import Dialog
from tests.integration.home import HOUR, NOW
from tests.integration.samples import sample

SENSOR = {"entity": "sensor.carbon"}


async def clean_nights(home):
    """From 02:00 to 05:00 UTC a kWh has 100 g, and else 700. It costs 0.30 all day."""
    await home.record("sensor.carbon", ([100] * 3 + [700] * 21) * 7, "g/kWh")
    home.set("sensor.carbon", 100, "g/kWh")
    home.price([0.3] * 192)


async def test_the_sample_of_electricity_maps(home):
    feed = sample("co2signal")
    home.hass.states.async_set("sensor.carbon", feed["state"], feed["attributes"])
    assert read_sensor(home.hass, "sensor.carbon", NOW.timestamp()).values == pytest.approx(
        [feed["expected_current"]]
    )


async def test_units_and_a_days_forecast_are_read_and_nonsense_is_not(home):
    home.set("sensor.carbon", 90, "g/kWh", emissions={"03:00": 80, "04:00": 200, "05:00": -999, "soon": 1})
    assert read_sensor(home.hass, "sensor.carbon", NOW.timestamp()).values == pytest.approx([0.08, 0.2])
    home.set("sensor.carbon", 300, "kg CO₂/MWh")
    assert read_sensor(home.hass, "sensor.carbon", NOW.timestamp()).values == pytest.approx([0.3])
    for unit, key in [("kg/kWh", "sensor_implausible"), ("%", "sensor_unit")]:
        home.set("sensor.carbon", 300, unit)
        with pytest.raises(ProblemError) as caught:
            read_sensor(home.hass, "sensor.carbon", NOW.timestamp())
        assert caught.value.key == key


async def test_a_present_reading_is_forecast_from_its_history(home):
    await clean_nights(home)
    await home.start(carbon=SENSOR, battery=None)
    plan = await home.plan()
    by_time = {each["start"][8:16]: each["co2"] for each in plan["steps"]}
    assert [by_time[each] for each in ("12T12:00", "13T03:00")] == pytest.approx([0.7, 0.1], abs=0.03)
    used = sum(each["grid_kw"] * each["co2"] * each["minutes"] / 60 for each in plan["steps"])
    assert home.number("sensor.hearthwatt_planned_48_hour_co2") == pytest.approx(used, abs=0.001)


@pytest.mark.parametrize(
    ("aim", "mode"),
    [
        ({}, "auto"),
        ({"goal": "cleanest"}, "charge"),
        ({"price_per_kg": 1}, "charge"),
        ({"price_per_kg": 0.01}, "auto"),
    ],
    ids=str,
)
async def test_the_battery_stores_clean_power_only_if_that_is_worth_its_losses(home, aim, mode):
    await clean_nights(home)
    home.set("sensor.level", 10, "%")
    home.freezer.move_to(HOUR.replace(hour=4, minute=15))
    await home.start(carbon=SENSOR | aim)
    await home.hand_over()
    assert (home.setting[0] == "charge") == (mode == "charge")


async def test_the_front_comes_from_an_action(home):
    await clean_nights(home)
    await home.start(carbon=SENSOR)
    reply = await home.hass.services.async_call(
        "hearthwatt", "pareto", {"points": 3}, True, return_response=True
    )
    first, middle, last = ((each["cost"], each["co2_kg"]) for each in reply["points"])
    assert (first[0] < middle[0] < last[0], middle[1]) == (
        True,
        pytest.approx((first[1] + last[1]) / 2, abs=0.01),
    )


async def test_with_no_figure_the_plan_is_the_cheapest_and_says_why(home):
    await home.start(carbon=SENSOR | {"goal": "cleanest"})
    assert (home.state("sensor.hearthwatt_status"), (await home.plan())["co2_kg"]) == ("degraded", None)
    with pytest.raises(HomeAssistantError, match="carbon of the grid is not known"):
        await home.hass.services.async_call("hearthwatt", "pareto", {}, True, return_response=True)


async def test_carbon_is_set_up_from_the_web(home, web_server):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit()
    for carbon, error in [
        ({"goal": "cleanest"}, "no_carbon_source"),
        ({"entity": "sensor.level", "region": "neso_13"}, "two_carbon_sources"),
        ({"entity": None, "price_per_kg": 1}, "goal_and_price"),
    ]:
        await dialog.submit(carbon=carbon)
        assert dialog.error == error
    await dialog.submit(carbon={"goal": "cheapest"})
    assert "Carbon of the grid: 380 g/kWh" in dialog.readings
    await dialog.submit()
    step = next(each for each in (await home.plan())["steps"] if each["start"] == "2027-01-12T20:00:00Z")
    assert step["co2"] == pytest.approx(web_server.carbon(datetime(2027, 1, 12, 20, tzinfo=UTC).timestamp()))
