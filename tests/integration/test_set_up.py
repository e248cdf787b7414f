"""The forms of the home, its batteries and its solar arrays."""

import pytest
from homeassistant.components.energy.data import async_get_manager
from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import device_registry, entity_registry
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.inputs.dashboard import async_read_dashboard
from custom_components.hearthwatt.insights.savings import Savings
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.home import BATTERY, ENTITIES, MODE, MODES, POWER

DASHBOARD = [
    {
        "type": "grid",
        "stat_energy_from": "sensor.day",
        "stat_energy_to": "sensor.sold",
        "stat_rate": "sensor.grid",
    },
    {
        "type": "grid",
        "stat_energy_from": "sensor.night",
        "stat_energy_to": None,
        "entity_energy_price": "sensor.price",
    },
    {
        "type": "solar",
        "stat_energy_from": "sensor.made",
        "stat_rate": "sensor.solar",
        "config_entry_solar_forecast": ["gone"],
    },
    {
        "type": "battery",
        "stat_energy_from": "sensor.out",
        "stat_energy_to": "sensor.in",
        "stat_rate": "sensor.battery",
        "stat_soc": "sensor.level",
        "capacity": 10,
    },
    {"type": "gas", "stat_energy_from": "sensor.gas"},
]


async def with_dashboard(home, sources=DASHBOARD):
    (await async_get_manager(home.hass)).data = {"energy_sources": sources}


async def test_the_dashboard_and_one_figure_give_a_plan_in_three_screens(home):
    await with_dashboard(home)
    for entity_id, watts in (("sensor.grid", -1100), ("sensor.solar", 3400), ("sensor.battery", -2000)):
        home.set(entity_id, watts, "W")
    dialog = await Dialog(home).open()
    assert await dialog.submit(battery={"charge_kw": 4}) == "prices"
    assert await dialog.submit(buy_fee=0.05, vat_percent=20) == "check"
    assert dialog.readings.splitlines() == [
        "- Grid: selling 1.10 kW (grid shows -1100 W)",
        "- Solar: producing 3.40 kW (solar shows 3400 W)",
        "- Battery level: 50%, or 5.0 kWh (level shows 50 %)",
        "- Battery: charging at 2.00 kW (battery shows -2000 W)",
        "- House: using 0.30 kW",
        "- You pay: 0.120 EUR/kWh now, and between 0.120 and 0.540 in the prices ahead",
        "- You get: 0.050 EUR/kWh now, and between 0.050 and 0.400 in the prices ahead",
    ]
    assert await dialog.submit() == "create_entry"
    entry = dialog.step["result"]
    solar, battery = (each.data for each in entry.subentries.values())
    assert entry.data["grid"]["import_meters"] == ["sensor.day", "sensor.night"]
    assert (battery["charge_meters"], battery["discharge_meters"]) == (["sensor.in"], ["sensor.out"])
    assert (solar["production_meters"], solar["forecasts"]) == (["sensor.made"], [])
    assert (home.state("sensor.battery_intent"), home.number("sensor.battery_planned_power")) == ("charge", 4)
    assert home.state("switch.battery_control") == "off"


async def test_other_arrays_come_along_and_another_battery_is_offered_next(home):
    second = {
        "type": "battery",
        "name": "Shed",
        "stat_energy_from_solar": "sensor.a",
        "stat_energy_to_home": "sensor.b",
    }
    home.set("sensor.size", 2400, "Wh")
    await with_dashboard(
        home,
        [
            *DASHBOARD,
            {"type": "solar", "stat_energy_from": "other:west"},
            second | {"entity_capacity": "sensor.size"},
        ],
    )
    dialog = await Dialog(home).open()
    await dialog.submit(battery={"charge_kw": 4})
    await dialog.submit()
    assert "more batteries: 1" in dialog.readings
    await dialog.submit()
    entry = dialog.step["result"]
    assert [each.title for each in entry.subentries.values()] == ["Solar", "Battery", "Solar 2"]

    dialog = Dialog(home, "battery")
    await dialog._show(
        await dialog.manager.async_init((entry.entry_id, "battery"), context={"source": "user"})
    )
    await dialog.submit(soc_entity="sensor.level", charge_kw=1, discharge_kw=1)
    assert dialog.error == "sensor_taken"
    await dialog.submit(soc_entity="sensor.size")
    await dialog.submit()
    shed = dialog.step["data"]
    assert (dialog.step["title"], shed["capacity_kwh"], shed["charge_meters"]) == ("Shed", 2.4, ["sensor.a"])


