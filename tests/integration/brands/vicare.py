"""A Viessmann heat pump, shaped after `vicare` in Home Assistant 2026.12.2 and PyViCare 2.67.0."""

from tests.integration.brands.base import Entity, HeatBrand

ID = "7571381573112225_7723181102527121"


def _entity(key, domain, suffix, name, state, unit="°C", span=None, device_class="temperature"):
    return Entity(key, domain, f"{ID}-{suffix}", state, name, unit, span, device_class=device_class)


def shift(key, circuit):
    suffix = f"heating curve shift-{circuit}"
    return _entity(key, "number", suffix, "heating_curve_shift", 2, "K", (-13, 40, 1), "temperature_delta")


class ViCare(HeatBrand):
    """A number shows what it was set to only at the next poll."""

    platform = "vicare"
    entities = (
        shift("shift", 0),
        _entity(
            "second", "number", "dhw_secondary_temperature", "dhw_secondary_temperature", 60, span=(10, 60, 1)
        ),
        _entity("target", "number", "dhw_temperature", "dhw_temperature", 48, span=(10, 60, 1)),
        _entity("top", "sensor", "dhw_storage_top_temperature", "dhw_storage_top_temperature", 51),
        _entity("water", "sensor", "dhw_storage_temperature", "dhw_storage_temperature", 47),
    )

    def __init__(self):
        super().__init__()
        self.polled = dict(self.values)

    def doing(self, kind):
        return self.values["shift" if kind == "building" else "target"]

    def shown(self, key):
        return self.polled[key]

    def set(self, key, value):
        super().set(key, int(value))

    def tick(self, seconds):
        self.polled = dict(self.values)
