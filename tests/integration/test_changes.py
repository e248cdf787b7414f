"""A change of the settings touches only its own device."""

import asyncio
from dataclasses import replace
from types import MappingProxyType

import pytest
from homeassistant.config_entries import ConfigSubentry
from homeassistant.core import callback
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util.async_ import run_callback_threadsafe
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.hearthwatt.const import CHANGED
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.insights.studies import STUDIES
from custom_components.hearthwatt.runtime import feeds, planner
from custom_components.hearthwatt.ui.panel.parts import PARTS
from tests.integration import heating as heat
from tests.integration.dialog import Dialog, reconfigure
from tests.integration.home import MODE, PRICES
from tests.integration.loads import DISHWASHER, PLUG, Appliance, Car

DRIVEN = ("battery", "car", "appliance", "building", "heat_pump")
READS = ("weather", "hearthwatt")
POOL_PUMP = DISHWASHER | {"runs_as": "block", "start_entity": PLUG, "power_entity": "sensor.washer"}


class Busy:
    """The battery and the car charge, a pool pump runs, and the heat pump warms the house."""

    def __init__(self, home, heating, car, pump):
        self.home, self.heating, self.car, self.pump = home, heating, car, pump
        self._calls = async_capture_events(home.hass, "call_service")
        self.changes = async_capture_events(home.hass, "state_changed")

    @property
    def written(self):
        """The domain of each action that has been called since, other than to read something."""
        return [each.data["domain"] for each in self._calls if each.data["domain"] not in READS]

    async def assert_undisturbed(self, *but):
        home = self.home
        await home.wait(30)
        assert self.written == []
        statuses = {key: home.state(f"sensor.{key}_control_status") for key in DRIVEN if key not in but}
        assert statuses == dict.fromkeys(statuses, "active")
        assert (home.setting[0], self.car.power_kw, self.pump.power_kw) == ("charge", 11.04, 2)
        lost = {
            each.data["entity_id"]
            for each in self.changes
            if each.data["old_state"] and each.data["old_state"].state not in ("unavailable", "unknown")
            if each.data["new_state"] is None or each.data["new_state"].state in ("unavailable", "unknown")
        }
        assert [each for each in lost if not any(name in each for name in but)] == []


@pytest.fixture
async def busy(home, heating):
    car, pump = await Car.arrive(home), await Appliance.install(home)
    home.set("sensor.carbon", 300, "g/kWh")
    home.price([0.02] * 3 + [0.5] * 189)
    await home.start(
        grid=heat.WEATHER_GRID | {"import_kw": 40},
        car=car.settings(),
        appliance=POOL_PUMP,
        appliance_spare=DISHWASHER,
        building=heat.THERMOSTATS["building"],
        heat_pump=heat.SG_READY | {"heats": ["building"]},
    )
    for device in DRIVEN:
        await home.hand_over(device=device)
    await home.ask("override", "car", kind="charge")
    await home.ask("schedule", "appliance", finish_by="03:32")
    await home.wait(minutes=2, tick=30)
    return Busy(home, heating, car, pump)


def owned_by(home, key):
    entities = entity_registry.async_entries_for_config_entry(entity_registry.async_get(home.hass), "home")
    return [each.entity_id for each in entities if each.config_subentry_id == key]


def device_names(home):
    registry = device_registry.async_get(home.hass)
    return {each.name for each in device_registry.async_entries_for_config_entry(registry, "home")}


async def test_devices_come_and_go_and_the_others_notice_nothing(home, busy):
    added = ConfigSubentry(
        data=MappingProxyType(DISHWASHER), subentry_type="appliance", title="Dryer", unique_id=None
    )
    home.hass.config_entries.async_add_subentry(home.entry, added)
    await busy.assert_undisturbed()
    assert (home.state("sensor.dryer_control_status"), "Dryer" in device_names(home)) == ("off", True)
    assert "Dryer" in (await home.plan())["steps"][0]["devices"]

    entity_ids = owned_by(home, added.subentry_id)
    home.hass.config_entries.async_remove_subentry(home.entry, added.subentry_id)
    await busy.assert_undisturbed("dryer")
    assert ({home.hass.states.get(each) for each in entity_ids}, "Dryer" in device_names(home)) == (
        {None},
        False,
    )
    assert "Dryer" not in (await home.plan())["steps"][0]["devices"]


async def test_renaming_every_device_and_the_home_writes_nothing(home, busy):
    for key in DRIVEN:
        await home.change(key, title=f"My {key}")
    await home.change(title="Cottage")
    await busy.assert_undisturbed()
    assert device_names(home) == {"Cottage", "Appliance_Spare", *(f"My {key}" for key in DRIVEN)}
    assert "My car" in (await home.plan())["steps"][0]["devices"]