@pytest.mark.parametrize(("state", "unit"), [("unavailable", "kWh"), (200, "Ah"), (0, "kWh")])
async def test_a_capacity_that_the_dashboards_sensor_does_not_tell_is_not_guessed(home, state, unit):
    home.set("sensor.size", state, unit)
    await with_dashboard(
        home, [{"type": "battery", "stat_soc": "sensor.level", "entity_capacity": "sensor.size"}]
    )
    assert (await async_read_dashboard(home.hass)).batteries == [{"soc_entity": "sensor.level"}]


async def to_check(home, **grid):
    dialog = await Dialog(home).open()
    await dialog.submit(grid={"power_entity": "sensor.grid"} | grid)
    await dialog.submit(buy_price=0.3)
    return dialog


async def test_a_wrong_sign_is_shown_and_shown_again_once_turned(home):
    home.set("sensor.grid", -1100, "W")
    dialog = await to_check(home)
    assert "using -1.10 kW, which is impossible" in dialog.readings
    assert await dialog.submit(grid_inverted=True) == "check"
    assert "buying 1.10 kW" in dialog.readings
    assert await dialog.submit() == "create_entry"
    assert home.number("sensor.hearthwatt_planned_grid_power") == 1.1


async def test_a_missing_unit_is_asked_for_and_checked_against_the_connection(home):
    home.set("sensor.grid", 136)
    dialog = await to_check(home)
    await dialog.submit(grid_unit="kW")
    assert "136 kW cannot be right" in dialog.readings
    await dialog.submit(grid_unit="W")
    await dialog.submit()
    assert home.number("sensor.hearthwatt_planned_grid_power") == 0.136


async def test_a_sensors_name_stays_text(home):
    home.set("sensor.grid", 1, "kW", friendly_name="<img src=x> [a](b)")
    assert r"\<img src\=x\> \[a\]\(b\)" in (await to_check(home)).placeholders["readings"]


async def test_required_numbers_start_empty_and_cents_are_questioned(home):
    dialog = await Dialog(home).open()
    await dialog.submit(grid={"power_entity": "sensor.grid"})
    assert next(iter(dialog.step["data_schema"].schema)).description == {"suggested_value": ""}
    await dialog.submit(buy_price=30)
    assert "not in cents" in dialog.readings


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"grid": {"power_entity": None}, "advanced": {"import_meters": None}}, "grid_unmeasured"),
        ({"battery": {}}, "missing_charge_kw"),
        ({"battery": {"soc_entity": None}}, "missing_soc_entity"),
        ({"battery": {"capacity_kwh": None}}, "missing_capacity_kwh"),
        (
            {"battery": {"charge_kw": 1, "power_entity": None}, "advanced": {"charge_meters": None}},
            "battery_unmeasured",
        ),
        ({"source": "nordpool"}, "problem"),
        ({"grid": {"power_entity": None}, "advanced": {"export_meters": None}}, "export_unmeasured"),
        ({"battery": {"charge_kw": 1, "power_entity": "sensor.grid"}}, "sensor_taken"),
    ],
)
async def test_what_is_missing_is_named_and_nothing_typed_is_lost(home, typed, error):
    await with_dashboard(home)
    dialog = await Dialog(home).open()
    assert await dialog.submit(**typed | {"grid": {"import_kw": 17} | typed.get("grid", {})}) == "home"
    assert dialog.error == error
    assert dialog._values(dialog.step["data_schema"].schema, {})["grid"]["import_kw"] == 17


async def test_the_weather_is_picked_up_without_a_question(home):
    home.set("weather.home", "sunny")
    dialog = await to_check(home)
    await dialog.submit()
    (entry,) = home.hass.config_entries.async_entries("hearthwatt")
    assert entry.data["grid"]["weather_entity"] == "weather.home"


async def test_one_meter_makes_one_home(home):
    await home.start()
    dialog = await Dialog(home).open()
    await dialog.submit(grid={"power_entity": "sensor.grid"})
    assert dialog.error == "already_configured"


