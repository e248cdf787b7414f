"""Each request is listed and withdrawn by itself. It is Tuesday, 03:00."""

import pytest
from homeassistant.exceptions import ServiceValidationError

from tests.integration.home import GRID
from tests.integration.loads import DISHWASHER, PLUG, START, Appliance, Car, OnAPlug

NEXT = "sensor.appliance_planned_start"
EVERY_DAY = {"days": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}


@pytest.fixture
async def car(home):
    """It is held, and then given a target that it would charge for at once."""
    car = await Car.arrive(home)
    await home.start(grid=GRID | {"import_kw": 25}, battery=None, car=car.settings())
    await home.hand_over(device="car")
    await home.ask("override", "car", kind="hold", duration={"hours": 1})
    await home.ask("set_target", "car", time="20:00", percent=90)
    await home.wait(30)
    return car


async def drive(home, **changes):
    await home.start(battery=None, appliance=DISHWASHER | {"power_entity": "sensor.washer"} | changes)
    await home.hand_over(device="appliance")


async def test_requests_are_listed_with_the_same_ids_after_a_crash(home, car, hass_storage):
    listed = await home.requests("car")
    assert [(each["kind"], each["end"], each["percent"]) for each in listed] == [
        ("hold", "2027-01-12T03:00:01Z", None),
        ("target", "2027-01-12T19:00:00Z", 90),
    ]
    await home.crash(hass_storage)
    await home.set_up()
    assert await home.requests("car") == listed


async def test_clearing_the_target_keeps_the_hold_however_often_it_is_pressed(home, car):
    for _ in range(2):
        await home.press("car_clear_one_off_target")
    await home.wait(60)
    assert (await home.request_kinds("car"), car.power_kw) == (["hold"], 0)


async def test_a_bare_cancel_withdraws_the_override_first_and_the_target_next(home, car):
    await home.ask("cancel", "car")
    await home.wait(minutes=6, tick=30)
    assert (await home.request_kinds("car"), car.power_kw) == (["target"], 11.04)
    await home.ask("cancel", "car")
    assert await home.request_kinds("car") == []


@pytest.mark.parametrize("by", ["kind", "request_id"])
@pytest.mark.parametrize(("place", "left"), [(0, "target"), (1, "hold")])
async def test_cancel_withdraws_the_request_that_it_names(home, car, by, place, left):
    request = (await home.requests("car"))[place]
    await home.ask("cancel", "car", **{by: request["kind" if by == "kind" else "id"]})
    await home.ask("cancel", "car", kind=request["kind"])
    with pytest.raises(ServiceValidationError, match="Car"):
        await home.ask("cancel", "car", request_id=request["id"])
    assert await home.request_kinds("car") == [left]


async def test_cancel_run_does_not_forget_a_running_programme(home):
    washer = await Appliance.install(home)
    await drive(home, start_entity=START, **EVERY_DAY)
    await home.wait(minutes=2, tick=60)
    for _ in range(2):
        await home.press("appliance_cancel_run")
    assert home.state(NEXT)[:16] == "2027-01-12T02:00"
    await home.wait(minutes=40, tick=120)
    assert (washer.starts, home.state(NEXT) != "unknown") == (["03:00"], True)
    assert await home.request_kinds("appliance") == []


@pytest.mark.parametrize("how", ["button", "kind"])
async def test_cancel_run_leaves_a_paused_machine_off(home, hass_storage, how):
    await Appliance.install(home)
    home.price([0.5] * 8 + [0.1] * 184)
    home.loads[:] = [machine := OnAPlug(home, 0)]
    await home.call("input_boolean.turn_on", entity_id=PLUG)
    await drive(home, start_entity=PLUG)
    machine.seconds_left = 1800
    await home.wait(minutes=2, tick=30)
    await home.ask("schedule", "appliance")
    await home.wait(60, tick=30)
    assert home.state(PLUG) == "off"
    if how == "button":
        await home.press("appliance_cancel_run")
    else:
        await home.ask("cancel", "appliance", kind="run")
    await home.wait(60, tick=30)
    await home.crash(hass_storage)
    await home.set_up()
    await home.hand_over(False, "appliance")
    assert (home.state(PLUG), machine.seconds_left) == ("off", 1680)


@pytest.mark.parametrize("is_asked", [False, True])
async def test_a_second_press_of_cancel_run_keeps_the_next_days_run(home, is_asked):
    await Appliance.install(home)
    home.price([0.5] * 8 + [0.1] * 2 + [0.5] * 94 + [0.2] * 2 + [0.5] * 86)
    await drive(home, start_entity=START, **EVERY_DAY)
    if is_asked:
        await home.press("appliance_schedule")
    assert home.state(NEXT) == "2027-01-12T04:00:00+00:00"
    for _ in range(2):
        await home.press("appliance_cancel_run")
        await home.reload()
        assert home.state(NEXT) == "2027-01-13T04:00:00+00:00"


async def test_a_skipped_run_comes_back_when_the_skip_is_withdrawn(home):
    await Appliance.install(home)
    home.price([0.5] * 8 + [0.1] * 2 + [0.5] * 182)
    await drive(home, start_entity=START, days=["tue"])
    await home.press("appliance_cancel_run")
    assert (await home.request_kinds("appliance"), home.state(NEXT)) == (["skip"], "unknown")
    await home.ask("cancel", "appliance", kind="skip")
    assert (await home.request_kinds("appliance"), home.state(NEXT)) == ([], "2027-01-12T04:00:00+00:00")


async def test_cancel_run_withdraws_the_waiting_run_and_keeps_the_one_under_way(home):
    washer = await Appliance.install(home)
    await drive(home, start_entity=START)
    await home.ask("schedule", "appliance")
    await home.wait(minutes=2, tick=60)
    await home.ask("schedule", "appliance", earliest="05:00")
    assert await home.request_kinds("appliance") == ["run"]
    await home.press("appliance_cancel_run")
    assert (await home.request_kinds("appliance"), home.state(NEXT)[:16]) == ([], "2027-01-12T02:00")
    await home.wait(minutes=240, tick=1200)
    assert washer.starts == ["03:00"]
