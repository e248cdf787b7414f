"""A heat pump with a Luxtronik 2 controller, shaped after `luxtronik2` 2026.08.21."""

from tests.integration.brands.base import Entity, HeatBrand


def _entity(key, domain, name, state, device, span=None):
    unique_id = f"{domain}.luxtronik_{name}"
    return Entity(key, domain, unique_id, state, name, "°C", span, device=device, device_class="temperature")


class Luxtronik(HeatBrand):
    """A number is written half a second after its action has returned."""

    platform = "luxtronik2"
    entities = (
        _entity("correction", "number", "heating_target_correction", 0.5, "heating", (-5, 5, 0.5)),
        _entity("room_target", "sensor", "room_thermostat_temperature_target", 20.0, "heating"),
        _entity("room", "sensor", "room_thermostat_temperature", 21.0, "heating"),
        _entity("target", "number", "dhw_target_temperature", 48.0, "domestic_water", (30, 65, 0.5)),
        _entity("water", "sensor", "dhw_temperature", 47.0, "domestic_water"),
    )

    def __init__(self):
        super().__init__()
        self.pending = {}

    def doing(self, kind):
        return self.values["correction" if kind == "building" else "target"]

    def set(self, key, value):
        self.pending[key] = int(value * 10) / 10

    def tick(self, seconds):
        self.values, self.pending = self.values | self.pending, {}
