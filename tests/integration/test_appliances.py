"""An appliance, from the request to its start. It is Tuesday, 03:00."""

import copy
from datetime import timedelta
from unittest.mock import Mock

import pytest
from homeassistant.components.recorder.db_schema import StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.recorder import get_instance
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done
from sqlalchemy.exc import SQLAlchemyError

from custom_components.hearthwatt.devices.appliance import learning as runs
from tests.integration.home import HOUR, break_solver
from tests.integration.loads import DISHWASHER, PLUG, START, Appliance, OnAPlug

STATUS, NEXT, LEDGER = (
    "sensor.appliance_control_status",
    "sensor.appliance_planned_start",
    "hearthwatt.home.ledger",
)
CHEAP_FROM_QUARTER_PAST = [0.5] + [0.1] * 2 + [0.5] * 189
BY_BUTTON = DISHWASHER | {"start_entity": START, "power_entity": "sensor.washer"}


@pytest.fixture
async def washer(home):
    home.price(CHEAP_FROM_QUARTER_PAST)
    return await Appliance.install(home)


async def drive(home, **changes):
    await home.start(battery=None, appliance=BY_BUTTON | changes)
    await home.hand_over(device="appliance")


async def events(home):
    calendar = {"entity_id": "calendar.hearthwatt_plan", "duration": {"hours": 48}}
    reply = await home.hass.services.async_call(
        "calendar", "get_events", calendar, True, return_response=True
    )
    return [(each["start"][5:16], each["end"][11:16]) for each in reply[calendar["entity_id"]]["events"]]


async def test_it_runs_once_in_the_cheap_half_hour_through_new_prices_and_a_restart(home, washer):
    await drive(home)
    assert (home.state(NEXT), await events(home)) == ("unknown", [])
    await home.call("button.press", entity_id="button.appliance_schedule")
    assert await events(home) == [("01-12T03:15", "03:45")]
    await home.wait(minutes=20, tick=30)
    home.price([0.9] * 4 + [0.01] * 188)
    await home.reload()
    await home.wait(minutes=2)
    assert (await events(home), home.number("sensor.appliance_planned_power")) == (
        [("01-12T03:15", "03:45")],
        2,
    )
    await home.wait(minutes=50, tick=60)
    assert (washer.starts, home.state(NEXT), home.repairs) == (["03:15"], "unknown", {})


async def test_the_action_answers_with_the_start_and_a_second_call_replaces_the_first(home, washer):
    await drive(home)
    await home.ask("schedule", "appliance", finish_by="05:00")
    assert await home.ask("schedule", "appliance", earliest="2027-01-12 03:30", finish_by="04:00") == {
        "earliest": "2027-01-12T02:30:00Z",
        "finish_by": "2027-01-12T03:00:00Z",
        "start": "2027-01-12T02:30:00Z",
    }
    assert await events(home) == [("01-12T03:30", "04:00")]
    await home.ask("cancel", "appliance")
    assert await events(home) == []
    with pytest.raises(ServiceValidationError, match="30 minutes"):
        await home.ask("schedule", "appliance", finish_by="03:20")


async def test_a_daily_window_may_cross_midnight_and_one_run_can_be_skipped(home, washer):
    home.price(CHEAP_FROM_QUARTER_PAST[:80] + [0.1] * 2 + [0.5] * 110)
    await drive(home, earliest="22:00:00", days=["tue", "wed"])
    assert await events(home) == [("01-12T03:15", "03:45"), ("01-12T23:00", "23:30")]
    await home.call("button.press", entity_id="button.appliance_cancel_run")
    await home.reload()
    assert await events(home) == [("01-12T23:00", "23:30")]


async def test_a_crash_just_as_it_starts_causes_no_second_start(home, washer, hass_storage):
    on_disk = []
    home.hass.services.async_register(
        "input_button", "press", lambda _: on_disk.append(copy.deepcopy(hass_storage[LEDGER]))
    )
    await drive(home, days=["tue"])
    await home.wait(minutes=16, tick=60)
    await home.hass.config_entries.async_unload("home")
    (hass_storage[LEDGER],) = on_disk
    await home.hass.config_entries.async_setup("home")
    await home.wait(minutes=40, tick=60)
    assert len(on_disk) == 1


async def test_a_start_that_is_refused_is_tried_again(home, washer):
    presses = []

    def press(_):
        presses.append(home.clock)
        if len(presses) == 1:
            raise HomeAssistantError("door is open")

    home.hass.services.async_register("input_button", "press", press)
    await drive(home, days=["tue"])
    await home.wait(minutes=20)
    assert presses == ["03:15", "03:15"]


