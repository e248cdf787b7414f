"""A Huawei SUN2000 with a LUNA2000 and no EMMA, shaped after `huawei_solar` 2.1.2."""

from tests.integration.brands.base import BatteryBrand, Entity

RATED_W = 10000


def _entity(key, domain, name, state, unit=None, *, device="batteries", translation_key=None, **more):
    return Entity(
        key, domain, f"HV2340012345_{name}", state, translation_key or name, unit, device=device, **more
    )


def _whole(value, least, most):
    # The real schemas truncate a fraction rather than refusing it.
    if not least <= int(value) <= most:
        raise ValueError(f"{value} is outside {least} to {most}")
    return int(value)


def _require(device_id, device):
    if device_id != device:
        raise ValueError(f"this action is for {device}, not {device_id}")


class Huawei(BatteryBrand):
    platform = "huawei_solar"
    actions = (
        "forcible_charge",
        "forcible_discharge",
        "stop_forcible_charge",
        "set_maximum_feed_grid_power",
        "set_zero_power_grid_connection",
        "reset_maximum_feed_grid_power",
    )
    entities = (
        _entity(
            "unit_level",
            "sensor",
            "storage_unit_1_state_of_capacity",
            50,
            "%",
            device="battery_1",
            translation_key="storage_state_of_capacity",
        ),
        _entity(
            "unit_power",
            "sensor",
            "storage_unit_1_charge_discharge_power",
            0,
            "W",
            device="battery_1",
            translation_key="storage_charge_discharge_power",
        ),
        _entity("rated_charge", "sensor", "storage_maximum_charge_power", 5000, "W", disabled=True),
        _entity(
            "derating",
            "number",
            "active_power_fixed_value_derating",
            RATED_W,
            "W",
            device="main",
            span=(0, RATED_W, 1),
        ),
        _entity("level", "sensor", "storage_state_of_capacity", 50, "%"),
        _entity("power", "sensor", "storage_charge_discharge_power", 0, "W"),
        _entity("charge_limit", "number", "storage_maximum_charging_power", 5000, "W", span=(0, 5000, 1)),
        _entity(
            "discharge_limit", "number", "storage_maximum_discharging_power", 5000, "W", span=(0, 5000, 1)
        ),
        _entity("solar", "sensor", "input_power", 0, "W", device="main"),
        _entity(
            "export_mode", "sensor", "active_power_control_mode", "Unlimited", device="main", disabled=True
        ),
    )

    def __init__(self):
        super().__init__()
        self.forced_w, self.until, self.export_w = 0, 0, None

    def _force(self, sign, device_id, power, duration):
        _require(device_id, "batteries")
        watts, minutes = _whole(power, 0, 5000), _whole(duration, 1, 1440)
        self.forced_w, self.until = sign * watts, self.seconds + 60 * minutes

    def forcible_charge(self, *, device_id, power, duration):
        self._force(1, device_id, power, duration)

    def forcible_discharge(self, *, device_id, power, duration):
        self._force(-1, device_id, power, duration)

    def stop_forcible_charge(self, *, device_id):
        _require(device_id, "batteries")
        self.until = 0

    def set_maximum_feed_grid_power(self, *, device_id, power):
        _require(device_id, "main")
        self.export_w = _whole(power, -1000, RATED_W)
        self.values["export_mode"] = f"Limited to {self.export_w}W"

    def set_zero_power_grid_connection(self, *, device_id):
        _require(device_id, "main")
        self.export_w, self.values["export_mode"] = 0, "Zero Power"

    def reset_maximum_feed_grid_power(self, *, device_id):
        _require(device_id, "main")
        self.export_w, self.values["export_mode"] = None, "Unlimited"

    def battery_kw(self, spare_kw):
        wanted = self.forced_w / 1000 if self.seconds < self.until else spare_kw
        return max(-self.values["discharge_limit"] / 1000, min(wanted, self.values["charge_limit"] / 1000))

    def export_limit_kw(self):
        return None if self.export_w is None else self.export_w / 1000

    def measure(self, battery_kw):
        self.values["power"] = self.values["unit_power"] = round(1000 * battery_kw)
