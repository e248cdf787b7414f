"""A house for the tests. It is a winter night, the house uses 1 kW, and the battery is half full."""

import time
from copy import deepcopy
from datetime import UTC, datetime, timedelta
from unittest.mock import AsyncMock, Mock, patch

from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import async_import_statistics
from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_CALL_SERVICE
from homeassistant.core import SupportsResponse, callback
from homeassistant.helpers import entity_registry, issue_registry
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    async_fire_time_changed,
    mock_platform,
)
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.actuation import restoring
from custom_components.hearthwatt.engine.files.case_writer import write_case
from custom_components.hearthwatt.runtime import planner

NOW = datetime(2027, 1, 12, 2, 0, 1, tzinfo=UTC)
HOUR = NOW.replace(second=0)
MODE, POWER = "input_select.mode", "input_number.power"
GRID = {"power_entity": "sensor.grid", "import_kw": 11}
PRICES = {"source": "entity", "currency": "EUR", "entities": ["sensor.price"], "sell_price": 0}
ENTITIES = {
    "type": "entities",
    "mode_entity": MODE,
    "charge_power_entity": POWER,
    "export_power_entity": POWER,
}
MODES = {"follow": "auto", "hold": "hold", "no_charge": "block", "charge": "charge", "export": "discharge"}
BATTERY = {
    "soc_entity": "sensor.level",
    "power_entity": "sensor.battery",
    "capacity_kwh": 10,
    "charge_kw": 5,
    "discharge_kw": 5,
    "wear_per_kwh": 0.02,
    "driver": ENTITIES | MODES,
}
TWO_WORDS = ("heat_pump", "solar_thermal")
# The next 45 minutes are the only time that pays, so the battery charges at its full 5 kW.
CHEAP_NOW, DEAR_NOW = [0.05] * 3 + [0.4] * 189, [0.9] * 3 + [0.4] * 189


def break_solver(monkeypatch):
    monkeypatch.setattr(planner, "make_plan", lambda case: 1 / 0)


