"""A Sungrow SHx, shaped after mkaiser's YAML package `modbus_sungrow.yaml` of 2026-04-27."""

from tests.integration.brands.base import BatteryBrand, Entity

EMS_MODES = ("Self-consumption mode (default)", "Forced mode", "External EMS", "VPP")
COMMANDS = {"Stop (default)": 0, "Forced charge": 1, "Forced discharge": -1}


def _template(key, domain, unique_id, state, unit=None, **more):
    return Entity(key, domain, unique_id, state, unit=unit, device=None, **more)


def _modbus(*fields):
    return _template(*fields, platform="modbus")


class Sungrow(BatteryBrand):
    platform = "template"
    has_entry = False
    entities = (
        _template("nominal_level", "sensor", "sg_battery_level_nom", 52.5, "%"),
        _template("inverted", "sensor", "sg_battery_charging_power_signed", 0, "W"),
        _modbus("forced_power_read", "sensor", "sg_battery_forced_charge_discharge_power", 0, "W"),
        _modbus("export_limit_read", "sensor", "sg_export_power_limit", 10000, "W"),
        _modbus("level", "sensor", "sg_battery_level", 50, "%"),
        _modbus("power", "sensor", "sg_battery_power", 0, "W"),
        _template("ems_mode", "select", "uid_ems_mode", EMS_MODES[0], options=EMS_MODES),
        _template(
            "command",
            "select",
            "uid_battery_forced_charge_discharge",
            "Stop (default)",
            options=tuple(COMMANDS),
        ),
        _template(
            "forced_power", "number", "uid_battery_forced_charge_discharge_power", 0, "W", span=(0, 5000, 100)
        ),
        _template("charge_limit", "number", "uid_battery_max_charge_power", 5000, "W", span=(10, 5000, 100)),
        _template(
            "discharge_limit", "number", "uid_battery_max_discharge_power", 5000, "W", span=(10, 5000, 100)
        ),
        _template("export_limit", "number", "uid_export_power_limit", 10000, "W", span=(0, 10000, 100)),
        _modbus("export_switch", "switch", "sg_export_power_limit_switch", "off"),
    )

    def set(self, key, value):
        super().set(key, value)
        if f"{key}_read" in self.values:
            self.values[f"{key}_read"] = value

    def battery_kw(self, spare_kw):
        # The two other modes wait for a controller that this owner lacks.
        wanted = {
            "Self-consumption mode (default)": spare_kw,
            "Forced mode": COMMANDS[self.values["command"]] * self.values["forced_power"] / 1000,
        }.get(self.values["ems_mode"], 0)
        return max(-self.values["discharge_limit"] / 1000, min(wanted, self.values["charge_limit"] / 1000))

    def export_limit_kw(self):
        return self.values["export_limit"] / 1000 if self.values["export_switch"] == "on" else None

    def measure(self, battery_kw):
        self.values["inverted"] = round(1000 * battery_kw)
        self.values["power"] = -self.values["inverted"]
