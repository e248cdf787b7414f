"""A heat pump with its thermostats and contacts, other sources and the weather, for the tests' house."""

from datetime import timedelta

from homeassistant.core import SupportsResponse

from tests.integration.brands.base import Brand, Entity
from tests.integration.home import GRID, HOUR
from tests.integration.rig import Rig

ROOM, WATER = "climate.room", "water_heater.water"
WEATHER_GRID = GRID | {"weather_entity": "weather.home"}
BUILDING = {"temperature_entity": ROOM, "floor_m2": 120, "lowest_c": 20, "highest_c": 23}
TANK = {"temperature_entity": WATER, "litres": 200, "hygiene_days": 0}
HEAT_PUMP = {"heats": ["building", "tank"], "power_entity": "sensor.pump", "heat_kw": 8}
HEATER = {"heats": ["tank"], "power_entity": "sensor.rod", "max_kw": 3}
BOILER = {"heats": ["building", "tank"], "heat_kw": 20, "fuel_price": 0.1}
CHP = {"heats": ["tank"], "power_entity": "sensor.engine", "max_kw": 1, "heat_ratio": 5, "fuel_price": 0.1}
EVERY_KIND = {
    "building": BUILDING,
    "tank": TANK,
    "heat_pump": HEAT_PUMP,
    "heater": HEATER,
    "boiler": BOILER,
    "chp": CHP,
    "solar_thermal": {"heats": ["tank"], "area_m2": 4},
}


def driven(settings, **entities):
    return settings | {
        "driver": {"type": "entities"} | {f"{key}_entity": each for key, each in entities.items()}
    }


class Plant(Brand):
    platform = "plant"
    entities = (
        Entity(
            "room",
            "climate",
            "room",
            {"mode": "heat", "current": 20.5, "temperature": 21},
            unit="°C",
            span=(7, 30, 0.5),
            options=("off", "heat", "cool", "heat_cool"),
        ),
        Entity(
            "water",
            "water_heater",
            "water",
            {"mode": "eco", "current": 46, "temperature": 50},
            unit="°C",
            span=(30, 70, 1),
            options=("eco", "off"),
        ),
        Entity("offset", "number", "offset", 0, span=(-10, 10, 1)),
        *(Entity(key, "switch", key, "off") for key in ("block", "boost", "rod", "engine")),
        Entity("burner", "switch", "burner", "on"),
    )

    def __init__(self):
        super().__init__()
        self.lost = set()

    def shown(self, key):
        return "unavailable" if key in self.lost else super().shown(key)


class Heating:
    """The temperatures stay where a test puts them. The pump takes 2 kW while either thermostat calls."""

    def __init__(self, home, rig):
        self.home, self.rig, self.values = home, rig, rig.brand.values

    @classmethod
    async def install(cls, home, outdoor_c=2):
        heating = cls(home, await Rig(home.hass, Plant()).install())
        for each in Plant.entities:
            await heating._rename(each.key, f"{each.domain}.{each.key}")
        heating.weather(outdoor_c)
        home.loads.append(heating)
        heating.run(0)
        home.measure(0)
        return heating

    async def _rename(self, key, entity_id):
        registry = self.home.hass.data["entity_registry"]
        if self.rig.entity_id(key) != entity_id:
            registry.async_update_entity(self.rig.entity_id(key), new_entity_id=entity_id)
            await self.home.settle()

    def weather(self, degrees, unit="°C"):
        rows = [
            {"datetime": (HOUR + timedelta(hours=hour)).isoformat(), "temperature": degrees}
            for hour in range(96)
        ]

        async def answer(call):
            return {"weather.home": {"forecast": rows}}

        self.home.set(
            "weather.home", "cloudy", temperature=degrees, temperature_unit=unit, supported_features=2
        )
        self.home.hass.services.async_register(
            "weather", "get_forecasts", answer, supports_response=SupportsResponse.ONLY
        )

    async def change(self, key, value):
        """As on the device itself."""
        self.rig.brand.set(key, value)
        self.run(0)
        await self.home.settle()

    def set_point(self, key):
        return self.values[key]["temperature"]

    @property
    def contacts(self):
        return self.values["block"], self.values["boost"]

    @property
    def pump_kw(self):
        calls = any((self.values[key]["current"] or 99) < self.set_point(key) for key in ("room", "water"))
        return 2 * (self.contacts == ("off", "on") or (calls and self.values["block"] == "off"))

    @property
    def power_kw(self):
        return self.pump_kw + 3 * (self.values["rod"] == "on") - (self.values["engine"] == "on")

    def run(self, seconds):
        self.rig.show()
        self.home.set("sensor.pump", self.pump_kw, "kW")
        self.home.set("sensor.rod", 3 * (self.values["rod"] == "on"), "kW")
        self.home.set("sensor.engine", int(self.values["engine"] == "on"), "kW")


CHEAP, DEAR = [0.02] * 8 + [0.5] * 184, [0.9] * 12 + [0.1] * 180
SOON_CHEAP = [0.9] * 6 + [0.02] * 8 + [0.5] * 178
THERMOSTATS = {"building": driven(BUILDING, thermostat=ROOM), "tank": driven(TANK, thermostat=WATER)}
SG_READY = driven(HEAT_PUMP, block="switch.block", boost="switch.boost")


async def start(home, prices, *handed_over, grid=WEATHER_GRID, **devices):
    home.price(prices)
    usual = {"battery": None, "building": BUILDING, "tank": TANK, "heat_pump": HEAT_PUMP}
    await home.start(grid=grid, **usual | devices)
    for device in handed_over:
        await home.hand_over(device=device)
    await home.wait(10)


async def wait(home, minutes):
    await home.wait(minutes=minutes, tick=60 if minutes < 30 else 600)


def case(home):
    return home.last_case["devices"]
