"""Contracts as they are entered, with bills that were worked out by hand. All amounts are made up."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from homeassistant.exceptions import ServiceValidationError

from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import Timeline
from custom_components.hearthwatt.inputs.prices.tariff import Tariff
from custom_components.hearthwatt.settings.connection import PriceSettings
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.heating import TANK
from tests.integration.home import HOUR, PRICES
from tests.integration.loads import Car

NIGHT = {"kind": "buy_price", "amount": 0.1, "start": "00:30:00", "end": "07:30:00"}
DUTCH = {
    "buy_fee": 0.12,
    "vat_percent": 21,
    "sell_fee": 0.01,
    "parts": [
        {"kind": "net_metering", "amount": 0.02, "last_day": "2026-12-31"},
        {"kind": "buy_fee", "amount": -0.01, "first_day": "2027-01-01"},
    ],
}
WINTER, SUMMER = ["oct", "nov", "dec", "jan", "feb", "mar"], ["apr", "may", "jun", "jul", "aug", "sep"]
DANISH = {
    "buy_fee": 0.2,
    "vat_percent": 25,
    "parts": [
        {
            "kind": "buy_fee",
            "amount": amount,
            "start": f"{start:02}:00:00",
            "end": f"{end:02}:00:00",
            "months": months,
        }
        for months, amounts in ((WINTER, (0.1, 0.3, 0.9, 0.3)), (SUMMER, (0.1, 0.15, 0.4, 0.15)))
        for (start, end), amount in zip([(0, 6), (6, 17), (17, 21), (21, 0)], amounts, strict=True)
    ],
}


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


async def bills(hass, zone, first, last, market, sold=None, **contract):
    """For a steady kW bought, and for one sold."""
    await hass.config.async_set_time_zone(zone)
    steps = Timeline.regular(seconds(first), seconds(last), 1800)
    feeds = [
        each if each is None else Series.on(steps, np.resize(each, len(steps))) for each in (market, sold)
    ]
    tariff = Tariff(PriceSettings(source="entity", currency="", **contract), *feeds)
    planned = [float(each.on(steps)[0] @ steps.hours) for each in tariff.prices()]
    assert planned == pytest.approx([each.means(steps) @ steps.hours for each in tariff.billed()])
    return planned


async def test_a_dutch_contract_across_a_clock_change_and_the_end_of_net_metering(hass):
    # 68 days and an hour in 2026, and two days in 2027.
    found = await bills(
        hass, "Europe/Amsterdam", "2026-10-25T00:00+02:00", "2027-01-03T00:00+01:00", 0.08, **DUTCH
    )
    assert found == pytest.approx([1633 * 0.242 + 48 * 0.2299, 1633 * (0.2178 - 0.01) + 48 * 0.07])


async def test_danish_grid_fees_across_a_clock_change_and_into_summer(hass):
    # Four winter days whose first night lacks an hour, and a summer day. The spot price is 0.6.
    fees = 4 * (6 * 0.1 + 14 * 0.3 + 4 * 0.9) - 0.1 + (6 * 0.1 + 14 * 0.15 + 4 * 0.4)
    found = await bills(
        hass, "Europe/Copenhagen", "2027-03-28T00:00+01:00", "2027-04-02T00:00+02:00", 0.6, **DANISH
    )
    assert found == pytest.approx([1.25 * (119 * 0.8 + fees), 119 * 0.6])


@pytest.mark.parametrize(("winter_time", "night_hours"), [(True, 7 + 7), (False, 7 + 8)])
async def test_economy_7_across_a_clock_change(hass, winter_time, night_hours):
    contract = {"sell_price": 0.04, "parts": [NIGHT | {"winter_time": winter_time}]}
    found = await bills(hass, "Europe/London", "2026-10-24T00:00+01:00", "2026-10-26T00:00Z", 0.3, **contract)
    assert found == pytest.approx([0.1 * night_hours + 0.3 * (49 - night_hours), 49 * 0.04])


async def test_agile_with_its_own_export_prices_across_a_clock_change(hass):
    found = await bills(
        hass, "Europe/London", "2027-03-28T00:00Z", "2027-03-29T00:00+01:00", [0.3, -0.02], [0.09, 0.01]
    )
    assert found == pytest.approx([23 * 0.14, 23 * 0.05])


async def prices_at(home, *times, key="buy"):
    steps = (await home.plan())["steps"]
    return [[each for each in steps if each["start"] <= f"2027-01-{time}:00Z"][-1][key] for time in times]


async def test_a_night_rate_is_entered_shown_and_planned_for(home):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(source="fixed")
    night = NIGHT | {"kind": "Price for buying, in place of the usual one"}
    for row, error in [
        ({"kind": "Net metering"}, "row_incomplete"),
        ({"kind": "Net metering", "amount": 1, "start": "07:00:00"}, "row_incomplete"),
        (night | {"first_day": "2027-02-01", "last_day": "2027-01-01"}, "days_crossed"),
        ({"kind": "VAT", "amount": -5}, "bad_vat"),
    ]:
        await dialog.submit(buy_price=0.3, rates={"parts": [night, row]})
        assert (dialog.error, dialog.placeholders["row"]) == (error, "2")
    await dialog.submit(rates={"parts": [night]})
    assert "in place of the usual one: 0.1, from 00:30 until 07:30" in dialog.readings
    assert "You pay: 0.100 EUR/kWh now, and between 0.100 and 0.300" in dialog.readings
    await dialog.submit()
    assert await prices_at(home, "12T06:15", "12T06:30", "13T02:00") == [0.1, 0.3, 0.1]
    assert home.state("sensor.battery_intent") in ("charge", "hold")
    await dialog.open("home")
    await dialog.submit(source="entity")
    await dialog.submit(entities=["sensor.price"])
    await dialog.submit()
    assert home.entry.data["prices"]["parts"] == [NIGHT]


async def test_a_fee_that_starts_tomorrow_is_on_top_of_the_estimate_too(home):
    home.price([0.1] * 8)
    await home.start(
        prices=PRICES | {"parts": [{"kind": "buy_fee", "amount": 0.5, "first_day": "2027-01-13"}]}
    )
    assert await prices_at(home, "12T22:00", "12T23:00") == [0.1, 0.6]


@pytest.mark.parametrize(("billed", "expected"), [(None, [0.1, 0.5]), ("60", [0.2, 0.2])])
async def test_quarters_may_be_billed_by_the_hour(home, billed, expected):
    home.price([0.1, 0.1, 0.1, 0.5] * 48)
    await home.start(prices=PRICES | {"billed_minutes": billed})
    assert await prices_at(home, "12T02:30", "12T02:45") == pytest.approx(expected)


async def test_prices_with_tax_are_not_taken_for_what_selling_earns(home):
    home.add_source(
        "tibber", "get_prices", lambda _: {"prices": {"Villa": [{"start_time": HOUR, "price": 0.25}]}}
    )
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(source="tibber")
    await dialog.submit(sell_price=None)
    assert dialog.error == "no_sell_price"
    await dialog.submit(advanced={"sell_entities": ["sensor.price"]})
    assert "You get: 0.050 EUR/kWh" in dialog.readings


def span(first, last):
    return {"start": HOUR + timedelta(hours=first), "end": HOUR + timedelta(hours=last)}


async def test_events_change_the_plan_and_outlast_a_restart(home):
    home.price([0.3] * 192)
    await home.start()
    assert home.state("sensor.battery_intent") == "follow"
    await home.call("hearthwatt.add_price_event", kind="free_power", **span(0, 1))
    await home.call("hearthwatt.add_price_event", kind="price", buy_price=9, **span(2, 3))
    await home.call("hearthwatt.add_price_event", kind="saving_session", reward=2, **span(2, 3))
    await home.reload()
    assert home.state("sensor.battery_intent") == "charge"
    assert await prices_at(home, "12T02:30", "12T03:00", "12T04:00", "13T04:00") == [0, 0.3, 2.3, 0.3]
    assert await prices_at(home, "12T02:30", "12T04:00", key="sell") == [0, 2]
    assert [each["reward"] for each in home.attribute("sensor.hearthwatt_status", "price_events")] == [0, 2]
    await home.call("hearthwatt.clear_price_events")
    assert await prices_at(home, "12T02:30", "12T04:00") == [0.3, 0.3]


async def test_an_event_that_makes_no_sense_is_refused(home):
    await home.start()
    for data, key in [
        ({"kind": "free_power", **span(2, 1)}, "event_times"),
        ({"kind": "free_power", **span(-3, -1)}, "event_times"),
        ({"kind": "saving_session", **span(1, 2)}, "event_amounts"),
        ({"kind": "free_power", "reward": 1, **span(1, 2)}, "event_amounts"),
    ]:
        with pytest.raises(ServiceValidationError) as refused:
            await home.call("hearthwatt.add_price_event", **data)
        assert refused.value.translation_key == key


async def test_prices_come_from_the_web_with_their_credit_and_are_not_fetched_twice(home, web_server):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(source="nordic")
    await dialog.submit(area="SE3", vat_percent=25)
    paid = 1.25 * web_server.price(HOUR.timestamp())
    assert f"You pay: {paid:.3f} SEK/kWh" in dialog.readings
    asked = len(web_server.requests)
    await dialog.submit()
    await home.reload()
    assert (home.number("sensor.hearthwatt_buy_price"), len(web_server.requests)) == (
        pytest.approx(paid),
        asked,
    )
    assert "elprisetjustnu" in home.attribute("sensor.hearthwatt_buy_price", "attribution").lower()


async def test_a_wrong_product_is_refused_by_its_cause(home, web_server):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(source="octopus")
    await dialog.submit(area="C", product="a/b", sell_price=0)
    assert (dialog.error, web_server.requests) == ("bad_product", [])
    web_server.answer("{}", 404)
    await dialog.submit(product="AGILE")
    assert "no such product" in dialog.placeholders["problem"]


@pytest.mark.parametrize("own_meter", [False, True])
async def test_a_car_is_given_a_night_rate_of_its_own_and_waits_for_it(home, own_meter):
    car = await Car.arrive(home)
    await home.start(car=car.settings(), battery=None)
    dialog = await reconfigure(home, "car", "settings")
    await dialog.submit(rate={"own_price": 0.3, "own_discount": 0.1})
    assert dialog.error == "price_and_discount"
    night = {"amount": 0.02, "start": "05:00:00", "end": "06:00:00"}
    await dialog.submit(rate={"own_discount": 0, "own_bands": [night], "own_meter": own_meter})
    await dialog.submit()
    await home.ask("set_target", "car", time="07:00:00", percent=50)
    charging = [each for each in (await home.plan())["steps"] if each["devices"]["Car"]["power_kw"]]
    assert {each["start"][11:13] for each in charging} == {"04"}
    assert (max(each["grid_kw"] for each in charging) > 11.001) is own_meter


async def test_a_heat_pump_on_its_own_meter_is_not_taken_off_the_house(heating):
    home = heating.home
    await home.record("sensor.grid", [500] * 48, "W")
    await home.record("sensor.pump", [2000] * 48, "W")
    home.set("sensor.pump", 2000, "W")
    home.set("sensor.grid", 1000, "W")
    pump = {"power_entity": "sensor.pump", "heat_kw": 8, "heats": ["tank"], "source_c": 8, "own_meter": True}
    await home.start(battery=None, tank=TANK, heat_pump=pump)
    steps = (await home.plan())["steps"]
    assert (steps[0]["load_kw"], steps[-1]["load_kw"]) == (1, 0.5)
