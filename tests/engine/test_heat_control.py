"""The rules that nudge thermostats and hold back heat sources. Plans are written by hand, in hourly steps."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import groupby
from math import inf

import numpy as np
import pytest

from custom_components.hearthwatt.engine.control.guard import Headroom, guard
from custom_components.hearthwatt.engine.control.signals import Command, Now
from custom_components.hearthwatt.engine.files.case_file import parse_case, parse_device
from custom_components.hearthwatt.engine.kinds.heat import rules as heat
from custom_components.hearthwatt.engine.kinds.heat.model.building import Building
from custom_components.hearthwatt.engine.kinds.heat.model.cycling import Cycling
from custom_components.hearthwatt.engine.kinds.heat.model.tank import Tank
from custom_components.hearthwatt.engine.kinds.heat.rules import BOOST, NORMAL, REDUCE, Sent
from custom_components.hearthwatt.engine.plan import Intent, Plan, Schedule
from custom_components.hearthwatt.engine.planning import make_plan
from tests.engine.cases import at
from tests.engine.heat_cases import boiler, building, heat_case, heat_pump, heater, random_heat_document, tank

START = datetime(2026, 1, 5, tzinfo=UTC).timestamp()
LETTERS = {"b": Intent.BOOST, "n": Intent.NORMAL, "r": Intent.REDUCE, "h": Intent.HYGIENE}


def minute(minutes):
    return START + 60 * minutes


def sink_plan(letters, *temperature_c):
    intents = tuple(LETTERS[each] for each in letters)
    return Schedule(np.zeros(len(intents)), intents, temperature_c=np.array(temperature_c, dtype=float))


def source_plan(*power_kw, to="rooms"):
    power_kw = np.array(power_kw, dtype=float)
    intents = tuple(Intent.RUN if each else Intent.WAIT for each in power_kw)
    return Schedule(power_kw, intents, heat_to={to: 4 * power_kw})


def now_of(case, house_kw=0, **schedules):
    grid_kw = sum((each.power_kw for each in schedules.values()), np.array(house_kw, dtype=float))
    return Now(case, Plan(case.timeline, grid_kw, schedules, 0 * grid_kw, 0, 0, None, ()), 0)


def rooms_now(letters, *temperature_c, **changes):
    case = heat_case([0.3] * len(letters), rooms=building(**changes))
    return now_of(case, rooms=sink_plan(letters, *temperature_c))


def tank_now(letters, *temperature_c, **changes):
    case = heat_case([0.3] * len(letters), water=tank(**changes), pump=heat_pump("water", hottest_c=52.5))
    return now_of(case, water=sink_plan(letters, *temperature_c))


def told(command):
    return command.intent, command.target_c


def source(description, running=None, since_minute=None):
    since = None if since_minute is None else at(since_minute / 60)
    return parse_device(description | {"running": running, "since": since}, Cycling)


@pytest.mark.parametrize(
    ("minutes", "room_c", "expected"),
    [
        # The plan rises from 20 to 21.1 in the first hour, and to 21.9 in the second.
        (0, 20, (Intent.BOOST, 21)),
        (30, 20.6, (Intent.BOOST, 21.5)),
        (30, 21.3, (Intent.NORMAL, 21.5)),
        (30, 21.9, (Intent.REDUCE, 21.5)),
    ],
)
def test_a_thermostat_is_set_to_where_the_plan_is_an_hour_later(minutes, room_c, expected):
    assert told(heat.nudge(rooms_now("bb", 21.1, 21.9), "rooms", room_c, minute(minutes))) == expected


def test_a_set_point_stays_within_the_band_whatever_is_planned():
    assert heat.nudge(rooms_now("b", 25, highest_c=21.8), "rooms", 20, START).target_c == 21.8
    assert heat.nudge(rooms_now("n", 17, lowest_c=20.2), "rooms", 18, START).target_c == 20.2


def test_rooms_that_coast_have_their_thermostat_at_the_lowest_temperature():
    now = rooms_now("rb", 21, 22, temperature_c=21.5)
    assert told(heat.nudge(now, "rooms", 21.5, START)) == (Intent.REDUCE, 20)
    assert told(heat.nudge(now, "rooms", 19.5, START)) == (Intent.BOOST, 20)
    # No other command could come in time for the next hour.
    assert heat.nudge(now, "rooms", 21, minute(55)).target_c == 22


def test_nothing_is_stored_when_that_is_not_allowed():
    assert heat.nudge(rooms_now("b", 22), "rooms", 20, START, may_store=False).target_c == 20
    assert heat.nudge(tank_now("b", 52), "water", 46, START, may_store=False).target_c == 45


def test_the_thermostat_follows_the_schedule():
    now = rooms_now("rr", 20, 20, schedule=[{"start": "01:00", "end": "06:00", "lowest_c": 17}])
    assert [heat.nudge(now, "rooms", 20, minute(each)).target_c for each in (30, 70)] == [20, 17]


def test_cooling_mirrors_heating():
    summer = {"cooling": True, "temperature_c": 25, "lowest_c": 22, "highest_c": 25}
    assert told(heat.nudge(rooms_now("b", 23.1, **summer), "rooms", 25, START)) == (Intent.BOOST, 23)
    assert told(heat.nudge(rooms_now("r", 24, **summer), "rooms", 24, START)) == (Intent.REDUCE, 25)
    now = rooms_now("r", 24, **summer)
    urgent = [heat.is_urgent(now.case.devices["rooms"], now, each, START) for each in (15, 25.9, 26)]
    assert urgent == [False, False, True]


def test_a_tank_is_set_to_the_top_of_this_charge_as_far_as_its_source_gets():
    now = tank_now("bbrb", 44, 48.4, 47, 52, lowest_c=40)
    assert told(heat.nudge(now, "water", 41, START)) == (Intent.BOOST, 49)
    assert told(heat.nudge(tank_now("b", 55), "water", 46, START)) == (Intent.BOOST, 52)


def test_a_tank_that_is_only_kept_warm_is_set_just_high_enough_to_start():
    assert told(heat.nudge(tank_now("n", 45), "water", 45, START)) == (Intent.BOOST, 51)
    assert told(heat.nudge(tank_now("r", 46, lowest_c=44.2), "water", 46, START)) == (Intent.REDUCE, 45)


def test_a_tank_that_is_drawn_cold_is_heated_whatever_the_plan_says():
    now = tank_now("r", 46)
    assert told(heat.nudge(now, "water", 44, START, may_store=False)) == (Intent.BOOST, 52)
    assert [heat.is_urgent(now.case.devices["water"], now, each, START) for each in (40.1, 40)] == [
        False,
        True,
    ]


def test_a_hygiene_run_aims_beyond_its_temperature_even_when_storing_is_not_allowed():
    now = tank_now("h", 60, hygiene={"due": at(1)})
    assert told(heat.nudge(now, "water", 50, START, may_store=False)) == (Intent.HYGIENE, 62)


def test_a_nudge_stands_for_ten_minutes_and_is_not_lowered_within_a_shortest_run():
    rooms = parse_device(building(), Building)
    low, usual, high = (Command(Intent.NORMAL, target_c=each) for each in (20, 21, 22))
    sent, pumps = Sent(usual, START), [source(heat_pump("rooms", min_on_minutes=30), True, 0)]
    assert heat.steadied(high, None, rooms, pumps, START) == high
    assert [heat.steadied(high, sent, rooms, pumps, minute(each)) for each in (9, 10)] == [usual, high]
    assert [heat.steadied(low, sent, rooms, pumps, minute(each)) for each in (29, 30)] == [usual, low]
    cooled = replace(rooms, cooling=True)
    assert [heat.steadied(each, sent, cooled, pumps, minute(20)) for each in (low, high)] == [low, usual]


def released(buy, power_kw, *, urgent=False, house_kw=0, letter="r", grid=None, **changes):
    case = heat_case(buy, 0.05, grid=grid, rooms=building(), pump=heat_pump("rooms", **changes))
    rooms = sink_plan(letter * len(buy), *[21] * len(buy))
    now = now_of(case, house_kw, rooms=rooms, pump=source_plan(*power_kw))
    return heat.release(now, "pump", START, urgent=urgent)


def test_a_heat_pump_is_boosted_only_to_store_heat():
    assert released([0.3], [1], letter="b") == BOOST
    assert released([0.3], [1], letter="n") == NORMAL


def test_a_heat_pump_is_blocked_for_a_cheaper_run_unless_that_leaves_the_rooms_cold():
    assert released([0.4, 0.2], [0, 1]) == REDUCE
    assert released([0.4, 0.2], [0, 1], urgent=True) == NORMAL
    assert released([-0.1, -0.2], [0, 1]) == REDUCE


@pytest.mark.parametrize(
    ("buy", "power_kw"),
    [
        pytest.param([0.4, 0.2], [0, 0], id="no heat is planned"),
        pytest.param([0.3, 0.3], [0, 1], id="the run costs the same"),
        pytest.param([0.3, 0.29], [0, 1], id="the run costs nearly the same"),
        pytest.param([-0.2, -0.1], [0, 1], id="the run earns less"),
        pytest.param([0.4, 0.4, 0.4, 0.2], [0, 0, 0, 1], id="no block lasts until the run"),
    ],
)
def test_a_heat_pump_is_not_blocked_for_nothing(buy, power_kw):
    assert released(buy, power_kw) == NORMAL


def test_a_heat_pump_waits_for_spare_solar_and_for_room_on_the_connection():
    assert released([0.3, 0.3], [0, 1], house_kw=[0, -2]) == REDUCE
    assert released([0.3, 0.3], [0, 1], house_kw=[-2, -2]) == NORMAL
    assert released([0.3, 0.3], [0, 1], house_kw=[10.5, 0], grid={"import_kw": 11}) == REDUCE


def test_a_heat_pump_is_blocked_while_it_must_rest():
    stopped = {"running": False, "min_off_minutes": 60}
    assert released([0.3], [0], since=at(-0.25), **stopped) == REDUCE
    assert released([0.3], [0], since=at(-1), **stopped) == NORMAL


def test_of_two_sources_the_one_that_the_plan_leaves_out_is_held_back():
    case = heat_case([0.6], rooms=building(), pump=heat_pump("rooms"), gas=boiler("rooms"))
    for running, expected in (("gas", [REDUCE, NORMAL]), ("pump", [NORMAL, REDUCE])):
        sources = {name: source_plan(name == running) for name in ("pump", "gas")}
        now = now_of(case, rooms=sink_plan("n", 20), **sources)
        assert [heat.release(now, name, START, urgent=False) for name in sources] == expected
        assert [heat.release(now, name, START, urgent=True) for name in sources] == [NORMAL, NORMAL]


def test_a_block_lasts_two_hours_at_most_and_is_followed_by_an_hour_without():
    pump, sent, blocked_at, intents = source(heat_pump("rooms")), None, -inf, []
    for moment in map(minute, range(0, 360, 5)):
        command = heat.protected(REDUCE, sent, pump, blocked_at, moment)
        if sent is None or command != sent.command:
            blocked_at, sent = moment if command == NORMAL else blocked_at, Sent(command, moment)
        intents.append(command.intent.value)
    runs = [(intent, 5 * len(list(ticks))) for intent, ticks in groupby(intents)]
    assert runs == [("reduce", 120), ("normal", 60)] * 2


def test_shortest_times_come_before_the_plan():
    rod = heater("water", min_on_minutes=20, min_off_minutes=15)
    for running, was, wanted, ends in ((True, NORMAL, REDUCE, 20), (False, REDUCE, NORMAL, 15)):
        device, sent = source(rod, running, 0), Sent(was, START)
        kept = [heat.protected(wanted, sent, device, -inf, minute(each)) for each in (ends - 1, ends)]
        assert kept == [was, wanted]


@pytest.mark.parametrize(
    ("grid_kw", "rod", "pump"), [(8, "boost", "boost"), (8.5, "reduce", "boost"), (9.5, "reduce", "normal")]
)
def test_a_full_connection_stops_a_rod_and_takes_back_a_boost(grid_kw, rod, pump):
    site = Headroom(grid_kw=grid_kw, import_kw=11, export_kw=11)
    claims = (
        heat.claim_of(NORMAL, source(heater("water")), 1, 0),
        heat.claim_of(BOOST, source(heat_pump("water")), 2, 0),
    )
    assert [guard(site, {"it": each})["it"].intent.value for each in claims] == [rod, pump]


@pytest.mark.parametrize("seed", range(18))
def test_whatever_is_planned_and_measured_no_nudge_is_unsafe(seed):
    case, rng = parse_case(random_heat_document(seed, 6)), np.random.default_rng(seed)
    plan, edges = make_plan(case), case.timeline.edges
    for moment in rng.uniform(edges[0], edges[-1], 15).tolist():
        now = Now(case, plan, int(edges.searchsorted(moment)) - 1)
        for name, device in case.devices.items():
            if isinstance(device, Building):
                room_c = rng.uniform(10, 30)
                command = heat.nudge(now, name, room_c, moment, may_store=rng.random() < 0.8)
                lowest, highest = (each[0] for each in device.band_at(np.array([moment]), case.time_zone))
                assert lowest <= command.target_c <= highest
                outside = room_c > highest if device.cooling else room_c < lowest
                assert not (outside and command.intent is Intent.REDUCE)
            elif isinstance(device, Tank):
                command = heat.nudge(now, name, water_c := rng.uniform(10, 70), moment)
                assert device.lowest_c <= command.target_c <= (62 if command.intent is Intent.HYGIENE else 55)
                assert not (water_c < device.lowest_c and command.intent is Intent.REDUCE)
            elif isinstance(device, Cycling):
                assert heat.release(now, name, moment, urgent=True) != REDUCE
                if plan.devices[name].intents[now.step] is Intent.RUN:
                    assert heat.release(now, name, moment, urgent=False) != REDUCE
