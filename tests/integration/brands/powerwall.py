"""A Tesla Powerwall, shaped after core's `teslemetry` and `tesla_fleet` in 2026.12.2."""

from tests.integration.brands.base import BatteryBrand, Entity

PERCENT = (0, 100, 1)


def _entity(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"1689012345678901-{name}", state, name, unit, **more)


class _Powerwall(BatteryBrand):
    entities = (
        _entity("vpp_reserve", "sensor", "vpp_backup_reserve_percent", 20, "%"),
        _entity("car_reserve", "number", "off_grid_vehicle_charging_reserve_percent", 75, "%", span=PERCENT),
        _entity("storm_watch", "switch", "user_settings_storm_mode_enabled", "on"),
        _entity("level", "sensor", "percentage_charged", 50, "%"),
        _entity("power", "sensor", "battery_power", 0, "kW"),
        _entity(
            "mode",
            "select",
            "default_real_mode",
            "self_consumption",
            options=("autonomous", "backup", "self_consumption"),
        ),
        _entity(
            "export_rule",
            "select",
            "components_customer_preferred_export_rule",
            "pv_only",
            options=("never", "battery_ok", "pv_only"),
        ),
        _entity("reserve", "number", "backup_reserve_percent", 10, "%", span=PERCENT),
        _entity(
            "grid_charging", "switch", "components_disallow_charge_from_grid_with_solar_installed", "off"
        ),
    )

    def set(self, key, value):
        if key == "reserve":
            # Tesla honours nothing between 80% and full.
            value = 80 if 80 < int(value) < 100 else int(value)
        super().set(key, value)

    def _wanted_kw(self, spare_kw):
        reserve = 100 if self.values["mode"] == "backup" else self.values["reserve"]
        if self.values["level"] < reserve and self.values["grid_charging"] == "on":
            return self.most_kw
        return spare_kw if self.values["level"] > reserve else max(spare_kw, 0)

    def battery_kw(self, spare_kw):
        return max(-self.most_kw, min(self._wanted_kw(spare_kw), self.most_kw))

    def export_limit_kw(self):
        return 0 if self.values["export_rule"] == "never" else None

    def measure(self, battery_kw):
        self.values["power"] = round(-battery_kw, 3)


class PowerwallFleet(_Powerwall):
    platform = "tesla_fleet"


class PowerwallTeslemetry(_Powerwall):
    """Its actions are there for every site, but work only while `paired` with the gateway."""

    platform = "teslemetry"
    actions = ("dispatch_battery_power", "resume_battery_operation")

    def __init__(self):
        super().__init__()
        self.paired, self.dispatched_w, self.until = True, 0, 0

    def _require_paired(self, device_id):
        if device_id != "main" or not self.paired:
            raise ValueError(f"{device_id} is no paired energy site")

    def dispatch_battery_power(self, *, device_id, power, duration):
        self._require_paired(device_id)
        # The real schema truncates a fraction rather than refusing it.
        watts, seconds = int(power), int(duration)
        if abs(watts) > 100000 or not 1 <= seconds <= 86400:
            raise ValueError(f"{power} W for {duration} s is out of range")
        self.dispatched_w, self.until = watts, self.seconds + seconds

    def resume_battery_operation(self, *, device_id):
        self._require_paired(device_id)
        self.until = 0

    def _wanted_kw(self, spare_kw):
        return -self.dispatched_w / 1000 if self.seconds < self.until else super()._wanted_kw(spare_kw)
