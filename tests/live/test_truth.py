"""The plan, the calendar and the notifications tell what will really happen."""

import pytest
from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry

from tests.live.house import AMPS, APPLIANCE, BATTERY, CAR, MODE, POWER, RUN, hours_from_now

PIECES = APPLIANCE | {"runs_as": "hours", "power_kw": 1, "minutes": 60, "days": ["tue"]}
FLEMISH = {"price_per_kw": 4.5, "least_kw": 2.5}


@pytest.fixture
def by_hand(house, hass_admin_user):
    return lambda action, **data: house.call(action, Context(user_id=hass_admin_user.id), **data)


async def answer(house, action, device=None, **data):
    if device:
        switch = entity_registry.async_get(house.hass).async_get(house.entity(device, "control", "switch"))
        data["device_id"] = switch.device_id
    return await house.hass.services.async_call("hearthwatt", action, data, True, return_response=True)


async def planned_kwh(house, name, hours):
    kwh = minutes = 0
    for step in (await answer(house, "get_plan"))["steps"]:
        kwh += step["devices"][name]["power_kw"] * max(min(step["minutes"], 60 * hours - minutes), 0) / 60
        minutes += step["minutes"]
    return kwh


def attribute(house, owner, key, name):
    return house.hass.states.get(house.entity(owner, key)).attributes[name]


def notices(house):
    shown = house.hass.data.get("persistent_notification", {}).values()
    return [notice["message"].replace("\\", "") for notice in shown]


def told_kwh(house):
    return [float(notice.removeprefix("Car: Will be ").split()[0]) for notice in notices(house)]


async def car_with_a_target(house, **settings):
    """It needs 15 kWh within three hours."""
    await house.start(**{"car": CAR} | settings)
    await house.ask("set_target", "car", time=hours_from_now(3), percent=60)


# Devices that are left to themselves.


async def test_a_charger_that_is_switched_off_by_hand_is_promised_nothing_until_resume(house, by_hand):
    await car_with_a_target(house)
    await house.run(1)
    await by_hand("input_boolean.turn_off", entity_id=RUN)
    assert float(house.state("car", "missing_energy")) == pytest.approx(15, abs=0.3)
    assert attribute(house, "car", "intent", "reason") == "Not steered, as it was set by hand"
    assert "message" not in house.hass.states.get(house.entity("home", "plan", "calendar")).attributes
    (notice,) = notices(house)
    assert notice.endswith("kWh short of 60% at 06:00.\n\nCar: Not steered, as it was set by hand.")
    assert (await answer(house, "what_if", changes={}))["difference"]["cost"] == 0
    await house.call("button.press", entity_id=house.entity("car", "resume", "button"))
    assert (house.state("car", "missing_energy"), notices(house)) == ("0.0", [])


async def test_a_stop_by_hand_ends_with_the_cars_next_trip(house, by_hand):
    routine = [{"days": ["tue", "wed"], "time": "07:00:00", "back": "17:00:00", "percent": 60}]
    await house.start(car=CAR | {"routine": routine})
    await by_hand("input_boolean.turn_off", entity_id=RUN)
    assert await planned_kwh(house, "Car", 4) == 0
    assert await planned_kwh(house, "Car", 28) >= 15
    (notice,) = notices(house)
    assert notice.count("short") == 1


async def test_a_charge_that_is_started_by_hand_runs_at_any_price_and_not_from_the_battery(house, by_hand):
    house.price([0.9] * 8 + [0.1] * 184)
    house.settings[AMPS] = 10
    await house.start(car=CAR, battery=BATTERY)
    await by_hand("input_boolean.turn_on", entity_id=RUN)
    await house.run(1.5)
    assert await planned_kwh(house, "Car", 2) == pytest.approx(2 * 6.9, abs=0.01)
    assert await planned_kwh(house, "Car", 48) == pytest.approx(35, abs=0.3)
    assert await planned_kwh(house, "Battery", 2) >= -2 * 0.5
    assert attribute(house, "car", "intent", "reason").endswith("kWh by itself, as it was set by hand")