async def test_saving_each_devices_own_form_writes_nothing(home, busy):
    for kind in ("battery", "car", "building", "heat_pump", "appliance"):
        dialog = await Dialog(home, kind).open(kind)
        if dialog.step["type"] == "menu":
            await dialog.submit(next_step_id="settings")
        while await dialog.submit() != "abort":
            assert dialog.error is None
    await home.change("battery", wear_per_kwh=0.03)
    await home.change("car", capacity_kwh=60)
    await busy.assert_undisturbed()


async def test_new_prices_carbon_and_peak_write_nothing(home, busy):
    await home.change(prices=PRICES | {"sell_price": 0.01})
    await home.change(carbon={"entity": "sensor.carbon"})
    await home.change(peak={"price_per_kw": 0.01, "least_kw": 40})
    await busy.assert_undisturbed()
    assert home.number("sensor.hearthwatt_sell_price") == 0.01
    assert (await home.plan())["steps"][0]["co2"] == 0.3
    await home.change(carbon={})
    await busy.assert_undisturbed("co2")
    assert home.state("sensor.hearthwatt_co2_saved") == "unavailable"


async def test_renaming_the_entities_of_other_integrations_writes_nothing(home, busy):
    registry = entity_registry.async_get(home.hass)
    charger = [busy.car.rig.entity_id(key) for key in ("run", "current", "status", "power")]
    renamed = (*charger, heat.ROOM, "switch.boost")
    for entity_id in renamed:
        registry.async_update_entity(entity_id, new_entity_id=f"{entity_id}_new")
        await home.settle()
    await busy.assert_undisturbed(*renamed)
    await home.hand_over(False, "building")
    assert busy.heating.set_point("room") == 21


async def test_removing_a_device_gives_back_that_one_alone(home, busy):
    home.hass.config_entries.async_remove_subentry(home.entry, "battery")
    await home.wait(30)
    assert busy.written == ["input_select", "input_number"]
    assert (home.setting, home.repairs, owned_by(home, "battery")) == (("eco", 1200), {}, [])


async def test_removing_control_gives_back_that_one_alone(home, busy):
    await reconfigure(home, "building", "watch")
    await home.wait(30)
    assert busy.written == ["climate"]
    assert (busy.heating.set_point("room"), home.state(MODE)) == (21, "charge")


async def test_a_running_study_outlasts_changes(home, monkeypatch):
    may_end = asyncio.Event()

    async def run(*_):
        await may_end.wait()
        return {"saving": 12}

    monkeypatch.setitem(STUDIES, "backtest", replace(STUDIES["backtest"], run=run))
    await home.start(appliance=DISHWASHER)
    study = asyncio.create_task(
        home.hass.services.async_call("hearthwatt", "backtest", blocking=True, return_response=True)
    )
    await home.pass_time(10)
    home.hass.config_entries.async_remove_subentry(home.entry, "appliance")
    home.hass.config_entries.async_update_entry(home.entry, title="Cottage")
    await home.pass_time(10)
    may_end.set()
    assert await study == {"currency": "EUR", "saving": 12}


@pytest.mark.parametrize("key", ["car", "building"])
async def test_a_device_may_be_removed_while_a_plan_for_it_is_being_made(
    home, busy, monkeypatch, caplog, key
):
    hass = home.hass

    def remove_meanwhile(case):
        if key in case.devices and key in home.entry.subentries:
            remove = hass.config_entries.async_remove_subentry
            run_callback_threadsafe(hass.loop, remove, home.entry, key).result()
        return make_plan(case)

    def show_panel(*_):
        for part in PARTS.values():
            part(hass, home.entry)

    async_dispatcher_connect(hass, CHANGED, callback(show_panel))
    monkeypatch.setattr(planner, "make_plan", remove_meanwhile)
    await home.call("hearthwatt.replan")
    await home.wait(20)
    assert [each.getMessage() for each in caplog.records if each.levelname == "ERROR"] == []
    assert key.title() not in (await home.plan())["steps"][0]["devices"]


async def test_a_change_during_the_reading_of_the_history_has_it_read_again(home, monkeypatch):
    read_history = feeds.async_read_history
    sensors = []

    async def read_and_change(hass, settings, *span):
        sensors.append(settings.grid.power_entity)
        if len(sensors) == 1:
            home.set("sensor.other", 1000, "W")
            grid = {"power_entity": "sensor.other"}
            hass.config_entries.async_update_entry(home.entry, data=home.entry.data | {"grid": grid})
            for _ in range(20):
                await hass.async_add_executor_job(int)
        return await read_history(hass, settings, *span)

    monkeypatch.setattr(feeds, "async_read_history", read_and_change)
    await home.start()
    await home.call("hearthwatt.replan")
    assert sensors == ["sensor.grid", "sensor.other"]
