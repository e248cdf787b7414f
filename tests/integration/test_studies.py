"""The actions that size, compare and share, and homes that are planned as a group."""

from datetime import timedelta

import pytest
from homeassistant.exceptions import HomeAssistantError
from probatio import Invalid
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.inputs.web import archive
from tests.integration.dialog import Dialog
from tests.integration.heating import BOILER, BUILDING, HEAT_PUMP
from tests.integration.home import BATTERY, GRID, HOUR, PRICES
from tests.integration.loads import CAR
from tests.integration.web_server import web_server  # noqa: F401

FIXED = {"source": "fixed", "currency": "EUR", "buy_price": 0.3, "sell_price": 0}
NIGHTS = [{"kind": "buy_price", "amount": 0.1, "start": "00:00:00", "end": "06:00:00"}]
OFFER = {"capital": 300, "years": 10}
# Three hours of today, which no study takes in.
YEAR = 365 * 24 + 3


def ask(home, study, **data):
    data = {"config_entry_id": "home"} | data
    return home.hass.services.async_call("hearthwatt", study, data, blocking=True, return_response=True)


@pytest.mark.timeout(600)
async def test_a_year_with_a_gas_meter_sizes_a_heat_pump_and_solar(home):
    await home.record("sensor.grid", [1000] * YEAR, "W")
    await home.record("sensor.gas", [2.5] * YEAR)
    boiler = BOILER | {"heats": ["building"], "fuel_meters": ["sensor.gas"], "efficiency_percent": 80}
    await home.start(prices=FIXED | {"sell_price": 0.3}, battery=None, building=BUILDING, boiler=boiler)
    reply = await ask(
        home,
        "size",
        heat_pump=OFFER | {"cop": 4},
        solar=OFFER | {"yearly_kwh_per_kw": 1000},
        boiler=OFFER | {"efficiency_percent": 80},
        heat_store=OFFER,
        roof_m2=20,
    )
    assert reply["sizes"] == {"solar": 4, "heat_pump": 2, "boiler": 0, "heat_store": 0}
    assert reply["baseline_cost"] == pytest.approx(8760 * (0.3 + 0.25))
    assert reply["annual_cost"] == pytest.approx(8760 * 1.5 * 0.3 - 4000 * 0.3 + 6 * 30)
    assert (reply["currency"], reply["hours"], home.writes) == ("EUR", 8760, [])
    assert ["made-up clouds" in each for each in reply["warnings"]] == [True]


async def test_sizing_says_what_it_lacks(home):
    await home.record("sensor.grid", [1000] * (24 * 10 + 3), "W")
    await home.start(prices=FIXED, battery=None)
    for data, message in [
        ({"battery": OFFER}, r"365 have prices, and 10 also .* 2026-01-12 00:00 . 2027-01-02 00:00"),
        ({}, "at least one device"),
        ({"heat_pump": OFFER}, "needs a boiler"),
        ({"battery": OFFER | {"most": 0.5}}, "smaller than one step"),
    ]:
        with pytest.raises(HomeAssistantError, match=message):
            await ask(home, "size", **data)
    with pytest.raises(Invalid):
        await ask(home, "size", battery={"capital": "nan"})


async def test_contracts_are_compared_with_the_battery_planned_for_each(home):
    for sensor, watts in (("sensor.grid", 1000), ("sensor.battery", 0)):
        await home.record(sensor, [watts] * (24 * 4 + 3), "W")
    lossless = {"charge_efficiency_percent": 100, "discharge_efficiency_percent": 100}
    await home.start(prices=FIXED, battery=BATTERY | lossless)
    tariffs = [{"name": "Nights", "buy_price": 0.35, "parts": NIGHTS, "extra_per_year": 365}]
    reply = await ask(home, "compare", tariffs=tariffs)
    # Each night takes its own 6 kWh and 9 for the day.
    daily = 15 * 0.1 + 9 * 0.35 + 9 * 0.02 + 1
    assert (reply["present"]["cost"], reply["tariffs"]["Nights"]["cost"]) == pytest.approx((28.8, 4 * daily))
    assert "4 days only" in reply["warnings"][0]
    for rows, message in (([{"name": "Spot"}], "needs spot prices"), (tariffs * 2, "same name")):
        with pytest.raises(HomeAssistantError, match=message):
            await ask(home, "compare", tariffs=rows)


async def test_a_car_with_no_routine_and_a_heat_pump_with_few_records_count_as_they_were_measured(home):
    await home.record(HEAT_PUMP["power_entity"], [500] * 5, "W")
    for sensor, watts in (("sensor.grid", 3000), (CAR["power_entity"], 2000)):
        await home.record(sensor, [watts] * 27, "W")
    await home.start(
        prices=FIXED,
        battery=None,
        car=CAR | {"routine": []},
        building=BUILDING,
        heat_pump=HEAT_PUMP | {"heats": ["building"]},
    )
    reply = await ask(home, "compare", tariffs=[{"name": "Other", "buy_price": 0.2}])
    assert reply["present"]["bought_kwh"] == pytest.approx(72)


