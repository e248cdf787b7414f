"""A house with every kind of device, and the physics behind its sensors. It knows nothing of Hearthwatt."""

from collections import defaultdict, deque
from datetime import timedelta
from math import cos, tau
from statistics import fmean

import numpy as np
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.core import SupportsResponse
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.engine.fields import WEEKDAYS
from tests.integration.brands.base import Entity
from tests.integration.brands.peblar import Peblar
from tests.integration.heating import EVERY_KIND, WEATHER_GRID, Plant, driven
from tests.integration.home import BATTERY, ENTITIES, MODES, PRICES
from tests.integration.loads import CAR, DISHWASHER
from tests.integration.rig import Rig
from tests.soak.clock import TICK, Clock, stamp

IMPORT_KW, BATTERY_KW, BATTERY_WRITES, ROOM_C, WATER_C = 11, 5, 60, (20, 23), (42, 55)
OTHER_WRITES = 100
POWERS = ("grid", "solar", "battery", "charger", "washer", "pump", "rod", "engine")
UNITS = dict.fromkeys(POWERS, "kW") | {"level": "%", "car_level": "%", "room": "°C", "water": "°C"}
# How often each sensor may report, in ticks. Those of the inverter report together.
PERIODS = {"grid": (1, 1, 3, 6), "charger": (1, 3, 6, 30), "battery": (1, 3, 6, 30)}
POLLED_WITH = {"solar": "battery", "level": "battery"}
OTHER_PERIODS = (1, 3, 6)
MOST_TICKS_LATE = 4
# The settings of each device, by the simulation's names.
SETTINGS = {
    "solar": ("limit",),
    "battery": ("battery_mode", "battery_power"),
    "car": ("run", "current", "single_phase", "mode"),
    "appliance": ("start",),
    "building": ("room",),
    "tank": ("water",),
    "heat_pump": ("block", "boost"),
    "heater": ("rod",),
    "boiler": ("burner",),
    "chp": ("engine",),
}
# The setting that a person changes on each device, and three values so that one is always new.
BY_HAND = {
    "battery": ("battery_mode", ("eco", "quiet", "storm")),
    "car": ("current", (16, 15, 14)),
    "solar": ("limit", (6000, 5900, 5800)),
    "building": ("room", (21, 22, 21.5)),
    "tank": ("water", (50, 48, 52)),
}


class Restored:
    """After a restart, its entities show saved states until their first poll. Writes work all the same."""

    def __init__(self):
        super().__init__()
        self.stale = {}

    def shown(self, key):
        shown = super().shown(key)
        if key not in self.stale:
            return shown
        return shown | {"temperature": self.stale[key]} if isinstance(shown, dict) else self.stale[key]


class Charger(Restored, Peblar):
    pass


class Devices(Restored, Plant):
    entities = (
        *Plant.entities,
        Entity("limit", "number", "limit", 6000, unit="W", span=(0, 8000, 100)),
        Entity(
            "battery_mode", "select", "battery_mode", "eco", options=(*BY_HAND["battery"][1], *MODES.values())
        ),
        Entity("battery_power", "number", "battery_power", 1200, unit="W", span=(-9000, 9000, 100)),
        Entity("start", "button", "start"),
    )

    def __init__(self, clock):
        super().__init__()
        self._clock = clock
        self.washing_hours, self.starts = 0, []

    def press(self, key):
        self.washing_hours = 0.5
        self.starts.append(self._clock.local)


def wave(moment, hours, peak_at):
    return cos(tau * (moment / 3600 - peak_at) / hours)


