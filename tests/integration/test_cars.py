"""A car, from its sensors to its charger. It is Tuesday, 03:00."""

from datetime import timedelta

import pytest
from homeassistant.core import Context, SupportsResponse
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.hearthwatt.actuation import actuator
from custom_components.hearthwatt.actuation.matching import find_matches
from tests.integration.brands.victron import Victron
from tests.integration.home import BATTERY, DEAR_NOW, GRID, HOUR, MODE, break_solver
from tests.integration.loads import CAR, Car
from tests.integration.rig import Rig

STATUS, WIDE = "sensor.car_control_status", GRID | {"import_kw": 25}
# The half hour from 03:30 is cheap. What comes tomorrow is a little cheaper than the rest of tonight.
CHEAP_SOON = [0.5] * 2 + [0.1] * 2 + [0.5] * 16 + [0.3] * 172


def by(time, percent, **more):
    return [{"days": ["tue"], "time": time, "percent": percent, **more}]


async def drive(home, car, grid=WIDE, prices=CHEAP_SOON, **changes):
    home.price(prices)
    await home.start(grid=grid, battery=None, car=car.settings(**changes))
    await home.hand_over(device="car")
    await home.wait(20)


async def mode(home, option):
    await home.call("select.select_option", entity_id="select.car_mode", option=option)
    await home.wait(30)


@pytest.fixture
async def car(home):
    car = await Car.arrive(home)
    yield car
    assert car.rig.refusals == []


async def test_a_car_that_is_only_watched_is_planned_for_and_left_alone(home, car):
    home.price(CHEAP_SOON)
    await home.start(grid=WIDE, battery=None, car=car.settings(routine=by("07:00:00", 51)))
    assert (home.state("sensor.car_intent"), home.state("sensor.car_level")) == ("wait", "40")
    assert home.state("sensor.car_next_target") == "2027-01-12T06:00:00+00:00"
    assert home.attribute("calendar.hearthwatt_plan", "start_time") == "2027-01-12 03:30:00"
    await home.wait(minutes=6)
    assert car.rig.writes == []


async def test_the_mode_of_a_car_that_is_only_watched_writes_nothing(home, car):
    await home.start(grid=WIDE, battery=None, car=car.settings())
    await home.call("select.select_option", entity_id="select.car_mode", option="off")
    await home.wait(10)
    assert (home.number("sensor.car_planned_power"), car.power_kw, car.rig.writes) == (0, 11.04, [])


async def test_a_sleeping_car_holds_up_no_plan_and_is_not_taken_for_empty(home, car):
    home.set("sensor.asleep", "unavailable")
    await home.start(grid=WIDE, car=car.settings(soc_entity="sensor.asleep", arrival_percent=35))
    assert (home.state("sensor.hearthwatt_status"), home.state("sensor.car_level")) == ("ok", "35")


async def kwh_planned_at(home, price):
    steps = [each for each in (await home.plan())["steps"] if each["buy"] == price]
    return sum(each["devices"]["Car"]["power_kw"] * each["minutes"] / 60 for each in steps)


async def test_a_cheap_slot_that_is_withdrawn_is_made_up_for_at_once(home, car):
    home.price([0.3] * 2 + [0.1] * 2 + [0.4] * 188)
    car.charger.values["run"] = "off"
    car.run(0)
    await home.start(
        grid=WIDE, battery=None, car=car.settings(routine=by("04:00:00", 48), highest_percent=48)
    )
    assert await kwh_planned_at(home, 0.1) == pytest.approx(4, abs=0.2)
    home.price([0.3] * 2 + [0.4] * 190)
    await home.wait(minutes=1, tick=30)
    assert await kwh_planned_at(home, 0.3) == pytest.approx(4, abs=0.2)


async def test_it_waits_for_the_cheap_half_hour_and_is_ready_in_time(home, car):
    await drive(home, car, routine=by("07:00:00", 51))
    await home.wait(minutes=29, tick=30)
    assert car.power_kw == 0
    await home.wait(minutes=40, tick=30)
    assert (car.percent, car.powers) == (pytest.approx(51, abs=0.5), [11.04, 0, 11.04, 0])
    assert (home.state("sensor.hearthwatt_status"), home.notices) == ("ok", [])


