"""A three-phase, low-voltage Deye, shaped after `solarman` 26.01.31 with its `deye_p3` definition."""

from tests.integration.brands.base import BatteryBrand, Entity

RATED_W = 12000
AMPS, PERCENT = (0, 350, 1), (0, 100, 1)
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SCHEDULES = ("Disabled", *DAYS, "Weekdays", "Weekend", *(f"Week -{day}" for day in DAYS), "Week", "Enabled")
WORK_MODES = ("Export First", "Zero Export To Load", "Zero Export To CT")
SOURCES = ("Disabled", "Grid", "Generator", "Both")


def _entity(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"01jd3y8e5k7q2w9r4t6m0n1b8c_{name}_{domain}", state, name, unit, **more)


def _slot(n):
    return (
        _entity(f"power_{n}", "number", f"program_{n}_power", RATED_W, "W", span=(0, 32000, 1)),
        _entity(f"floor_{n}", "number", f"program_{n}_soc", 10, "%", span=PERCENT),
        _entity(f"source_{n}", "select", f"program_{n}_charging", "Disabled", options=SOURCES),
    )


class Deye(BatteryBrand):
    """An `Entity` cannot hold a time, so the slots have none: each lasts four hours, from the first on."""

    platform = "solarman"
    entities = (
        _entity("unit_level", "sensor", "battery_1", 50, "%"),
        _entity("unit_voltage", "sensor", "battery_1_voltage", 50, "V"),
        _entity("solar_cap", "number", "pv_power", 15600, "W", span=(0, 32000, 1)),
        _entity("solar", "sensor", "pv_power", 0, "W"),
        _entity("level", "sensor", "battery", 50, "%"),
        _entity("power", "sensor", "battery_power", 0, "W"),
        _entity("voltage", "sensor", "battery_voltage", 50, "V"),
        _entity("charge_current", "number", "battery_max_charging_current", 100, "A", span=AMPS),
        _entity("discharge_current", "number", "battery_max_discharging_current", 100, "A", span=AMPS),
        _entity("grid_current", "number", "battery_grid_charging_current", 40, "A", span=AMPS),
        _entity("grid_start", "number", "battery_grid_charging_start", 30, "%", span=PERCENT),
        _entity("grid_charging", "switch", "battery_grid_charging", "off"),
        _entity("schedule", "select", "time_of_use", "Week", options=SCHEDULES),
        _entity("work_mode", "select", "work_mode", "Zero Export To CT", options=WORK_MODES),
        _entity("export_switch", "switch", "export_surplus", "on"),
        _entity("export_limit", "number", "export_surplus_power", RATED_W, "W", span=(0, 24000, 1)),
        *(each for n in range(1, 7) for each in _slot(n)),
    )

    def _kw(self, key):
        return self.values[key] * self.values["voltage"] / 1000

    def _wanted_kw(self, spare_kw):
        level, surplus = self.values["level"], max(spare_kw, 0)
        from_grid = (
            max(self._kw("grid_current"), surplus) if self.values["grid_charging"] == "on" else surplus
        )
        if self.values["schedule"] == "Disabled":
            # Without a schedule the battery is kept for outages.
            return from_grid if level < self.values["grid_start"] else surplus
        n = int(self.seconds // (4 * 3600)) % 6 + 1
        floor, slot_kw = self.values[f"floor_{n}"], self.values[f"power_{n}"] / 1000
        if level <= floor:
            return from_grid if level < floor and self.values[f"source_{n}"] in ("Grid", "Both") else surplus
        return -slot_kw if self.values["work_mode"] == "Export First" else max(spare_kw, -slot_kw)

    def battery_kw(self, spare_kw):
        charge, discharge = (
            min(self._kw(key), self.most_kw) for key in ("charge_current", "discharge_current")
        )
        return max(-discharge, min(self._wanted_kw(spare_kw), charge))

    def export_limit_kw(self):
        if self.values["export_switch"] == "off" and self.values["work_mode"] != "Export First":
            return 0
        watts = self.values["export_limit"]
        return watts / 1000 if watts < RATED_W else None

    def measure(self, battery_kw):
        self.values["power"] = round(-1000 * battery_kw)
