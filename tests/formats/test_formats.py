"""What version 1 of each format holds must open whole in every later release. Never change `v1/`."""

import json
from copy import deepcopy
from datetime import datetime
from functools import partial
from pathlib import Path

import pytest
from homeassistant.config_entries import ConfigEntryState
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.actuation.handovers import Handovers
from custom_components.hearthwatt.devices.registry import read_home, record_types
from custom_components.hearthwatt.engine.files.case_file import read_document
from custom_components.hearthwatt.engine.files.group_file import parse_group
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.studies.sharing import share
from custom_components.hearthwatt.insights.savings.store import SavingsStore
from custom_components.hearthwatt.storage.records import RecordStore
from tests.engine.cases import read_case
from tests.integration.conftest import home  # noqa: F401
from tests.soak.house import House

V1 = Path(__file__).with_name("v1")
STORES = {path.stem.removeprefix("store_"): json.loads(path.read_text()) for path in V1.glob("store_*.json")}


def keeps(now, then):
    """Later versions may add keys."""
    if isinstance(then, dict):
        return all(key in now and keeps(now[key], each) for key, each in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(keeps, now, then))
    return now == then


@pytest.fixture
def entry(home, hass_storage):  # noqa: F811
    """A home with every kind of device, during a forced charge."""
    home.freezer.move_to(datetime.fromisoformat(read_document(V1 / "case.json")["start"]))
    hass_storage.update({each["key"]: json.loads(json.dumps(each)) for each in STORES.values()})
    home.entry = MockConfigEntry(
        domain="hearthwatt", entry_id="home", **read_document(V1 / "config_entry.json")
    )
    home.entry.add_to_hass(home.hass)
    return home.entry


async def test_the_settings_keep_every_value(entry):
    read = read_home(entry)
    devices = read.devices
    assert all(keeps(getattr(read, key).to_data(), each) for key, each in entry.data.items())
    assert (
        len(devices),
        all(keeps(devices[key].to_data(), dict(each.data)) for key, each in entry.subentries.items()),
    ) == (12, True)


async def test_the_stores_that_cannot_be_learnt_again_are_written_as_they_were_read(
    entry, hass, hass_storage
):
    handovers, savings = Handovers(hass, "home"), SavingsStore(hass, "home")
    for each in (handovers, savings):
        await each.async_load()
    hass_storage.clear()
    # Handovers are written only when they have changed.
    handovers.devices["new"].enabled = True
    for each in (handovers, savings):
        await each.async_save()
    for name in ("handovers", "savings"):
        assert keeps(hass_storage[f"hearthwatt.home.{name}"]["data"], STORES[name]["data"])


async def test_the_ledger_is_migrated_with_every_value(entry, hass, hass_storage):
    old = hass_storage["hearthwatt.home.ledger"]["data"]
    old["yields"]["building"] = 1805944000.0
    old = deepcopy(old)
    await (records := RecordStore(hass, "home", record_types(entry))).async_load()
    await records.async_save()
    stored = hass_storage["hearthwatt.home.ledger"]
    new = stored["data"]
    assert (stored["version"], stored["minor_version"]) == (1, 2)
    assert all(keeps(new[key], old[key]) for key in ("events", "peak", "writes"))
    assert keeps(
        new["requests"],
        {
            "battery": [{"kind": "charge", "end": 1805943780, "soc": 1}],
            "car": [{"kind": "target", "end": 1805950800, "soc": 0.8, "worth_per_kwh": None}],
            "appliance": [{"kind": "run", "start": 1805936581, "end": 1805954400}],
            "building": [{"kind": "manual", "end": 1805944000}],
        },
    )
    del old["cars"]["car"]["target_time"], old["cars"]["car"]["target_worth_per_kwh"]
    old["appliances"]["appliance"]["jobs"] = []
    assert keeps(new["devices"], old["cars"] | old["appliances"] | old["sources"] | old["tanks"])
    assert new["devices"]["battery"] == {"override_until": 1805943780, "reserve_soc": 0.5}


async def test_the_home_goes_on_from_them_with_no_request_for_prices(home, entry, monkeypatch):  # noqa: F811
    monkeypatch.setattr(
        "custom_components.hearthwatt.runtime.planner.make_plan", partial(make_plan, time_limit=0)
    )
    house = await House(home, 0).install()
    await house.record_a_past(1)
    house.run(1)
    house.show(lambda key, value: value)
    house.devices.values |= {"battery_mode": "charge", "battery_power": 5000}
    house.rigs[0].show()
    assert await home.hass.config_entries.async_setup("home")
    await home.settle()
    planner = entry.runtime_data.planner
    assert (entry.state, home.repairs, planner.feeds.prices.problem) == (ConfigEntryState.LOADED, {}, None)
    assert (len(planner.data.planned.plan.devices), home.state("select.battery_override")) == (
        11,
        "charge",
    )
    assert (len(planner.feeds.memory.recalled.carbon) > 0, entry.runtime_data.savings.total.hours > 0) == (
        True,
        True,
    )
    await home.hass.config_entries.async_unload("home")
    assert house.settings() == house.owners


def test_the_case_file_and_the_group_file_are_planned():
    case = read_case(V1 / "case.json")
    assert (len(make_plan(case, time_limit=0).devices), list(case.tariffs), list(case.sizing.devices)) == (
        11,
        ["Fixed"],
        ["Battery"],
    )
    assert share(parse_group(read_document(V1 / "group.json"))).shared.cost == pytest.approx(7.49, abs=0.05)