@pytest.mark.parametrize(("mode", "kwh"), [("hold", 0), ("auto", None), ("discharge", -2)])
async def test_a_battery_stays_in_the_mode_that_was_set_by_hand(house, by_hand, mode, kwh):
    await house.start(battery=BATTERY)
    assert await planned_kwh(house, "Battery", 1.5) > 4
    await by_hand("input_select.select_option", entity_id=MODE, option=mode)
    await by_hand("input_number.set_value", entity_id=POWER, value=2000)
    await house.run(1.5)
    if kwh is None:
        assert (await answer(house, "get_plan"))["steps"][0]["grid_kw"] == pytest.approx(0, abs=1e-6)
    else:
        assert await planned_kwh(house, "Battery", 1) == pytest.approx(kwh, abs=0.05)


@pytest.mark.parametrize("runs_as", ["hours", "block"])
async def test_a_load_that_is_switched_on_by_hand_stays_on_for_two_hours(house, by_hand, runs_as):
    await house.start(appliance=APPLIANCE | {"runs_as": runs_as, "start_entity": RUN})
    await house.call("switch.turn_on", entity_id=house.entity("appliance", "control", "switch"))
    await by_hand("input_boolean.turn_on", entity_id=RUN)
    assert await planned_kwh(house, "Appliance", 48) == pytest.approx(2 * 2, abs=0.01)


async def test_a_load_that_is_switched_off_by_hand_makes_up_its_hours_afterwards(house, by_hand):
    await house.start(appliance=PIECES | {"start_entity": RUN})
    await house.call("switch.turn_on", entity_id=house.entity("appliance", "control", "switch"))
    await house.run(0.5)
    await by_hand("input_boolean.turn_off", entity_id=RUN)
    assert await planned_kwh(house, "Appliance", 2) == pytest.approx(0, abs=0.01)
    assert await planned_kwh(house, "Appliance", 4) == pytest.approx(1, abs=0.26)


async def test_a_charger_that_refuses_its_commands_shows_everywhere(house):
    async def refuse(_):
        raise HomeAssistantError("it is locked")

    house.hass.services.async_register("input_boolean", "turn_on", refuse)
    house.price([0.05] * 6 + [0.4] * 186)
    await car_with_a_target(house)
    await house.run(0.5)
    assert (house.state("car", "control_status"), house.state("home", "status")) == (
        "unconfirmed",
        "degraded",
    )
    await house.run(3, tick=30)
    assert (house.state("car", "control_status"), house.state("home", "status")) == ("failed", "degraded")
    problem = attribute(house, "car", "control_status", "problem")
    assert ("it is locked" in problem, "press Resume" in problem) == (True, True)
    assert (attribute(house, "home", "status", "problems"), house.repairs) == ([problem], ["control_failed"])
    assert house.state("car", "missing_energy") == "15.0"


async def test_a_charger_that_cannot_be_reached_is_promised_nothing_until_it_is_back(house):
    house.price([0.4] * 4 + [0.05] * 188)
    await car_with_a_target(house)
    house.show(RUN, "unavailable")
    await house.run(0.5)
    assert house.state("car", "missing_energy") == "0.0"
    await house.run(1)
    assert (house.state("car", "missing_energy"), house.state("home", "status")) == ("15.0", "degraded")
    house.show(RUN)
    await house.run(0.5)
    assert (house.state("car", "missing_energy"), house.state("home", "status")) == ("0.0", "ok")


async def test_a_programme_that_cannot_be_reached_will_not_run(house):
    house.price([0.4] * 4 + [0.05] * 188)
    await house.start(appliance=APPLIANCE | {"start_entity": RUN, "days": ["tue"]})
    await house.call("switch.turn_on", entity_id=house.entity("appliance", "control", "switch"))
    house.show(RUN, "unavailable")
    await house.run(1.5)
    assert notices(house) == [
        "Appliance: Will not run by 07:00.\n\nAppliance: Not steered, as it cannot be reached."
    ]


async def test_a_charger_with_no_writes_left_charges_after_midnight(house):
    house.move_to("2027-01-12T21:00:00Z")
    house.price([0.05] * 8 + [0.4] * 184)
    house.settings[RUN] = "on"
    await house.start(car=CAR | {"daily_writes": 1}, hand_over=False)
    await house.call("select.select_option", entity_id=house.entity("car", "mode", "select"), option="solar")
    await house.call("switch.turn_on", entity_id=house.entity("car", "control", "switch"))
    await house.run(0.5)
    await house.call("select.select_option", entity_id=house.entity("car", "mode", "select"), option="smart")
    await house.ask("set_target", "car", time=hours_from_now(5), percent=60)
    await house.run(1 / 6)
    assert attribute(house, "home", "status", "problems") == ["Car has had its 1 writes for today"]
    assert await planned_kwh(house, "Car", 1.99) == 0
    assert await planned_kwh(house, "Car", 5) == pytest.approx(15, abs=0.5)


