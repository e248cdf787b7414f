"""A three-phase Zappi, shaped after CJNE/ha-myenergi 0.2.1 and pymyenergi 0.2.3."""

from tests.integration.brands.base import ChargerBrand, Entity

ENTRY = "01JF3Q8ZK5W2N7RB4TXC9HD6VM"
# There is no sun here, so Eco takes its minimum from the grid and Eco+ waits.
AMPS = {"Fast": 16, "Eco": 6, "Eco+": 0, "Stopped": 0}


def _entity(key, domain, name, state, **rest):
    return Entity(key, domain, f"{ENTRY}-20471958-{name}", state, **rest)


def _select(key, name, state, options):
    # The integration really gives both selects this translation key.
    return _entity(key, "select", name, state, translation_key="phase_setting", options=options)


class Zappi(ChargerBrand):
    platform = "myenergi"
    entities = (
        _entity("status", "sensor", "plug_status", "Charging"),
        _entity("power", "sensor", "power-ct_internal_load", 11040, unit="W"),
        _entity("progress", "sensor", "status", "Boosting"),
        _select("mode", "charge_mode", "Fast", tuple(AMPS)),
        _select("phases", "phase_setting_select", "3", ("1", "3", "auto")),
        _entity("energy", "sensor", "ct_internal_load", 4.2, unit="kWh"),
        _entity("l1_power", "sensor", "ct1.power", 3680, unit="W"),
        _entity("phases_sensor", "sensor", "num_phases", "3"),
        Entity("site_power", "sensor", f"{ENTRY}-hub-10583726-power_charging", 11040, unit="W", device="hub"),
    )

    def offered(self):
        return AMPS[self.values["mode"]], 1 if self.values["phases"] == "1" else 3

    def _statuses(self):
        if not self.plugged:
            return "EV Disconnected", "Paused"
        if self.power_kw:
            return "Charging", "Boosting" if self.values["mode"] == "Fast" else "Charging"
        return "EV Connected", "Completed" if self.full else "Paused"

    def shown(self, key):
        status, progress = self._statuses()
        watts = round(self.power_kw * 1000)
        live = {
            "status": status,
            "progress": progress,
            "power": watts,
            "site_power": watts,
            "l1_power": round(watts / self.offered()[1]),
            "phases_sensor": self.values["phases"],
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if key == "phases" and self.power_kw and (value == "1") != (self.values[key] == "1"):
            raise ValueError("Phases changed while power flows")
        super().set(key, value)
