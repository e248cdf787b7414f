"""Nibe heat pumps, shaped after `nibe_heatpump` in Home Assistant 2026.12.2 and the tables of nibe 2.26.0."""

from tests.integration.brands.base import Entity, HeatBrand

# The library puts every option in capitals.
COMFORTS = ("ECONOMY", "NORMAL", "LUXURY", "SMART CONTROL")
DEMANDS = ("SMALL", "MEDIUM", "LARGE", "SMART CONTROL")
REQUESTS = ("BLOCK", "NORMAL", "LOW PRICE", "BOOST")


def _register(key, domain, address, state, unit=None, **more):
    return Entity(key, domain, f"01JNIBE-{address}", state, unit=unit, disabled=True, **more)


def _heater(*modes):
    state = {"mode": "heat_pump", "current": 47}
    return Entity("heater", "water_heater", "01JNIBE-hw1", state, None, "°C", (5, 35, None), modes)


class NibeF(HeatBrand):
    platform = "nibe_heatpump"
    entities = (
        _register("offset", "number", 47011, -1, "°C", span=(-10, 10, 1)),
        _register("third_room", "sensor", 40031, None, "°C"),
        _register("room", "sensor", 40033, 21, "°C"),
        _register("top", "sensor", 40013, 51, "°C"),
        _register("water", "sensor", 40014, 47, "°C"),
        _register("comfort", "select", 47041, "SMART CONTROL", options=COMFORTS),
        _heater("high_demand", "heat_pump"),
    )

    def doing(self, kind):
        if kind == "building":
            return self.values["offset"]
        return (
            "ONE TIME INCREASE" if self.values["heater"]["mode"] == "high_demand" else self.values["comfort"]
        )

    def tick(self, seconds):
        if seconds >= 3600:
            self.set("heater", {"mode": "heat_pump"})


SHARED = (
    _register("offset", "number", 40031, -1, span=(-10, 10, 1)),
    _register("room", "sensor", 30117, 21, "°C"),
    _register("top", "sensor", 30009, 51, "°C"),
    _register("water", "sensor", 30010, 47, "°C"),
    _register("demand", "select", 40057, "MEDIUM", options=DEMANDS),
    _register("api", "switch", 43033, "off"),
    _heater(),
)


class NibeS(HeatBrand):
    """An S1155. `history` has what SG-Ready asked for after each write."""

    platform = "nibe_heatpump"
    entities = (
        *SHARED,
        _register("least_supply", "number", 40033, 20, "°C", span=(5, 80, 0.1)),
        _register("request", "number", 46009, 0, span=(0, 3, 1)),
        _register("power", "sensor", 32167, 900, "W"),
    )

    def __init__(self):
        super().__init__()
        self.history = []

    def doing(self, kind):
        if kind != "heat_pump":
            return self.values["offset" if kind == "building" else "demand"]
        request = self.values["request"] if self.values["api"] == "on" else 1
        return request if request in REQUESTS else REQUESTS[int(request)]

    def set(self, key, value):
        super().set(key, value)
        self.history.append(self.doing("heat_pump"))


class NibeSmoS40(NibeS):
    entities = (*SHARED, _register("request", "select", 46009, "BLOCK", options=REQUESTS))