# Devices that are only watched.


async def test_a_watched_battery_gets_advice_from_the_room_that_the_car_leaves(house):
    """The cheap hour has room for 10.5 kW. The car takes 15 A of it, and the battery charges next."""
    house.price([0.05] * 4 + [0.1] * 4 + [0.4] * 184)
    await house.start(car=CAR | {"highest_percent": 62}, battery=BATTERY, hand_over=False)
    await house.call("switch.turn_on", entity_id=house.entity("car", "control", "switch"))
    await house.ask("set_target", "car", time=hours_from_now(2), percent=60)
    assert await planned_kwh(house, "Car", 1) == pytest.approx(10.35, abs=0.35)
    assert await planned_kwh(house, "Battery", 2) > 3
    assert max(step["grid_kw"] for step in (await answer(house, "get_plan"))["steps"]) <= 11.001


async def test_a_watched_car_takes_no_room_from_a_battery_until_it_really_draws(house):
    house.price([0.05] * 4 + [0.4] * 188)
    house.level, house.settings[AMPS] = 10, 12
    await house.start(car=CAR, battery=BATTERY, hand_over=False)
    await house.call("switch.turn_on", entity_id=house.entity("battery", "control", "switch"))
    await house.ask("set_target", "car", time=hours_from_now(1), percent=60)
    assert float(house.state("battery", "planned_power")) == 5
    assert float(house.state("car", "planned_power")) == pytest.approx(7 * 0.69)
    house.settings[RUN] = "on"
    await house.run(0.5)
    await house.call("hearthwatt.replan")
    house_kw = (await answer(house, "get_plan"))["steps"][0]["load_kw"]
    assert float(house.state("battery", "planned_power")) == pytest.approx(
        11 - 12 * 0.69 - house_kw, abs=0.01
    )


async def test_a_watched_appliance_takes_no_room_from_a_battery(house):
    """The connection has room for the battery or for the run, and only this hour is cheap."""
    house.price([0.05] * 4 + [0.4] * 188)
    house.level = 10
    await house.start(grid={"import_kw": 5.75}, battery=BATTERY, appliance=APPLIANCE)
    reply = await answer(house, "schedule", "appliance", finish_by=hours_from_now(2))
    assert await planned_kwh(house, "Battery", 1) == pytest.approx(5, abs=0.02)
    assert reply["start"] >= "2027-01-12T03:00:00Z"


@pytest.mark.parametrize("tick", [10, 150])
async def test_hours_in_pieces_end_for_someone_who_only_reads_the_intent(house, tick):
    house.price([0.3, 0.1, 0.1] + [0.35] * 189, minutes=5)
    await house.start(appliance=PIECES | {"minutes": 10})
    intents = []
    for _ in range(5):
        intents.append(house.state("appliance", "intent"))
        await house.run(5, tick=tick)
    assert intents == ["wait", "run", "run", "wait", "wait"]


# Notifications.


async def test_a_shortfall_follows_the_figures_and_stays_dismissed_until_it_is_much_worse(house):
    """In one hour the connection gives 10.35 kWh."""
    deadline = hours_from_now(1)
    await house.start(car=CAR, hand_over=False)
    for percent, kwh in ((61, 5.15), (70, 9.65)):
        await house.ask("set_target", "car", time=deadline, percent=percent)
        assert told_kwh(house) == [pytest.approx(kwh, abs=0.06)]
    persistent_notification.async_dismiss_all(house.hass)
    await house.ask("set_target", "car", time=deadline, percent=72)
    await house.hass.config_entries.async_reload("home")
    await house.settle()
    assert notices(house) == []
    await house.ask("set_target", "car", time=deadline, percent=90)
    assert told_kwh(house) == [pytest.approx(19.65, abs=0.06)]


@pytest.mark.parametrize("end", ["unplug", "remove the car", "unload", "remove the home"])
async def test_a_shortfall_goes_with_its_cause(house, end):
    entries = house.hass.config_entries
    await house.start(car=CAR)
    await house.ask("set_target", "car", time=hours_from_now(1), percent=90)
    assert len(notices(house)) == 1
    if end == "unplug":
        house.hass.states.async_set("binary_sensor.plug", "off")
        await house.call("hearthwatt.replan")
    elif end == "remove the car":
        entries.async_remove_subentry(house.entry, "car")
    else:
        await (entries.async_unload if end == "unload" else entries.async_remove)("home")
    await house.settle()
    assert notices(house) == []


