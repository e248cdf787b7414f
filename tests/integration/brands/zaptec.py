"""A Zaptec Go 2, alone in its installation, shaped after custom-components/zaptec 0.8.7."""

from tests.integration.brands.base import ChargerBrand, Entity

IDS = {"main": "7c1e52d4-93ab-4f60-8d27-5b0a6e41c9f3", "installation": "e2b8406f-1d75-4a39-b6c4-08f97d3a52e1"}
MODES = ("unknown", "disconnected", "connected_requesting", "connected_charging", "connected_finished")


def _entity(key, domain, name, state=None, translation_key=None, device="main", **rest):
    return Entity(key, domain, f"{IDS[device]}_{name}", state, translation_key or name, device=device, **rest)


def _amps(key, name, state, most, device):
    return _entity(key, "number", name, state, device=device, unit="A", span=(0, most, 1))


class Zaptec(ChargerBrand):
    platform = "zaptec"
    entities = (
        _entity("status", "sensor", "charger_operation_mode", "connected_charging", options=MODES),
        _entity("power", "sensor", "total_charge_power", 11040, unit="W"),
        _entity("resume", "button", "resume_charging"),
        _entity("stop", "button", "stop_charging_final", translation_key="stop_charging"),
        _entity("authorize", "button", "authorize_charge"),
        _amps("current", "available_current", 16, 16, "installation"),
        _amps("phases", "three_to_one_phase_switch_current", 0, 32, "installation"),
        _entity("run", "switch", "charger_operation_mode", "on"),
        _amps("max_current", "charger_max_current", 16, 16, "main"),
        _entity("energy", "sensor", "total_charge_power_session", 4.2, unit="kWh"),
        _entity("allocated", "sensor", "charge_current_set", 16, unit="A"),
    )

    def __init__(self):
        super().__init__()
        self.paused = False

    def _offer(self, values):
        amps = min(values["current"], values["max_current"])
        return (amps if amps >= 6 and not self.paused else 0), 1 if amps < values["phases"] else 3

    def offered(self):
        return self._offer(self.values)

    def _status(self):
        if not self.plugged:
            return "disconnected"
        if self.paused or self.full:
            return "connected_finished"
        return "connected_charging" if self.power_kw else "connected_requesting"

    def shown(self, key):
        resumable = self.plugged and self.paused
        live = {
            "status": self._status(),
            "power": round(self.power_kw * 1000),
            "allocated": self.offered()[0],
            "resume": None if resumable else "unavailable",
            "stop": None if self.plugged and not self.paused else "unavailable",
            "run": "on" if self.power_kw else "off" if resumable else "unavailable",
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if key == "run":
            if self.shown(key) == "unavailable":
                raise ValueError(f"{key} is unavailable")
            self.press("resume" if value == "on" else "stop")
            return
        amps, phases = self._offer(self.values | {key: value})
        if self.power_kw and amps and phases != self.offered()[1]:
            raise ValueError("Phases changed while power flows")
        super().set(key, value)

    def press(self, key):
        if self.shown(key) == "unavailable":
            raise ValueError(f"{key} is unavailable")
        if key != "authorize":
            self.paused = key == "stop"

    def tick(self, seconds):
        super().tick(seconds)
        # A pause belongs to one charge.
        self.paused = self.paused and self.plugged
