"""A GoodWe ET, shaped after the custom `goodwe` 0.9.9.30 and core's `goodwe` in 2026.12.2."""

from tests.integration.brands.base import BatteryBrand, Entity

SERIAL = "9010KETU225W0123"
RATED_W = 10000
MODES = ("general", "off_grid", "backup", "eco", "peak_shaving")
EMS_MODES = (
    "auto",
    "charge_pv",
    "discharge_pv",
    "import_ac",
    "export_ac",
    "conserve",
    "off_grid",
    "battery_standby",
    "buy_power",
    "sell_power",
    "charge_battery",
    "discharge_battery",
)


def _sensor(key, name, state, unit):
    return Entity(key, "sensor", f"goodwe-{name}-{SERIAL}", state, unit=unit)


def _control(key, domain, name, state, unit=None, **more):
    prefix = "" if domain == "switch" else "goodwe-"
    return Entity(key, domain, f"{prefix}{name}-{SERIAL}", state, name, unit, **more)


SHARED = (
    _sensor("health", "battery_soh", 99, "%"),
    _sensor("bms_limit", "battery_charge_limit", 25, "A"),
    _sensor("level", "battery_soc", 50, "%"),
    _sensor("power", "pbattery1", 0, "W"),
    _sensor("voltage", "vbattery1", 200, "V"),
    _control("depth", "number", "battery_discharge_depth", 90, "%", span=(0, 99, 1)),
)


class _GoodWe(BatteryBrand):
    def _own_kw(self, spare_kw):
        return max(spare_kw, 0) if self.values["mode"] == "backup" else spare_kw

    def _within(self, wanted, charge_kw):
        above_floor = self.values["level"] > 100 - self.values["depth"]
        return max(-self.most_kw if above_floor else 0, min(wanted, charge_kw, self.most_kw))

    def measure(self, battery_kw):
        self.values["power"] = round(-1000 * battery_kw)


class GoodWeCustom(_GoodWe):
    platform = "goodwe"
    entities = (
        _control("offline_depth", "number", "battery_discharge_depth_offline", 90, "%", span=(0, 99, 1)),
        _control("eco_power", "number", "eco_mode_power", 0, "%", span=(0, 100, 1)),
        *SHARED,
        _control(
            "mode", "select", "operation_mode", "general", options=(*MODES, "eco_charge", "eco_discharge")
        ),
        _control("ems_mode", "select", "ems_mode", "auto", options=EMS_MODES),
        _control("ems_power", "number", "ems_power_limit", 0, "W", span=(0, 2 * RATED_W, 100)),
        _control("export_limit", "number", "grid_export_limit", RATED_W, "W", span=(0, 2 * RATED_W, 100)),
        _control("export_switch", "switch", "grid_export_limit_switch", "off"),
    )

    def __init__(self):
        super().__init__()
        self.ems = {"ems_mode": "auto", "ems_power": 0}

    def set(self, key, value):
        super().set(key, value)
        if key in self.ems:
            self.ems[key] = value
        elif key == "mode":
            # The library overwrites both EMS registers, and their entities are not polled.
            self.ems = {"ems_mode": "off_grid" if value == "off_grid" else "auto", "ems_power": 0}

    def battery_kw(self, spare_kw):
        power, surplus = self.ems["ems_power"] / 1000, max(spare_kw, 0)
        eco = RATED_W / 1000 * self.values["eco_power"] / 100
        wanted = {
            "auto": {"eco_charge": eco, "eco_discharge": -eco}.get(
                self.values["mode"], self._own_kw(spare_kw)
            ),
            "charge_pv": power + surplus,
            "discharge_pv": -power,
            "import_ac": power + surplus,
            "export_ac": min(surplus - power, 0),
            "conserve": surplus,
            "off_grid": spare_kw,
            "battery_standby": 0,
            "buy_power": spare_kw + power,
            "sell_power": spare_kw - power,
            "charge_battery": power,
            "discharge_battery": -power,
        }[self.ems["ems_mode"]]
        return self._within(wanted, self.most_kw)

    def export_limit_kw(self):
        return self.values["export_limit"] / 1000 if self.values["export_switch"] == "on" else None


class GoodWeCore(_GoodWe):
    """Core has no switch for the export limit, so the installer left it on, at the rated power."""

    platform = "goodwe"
    entities = (
        *SHARED,
        _control("mode", "select", "operation_mode", "general", options=MODES),
        _control("charge_current", "number", "battery_charge_current", 25, "A", span=(0, 100, 0.1)),
        _control("export_limit", "number", "grid_export_limit", RATED_W, "W", span=(0, RATED_W, 100)),
    )

    def battery_kw(self, spare_kw):
        return self._within(
            self._own_kw(spare_kw), self.values["charge_current"] * self.values["voltage"] / 1000
        )

    def export_limit_kw(self):
        watts = self.values["export_limit"]
        return watts / 1000 if watts < RATED_W else None
