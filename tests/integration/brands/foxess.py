"""A FoxESS KH with recent firmware, shaped after `foxess_modbus` as of 2026-06-24."""

from tests.integration.brands.base import BatteryBrand, Entity

RATED_KW = 7
MODES = ("Self Use", "Feed-in First", "Back-up", "Force Charge", "Force Discharge")


def _entity(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"foxess_modbus_{name}", state, unit=unit, **more)


def _setting(key, name, state, unit, span):
    return (
        _entity(f"{key}_read", "sensor", name, state, unit),
        _entity(key, "number", name, state, unit, span=span),
    )


class FoxESS(BatteryBrand):
    platform = "foxess_modbus"
    entities = (
        _entity("discharging", "sensor", "battery_discharge", 0, "kW"),
        _entity("level", "sensor", "battery_soc", 50, "%"),
        _entity("power", "sensor", "invbatpower", 0, "kW"),
        _entity("voltage", "sensor", "invbatvolt", 200, "V"),
        _entity("mode", "select", "work_mode", "Self Use", options=MODES),
        _entity("charge_power", "number", "force_charge_power", RATED_KW, "kW", span=(0, RATED_KW, 0.001)),
        _entity(
            "discharge_power", "number", "force_discharge_power", RATED_KW, "kW", span=(0, RATED_KW, 0.001)
        ),
        *_setting("charge_current", "max_charge_current", 25, "A", (0, 50, 0.1)),
        *_setting("discharge_current", "max_discharge_current", 25, "A", (0, 50, 0.1)),
        *_setting("export_limit", "export_power_limit", 1000 * RATED_KW, "W", (0, 99999, 1)),
    )

    def set(self, key, value):
        super().set(key, value)
        if f"{key}_read" in self.values:
            self.values[f"{key}_read"] = value

    def _most_kw(self, key):
        return min(self.values[key] * self.values["voltage"] / 1000, self.most_kw)

    def battery_kw(self, spare_kw):
        surplus = max(spare_kw, 0)
        wanted = {
            "Self Use": spare_kw,
            "Feed-in First": min(spare_kw, 0),
            "Back-up": surplus,
            # Both powers are the inverter's on its AC side, so solar, at least the surplus, shifts them.
            "Force Charge": surplus + self.values["charge_power"],
            "Force Discharge": surplus - self.values["discharge_power"],
        }[self.values["mode"]]
        return max(-self._most_kw("discharge_current"), min(wanted, self._most_kw("charge_current")))

    def export_limit_kw(self):
        limit = self.values["export_limit"] / 1000
        return limit if limit < RATED_KW else None

    def measure(self, battery_kw):
        self.values["power"] = round(-battery_kw, 2)
        self.values["discharging"] = max(self.values["power"], 0)
