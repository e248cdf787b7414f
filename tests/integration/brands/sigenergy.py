"""A SigenStor, shaped after `sigen` 1.2.7 with its read-only option switched off."""

from tests.integration.brands.base import BatteryBrand, Entity

ENTRY = "01JD3Y8E5K7Q2W9R4T6M0N1B8D"
MOST_LIMIT_KW = 100
# A limit that was never set is a register of all ones, which is far above what its number accepts.
UNSET_KW = 4294967.295
MODES = (
    "PCS Remote Control",
    "Standby",
    "Maximum Self Consumption",
    "Command Charging (Grid First)",
    "Command Charging (PV First)",
    "Command Discharging (PV First)",
    "Command Discharging (ESS First)",
    "V2G",
    "Unknown",
)


def _plant(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"{ENTRY}_sigen_plant_plant_{name}", state, unit=unit, **more)


def _inverter(key, name, state, unit):
    return Entity(
        key, "sensor", f"{ENTRY}_sigen_inverter_inverter_{name}", state, unit=unit, device="inverter"
    )


def _limit(key, name, state):
    return _plant(key, "number", name, state, "kW", span=(0, MOST_LIMIT_KW, 0.001), disabled=True)


class Sigenergy(BatteryBrand):
    platform = "sigen"
    entities = (
        _inverter("unit_level", "ess_battery_soc", 50, "%"),
        _inverter("unit_power", "ess_charge_discharge_power", 0, "kW"),
        _plant("cut_off", "sensor", "ess_discharge_cut_off_soc", 5, "%", disabled=True),
        _limit("inverter_limit", "pcs_maximum_export_limitation", UNSET_KW),
        _plant("level", "sensor", "ess_soc", 50, "%"),
        _plant("power", "sensor", "ess_power", 0, "kW"),
        _plant("remote", "switch", "remote_ems_enable", "off", disabled=True),
        _plant("mode", "select", "remote_ems_control_mode", MODES[0], options=MODES, disabled=True),
        _limit("charge_limit", "ess_max_charging_limit", 5),
        _limit("discharge_limit", "ess_max_discharging_limit", 5),
        _limit("export_limit", "grid_point_maximum_export_limitation", UNSET_KW),
        _limit("pv_limit", "pv_max_power_limit", MOST_LIMIT_KW),
    )

    def shown(self, key):
        return "unavailable" if key == "mode" and self.values["remote"] == "off" else super().shown(key)

    def set(self, key, value):
        super().set(key, MODES[0] if value == "Unknown" else value)

    def battery_kw(self, spare_kw):
        mode = self.values["mode"] if self.values["remote"] == "on" else "Maximum Self Consumption"
        wanted = {
            "Maximum Self Consumption": spare_kw,
            "Command Charging (Grid First)": self.most_kw,
            "Command Charging (PV First)": self.most_kw,
            "Command Discharging (PV First)": -self.most_kw,
            "Command Discharging (ESS First)": -self.most_kw,
        }.get(mode, 0)
        charge, discharge = (
            min(self.values[key], self.most_kw) for key in ("charge_limit", "discharge_limit")
        )
        return max(-discharge, min(wanted, charge))

    def export_limit_kw(self):
        limit = min(self.values[key] for key in ("export_limit", "pv_limit", "inverter_limit"))
        return limit if limit < MOST_LIMIT_KW else None

    def measure(self, battery_kw):
        self.values["power"] = self.values["unit_power"] = round(battery_kw, 3)