async def test_a_price_entity_is_tried_before_it_is_accepted(home):
    home.price([30] * 8, unit=None)
    dialog = await Dialog(home).open()
    await dialog.submit(source="entity", grid={"power_entity": "sensor.grid"})
    await dialog.submit(entities=["sensor.level"])
    assert (
        "holds no list of prices. Its attributes are: unit_of_measurement" in dialog.placeholders["problem"]
    )
    await dialog.submit(entities=["sensor.price"])
    assert "does not say what its prices are for" in dialog.placeholders["problem"]
    await dialog.submit(advanced={"unit": "cents_per_kwh"})
    assert "You pay: 0.300 EUR/kWh" in dialog.readings


@pytest.mark.parametrize(
    ("source", "paid", "wear"), [("nordpool", "0.800 SEK", 0.22), ("tibber", "0.250 EUR", 0.02)]
)
async def test_an_installed_source_is_offered_first(home, source, paid, wear):
    start = "2027-01-12T02:00:00+00:00"
    if source == "nordpool":
        reply = {"SE3": [{"start": start, "price": 800}]}
        home.add_source(source, "get_prices_for_date", lambda _: reply, areas=["SE3", "SE4"], currency="SEK")
    else:
        home.add_source(
            source,
            "get_prices",
            lambda _: {"prices": {"Villa": [{"start_time": start, "price": 0.25}]}},
        )
    await with_dashboard(home, [DASHBOARD[0], DASHBOARD[3]])
    dialog = await Dialog(home).open()
    await dialog.submit(battery={"charge_kw": 4})
    await dialog.submit()
    assert f"You pay: {paid}/kWh" in dialog.readings
    await dialog.submit()
    assert dialog.step["subentries"][0]["data"]["wear_per_kwh"] == wear
    assert home.state("sensor.hearthwatt_status") == "ok"


async def test_prices_can_be_changed_and_devices_stay(home):
    await home.start()
    dialog = await Dialog(home).open("home")
    await dialog.submit(source="fixed", advanced={"export_kw": 0})
    await dialog.submit(buy_price=0.33)
    assert await dialog.submit() == "abort"
    assert (home.number("sensor.hearthwatt_buy_price"), home.entry.data["grid"]["export_kw"]) == (0.33, 0)
    assert home.state("sensor.battery_intent") == "follow"


async def test_devices_are_added_changed_and_removed(home):
    await home.start(battery=None)
    assert (await Dialog(home, "inverter").open()).step["reason"] == "no_devices"
    home.set("sensor.solar", 4, "kW")
    dialog = await Dialog(home, "solar").open()
    await dialog.submit()
    assert dialog.error == "solar_unmeasured"
    await dialog.submit(power_entity="sensor.solar")
    await dialog.submit()
    (solar,) = home.entry.subentries

    dialog = await Dialog(home, "inverter").open()
    await dialog.submit(name="Solar", ac_kw=3)
    assert dialog.error == "name_taken"
    assert await dialog.submit(name="Hybrid") == "create_entry"

    dialog = await reconfigure(home, "solar", "settings", solar)
    await dialog.submit(name="Roof", advanced={"curtailable": True})
    await dialog.submit()
    assert (home.entry.subentries[solar].title, home.entry.subentries[solar].data["curtailable"]) == (
        "Roof",
        True,
    )

    home.hass.config_entries.async_remove_subentry(home.entry, solar)
    await home.settle()
    assert home.hass.states.get("sensor.solar_intent") is None
    assert (home.entry.state, home.state("sensor.hearthwatt_status")) == (ConfigEntryState.LOADED, "ok")


async def battery_dialog(home, option, battery=BATTERY):
    await home.start(battery=battery)
    return await reconfigure(home, "battery", option)


@pytest.mark.parametrize(
    ("advanced", "error"),
    [
        ({"highest_percent": 5}, "levels_crossed"),
        ({"charge_full_kw": 6}, "taper_too_high"),
        ({"deep_wear_per_kwh": 0}, "deep_wear_too_low"),
    ],
)
async def test_battery_settings_must_fit_together(home, advanced, error):
    dialog = await battery_dialog(home, "settings")
    await dialog.submit(advanced=advanced)
    assert dialog.error == error


