"""A Marstek Venus E, shaped after `marstek_modbus` 2026.6.4."""

from tests.integration.brands.base import BatteryBrand, Entity


def _entity(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"01JD3Y8E5K7Q2W9R4T6M0N1B8E_{name}", state, name, unit, **more)


def _watts(key, name, state):
    return _entity(key, "number", name, state, "W", span=(0, 2500, 50), disabled=True)


class Marstek(BatteryBrand):
    platform = "marstek_modbus"
    most_kw = 2.5
    entities = (
        _entity("ac_power", "sensor", "ac_power", 0, "W"),
        _entity("offgrid_power", "sensor", "ac_offgrid_power", 0, "W", disabled=True),
        _entity("target_level", "number", "charge_to_soc", 100, "%", span=(10, 100, 1), disabled=True),
        _entity("level", "sensor", "battery_soc", 50, "%"),
        _entity("power", "sensor", "battery_power", 0, "W"),
        _entity(
            "work_mode",
            "select",
            "user_work_mode",
            "anti_feed",
            options=("manual", "anti_feed", "trade_mode"),
        ),
        _entity("remote", "switch", "rs485_control_mode", "off", disabled=True),
        _entity(
            "force",
            "select",
            "force_mode",
            "standby",
            options=("standby", "charge", "discharge"),
            disabled=True,
        ),
        _watts("charge_power", "set_charge_power", 0),
        _watts("discharge_power", "set_discharge_power", 0),
        _watts("charge_limit", "max_charge_power", 2500),
        _watts("discharge_limit", "max_discharge_power", 2500),
    )

    def set(self, key, value):
        # These registers need RS485 control, and the integration raises nothing when a write fails.
        if self.values["remote"] == "on" or key not in (
            "force",
            "charge_power",
            "discharge_power",
            "target_level",
        ):
            super().set(key, value)

    def battery_kw(self, spare_kw):
        if self.values["remote"] == "on":
            forced = {
                "standby": 0,
                "charge": self.values["charge_power"],
                "discharge": -self.values["discharge_power"],
            }
            wanted = forced[self.values["force"]] / 1000
        else:
            # The other modes follow schedules, and this owner has none.
            wanted = spare_kw if self.values["work_mode"] == "anti_feed" else 0
        return max(-self.values["discharge_limit"] / 1000, min(wanted, self.values["charge_limit"] / 1000))

    def measure(self, battery_kw):
        self.values["power"] = round(1000 * battery_kw)
        self.values["ac_power"] = -self.values["power"]