async def test_a_target_out_of_reach_charges_flat_out_and_says_what_will_be_missing(home, car):
    await drive(home, car)
    await home.ask("set_target", "car", time="04:00", percent=80)
    await home.wait(30)
    assert car.power_kw == 11.04
    # 20 kWh are wanted, and an hour gives 11.
    assert home.number("sensor.car_short_of_target") == pytest.approx(9, abs=0.2)
    (notice,) = home.notices
    assert "9." in notice or "8.9" in notice
    await home.call("button.press", entity_id="button.car_clear_one_off_target")
    assert (home.notices, home.state("datetime.car_one_off_target_time")) == ([], "unknown")


async def test_a_kwh_that_is_worth_less_than_it_costs_is_not_bought(home, car):
    await drive(home, car)
    await home.ask("set_target", "car", time="03:30", percent=80, worth_per_kwh=0.2)
    await home.wait(minutes=2)
    assert car.power_kw == 0


async def test_charge_now_lasts_until_the_car_leaves_and_off_stops_it(home, car):
    await drive(home, car)
    await mode(home, "now")
    assert car.power_kw == 11.04
    await mode(home, "off")
    assert car.power_kw == 0
    await mode(home, "now")
    await home.reload()
    await home.wait(30)
    assert (home.state("select.car_mode"), car.power_kw) == ("now", 11.04)
    car.charger.plugged = False
    await home.wait(30)
    assert (home.state("select.car_mode"), home.state(STATUS)) == ("off", "waiting")


async def test_solar_only_follows_the_sun_across_phases_and_rides_out_a_cloud(home, car):
    await drive(home, car)
    await mode(home, "solar")
    for spare_w, minutes, power_kw in ((2400, 8, 2.3), (0, 2, 1.38), (7000, 12, 6.9), (0, 7, 0)):
        home.load_w = -spare_w
        await home.wait(minutes=minutes)
        assert car.power_kw == power_kw
    await home.hand_over(False, "car")
    await home.wait(30)
    assert car.power_kw == 11.04


async def test_a_car_with_no_level_is_estimated_corrected_and_known_to_be_full(home, car):
    car.limit_percent = 50
    await drive(home, car, soc_entity=None, arrival_percent=20)
    await home.call("number.set_value", entity_id="number.car_present_level", value=30)
    await mode(home, "now")
    await home.wait(minutes=16, tick=30)
    await home.reload()
    # 11.04 kW for 16.5 minutes are 6% of 50 kWh.
    assert (home.state("sensor.car_level"), home.attribute("sensor.car_level", "full")) == ("36", False)
    await home.wait(minutes=18, tick=30)
    assert (home.state("sensor.car_level"), home.attribute("sensor.car_level", "full")) == ("100", True)
    assert (home.number("sensor.car_planned_power"), home.repairs) == (0, {})


async def test_a_car_that_is_away_is_planned_for_from_its_return(home, car):
    car.charger.plugged = False
    car.run(0)
    routine = by("02:00:00", 50, back="05:00:00", kwh=6) + by("07:00:00", 50)
    await drive(home, car, routine=routine)
    steps = (await home.plan())["steps"]
    used = {each["start"]: each["devices"]["Car"]["power_kw"] * each["minutes"] / 60 for each in steps}
    assert sum(kwh for start, kwh in used.items() if start < "2027-01-12T04") == 0
    # It has 20 kWh, needs 25, and two thirds of a 6 kWh trip lie ahead.
    assert sum(kwh for start, kwh in used.items() if start < "2027-01-12T06") == pytest.approx(9, abs=0.2)
    assert car.rig.writes == []