class House:
    def __init__(self, home, seed):
        self.home = home
        self.clock = Clock(home.freezer)
        self.seed = seed
        self.devices = Devices(self.clock)
        self.charger = Charger()
        self._stale_until = 0
        self.true = dict.fromkeys(POWERS, 0.0) | {
            "level": 50.0,
            "car_level": 50.0,
            "room": 20.5,
            "water": 46.0,
        }
        self.shown, self._samples, self._heats_water = {}, defaultdict(list), False
        self.owners = self.settings()
        self._past = deque(maxlen=MOST_TICKS_LATE + 1)
        rng = np.random.default_rng([seed, len(UNITS)])
        drawn = {
            key: (int(rng.choice(PERIODS.get(key, OTHER_PERIODS))), int(rng.integers(MOST_TICKS_LATE + 1)))
            for key in UNITS
        }
        self.timings = {key: drawn[POLLED_WITH.get(key, key)] for key in UNITS}
        """The period of each sensor and its delay, in ticks."""

    async def install(self):
        rigs = [
            await Rig(self.home.hass, *each).install() for each in ((self.devices, "a"), (self.charger, "b"))
        ]
        self.rigs, self.ids = rigs, {key: rig.entity_id(key) for rig in rigs for key in rig.entities}

        async def forecast(call):
            first = self.clock.now // 3600 * 3600
            hours = (first + 3600 * each for each in range(60))
            rows = [
                {"datetime": stamp(each).isoformat(), "temperature": self.outdoor_c(each) + 1}
                for each in hours
            ]
            return {"weather.home": {"forecast": rows}}

        self.home.hass.services.async_register(
            "weather", "get_forecasts", forecast, None, SupportsResponse.ONLY
        )
        return self

    def entry(self):
        """How a user would set it up."""
        ids = self.ids
        mode = {"mode_entity": ids["battery_mode"]} | dict.fromkeys(
            ("charge_power_entity", "export_power_entity"), ids["battery_power"]
        )
        car = driven(CAR, switch=ids["run"], current=ids["current"], one_phase=ids["single_phase"])
        trips = [{"days": list(WEEKDAYS), "time": "07:30:00", "percent": 70, "back": "17:30:00", "kwh": 10}]
        washer = {"power_entity": "sensor.washer", "start_entity": ids["start"], "days": list(WEEKDAYS)}
        heat = EVERY_KIND | {
            "building": EVERY_KIND["building"] | {"temperature_entity": "sensor.room"},
            "tank": EVERY_KIND["tank"] | {"temperature_entity": "sensor.water", "hygiene_days": 7},
        }
        return heat | {
            "grid": WEATHER_GRID | {"import_kw": IMPORT_KW},
            "prices": PRICES | {"buy_fee": 0.15, "sell_price": None},
            # It is cheap, so that plans still go up to the connection's limit.
            "peak": {"price_per_kw": 0.1},
            "solar": driven({"power_entity": "sensor.solar"}, limit=ids["limit"]),
            "battery": BATTERY
            | {"driver": ENTITIES | MODES | mode, "export_to_grid": True, "daily_writes": BATTERY_WRITES},
            "inverter": {"ac_kw": 8, "devices": ["solar", "battery"]},
            "car": car | {"soc_entity": "sensor.car_level", "routine": trips},
            "appliance": DISHWASHER | washer | {"earliest": "21:00:00"},
            "building": driven(heat["building"], thermostat=ids["room"]),
            "tank": driven(heat["tank"], thermostat=ids["water"]),
            "heat_pump": driven(heat["heat_pump"], block=ids["block"], boost=ids["boost"]),
            "heater": driven(heat["heater"], switch=ids["rod"]),
            "boiler": driven(heat["boiler"], switch=ids["burner"]),
            "chp": driven(heat["chp"], switch=ids["engine"]),
        }

    def settings(self):
        """All that Hearthwatt could change."""
        values = self.devices.values | self.charger.values
        values |= {key: values[key]["temperature"] for key in ("room", "water")}
        return {key: values[key] for keys in SETTINGS.values() for key in keys}

    def _luck(self, what, moment, seconds):
        return np.random.default_rng([self.seed, what, int(moment // seconds)]).uniform()

    def outdoor_c(self, moment):
        return 6 + 4 * wave(moment, 24, 14) + 3 * wave(moment, 130, 0)

    def sun_kw(self, moment):
        return 6 * max(wave(moment, 24, 11.7), 0) ** 2 * (0.15 + 0.85 * self._luck(0, moment, 86400))

    def load_kw(self, moment):
        hob = 2.5 * (self._luck(1, moment, 600) > 0.93)
        return 0.3 + 0.8 * max(wave(moment, 24, 18), 0) ** 4 + hob

    def spot(self, moment):
        swing = 0.05 + 0.15 * self._luck(2, moment, 86400)
        return (
            0.12
            + swing * wave(moment, 12, 6.5)
            - 0.04 * self.sun_kw(moment)
            + 0.02 * self._luck(3, moment, 900)
        )

    def publish(self):
        """Today's prices, and from 13:00 tomorrow's."""
        today = dt_util.start_of_local_day(self.clock.local)
        end = today + timedelta(days=1 + (self.clock.local.hour >= 13))
        starts = range(int(today.timestamp()), int(end.timestamp()), 900)
        rows = [{"start": stamp(each), "price": round(self.spot(each), 4)} for each in starts]
        self.home.set("sensor.price", 0, "EUR/kWh", prices=rows)

    def run(self, seconds):
        true, values, hours, local = self.true, self.devices.values, seconds / 3600, self.clock.local
        now, away = local.timestamp(), 7.5 <= local.hour + local.minute / 60 < 17.5
        self.charger.plugged, self.charger.full = not away, true["car_level"] >= 100
        true["charger"] = self.charger.power_kw
        true["car_level"] = min(max(true["car_level"] + 2 * hours * (true["charger"] - away), 0), 100)
        true["washer"] = 2 * (self.devices.washing_hours > 1e-9)
        self.devices.washing_hours -= hours
        self._heat(hours, now)
        used_kw = (
            self.load_kw(now)
            + sum(true[key] for key in ("charger", "washer", "pump", "rod"))
            - true["engine"]
        )
        spare_kw, forced_kw = self.sun_kw(now) - used_kw, values["battery_power"] / 1000
        wanted_kw = {
            "hold": max(spare_kw, 0),
            "block": min(spare_kw, 0),
            "charge": forced_kw,
            "discharge": -forced_kw,
        }
        most_in, most_out = (100 - true["level"]) / 9.5 / hours, (true["level"] - 3) * 0.095 / hours
        true["battery"] = kw = max(
            min(wanted_kw.get(values["battery_mode"], spare_kw), BATTERY_KW, most_in), -BATTERY_KW, -most_out
        )
        true["level"] += 10 * hours * (kw * 0.95 if kw > 0 else kw / 0.95)
        true["solar"] = max(min(self.sun_kw(now), used_kw + kw + values["limit"] / 1000), 0)
        true["grid"] = used_kw + kw - true["solar"]

    def _heat(self, hours, now):
        true, values = self.true, self.devices.values
        room_set, water_set = (
            values[key]["temperature"] + 2 * (values["boost"] == "on") for key in ("room", "water")
        )
        self._heats_water = true["water"] < water_set - 5 * (not self._heats_water)
        runs = values["block"] == "off"
        water_kw = 6 * (runs and self._heats_water)
        room_kw = 8 * (runs and not self._heats_water and true["room"] < room_set)
        true["pump"] = water_kw / 2.5 + room_kw / 4
        true["rod"], true["engine"] = (
            kw * (values[key] == "on" and true["water"] < 70) for key, kw in (("rod", 3), ("engine", 1))
        )
        burns = values["burner"] == "on"
        room_kw += 10 * (burns and true["room"] < room_set - 0.7)
        water_kw += true["rod"] + 5 * true["engine"] + 10 * (burns and true["water"] < water_set - 8)
        true["room"] += hours * (room_kw + 0.4 - 0.2 * (true["room"] - self.outdoor_c(now))) / 10
        true["water"] += (
            hours * (water_kw - 2.5 * (now // 3600 % 12 == 6) - 0.0014 * (true["water"] - 18)) / 0.233
        )
        for key in ("room", "water"):
            values[key] = values[key] | {"current": round(true[key], 1)}

    @property
    def shows_stale_states(self):
        return self.clock.now < self._stale_until

    def show_stale_states(self, seconds):
        """The worst that can have been saved is the owner's settings, since all then looks given back."""
        self._stale_until = self.clock.now + seconds
        for rig in self.rigs:
            rig.brand.stale = dict(self.owners)
            rig.show()

    def show(self, garbled):
        """`garbled` gives what a sensor reports in place of a value, or None for nothing."""
        for rig in self.rigs:
            if not self.shows_stale_states:
                rig.brand.stale = {}
            rig.show()
        now = self.clock.now
        self.home.set("binary_sensor.plug", "on" if self.charger.plugged else "off")
        weather = {
            "temperature": round(self.outdoor_c(now), 1),
            "temperature_unit": "°C",
            "supported_features": 2,
        }
        self.home.set("weather.home", "cloudy", **weather)
        self._past.appendleft(dict(self.true))
        for key, unit in UNITS.items():
            period, late = self.timings[key]
            is_due = key not in self.shown or (now // TICK + late) % period == 0
            was = self._past[min(late, len(self._past) - 1)][key]
            if is_due and (value := garbled(key, round(was, 2))) is not None:
                self.shown[key] = value
                self.home.set(f"sensor.{key}", value, unit)
            for seconds in (300, 3600):
                if not isinstance(self.shown[key], str):
                    self._samples[seconds, (now - 1) // seconds * seconds, key].append(self.shown[key])

    async def record(self):
        """Stand in for the recorder's sums of the periods that are over."""
        now = self.clock.now
        if over := [each for each in self._samples if each[0] + each[1] <= now]:
            for seconds, start, key in over:
                self._import(key, {start: fmean(self._samples.pop((seconds, start, key)))}, seconds)
            await async_wait_recording_done(self.home.hass)

    async def record_a_past(self, days):
        """Of the house and its solar alone."""
        starts = (self.clock.now // 3600 - np.arange(24 * days, 0, -1)) * 3600
        sun = {each: self.sun_kw(each + 1800) for each in starts.tolist()}
        rows = {"solar": sun, "grid": {each: self.load_kw(each) - kw for each, kw in sun.items()}}
        for key in ("grid", "solar", "battery", "pump", "rod", "engine"):
            self._import(key, rows.get(key, dict.fromkeys(sun, 0)), 3600)
        await async_wait_recording_done(self.home.hass)

    def _import(self, key, means, seconds):
        about = {
            "source": "recorder",
            "name": None,
            "has_sum": False,
            "mean_type": StatisticMeanType.ARITHMETIC,
        }
        about |= {"statistic_id": f"sensor.{key}", "unit_of_measurement": UNITS[key]}
        about["unit_class"] = {"kW": "power", "°C": "temperature"}.get(UNITS[key], "unitless")
        rows = [{"start": stamp(start), "mean": mean} for start, mean in means.items()]
        table = Statistics if seconds == 3600 else StatisticsShortTerm
        get_instance(self.home.hass).async_import_statistics(about, rows, table)
