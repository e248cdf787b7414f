"""SolarEdge, shaped after `solaredge_modbus_multi` 3.3.6 and core's `solaredge_modbus` in 2026.12.2."""

from tests.integration.brands.base import BatteryBrand, Entity

RATED_KW = 10
WATTS = (0, 1000000, 1)

# Each integration's options, by the same meanings in the same order.
CORE = {
    "control": ("disabled", "maximize_self_consumption", "time_of_use", "backup_only", "remote_control"),
    "policy": ("disabled", "always", "fixed_energy_limit", "percent_of_production"),
    "command": (
        "solar_only",
        "charge_from_clipped_solar",
        "charge_from_solar",
        "charge_from_solar_and_grid",
        "discharge_to_maximize_export",
        "discharge_to_minimize_import",
        "maximize_self_consumption",
    ),
    "export_mode": (
        "disabled",
        "export_control_export_import_meter",
        "export_control_consumption_meter",
        "production_control",
    ),
}
MULTI = {
    "control": ("Disabled", "Maximize Self Consumption", "Time of Use", "Backup Only", "Remote Control"),
    "policy": ("Disabled", "Always Allowed", "Fixed Energy Limit", "Percent of Production"),
    "command": (
        "Solar Power Only (Off)",
        "Charge from Clipped Solar Power",
        "Charge from Solar Power",
        "Charge from Solar Power and Grid",
        "Discharge to Maximize Export",
        "Discharge to Minimize Import",
        "Maximize Self Consumption",
    ),
    "export_mode": (
        "Disabled",
        "Export Control (Export/Import Meter)",
        "Export Control (Consumption Meter)",
        "Production Control",
    ),
}


def _multi(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"SE10K-RWS48BEN4_7E0A1B2C_{name}", state, unit=unit, **more)


def _core(key, domain, name, state, unit=None, *, prefix="", **more):
    return Entity(key, domain, f"7E0A1B2C_{prefix}{name}", state, name, unit, **more)


class _SolarEdge(BatteryBrand):
    def __init__(self):
        super().__init__()
        self.commanded_at = 0

    def _meaning(self, key):
        return CORE[key][self.options[key].index(self.values[key])]

    def set(self, key, value):
        if key == "command" or (key == "control" and value != self.values[key]):
            self.commanded_at = self.seconds
        super().set(key, value)

    def tick(self, seconds):
        super().tick(seconds)
        # Core has no entity for the timeout, so the inverter keeps its usual hour.
        expired = self.seconds - self.commanded_at >= self.values.get("timeout", 3600)
        if expired and self._meaning("control") == "remote_control":
            self.values["command"] = self.values["default"]

    def battery_kw(self, spare_kw):
        surplus, control = max(spare_kw, 0), self._meaning("control")
        if control != "remote_control":
            wanted = {"disabled": 0, "backup_only": surplus}.get(control, spare_kw)
            return max(-self.most_kw, min(wanted, self.most_kw))
        wanted = {
            "solar_only": 0,
            "charge_from_clipped_solar": max(spare_kw - RATED_KW, 0),
            "charge_from_solar": surplus,
            "charge_from_solar_and_grid": self.most_kw if self._meaning("policy") == "always" else surplus,
            "discharge_to_maximize_export": -self.most_kw,
            "discharge_to_minimize_import": min(spare_kw, 0),
            "maximize_self_consumption": spare_kw,
        }[self._meaning("command")]
        charge, discharge = (
            min(self.values[key] / 1000, self.most_kw) for key in ("charge_limit", "discharge_limit")
        )
        return max(-discharge, min(wanted, charge))

    def export_limit_kw(self):
        limits = []
        if self._meaning("export_mode") != "disabled" and self.values["site_limit"] is not None:
            limits.append(self.values["site_limit"] / 1000)
        if self.values["output_cap"] < 100:
            limits.append(RATED_KW * self.values["output_cap"] / 100)
        return min(limits, default=None)

    def measure(self, battery_kw):
        self.values["power"] = round(1000 * battery_kw)