async def test_a_calendar_gives_the_target_and_keeps_it_when_it_fails(home, car):
    start = HOUR + timedelta(hours=3)
    events = [
        {"start": "2027-01-12", "end": "2027-01-13", "summary": "Bin day"},
        {"start": start.isoformat(), "end": (start + timedelta(hours=2)).isoformat(), "summary": "Coast 90%"},
    ]

    def answer(call):
        if not events:
            raise HomeAssistantError("server is down")
        return {"calendar.trips": {"events": events}}

    await async_setup_component(home.hass, "calendar", {})
    home.hass.services.async_register(
        "calendar", "get_events", answer, supports_response=SupportsResponse.ONLY
    )
    await drive(home, car, calendar_entity="calendar.trips")
    events.clear()
    await home.wait(minutes=16, tick=30)
    assert home.state("sensor.car_next_target") == start.isoformat()
    assert home.attribute("sensor.car_next_target", "percent") == 90
    assert "server is down" in home.attribute("sensor.hearthwatt_status", "problems")[0]


@pytest.mark.parametrize(("allowed", "battery_w"), [(False, 0), (True, -5000)])
async def test_the_battery_stays_out_of_a_charge_that_someone_else_started(home, car, allowed, battery_w):
    home.price(DEAR_NOW)
    await home.start(grid=WIDE, car=car.settings(from_battery=allowed))
    await home.hand_over()
    await home.wait(minutes=2)
    assert (car.power_kw, home.number("sensor.battery")) == (11.04, battery_w)
    car.charger.plugged = False
    await home.wait(minutes=2)
    assert home.state(MODE) == "auto"


async def test_the_battery_is_held_within_one_tick_of_a_charge_that_begins_between_plans(
    home, car, monkeypatch
):
    car.charger.plugged = False
    car.run(0)
    home.measure(0)
    home.price(DEAR_NOW)
    await home.start(grid=WIDE, car=car.settings())
    await home.hand_over()
    assert home.state(MODE) == "auto"
    break_solver(monkeypatch)
    car.charger.plugged = True
    await home.wait(10)
    assert home.state(MODE) == "hold"


async def test_a_battery_that_takes_many_writes_still_covers_the_house_beside_the_car(home, car):
    rig = await Rig(home.hass, Victron(), "victron").install()
    (match,) = find_matches(home.hass, "battery")
    home.price(DEAR_NOW)
    battery = BATTERY | {"driver": match.driver}
    await home.start(grid=WIDE, battery=battery, car=car.settings())
    await home.hand_over()
    home.obeys = False
    for _ in range(12):
        home.measure(round(1000 * rig.brand.battery_kw(-home.house_w / 1000)))
        await home.wait(10)
    assert (home.number("sensor.battery"), home.number("sensor.grid")) == (-1000, 11040)


async def test_with_no_plan_the_car_is_still_charged_and_the_battery_kept_out_of_it(home, car, monkeypatch):
    break_solver(monkeypatch)
    await home.start(grid=WIDE, car=car.settings(routine=by("07:00:00", 80)))
    await home.hand_over()
    await home.hand_over(device="car")
    await home.wait(minutes=7)
    # 20 kWh in four hours are 5 kW, and the next step of the current is 8 A.
    assert (car.power_kw, home.attribute(STATUS, "cause"), home.state(MODE)) == (5.52, "no_plan", "hold")


async def test_with_no_plan_a_distant_target_is_not_overshot(home, car, monkeypatch):
    break_solver(monkeypatch)
    await drive(home, car, routine=[{"days": ["sat"], "time": "09:00:00", "percent": 41}])
    await home.wait(minutes=40, tick=30)
    assert (car.power_kw, car.percent) == (0, pytest.approx(43, abs=2))


async def test_charge_now_uses_one_phase_on_a_small_connection(home, car):
    await drive(home, car, grid=GRID | {"import_kw": 5})
    await mode(home, "now")
    await home.wait(minutes=12, tick=30)
    assert car.powers == [11.04, 0, 3.68]


async def test_a_cycling_hob_does_not_cycle_the_car(home, car):
    await drive(home, car, grid=GRID | {"import_kw": 8})
    await mode(home, "now")
    car.powers.clear()
    for _ in range(7):
        for home.load_w, seconds in ((7500, 40), (1000, 80)):
            await home.wait(seconds)
    assert car.powers.count(0) == 3


