"""What the forms refuse, and the less usual ways through them."""

import pytest

from tests.integration.dialog import Dialog, reconfigure
from tests.integration.home import BATTERY, ENTITIES, MODES, POWER
from tests.integration.loads import CAR, Car

TRIP = {"days": [], "time": "07:00:00", "percent": 80}


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"targets": {"routine": [TRIP]}}, "no_days"),
        ({"rate": {"own_meter": True}, "feeding": {"discharge_kw": 3}}, "feeds_other_meter"),
        ({"advanced": {"unplugged_states": [""]}}, "no_unplugged_state"),
    ],
)
async def test_a_car_that_makes_no_sense_is_refused(home, typed, error):
    await home.start(car=CAR)
    form = await reconfigure(home, "car", "settings")
    await form.submit(**typed)
    assert form.error == error


async def test_a_chargers_entities_and_scripts_must_fit(home):
    await home.start(car=CAR)
    form = await reconfigure(home, "car", "entities")
    await form.submit(switch_entity="switch.a", one_phase_entity="switch.a")
    assert form.error == "same_switch"
    form, scripts = await reconfigure(home, "car", "scripts"), {"charge": "script.a", "wait": "script.b"}
    await form.submit(**scripts, one_phase="script.c")
    assert form.error == "one_way_phases"
    await form.submit(one_phase=None)
    assert home.entry.subentries["car"].data["driver"] == {"type": "scripts", **scripts}


async def test_a_cars_silent_sensors_are_named_before_it_is_saved(home):
    home.set("sensor.charger", 0, "kW")
    home.set("sensor.car_level", "unavailable")
    await home.start(car=CAR | {"soc_entity": "sensor.car_level"})
    form = await reconfigure(home, "car", "settings")
    assert await form.submit() == "check"
    assert (form.readings.count("no value now"), "level_unit" in form.step["data_schema"].schema) == (2, True)


async def test_a_charger_that_was_found_need_not_be_taken_and_may_be_gone_by_then(home):
    car = await Car.arrive(home)
    await home.start()
    form = await Dialog(home, "car").open()
    assert await form.submit(device="other") == "settings"
    form = await Dialog(home, "car").open()
    (found, _) = form.step["data_schema"].schema["device"].config["options"]
    await form.submit(device=found["value"])
    home.loads.clear()
    for key in car.rig.entities:
        home.hass.data["entity_registry"].async_remove(car.rig.entity_id(key))
    await form.submit()
    assert form.step["reason"] == "no_brand"


async def test_an_export_limit_is_a_power(home):
    await home.start(solar={"power_entity": "sensor.solar"})
    home.set("number.share", 100, "%")
    form = await reconfigure(home, "solar", "entities")
    await form.submit(limit_entity="number.share")
    assert form.error == "not_power"
    await home.hass.config_entries.async_remove("home")
    await home.start(battery=None, solar={"power_entity": "sensor.solar"})
    await (await reconfigure(home, "solar", "entities")).submit(limit_entity=POWER)
    assert home.entry.subentries["solar"].data["driver"]["limit_entity"] == POWER


async def test_an_array_is_offered_the_forecasts_that_there_are(home):
    home.add_provider("sky", None)
    await home.start(solar={"power_entity": "sensor.solar"})
    form = await reconfigure(home, "solar", "settings")
    assert [each["value"] for each in form.step["data_schema"].schema["forecasts"].config["options"]] == [
        "sky"
    ]


async def test_an_inverter_needs_a_device(home):
    await home.start(inverter={"ac_kw": 5, "devices": ["battery"]})
    form = await Dialog(home, "inverter").open("inverter")
    await form.submit(devices=[])
    assert form.error == "no_devices"


async def test_a_battery_whose_number_is_away_cannot_be_tried(home):
    await home.start(battery=BATTERY | {"driver": None})
    form = await reconfigure(home, "battery", "entities")
    await form.submit(**{key: each for key, each in ENTITIES.items() if key != "type"})
    home.set(POWER, "unavailable")
    await form.submit(**MODES)
    assert (form.error, POWER in form.placeholders["problem"]) == ("problem", True)


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"peak": {"price_per_kw": 4}}, "peak_unmeasured"),
        ({"carbon": {"entity": "sensor.nothing"}}, "problem"),
    ],
)
async def test_a_peak_and_carbon_need_their_sensors(home, typed, error):
    await home.start(grid={"import_meters": ["sensor.bought"]})
    form = await Dialog(home).open("home")
    await form.submit()
    await form.submit(**typed)
    assert form.error == error
