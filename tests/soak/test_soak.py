"""The whole integration under faults, across a clock change. `scripts/soak` runs it for many days."""

import logging
import os
from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.hearthwatt.actuation import actuator
from custom_components.hearthwatt.engine import planning, timeline
from custom_components.hearthwatt.runtime import replanning
from tests.integration.conftest import home  # noqa: F401
from tests.soak.faults import EPISODES, KINDS, Faults, schedule
from tests.soak.house import House
from tests.soak.soak import Soak

DAYS, SEED, PLAN_MINUTES = (
    int(os.environ.get(f"HEARTHWATT_SOAK_{key}", usual))
    for key, usual in (("DAYS", 0), ("SEED", 0), ("MINUTES", 15))
)
CLOCK_CHANGE = datetime(2027, 3, 28, 1, 0, 1, tzinfo=UTC)
# Hours in all and between two weighings, and minutes between faults and that one lasts at most.
HOURS, STRETCH, EVERY, LONGEST = (24 * DAYS, 24, 20, 2400) if DAYS else (5, 1, 7, 25)
# With the usual steps, a month of plans for this house takes three hours. These are a third as many.
FEWER_STEPS = ((5, 0.5), (15, 3), (60, 24))
# Some hours of this house take the whole time limit in every plan, which a long run has no time for.
SEARCH_SECONDS = 0.3
# Until then, the slots that savings keep are still piling up.
FILLED = 3
# A run that has none of one of these has not put some promise to the test.
NEEDED = (
    "writes",
    "crashes in mid-command",
    "appliance runs",
    "saves failed",
    "changes by hand",
    "queries that hung",
    "peak in kW",
)


@pytest.fixture
def recorder_config():
    """The house gives it statistics, and a month of states would only fill its memory."""
    return {"exclude": {"entity_globs": ["*.*"], "event_types": ["call_service"]}, "commit_interval": 0}


@pytest.fixture
def persistent_database():
    return True


@pytest.mark.timeout(0 if DAYS else 900)
async def test_every_promise_holds_under_faults(
    home,  # noqa: F811
    hass_storage,
    hass_admin_user,
    hass_read_only_user,
    monkeypatch,
    caplog,
):
    caplog.set_level(logging.ERROR)
    home.hass.loop.set_debug(False)
    monkeypatch.setattr(replanning, "PLAN_EVERY_SECONDS", 60 * PLAN_MINUTES)
    # The clock stands still while the entry unloads, so a wait for the car to stop would never end.
    monkeypatch.setattr(actuator, "LAST_STOP_SECONDS", 0)
    if DAYS:
        monkeypatch.setattr(timeline, "GROWTH", FEWER_STEPS)
        monkeypatch.setattr(planning, "TIME_LIMIT_SECONDS", SEARCH_SECONDS)
    home.freezer.move_to(CLOCK_CHANGE - timedelta(hours=HOURS / 2))
    house = await House(home, SEED).install()
    clock = house.clock
    monkeypatch.setattr(home.hass.loop, "time", clock.monotonic)
    await house.record_a_past(14)
    house.run(1)
    house.show(lambda key, value: value)
    house.publish()
    faults = schedule(SEED, clock.now, clock.now + 3600 * HOURS, EVERY, LONGEST)
    soak = Soak(
        house, Faults(clock, faults), hass_storage, (hass_admin_user, hass_read_only_user), monkeypatch
    )
    print({key: f"{10 * period}+{10 * late} s" for key, (period, late) in house.timings.items()})
    await home.start(**house.entry())
    for done in range(HOURS // STRETCH):
        await soak.run(60 * STRETCH)
        print(f"{(done + 1) * STRETCH} hours: {soak.counts['plans']} plans, {soak.weigh()}")
    await soak.finish()
    print(dict(Counter(each.kind for each in faults)), dict(soak.counts), sep="\n")

    assert soak.promises.broken == []
    assert [each.getMessage() for each in caplog.get_records("call") if each.exc_info] == []
    assert {each.kind for each in faults} == KINDS.keys()
    assert soak.episodes.played == EPISODES.keys()
    assert [each for each in NEEDED if not soak.counts[each]] == []
    assert soak.counts["hours of savings"] >= 0.5 * HOURS
    # A weighing that falls in a crash is lighter by all that Hearthwatt holds.
    if len(soak.blocks) > FILLED:
        assert max(soak.blocks[FILLED:]) < 1.02 * max(soak.blocks[:FILLED])