async def test_a_meter_that_lags_behind_the_charger_is_not_taken_for_sun(home, car):
    car.charger.plugged = False
    car.run(0)
    home.measure(0)
    await drive(home, car)
    car.charger.plugged, home.obeys = True, False
    await home.wait(10)
    home.obeys = True
    await home.wait(20)
    assert car.power_kw == 0


async def test_a_lost_plug_sensor_does_not_cycle_the_charger(home, car):
    home.set("binary_sensor.plug", "on")
    await drive(home, car, prices=[0.3] * 192, plug_entity="binary_sensor.plug", unplugged_states=["off"])
    home.set("binary_sensor.plug", "unavailable")
    await home.wait(minutes=21, tick=30)
    assert (car.powers, list(home.repairs)) == ([11.04, 0], ["sensor_unavailable"])


async def test_a_plug_sensor_that_flickers_does_not_stop_a_charge(home, car):
    home.set("binary_sensor.plug", "on")
    await drive(home, car, plug_entity="binary_sensor.plug", unplugged_states=["off"])
    await mode(home, "now")
    writes = list(car.rig.writes)
    for state in ("unavailable", "unknown", "off", "on"):
        home.set("binary_sensor.plug", state)
        await home.wait(10)
    assert (car.power_kw, car.rig.writes, home.state("select.car_mode")) == (11.04, writes, "now")


async def test_a_nearly_spent_budget_delays_neither_the_start_nor_the_stop(home, car):
    await drive(home, car, routine=by("07:00:00", 51), daily_writes=10)
    for option in ("now", "off") * 3 + ("smart",):
        await mode(home, option)
    await home.wait(minutes=70, tick=60)
    assert (car.power_kw, car.percent) == (0, pytest.approx(51, abs=1))


async def test_a_persons_change_holds_until_the_car_leaves(home, car, hass_admin_user):
    await drive(home, car)
    await home.call("switch.turn_on", Context(user_id=hass_admin_user.id), entity_id=car.rig.entity_id("run"))
    await home.wait(minutes=6)
    assert (car.power_kw, home.state(STATUS), home.state("switch.car_control")) == (11.04, "overridden", "on")
    for car.charger.plugged in (False, True):
        await home.wait(40)
    assert (car.power_kw, home.state(STATUS)) == (0, "active")


async def test_a_car_can_be_held_until_a_time(home, car):
    await drive(home, car, prices=[0.05] * 3 + [0.5] * 189, routine=by("07:00:00", 80))
    await home.ask("override", "car", kind="hold", duration={"minutes": 5})
    await home.wait(minutes=4)
    assert car.power_kw == 0
    await home.wait(minutes=7)
    assert car.power_kw == 11.04


async def test_scripts_get_the_current_and_can_feed_the_house(home):
    step = {"event": "told", "event_data": {"told": "{{ intent }} {{ amps }} {{ power_w }}"}}
    await async_setup_component(home.hass, "script", {"script": {"tell": {"sequence": [step]}}})
    told = async_capture_events(home.hass, "told")
    for entity_id, value, unit in (
        ("binary_sensor.plug", "on", None),
        ("sensor.charger", 0, "W"),
        ("sensor.soc", 80, "%"),
    ):
        home.set(entity_id, value, unit)
    home.price([0.9] * 3 + [0.1] * 189)
    driver = {"type": "scripts"} | dict.fromkeys(("charge", "wait", "discharge"), "script.tell")
    await home.start(
        battery=None, car=CAR | {"soc_entity": "sensor.soc", "discharge_kw": 5, "driver": driver}
    )
    await home.hand_over(device="car")
    await home.hand_over(False, "car")
    assert [each.data["told"] for each in told] == ["discharge 1 1000", "charge 16 11040"]


@pytest.mark.parametrize(
    ("action", "data", "message"),
    [
        ("set_target", {"time": "2020-01-01 07:00", "percent": 50}, "2020-01-01 07:00"),
        ("set_target", {"time": "07:00", "percent": 95}, "90%"),
        ("override", {"kind": "reserve"}, "battery"),
        ("schedule", {}, "appliance"),
    ],
)
async def test_what_cannot_be_done_is_refused_with_its_cause(home, car, action, data, message):
    await drive(home, car, highest_percent=90)
    with pytest.raises(ServiceValidationError, match=message):
        await home.ask(action, "car", **data)
    assert home.state("datetime.car_one_off_target_time") == "unknown"