async def test_past_spot_prices_are_fetched_once_and_fill_the_gaps_of_a_source_that_agrees(home, web_server):  # noqa: F811
    await home.record("sensor.grid", [1000] * (24 * 3 + 3), "W")
    starts = [HOUR + timedelta(hours=each) for each in range(-3, 21)]
    rows = [{"start": each, "price": web_server.price(int(each.timestamp()))} for each in starts]
    home.set("sensor.price", 0.12, "EUR/kWh", prices=rows)
    await home.start(battery=None)
    tariffs = [{"name": "Spot", "buy_fee": 0.1, "vat_percent": 20}]
    for _ in range(2):
        reply = await ask(home, "compare", tariffs=tariffs, spot_area="NL")
    assert reply["present"]["cost"] == pytest.approx(72 * 0.215)
    assert reply["tariffs"]["Spot"]["cost"] == pytest.approx(72 * 0.315 * 1.2)
    assert (len(web_server.requests), "Energy-Charts" in reply["credit"]) == (1, True)

    home.price([0.9] * 96)
    await home.hass.config_entries.async_remove("home")
    await home.start(battery=None)
    with pytest.raises(HomeAssistantError, match="no past prices"):
        await ask(home, "compare", tariffs=tariffs, spot_area="NL")
    web_server.answer(status=500)
    with pytest.raises(HomeAssistantError, match="error 500"):
        await ask(home, "compare", tariffs=tariffs, spot_area="BE")


async def add_flat(home, prices=FIXED, **sharing):
    home.set("sensor.flat", 2000, "W")
    grid = GRID | {"power_entity": "sensor.flat", "yearly_kwh": 20000}
    data = {"grid": grid, "prices": prices, "sharing": sharing}
    MockConfigEntry(domain="hearthwatt", title="Flat", entry_id="flat", data=data).add_to_hass(home.hass)
    assert await home.hass.config_entries.async_setup("flat")
    await home.settle()


async def test_sharing_is_tried_on_the_history_of_all_homes(home):
    for sensor, watts in (("sensor.grid", -1500), ("sensor.solar", 2000), ("sensor.flat", 1000)):
        await home.record(sensor, [watts] * (24 * 5 + 3), "W")
    await home.start(prices=FIXED, battery=None, solar={"power_entity": "sensor.solar"})
    with pytest.raises(HomeAssistantError, match="needs another home"):
        await ask(home, "share")
    await add_flat(home)
    reply = await ask(home, "share", days=2, fee_per_kwh=0.1)
    assert (reply["hours"], reply["saving"], reply["warnings"]) == (48, pytest.approx(48 * 0.2), [])
    assert {name: each["settlement"] for name, each in reply["homes"].items()} == pytest.approx(
        {"Hearthwatt": -4.8, "Flat": 4.8}
    )


async def test_a_battery_supplies_the_flat_once_both_are_in_one_group_and_until_that_is_gone(home):
    home.load_w, dear = 0, [0.9] * 4 + [0.2] * 188
    home.measure(0)
    home.price(dear)
    await home.start(battery=BATTERY | {"export_to_grid": True})
    await add_flat(home, PRICES, group="Our street")
    await home.hand_over()
    assert home.state("sensor.battery_intent") != "export"

    form = await Dialog(home).open("home")
    await form.submit()
    assert await form.submit(sharing={"group": " our  STREET", "fee_per_kwh": 0.1}) == "check"
    assert "planned together with Flat" in form.readings
    await form.submit()
    await home.wait(minutes=1)
    assert (home.setting[0], home.state("sensor.battery_intent")) == ("discharge", "export")
    assert 1000 <= home.setting[1] <= 2500
    assert "Supplying the other homes, where a kWh saves 0.80" in home.attribute(
        "sensor.battery_intent", "reason"
    )
    assert parse_case(home.last_case).grid.neighbours.needed_kw[0] > 1

    await home.hass.config_entries.async_unload("flat")
    await home.wait(minutes=6)
    assert home.setting[0] != "discharge"


async def test_a_group_has_one_currency(home):
    await home.start()
    await add_flat(home, FIXED | {"currency": "GBP"}, group="a")
    form = await Dialog(home).open("home")
    await form.submit()
    await form.submit(sharing={"group": "A"})
    assert form.error == "group_currency"


@pytest.mark.parametrize(
    ("fault", "message"),
    [("empty", "nothing is published"), ("limited", "too many requests"), ("slow", "no answer in time")],
)
async def test_past_spot_prices_that_do_not_come_say_why(home, web_server, monkeypatch, fault, message):  # noqa: F811
    await home.start(prices=FIXED, battery=None)
    question = {"tariffs": [{"name": "Spot"}], "spot_area": "NL"}
    web_server.answer(status=404 if fault == "empty" else 429)
    if fault == "slow":
        monkeypatch.setattr(archive, "TIMEOUT_SECONDS", 0)
    for _ in range(2):
        with pytest.raises(HomeAssistantError, match="Energy-Charts") as refused:
            await ask(home, "compare", **question)
    assert message in str(refused.value)


async def test_spot_prices_in_euros_are_not_used_for_another_currency(home):
    await home.hass.config.async_update(currency="SEK")
    await home.start(prices=FIXED | {"currency": "SEK"}, battery=None)
    with pytest.raises(HomeAssistantError, match="in euros"):
        await ask(home, "compare", tariffs=[{"name": "Spot"}], spot_area="SE3")


async def test_a_home_with_no_history_is_named_when_sharing(home):
    await home.record("sensor.grid", [1000] * (24 * 5 + 3), "W")
    await home.start(prices=FIXED, battery=None)
    await add_flat(home)
    with pytest.raises(HomeAssistantError, match="Flat: "):
        await ask(home, "share", days=2)