class SolarEdgeMulti(_SolarEdge):
    """With batteries, extras, storage control and site limit control all switched on in its options."""

    platform = "solaredge_modbus_multi"
    options = MULTI
    entities = (
        _multi("inverter_power", "sensor", "dc_power", 0, "W"),
        _multi("inverted", "sensor", "B1_dc_power_inverted", 0, "W", device="battery", disabled=True),
        _multi("health", "sensor", "B1_battery_soh", 99, "%", device="battery"),
        _multi("limit_type", "select", "limit_control", "Total", options=("Total", "Per Phase")),
        _multi("level", "sensor", "B1_battery_soe", 50, "%", device="battery"),
        _multi("power", "sensor", "B1_dc_power", 0, "W", device="battery"),
        _multi(
            "control", "select", "storage_control_mode", "Maximize Self Consumption", options=MULTI["control"]
        ),
        _multi("policy", "select", "ac_charge_policy", "Disabled", options=MULTI["policy"]),
        _multi(
            "default", "select", "storage_default_mode", "Solar Power Only (Off)", options=MULTI["command"]
        ),
        _multi(
            "command", "select", "storage_command_mode", "Maximize Self Consumption", options=MULTI["command"]
        ),
        _multi("timeout", "number", "storage_command_timeout", 3600, "s", span=(0, 86400, 1)),
        _multi("charge_limit", "number", "storage_charge_limit", 5000, "W", span=WATTS),
        _multi("discharge_limit", "number", "storage_discharge_limit", 5000, "W", span=WATTS),
        _multi("export_mode", "select", "limit_control_mode", "Disabled", options=MULTI["export_mode"]),
        _multi("site_limit", "number", "site_limit", 0, "W", span=WATTS),
        _multi("output_cap", "number", "active_power_limit_set", 100, "%", span=(0, 100, 1)),
    )

    def shown(self, key):
        remote_only = key in ("default", "command", "timeout", "charge_limit", "discharge_limit")
        if remote_only and self.values["control"] != "Remote Control":
            return "unavailable"
        if key == "site_limit" and self.values["export_mode"] == "Disabled":
            return "unavailable"
        return super().shown(key)

    def measure(self, battery_kw):
        super().measure(battery_kw)
        self.values["inverted"] = -self.values["power"]


class SolarEdgeCore(_SolarEdge):
    platform = "solaredge_modbus"
    options = CORE
    entities = (
        _core("inverter_power", "sensor", "dc_power", 0, "W"),
        _core("health", "sensor", "state_of_health", 99, "%", prefix="battery_6D1F0042_", device="battery"),
        _core("external", "number", "external_production_max", 0, "W", span=WATTS),
        _core("level", "sensor", "state_of_energy", 50, "%", prefix="battery_6D1F0042_", device="battery"),
        _core("power", "sensor", "dc_power", 0, "W", prefix="battery_6D1F0042_", device="battery"),
        _core(
            "control", "select", "storage_control_mode", "maximize_self_consumption", options=CORE["control"]
        ),
        _core("policy", "select", "storage_ac_charge_policy", "disabled", options=CORE["policy"]),
        _core("default", "select", "storage_default_mode", "solar_only", options=CORE["command"]),
        _core(
            "command", "select", "storage_command_mode", "maximize_self_consumption", options=CORE["command"]
        ),
        _core("charge_limit", "number", "charge_limit", 5000, "W", span=WATTS),
        _core("discharge_limit", "number", "discharge_limit", 5000, "W", span=WATTS),
        _core("export_mode", "select", "export_control_mode", "disabled", options=CORE["export_mode"]),
        _core("site_limit", "number", "site_limit", None, "W", span=WATTS),
        _core("output_cap", "number", "active_power_limit", 100, "%", span=(0, 100, 1)),
    )