async def test_a_target_is_set_through_its_entity(home, car):
    await drive(home, car)
    await home.call(
        "datetime.set_value", entity_id="datetime.car_one_off_target_time", datetime="2027-01-12 09:00"
    )
    assert home.state("sensor.car_next_target") == "2027-01-12T08:00:00+00:00"


async def test_a_charger_whose_power_is_lost_goes_to_its_lowest_current(home, car, monkeypatch):
    await drive(home, car)
    await mode(home, "now")
    shown = car.charger.shown
    monkeypatch.setattr(car.charger, "shown", lambda key: "unavailable" if key == "power" else shown(key))
    await home.wait(minutes=3)
    assert (car.charger.offered()[0], home.attribute(STATUS, "cause")) == (6, "device_lost")


async def test_a_charger_that_charges_on_when_told_to_stop_is_reported(home, car, monkeypatch):
    monkeypatch.setattr(car.charger, "offered", lambda: (16, 3))
    await drive(home, car)
    await home.wait(minutes=15, tick=30)
    error = home.repairs["control_failed"].translation_placeholders["error"]
    assert error.replace("\\", "") == "It was told to take 0.0 kW, and takes 11.0 kW"


async def test_a_start_that_was_lost_is_sent_once_more_before_the_car_counts_as_full(home, car):
    await drive(home, car, soc_entity=None)
    car.limit_percent = 0
    await mode(home, "now")
    car.rig.writes.clear()
    await home.wait(minutes=15, tick=30)
    assert (car.rig.writes.count("run"), home.attribute("sensor.car_level", "full")) == (1, True)


@pytest.mark.parametrize(
    ("percent", "charges_first", "repairs"),
    [(40, True, ["control_failed"]), (70, False, ["control_failed"]), (70, True, []), (80, False, [])],
    ids=["too empty for any limit", "never took any", "at its own limit", "came at the usual limit"],
)
async def test_a_charger_that_accepts_a_start_and_does_nothing_is_reported(
    home, percent, charges_first, repairs
):
    car = await Car.arrive(home, percent)
    await drive(home, car)
    if not charges_first:
        car.limit_percent = 0
        for car.charger.plugged in (False, True):
            await home.wait(20)
    car.limit_percent = 0
    await mode(home, "now")
    await home.wait(minutes=15, tick=30)
    assert (list(home.repairs), home.attribute("sensor.car_level", "full")) == (repairs, not repairs)


async def test_a_charger_that_ignores_its_current_is_reported_and_kept_off_a_full_connection(
    home, car, monkeypatch
):
    offered = car.charger.offered
    monkeypatch.setattr(car.charger, "offered", lambda: (16 * bool(offered()[0]), 3))
    home.load_w = 3000
    await drive(home, car, grid=GRID)
    await mode(home, "now")
    await home.wait(minutes=15)
    assert (list(home.repairs), car.power_kw) == (["current_ignored"], 0)


async def test_after_a_crash_a_charger_gets_its_phases_back_once_a_stale_state_has_gone(
    home, car, hass_storage, monkeypatch
):
    await drive(home, car, grid=GRID | {"import_kw": 5})
    await mode(home, "now")
    await home.wait(minutes=1)
    assert car.charger.offered() == (16, 1)
    # The clock stands still while the entry unloads, so a wait for the car to stop would never end.
    monkeypatch.setattr(actuator, "LAST_STOP_SECONDS", 0)
    await home.crash(hass_storage)
    hass_storage["hearthwatt.home.handovers"]["data"]["devices"]["car"]["enabled"] = False
    shown = car.charger.shown
    monkeypatch.setattr(car.charger, "shown", lambda key: "off" if key == "single_phase" else shown(key))
    car.run(0)
    await home.set_up()
    await home.wait(minutes=1)
    monkeypatch.setattr(car.charger, "shown", shown)
    await home.wait(minutes=3)
    assert car.charger.offered() == (16, 3)
    # It was tried under load only while the entity showed that there was nothing to change.
    car.rig.refusals.clear()
