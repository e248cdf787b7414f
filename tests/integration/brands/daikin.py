"""A Daikin Altherma, shaped after `daikin_onecta` 4.6.18."""

from dataclasses import replace

from tests.integration.brands.base import Entity, HeatBrand

ID = "1ece521b-5401-4a42-acce-6f76fba246aa"
MODES = ("off", "heat", "cool", "heat_cool")


def _climate(name, value, span):
    state = {"mode": "heat", "temperature": value, "current": 21}
    return Entity("climate", "climate", f"{ID}_{name}", state, name.lower(), "°C", span, MODES)


def _sensor(key, point, name, state):
    return Entity(key, "sensor", f"{ID}_{point}_sensoryData_{name}", state, name.lower(), "°C", device=point)


HEATER = Entity(
    "heater",
    "water_heater",
    ID,
    {"mode": "heat_pump", "temperature": 48, "current": 47},
    unit="°C",
    span=(30, 60, 1),
    options=("off", "heat_pump", "performance"),
    device="domesticHotWaterTank",
)
SENSORS = (
    _sensor("outdoors", "climateControl", "outdoorTemperature", 3),
    _sensor("room", "climateControl", "roomTemperature", 21),
    _sensor("water", "domesticHotWaterTank", "tankTemperature", 47),
)


class Daikin(HeatBrand):
    platform = "daikin_onecta"
    entities = (_climate("roomTemperature", 20.5, (12, 30, 0.5)), HEATER, *SENSORS)

    def doing(self, kind):
        if kind == "building":
            return round(self.values["climate"]["temperature"], 6)
        heater = self.values["heater"]
        return (
            (heater["temperature"], "powerful") if heater["mode"] == "performance" else heater["temperature"]
        )

    def set(self, key, value):
        if key == "heater" and "temperature" in value:
            value = {} if self.values[key]["mode"] == "off" else {"temperature": int(value["temperature"])}
        super().set(key, value)

    def tick(self, seconds):
        if seconds >= 3600 and self.values["heater"]["mode"] == "performance":
            self.set("heater", {"mode": "heat_pump"})


class DaikinWeatherDependent(Daikin):
    """It has no room thermostat, and its tank has no powerful mode."""

    entities = (
        _climate("leavingWaterOffset", -1, (-10, 10, 1)),
        replace(HEATER, options=("off", "heat_pump")),
        *SENSORS,
    )