class Home:
    def __init__(self, hass, freezer):
        self.hass, self.freezer = hass, freezer
        self.load_w, self.obeys, self.entry = 1000, True, None
        self.writes, self.loads, self.meter_reports = [], [], True

    async def build(self):
        mode = {"options": ["eco", "manual", *MODES.values()], "initial": "eco"}
        power = {"min": -6000, "max": 6000, "step": 100, "initial": 1200, "unit_of_measurement": "W"}
        await async_setup_component(self.hass, "input_select", {"input_select": {"mode": mode}})
        await async_setup_component(self.hass, "input_number", {"input_number": {"power": power}})
        self.hass.bus.async_listen(EVENT_CALL_SERVICE, self._note)
        self.set("sensor.level", 50, "%")
        self.set("sensor.solar", 0, "W")
        self.measure(0)
        self.price(CHEAP_NOW)

    @callback
    def _note(self, event):
        if event.data["domain"] in ("input_select", "input_number") and not event.context.user_id:
            data = event.data["service_data"]
            self.writes.append(data.get("option", data.get("value")))

    def set(self, entity_id, value, unit=None, **attributes):
        self.hass.states.async_set(
            entity_id, value, attributes | ({"unit_of_measurement": unit} if unit else {})
        )

    def state(self, entity_id):
        return self.hass.states.get(entity_id).state

    def number(self, entity_id):
        return float(self.state(entity_id))

    def attribute(self, entity_id, name):
        return self.hass.states.get(entity_id).attributes[name]

    @property
    def clock(self):
        """The home's time of day. The tests begin at 03:00."""
        return f"{dt_util.now():%H:%M}"

    @property
    def setting(self):
        return self.state(MODE), self.number(POWER)

    @property
    def last_case(self):
        """The case of the last attempt to plan, as a case file would hold it."""
        runtime = self.entry.runtime_data
        return write_case(runtime.planner.last_case.renamed(runtime.home.names))

    @property
    def repairs(self):
        issues = issue_registry.async_get(self.hass).issues.items()
        return {issue.translation_key: issue for (domain, _), issue in issues if domain == "hearthwatt"}

    def measure(self, battery_w):
        self.set("sensor.battery", battery_w, "W")
        self.set("sensor.grid", self.house_w + battery_w, "W")

    @property
    def house_w(self):
        return self.load_w + sum(round(1000 * each.power_kw) for each in self.loads)

    def price(self, quarters, unit="EUR/kWh"):
        rows = [
            {"start": HOUR + timedelta(minutes=15 * place), "price": each}
            for place, each in enumerate(quarters)
        ]
        self.set("sensor.price", 0, unit, prices=rows)

    async def record(self, entity_id, values, unit="kWh"):
        """Give a sensor hourly statistics up to now: a meter's changes, or means of power. None is a gap."""
        meter, total, rows = unit in ("Wh", "kWh"), 0, []
        for place, value in enumerate(values):
            if value is not None:
                total += value
                start = HOUR - timedelta(hours=len(values) - place)
                rows.append({"start": start} | ({"sum": total} if meter else {"mean": value}))
        metadata = {
            "statistic_id": entity_id,
            "source": "recorder",
            "name": None,
            "has_sum": bool(meter),
            "mean_type": StatisticMeanType.NONE if meter else StatisticMeanType.ARITHMETIC,
            "unit_class": "energy"
            if meter
            else {"W": "power", "kW": "power", "°C": "temperature", "°F": "temperature"}.get(unit),
            "unit_of_measurement": unit,
        }
        async_import_statistics(self.hass, metadata, rows)
        await async_wait_recording_done(self.hass)

    def add_source(self, domain, action, answer, **data):
        """Stand in for an integration with an action. Returns the list of the calls that it gets."""
        entry = MockConfigEntry(domain=domain, entry_id="ENTRY", data=data, state=ConfigEntryState.LOADED)
        entry.add_to_hass(self.hass)
        calls = []

        async def handle(call):
            calls.append(dict(call.data))
            return answer(call.data)

        self.hass.services.async_register(domain, action, handle, supports_response=SupportsResponse.ONLY)
        return calls

    def add_provider(self, domain, forecast):
        """Stand in for an integration with a solar forecast. Its entry has the domain for an id."""
        mock_platform(self.hass, f"{domain}.energy", Mock(async_get_solar_forecast=forecast))
        self.hass.config.components.add(domain)
        MockConfigEntry(domain=domain, entry_id=domain, state=ConfigEntryState.LOADED).add_to_hass(self.hass)

    def add_entry(self, grid=GRID, prices=PRICES, carbon=None, peak=None, **devices):
        """Each device is named for its keyword, and is of the kind that the keyword starts with."""
        subentries = [
            {
                "subentry_id": key,
                "subentry_type": next(
                    (each for each in TWO_WORDS if key.startswith(each)), key.split("_")[0]
                ),
                "title": key.title(),
                "data": data,
                "unique_id": None,
            }
            for key, data in ({"battery": BATTERY} | devices).items()
            if data
        ]
        self.entry = MockConfigEntry(
            domain="hearthwatt",
            title="Hearthwatt",
            entry_id="home",
            data={"grid": grid, "prices": prices} | {"carbon": carbon or {}, "peak": peak or {}},
            subentries_data=subentries,
        )
        self.entry.add_to_hass(self.hass)

    async def start(self, **settings):
        self.add_entry(**settings)
        assert await self.hass.config_entries.async_setup("home")
        await self.settle()

    async def hand_over(self, on=True, device="battery"):
        await self.call(f"switch.turn_{'on' if on else 'off'}", entity_id=f"switch.{device}_control")

    async def ask(self, action, device, context=None, **data):
        """Call one of the actions that go to a device."""
        device_id = entity_registry.async_get(self.hass).async_get(f"switch.{device}_control").device_id
        reply = await self.hass.services.async_call(
            "hearthwatt",
            action,
            data | {"device_id": device_id},
            True,
            context,
            return_response=action in ("schedule", "get_requests"),
        )
        await self.settle()
        return reply

    async def reload(self):
        await self.hass.config_entries.async_reload("home")
        await self.settle()

    async def crash(self, hass_storage):
        """End Hearthwatt, and leave the disk and the devices as they were while it ran."""
        disk = deepcopy(hass_storage)
        with patch.object(restoring, "async_write", AsyncMock()):
            await self.hass.config_entries.async_unload("home")
            await self.settle()
        hass_storage.clear()
        hass_storage.update(disk)

    async def set_up(self):
        """Start it again after a crash. That may fail."""
        await self.hass.config_entries.async_setup("home")
        await self.settle()

    async def change(self, device=None, title=None, **changes):
        """Change the stored settings of a device, or else of the home. None removes a setting."""
        entries = self.hass.config_entries
        owner = self.entry.subentries[device] if device else self.entry
        data = {key: value for key, value in {**owner.data, **changes}.items() if value is not None}
        if device:
            entries.async_update_subentry(self.entry, owner, data=data, title=title or owner.title)
        else:
            entries.async_update_entry(self.entry, data=data, title=title or owner.title)
        await self.settle()

    def step_clock(self, **step):
        """Set the date and the time of day. The event loop's own clock goes on, as it does on a real host."""
        seconds, monotonic = timedelta(**step).total_seconds(), self.hass.loop.time
        self.freezer.tick(seconds)
        self.hass.loop.time = lambda: monotonic() - seconds

    async def pass_time(self, seconds, tick=10):
        """As `wait`, for a home in which something hangs, so that it never settles."""
        for _ in range(seconds // tick):
            self.measure(self.number("sensor.battery"))
            self.freezer.tick(tick)
            async_fire_time_changed(self.hass)
            for _ in range(20):
                await self.hass.async_add_executor_job(time.sleep, 0.001)

    async def requests(self, device):
        reply = await self.ask("get_requests", device)
        return reply["requests"]

    async def request_kinds(self, device):
        return [each["kind"] for each in await self.requests(device)]

    async def press(self, button):
        await self.call("button.press", entity_id=f"button.{button}")

    @property
    def notices(self):
        return [
            each["message"].replace("\\", "")
            for each in self.hass.data.get("persistent_notification", {}).values()
        ]

    async def call(self, action, context=None, **data):
        await self.hass.services.async_call(*action.split("."), data, blocking=True, context=context)
        await self.settle()

    async def plan(self):
        return await self.hass.services.async_call(
            "hearthwatt", "get_plan", blocking=True, return_response=True
        )

    async def settle(self):
        await self.hass.async_block_till_done(wait_background_tasks=True)

    async def wait(self, seconds=0, minutes=0, tick=10):
        """Let time pass. The battery's power follows its mode, and its level stays."""
        for _ in range((seconds + 60 * minutes) // tick):
            for each in self.loads:
                each.run(tick)
            if self.obeys:
                forced = self.number(POWER) if self.state(MODE) in ("charge", "manual", "discharge") else 0
                own = -min(self.house_w, 5000)
                self.measure({"discharge": -forced, "auto": own}.get(self.state(MODE), forced))
            elif self.meter_reports and (meter := self.hass.states.get("sensor.grid")):
                self.set("sensor.grid", meter.state, **meter.attributes)
            self.freezer.tick(tick)
            async_fire_time_changed(self.hass)
            await self.settle()