async def test_a_start_that_never_shows_is_reported_and_not_repeated(home, washer):
    washer.listens = False
    await drive(home, days=["tue"])
    await home.wait(minutes=50, tick=60)
    assert (washer.starts, list(home.repairs)) == (["03:15"], ["run_not_seen"])


async def test_a_start_by_hand_takes_the_place_of_the_planned_one(home, washer):
    await drive(home, days=["tue"])
    await home.wait(minutes=1)
    await home.call("input_button.press", entity_id=START)
    await home.wait(minutes=50, tick=60)
    assert washer.starts == ["03:01"]


async def test_a_doors_light_is_no_start_and_hides_none(home, washer):
    await drive(home, days=["tue"])
    await home.wait(minutes=1)
    home.loads.clear()
    home.set("sensor.washer", 25, "W")
    await home.wait(minutes=2)
    home.loads.append(washer)
    await home.wait(minutes=5, tick=30)
    assert home.state(NEXT) == "2027-01-12T02:15:00+00:00"
    await home.call("input_button.press", entity_id=START)
    await home.wait(minutes=10, tick=30)
    assert washer.starts == ["03:08"]


@pytest.mark.parametrize(("minutes_in", "plug"), [(2, "off"), (12, "on"), (40, "on")])
async def test_only_a_programme_that_has_just_begun_is_put_off_by_its_plug(home, washer, minutes_in, plug):
    home.price([0.5] * 8 + [0.1] * 184)
    home.loads[:] = [machine := OnAPlug(home, 0)]
    await home.call("input_boolean.turn_on", entity_id=PLUG)
    await drive(home, start_entity=PLUG)
    await home.wait(30)
    machine.seconds_left = 3600
    await home.wait(minutes=minutes_in, tick=30)
    await home.reload()
    await home.wait(30)
    await home.ask("schedule", "appliance")
    await home.wait(minutes=2, tick=30)
    assert home.state(PLUG) == plug


async def test_one_that_is_only_watched_is_never_started(home, washer):
    await home.start(battery=None, appliance=BY_BUTTON | {"days": ["tue"]})
    assert home.state(NEXT) == "2027-01-12T02:15:00+00:00"
    await home.wait(minutes=20, tick=60)
    assert washer.starts == []


async def test_with_no_plan_it_starts_as_late_as_it_may(home, washer, monkeypatch):
    break_solver(monkeypatch)
    await drive(home, days=["tue"], finish_by="03:40:00")
    await home.wait(minutes=12, tick=30)
    assert washer.starts == ["03:10"]


async def test_a_start_waits_for_room_on_the_connection(home, washer):
    await drive(home, days=["tue"], finish_by="03:45:00")
    await home.wait(minutes=14, tick=60)
    home.load_w = 10000
    await home.wait(minutes=3)
    assert (washer.starts, home.state("sensor.hearthwatt_guard")) == ([], "limiting")
    home.load_w = 1000
    await home.wait(30)
    assert washer.starts == ["03:17"]


async def test_a_block_is_switched_off_at_its_end_even_after_a_restart(home, washer):
    await drive(home, runs_as="block", start_entity=PLUG, days=["tue"])
    await home.wait(minutes=25, tick=30)
    await home.reload()
    await home.wait(minutes=19, tick=30)
    assert home.state(PLUG) == "on"
    await home.wait(minutes=2, tick=30)
    assert home.state(PLUG) == "off"


async def test_a_programmes_switch_is_never_turned_off_while_it_runs(home, washer):
    await drive(home, start_entity=PLUG)
    await home.ask("schedule", "appliance")
    await home.wait(minutes=20, tick=30)
    await home.hand_over(False, "appliance")
    await home.reload()
    assert (washer.starts, home.state(PLUG)) == (["03:15"], "on")


async def test_hours_are_run_in_the_cheap_pieces_and_counted_across_a_restart(home, washer):
    home.price([0.1, 0.5, 0.1] + [0.5] * 189)
    await drive(home, runs_as="hours", start_entity=PLUG, days=["tue"], min_on_minutes=10, min_off_minutes=10)
    on = []
    for minute in range(60):
        await home.wait(60, tick=30)
        on.append(home.state(PLUG) == "on")
        if minute == 20:
            await home.reload()
    assert (washer.starts, sum(on)) == (["03:00", "03:30"], pytest.approx(30, abs=1))


