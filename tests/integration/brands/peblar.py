"""A Peblar charger with a grid meter, shaped after `peblar` in Home Assistant 2026.12.2."""

from tests.integration.brands.base import ChargerBrand, Entity

SERIAL = "24-17-B6K-R2D"
STATES = ("suspended", "charging", "error", "fault", "invalid", "no_ev_connected")
MODES = ("default", "fast_solar", "pure_solar", "scheduled", "smart_solar")


def _entity(key, domain, name, state, **rest):
    return Entity(key, domain, f"{SERIAL}_{name}", state, name, **rest)


class Peblar(ChargerBrand):
    platform = "peblar"
    entities = (
        _entity("status", "sensor", "cp_state", "charging", options=STATES),
        Entity("power", "sensor", f"{SERIAL}_power_total", 11040, unit="W"),
        _entity("run", "switch", "charge", "on"),
        _entity("current", "number", "charge_current_limit", 16, unit="A", span=(6, 16, 1)),
        _entity("single_phase", "switch", "force_single_phase", "off"),
        _entity("mode", "select", "smart_charging", "default", options=MODES),
        _entity("l1_power", "sensor", "power_phase_1", 3680, unit="W", disabled=True),
        _entity("energy", "sensor", "energy_total", 1840.5, unit="kWh"),
        _entity("socket_lock", "switch", "socket_lock", "off"),
    )

    def offered(self):
        amps = self.values["current"] if self.values["run"] == "on" else 0
        # There is no sun and no open schedule here, and only fast solar charges without them.
        most = {"default": 16, "fast_solar": 6}.get(self.values["mode"], 0)
        return min(amps, most), 1 if self.values["single_phase"] == "on" else 3

    def shown(self, key):
        live = {
            "status": "charging" if self.power_kw else "suspended" if self.plugged else "no_ev_connected",
            "power": round(self.power_kw * 1000),
            "l1_power": round(self.power_kw * 1000 / self.offered()[1]),
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if key == "single_phase" and self.power_kw and value != self.values[key]:
            raise ValueError("Phases changed while power flows")
        super().set(key, int(value) if key == "current" else value)
