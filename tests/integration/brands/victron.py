"""A Victron ESS with AC-coupled solar, shaped after core's `victron_gx` in 2026.12.2."""

from tests.integration.brands.base import BatteryBrand, Entity

DESS_MODES = ("off", "auto_vrm", "buy", "sell", "node_red")


def _entity(key, domain, name, state, unit=None, **more):
    service = name.partition("_")[0]
    instance, device = {"system": (0, "main"), "hub4": (0, "hub4"), "battery": (512, "battery")}[service]
    return Entity(
        key, domain, f"c0619ab12345_{service}_{instance}_{name}", state, name, unit, device=device, **more
    )


def _limit(key, name, state, step=1):
    return _entity(key, "number", name, state, "W", span=(-1, 1000000, step))


class Victron(BatteryBrand):
    platform = "victron_gx"
    entities = (
        _entity("unit_level", "sensor", "battery_soc", 50, "%"),
        _entity("unit_power", "sensor", "battery_power", 0, "W"),
        _entity("export_amps", "number", "system_ac_export_limit", -1, "A", span=(-1, 100, 1)),
        _limit("stored_charge_limit", "system_ess_max_charge_power", -1, 50),
        _entity("level", "sensor", "system_dc_battery_soc", 50, "%"),
        _entity("power", "sensor", "system_dc_battery_power", 0, "W"),
        _entity("setpoint", "number", "hub4_ac_grid_setpoint", None, "W", span=(-32767, 32767, 1)),
        _limit("charge_limit", "hub4_max_charge_power", None),
        _limit("discharge_limit", "hub4_max_discharge_power", None),
        _entity("force_charge", "switch", "hub4_force_charge", "off"),
        _entity("stored_setpoint", "number", "system_ac_power_set_point", 0, "W", span=(-10000, 10000, 10)),
        _limit("stored_discharge_limit", "system_ess_max_inverter_power_limit", -1, 50),
        _entity("floor", "number", "system_ess_min_soc_limit", 10, "%", span=(0, 100, 1)),
        _limit("export_limit", "system_ess_max_feed_in_power", -1),
        _entity("dynamic_ess", "select", "system_settings_dess_mode", "off", options=DESS_MODES),
    )

    def _limit_kw(self, *keys):
        watts = (self.values[key] for key in keys)
        return min((each / 1000 for each in watts if each is not None and each >= 0), default=None)

    def _most_kw(self, key):
        limit = self._limit_kw(key, f"stored_{key}")
        return self.most_kw if limit is None else min(limit, self.most_kw)

    def battery_kw(self, spare_kw):
        setpoint = self.values["stored_setpoint" if self.values["setpoint"] is None else "setpoint"] / 1000
        if (export_kw := self.export_limit_kw()) is not None:
            setpoint = max(setpoint, -export_kw)
        wanted = self.most_kw if self.values["force_charge"] == "on" else spare_kw + setpoint
        discharge = self._most_kw("discharge_limit") if self.values["level"] > self.values["floor"] else 0
        return max(-discharge, min(wanted, self._most_kw("charge_limit")))

    def export_limit_kw(self):
        return self._limit_kw("export_limit")

    def measure(self, battery_kw):
        self.values["power"] = self.values["unit_power"] = round(1000 * battery_kw)