async def test_a_changed_battery_keeps_its_driver_and_a_new_sensor_starts_unturned(home):
    dialog = await battery_dialog(home, "settings", BATTERY | {"power_inverted": True, "charge_full_kw": 1})
    home.set("sensor.stored", 2000, "Wh")
    await dialog.submit(
        power_entity="sensor.solar",
        soc_entity="sensor.stored",
        reserve_percent=30,
        advanced={"charge_full_kw": None},
    )
    await dialog.submit()
    data = home.entry.subentries["battery"].data
    assert (data["driver"], data["power_inverted"], "charge_full_kw" in data) == (
        BATTERY["driver"],
        False,
        False,
    )
    assert (await home.plan())["warnings"] == [
        "Battery starts at 20%, below its reserve for power cuts of 30%"
    ]


async def test_control_through_entities(home):
    dialog = await battery_dialog(home, "entities", BATTERY | {"driver": {}})
    home.set("number.amps", 3, "A")
    await dialog.submit(mode_entity="select.gone")
    assert dialog.error == "no_options"
    await dialog.submit(mode_entity=MODE, charge_power_entity="number.amps")
    assert dialog.error == "not_power"
    await dialog.submit(charge_power_entity=POWER, export_power_entity=POWER)
    await dialog.submit(follow="auto", hold="auto")
    assert dialog.error == "same_option"
    await dialog.submit(**MODES)
    assert home.entry.subentries["battery"].data["driver"] == ENTITIES | MODES | {"power_inverted": False}
    await home.hand_over()
    assert home.setting == ("charge", 5000)


@pytest.mark.parametrize(("lowest", "modes"), [(500, {"hold": "manual"}), (0, {"export": "manual"})])
async def test_a_number_must_reach_what_a_shared_mode_needs(home, lowest, modes):
    home.set("number.power", 1000, "W", min=lowest, max=5000, step=1)
    dialog = await battery_dialog(home, "entities")
    await dialog.submit(charge_power_entity="number.power", export_power_entity="number.power")
    await dialog.submit(charge="manual", **modes)
    assert dialog.error == "out_of_range"


async def test_two_batteries_cannot_share_a_mode_selector(home):
    await home.start(battery_b=BATTERY | {"driver": {}})
    dialog = await reconfigure(home, "battery", "entities", "battery_b")
    await dialog.submit(mode_entity=MODE)
    assert dialog.error == "entity_taken"


async def test_control_through_scripts(home):
    dialog = await battery_dialog(home, "scripts")
    await dialog.submit(follow="script.a", hold="script.b")
    assert home.entry.subentries["battery"].data["driver"] == {
        "type": "scripts",
        "follow": "script.a",
        "hold": "script.b",
    }


async def test_removing_control_gives_the_battery_back(home):
    await home.start()
    await home.hand_over()
    await reconfigure(home, "battery", "watch")
    assert (home.setting, home.state("switch.battery_control")) == (("eco", 1200), "off")


async def test_a_change_that_comes_while_the_home_is_being_set_up_is_not_missed(home, monkeypatch):
    count = Savings.async_count

    async def change_meanwhile(savings, now):
        data = home.entry.data
        home.hass.config_entries.async_update_entry(
            home.entry, data=data | {"grid": data["grid"] | {"import_kw": 7}}
        )
        await count(savings, now)

    monkeypatch.setattr(Savings, "async_count", change_meanwhile)
    home.add_entry()
    await home.hass.config_entries.async_setup("home")
    await home.settle()
    assert home.entry.runtime_data.home.grid.import_kw == 7


async def test_the_price_list_is_found_beside_the_dashboards_price_entity(home):
    (source := MockConfigEntry(domain="market")).add_to_hass(home.hass)
    device = device_registry.async_get(home.hass).async_get_or_create(
        config_entry_id=source.entry_id, identifiers={("market", "one")}
    )
    register = entity_registry.async_get(home.hass).async_get_or_create
    now, listed = (register("sensor", "market", name, device_id=device.id).entity_id for name in "ab")
    home.set(now, 0.2, "EUR/kWh")
    home.set(listed, 0.2, **home.hass.states.get("sensor.price").attributes)
    await with_dashboard(home, [{"type": "grid", "entity_energy_price": now}])
    dialog = await Dialog(home).open()
    await dialog.submit(source="entity", grid={"power_entity": "sensor.grid"})
    await dialog.submit()
    await dialog.submit()
    assert dialog.step["data"]["prices"]["entities"] == [listed]