async def test_the_notice_of_settings_that_were_left_goes_once_the_home_runs_again(house):
    await house.start(battery=BATTERY)
    house.show(MODE, "unavailable")
    await house.hass.config_entries.async_set_disabled_by("home", ConfigEntryDisabler.USER)
    assert len(notices(house)) == 1
    house.show(MODE)
    await house.hass.config_entries.async_set_disabled_by("home", None)
    await house.settle()
    assert notices(house) == []


async def test_removing_a_home_withdraws_the_repair_for_its_damaged_file(house, hass_storage):
    key = "hearthwatt.home.ledger"
    hass_storage[key] = {"version": 99, "minor_version": 1, "key": key, "data": {}}
    await house.start(battery=BATTERY, hand_over=False)
    assert house.repairs == ["store_unreadable"]
    await house.hass.config_entries.async_remove("home")
    assert house.repairs == []


# A capacity tariff. The house takes 0.5 kW, and the first 2.5 kW are free.


async def test_a_target_with_time_to_spare_keeps_below_the_peak(house):
    await house.start(car=CAR | {"phases": 1}, peak=FLEMISH)
    await house.ask("set_target", "car", time=hours_from_now(12), percent=60)
    assert (attribute(house, "home", "month_peak", "planned_kw"), notices(house)) == (
        pytest.approx(2.5, abs=0.05),
        [],
    )
    assert house.state("car", "missing_energy") == "0.0"


async def test_a_target_that_is_not_worth_the_peak_says_what_it_would_cost(house):
    await house.start(car=CAR, peak=FLEMISH | {"least_kw": 5})
    await house.ask("set_target", "car", time=hours_from_now(1), percent=50)
    (notice,) = notices(house)
    assert "Going faster would raise this month's peak to 10." in notice


@pytest.mark.parametrize(("device", "peak_kw"), [("car", 10.85), ("battery", 5.5)])
async def test_a_charge_that_cannot_wait_is_done_and_says_what_it_costs(house, device, peak_kw):
    house.price([0.2] * 192)
    await house.record(days=3)
    await house.start(
        peak=FLEMISH | {"price_per_kw": 10}, **{device: {"car": CAR, "battery": BATTERY}[device]}
    )
    await house.ask("override", device, kind="charge")
    (notice,) = notices(house)
    assert float(notice.split()[-2]) == pytest.approx((peak_kw - 2.5) * 10, abs=0.3)
    await house.run(1.5)
    assert house.past["grid"][-1] == pytest.approx(peak_kw, abs=0.1)
    await house.ask("cancel", device)
    assert notices(house) == []


async def test_a_run_that_cannot_wait_is_planned_and_answers_with_its_cost(house):
    """The run is worth less to the solver than this peak costs."""
    await house.record(days=3)
    house.price([0.1] * 192)
    await house.start(
        appliance=APPLIANCE | {"power_kw": 3, "start_entity": RUN}, peak=FLEMISH | {"price_per_kw": 9}
    )
    reply = await answer(house, "schedule", "appliance", finish_by=hours_from_now(0.51))
    assert (reply["start"] is not None, reply["peak_cost"]) == (True, pytest.approx(1 * 9, abs=0.2))


# Prices.


async def test_a_battery_sells_into_five_minutes_at_15_a_kwh_within_20_seconds(house):
    house.level = 90
    house.price([0.3] * 576, minutes=5)
    house.price([0.05] * 576, minutes=5, entity_id="sensor.feed_in")
    prices = {"sell_price": None, "sell_entities": ["sensor.feed_in"]}
    await house.start(prices=prices, battery=BATTERY | {"export_to_grid": True})
    await house.run(1 / 6)
    house.price([15] + [0.05] * 575, minutes=5, entity_id="sensor.feed_in")
    await house.run(1 / 6)
    assert (house.settings[MODE], house.settings[POWER]) == ("discharge", 5000)


async def test_a_price_that_keeps_changing_by_a_trifle_brings_one_plan_a_minute(house):
    await house.start(battery=BATTERY, hand_over=False)
    plans = set()
    for tick in range(15):
        house.price([0.05 + 0.001 * tick] * 6 + [0.4] * 186)
        await house.run(1 / 6)
        plans.add(attribute(house, "home", "status", "planned_at"))
    assert len(plans) == 3
