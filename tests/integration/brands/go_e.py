"""An 11 kW go-e charger on the local network, shaped after marq24/ha-goecharger-api2 2026.8.4."""

from tests.integration.brands.base import ChargerBrand, Entity

CAR_TEXTS = {"1": "Idle", "2": "Charging", "4": "Complete"}


def _entity(key, domain, name, state, unit=None, **rest):
    return Entity(key, domain, f"goecharger_api2.goe_204817_{name}", state, name, unit, **rest)


class GoE(ChargerBrand):
    platform = "goecharger_api2"
    entities = (
        _entity("status", "sensor", "car", "2", disabled=True),
        _entity("power", "sensor", "nrg_11", 11040, "W"),
        _entity("force", "select", "frc", "0", options=("0", "1", "2")),
        _entity("current", "number", "amp", 16, "A", span=(6, 16, 1)),
        _entity("phases", "select", "psm", "0", options=("0", "1", "2")),
        _entity("mode", "select", "lmo", "3", options=("3", "4", "5")),
        _entity("plug", "binary_sensor", "car_0", "on"),
        _entity("status_text", "sensor", "car_value", "Charging"),
        _entity("l2_voltage", "sensor", "nrg_1", 230, "V"),
        _entity("max_current", "number", "ama", 16, "A", span=(6, 16, 1)),
    )

    def __init__(self):
        super().__init__()
        self.was_plugged = True

    def offered(self):
        force = self.values["force"]
        # Left to themselves the other modes wait for sun or a low price, and there is neither here.
        allowed = force == "2" or (force == "0" and self.values["mode"] == "3")
        amps = min(self.values["current"], self.values["max_current"])
        return (amps if allowed else 0), 1 if self.values["phases"] == "1" else 3

    def shown(self, key):
        # A charge that was forced off reads as complete, just like a full car.
        car = "2" if self.power_kw else "4" if self.plugged else "1"
        live = {
            "status": car,
            "status_text": CAR_TEXTS[car],
            "plug": "on" if self.plugged else "off",
            "power": round(self.power_kw * 1000),
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if key == "phases" and self.power_kw and (value == "1") != (self.values[key] == "1"):
            raise ValueError("Phases changed while power flows")
        super().set(key, int(value) if key in ("current", "max_current") else value)

    def tick(self, seconds):
        super().tick(seconds)
        # The firmware forgets a forced state when the car leaves.
        if self.was_plugged and not self.plugged:
            self.values["force"] = "0"
        self.was_plugged = self.plugged