async def test_a_load_that_a_person_switches_is_left_to_them_for_a_while(home, washer, hass_admin_user):
    await drive(home, runs_as="hours", start_entity=PLUG)
    await home.call("input_boolean.turn_on", Context(user_id=hass_admin_user.id), entity_id=PLUG)
    await home.wait(minutes=119, tick=60)
    assert (home.state(PLUG), home.state(STATUS)) == ("on", "overridden")
    await home.wait(minutes=2, tick=60)
    assert (home.state(PLUG), home.state(STATUS)) == ("off", "active")


async def test_its_programme_is_learnt_from_the_recorder(home, washer):
    run = [2.0] * 3 + [0.2] * 6 + [1.5] * 3
    means = [0] * 24 + run + [0] * 24
    rows = [
        {"start": HOUR - timedelta(minutes=5 * (len(means) - place)), "mean": mean}
        for place, mean in enumerate(means)
    ]
    metadata = {"statistic_id": "sensor.washer", "source": "recorder", "name": None, "has_sum": False}
    metadata |= {
        "mean_type": StatisticMeanType.ARITHMETIC,
        "unit_class": "power",
        "unit_of_measurement": "kW",
    }
    get_instance(home.hass).async_import_statistics(metadata, rows, StatisticsShortTerm)
    await async_wait_recording_done(home.hass)
    await drive(home)
    await home.wait(10)
    learnt = [home.attribute(NEXT, key) for key in ("learnt", "minutes", "kwh")]
    assert learnt == [True, 60, pytest.approx(sum(run) / 12, abs=0.01)]


@pytest.mark.parametrize(
    ("asked", "earliest"),
    [
        ({"earliest": "05:00", "finish_by": "07:00"}, "2027-01-12T04:00:00Z"),
        ({"earliest": "22:00", "finish_by": "02:00"}, "2027-01-12T21:00:00Z"),
        ({"earliest": "22:00", "finish_by": "07:00"}, "2027-01-12T02:00:01Z"),
    ],
)
async def test_an_earliest_time_of_day_is_the_last_one_before_the_end(home, washer, asked, earliest):
    await drive(home)
    assert (await home.ask("schedule", "appliance", **asked))["earliest"] == earliest


@pytest.mark.parametrize(
    ("action", "data", "message"),
    [
        ("set_target", {"time": "07:00", "percent": 50}, "not a car"),
        ("override", {"kind": "hold"}, "no override"),
    ],
)
async def test_what_is_for_other_devices_is_refused(home, washer, action, data, message):
    await drive(home)
    with pytest.raises(ServiceValidationError, match=message):
        await home.ask(action, "appliance", **data)


async def test_a_plug_that_a_person_turns_back_on_starts_the_run(home, washer, hass_admin_user):
    home.price([0.5] * 8 + [0.1] * 184)
    home.loads[:] = [machine := OnAPlug(home, 0)]
    await home.call("input_boolean.turn_on", entity_id=PLUG)
    await drive(home, start_entity=PLUG)
    machine.seconds_left = 1800
    await home.wait(minutes=2, tick=30)
    await home.ask("schedule", "appliance")
    await home.wait(minutes=2, tick=30)
    assert home.state(PLUG) == "off"
    await home.call("input_boolean.turn_on", Context(user_id=hass_admin_user.id), entity_id=PLUG)
    await home.wait(minutes=35, tick=60)
    assert (machine.seconds_left <= 0, await events(home)) == (True, [])


async def test_it_does_not_start_once_its_writes_are_spent(home, washer):
    home.price([0.1] * 2 + [0.5] * 190)
    await drive(home, runs_as="block", start_entity=PLUG, daily_writes=1)
    await home.ask("schedule", "appliance")
    await home.wait(minutes=32, tick=60)
    await home.ask("schedule", "appliance", finish_by="04:05")
    await home.wait(minutes=10, tick=60)
    assert (washer.starts, home.attribute(STATUS, "cause")) == (["03:00"], "writes_spent")


async def test_a_recorder_that_fails_leaves_the_programme_as_it_was_entered(home, washer, monkeypatch):
    monkeypatch.setattr(runs, "statistics_during_period", Mock(side_effect=SQLAlchemyError("locked")))
    await drive(home, days=["tue"])
    assert (home.state(NEXT), home.attribute(NEXT, "learnt")) == ("2027-01-12T02:15:00+00:00", False)
