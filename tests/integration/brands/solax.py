"""SolaX hybrids, shaped after the SolaX plugin of `solax_modbus` 2026.08.2."""

from tests.integration.brands.base import BatteryBrand, Entity

POLL_SECONDS = 15
NO_PV_LIMIT_W = 30000
USE_MODES = (
    "Self Use Mode",
    "Feedin Priority",
    "Back Up Mode",
    "Manual Mode",
    "PeakShaving",
    "Smart Schedule",
)
MODES_1 = (
    "Disabled",
    "Enabled Power Control",
    "Enabled Grid Control",
    "Enabled Battery Control",
    "Enabled Self Use",
    "Enabled Feedin Priority",
    "Enabled No Discharge",
)
MODES_8 = (
    "Disabled",
    "Mode 8 - PV and BAT control - Duration",
    "Negative Injection Price",
    "Negative Injection and Consumption Price",
    "Export-First Battery Limit",
    "Enabled Grid Control",
    "Enabled No Discharge",
    "Enabled Feedin Priority",
)
TRIGGERS = {"trigger_1": "mode_1", "trigger_8": "mode_8"}


def _entity(key, domain, name, state=None, unit=None, **more):
    return Entity(key, domain, f"SolaX_{name}", state, unit=unit, **more)


def _since_gen4(most_export_w):
    return (
        _entity("import_limit", "number", "remotecontrol_import_limit", 20000, "W", span=(0, 30000, 100)),
        _entity("level", "sensor", "battery_capacity", 50, "%"),
        _entity("power", "sensor", "battery_power_charge", 0, "W"),
        _entity("use_mode", "select", "charger_use_mode", "Self Use Mode", options=USE_MODES),
        _entity(
            "export_limit",
            "number",
            "export_control_user_limit",
            most_export_w,
            "W",
            span=(0, most_export_w, 100),
        ),
        _entity("mode_8", "select", "remotecontrol_power_control_mode", "Disabled", options=MODES_8),
        _entity("push", "number", "remotecontrol_push_mode_power_8_9", 0, "W", span=(-30000, 30000, 100)),
        _entity(
            "pv_limit",
            "number",
            "remotecontrol_pv_power_limit",
            NO_PV_LIMIT_W,
            "W",
            span=(0, NO_PV_LIMIT_W, 100),
        ),
        _entity("autorepeat", "number", "remotecontrol_autorepeat_duration", 0, "s", span=(0, 172800, 1)),
        _entity("trigger_8", "button", "powercontrolmode8_trigger"),
    )


class _SolaX(BatteryBrand):
    """A trigger starts a loop, which reads the select and the numbers anew at every poll."""

    def __init__(self):
        super().__init__()
        self.until = {}

    def press(self, key):
        # Without an autorepeat time, the next poll already ends the command.
        self.until[TRIGGERS[key]] = self.seconds + max(self.values["autorepeat"], POLL_SECONDS)
        self._end_loops()

    def tick(self, seconds):
        super().tick(seconds)
        self._end_loops()

    def _end_loops(self):
        self.until = {
            key: end
            for key, end in self.until.items()
            if self.seconds < end and self.values[key] != "Disabled"
        }

    def _running(self, key):
        return self.values[key] if key in self.until else "Disabled"

    def _wanted_kw(self, spare_kw):
        push, surplus, deficit = self.values["push"] / 1000, max(spare_kw, 0), min(spare_kw, 0)
        own = {"Feedin Priority": deficit, "Back Up Mode": surplus, "Manual Mode": 0}
        return {
            "Disabled": own.get(self.values["use_mode"], spare_kw),
            "Mode 8 - PV and BAT control - Duration": -push,
            "Negative Injection Price": spare_kw,
            "Negative Injection and Consumption Price": self.most_kw,
            "Export-First Battery Limit": deficit + max(spare_kw - self.values["export_limit"] / 1000, 0),
            "Enabled Grid Control": spare_kw - push,
            "Enabled No Discharge": surplus,
            "Enabled Feedin Priority": deficit,
        }[self._running("mode_8")]

    def battery_kw(self, spare_kw):
        wanted = self._wanted_kw(spare_kw)
        if self.until:
            wanted = min(wanted, spare_kw + self.values["import_limit"] / 1000)
        return max(-self.most_kw, min(wanted, self.most_kw))

    def export_limit_kw(self):
        mode, watts = self._running("mode_8"), self.values["export_limit"]
        if mode.startswith("Negative Injection"):
            return 0
        if mode != "Disabled":
            watts = min(watts, self.values["pv_limit"])
        return watts / 1000 if watts < self.most_export_w else None

    def measure(self, battery_kw):
        self.values["power"] = round(1000 * battery_kw)


class SolaX(_SolaX):
    """A Gen4 X3, which has mode 8 as well as mode 1."""

    platform = "solax_modbus"
    most_export_w = 15000
    entities = (
        _entity("direct", "number", "remotecontrol_active_power_direct", 0, "W", span=(-30000, 30000, 100)),
        _entity("duration", "number", "remotecontrol_duration", 20, "s", span=(0, 28800, 1)),
        *_since_gen4(most_export_w),
        _entity("mode_1", "select", "remotecontrol_power_control", "Disabled", options=MODES_1),
        _entity("target", "number", "remotecontrol_active_power", 0, "W", span=(-most_export_w, 30000, 100)),
        _entity("trigger_1", "button", "remotecontrol_trigger"),
    )

    def _wanted_kw(self, spare_kw):
        target, surplus = self.values["target"] / 1000, max(spare_kw, 0)
        return {
            "Disabled": super()._wanted_kw(spare_kw),
            # This targets the inverter's AC side, so solar, which is at least the surplus, adds to it.
            "Enabled Power Control": target + surplus,
            "Enabled Grid Control": target + spare_kw,
            "Enabled Battery Control": target,
            "Enabled Self Use": spare_kw,
            "Enabled Feedin Priority": min(spare_kw, 0),
            "Enabled No Discharge": surplus,
        }[self._running("mode_1")]


class SolaXMode8(_SolaX):
    """A Gen6 X3."""

    platform = "solax_modbus"
    most_export_w = 10000
    entities = (
        _entity("unit_level", "sensor", "battery_1_capacity_charge", 50, "%"),
        _entity("unit_power", "sensor", "battery_1_power_charge", 0, "W"),
        _entity("timeout", "number", "remotecontrol_timeout", 0, "s", span=(0, 28800, 1)),
        *_since_gen4(most_export_w),
    )

    def measure(self, battery_kw):
        super().measure(battery_kw)
        self.values["unit_power"] = self.values["power"]
