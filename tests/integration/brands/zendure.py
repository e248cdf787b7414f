"""A Zendure SolarFlow 2400 AC under its manager, shaped after `zendure_ha` as of 2026-08-11."""

from tests.integration.brands.base import BatteryBrand, Entity

OPERATIONS = ("off", "manual", "smart", "smart_discharging", "smart_charging", "store_solar")


def _battery(key, domain, name, state, unit, **more):
    return Entity(key, domain, f"solarflow_2400_ac_{name}", state, name, unit, **more)


def _manager(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"zendure_manager_{name}", state, name, unit, device="manager", **more)


class Zendure(BatteryBrand):
    platform = "zendure_ha"
    most_kw = 2.4
    entities = (
        _manager("total_level", "sensor", "global_soc", 50, "%"),
        _manager("total_power", "sensor", "power", 0, "W"),
        _battery("charging", "sensor", "output_pack_power", 0, "W"),
        _battery("output_limit", "number", "output_limit", 0, "W", span=(0, 2400, 1)),
        _battery("level", "sensor", "electric_level", 50, "%"),
        _battery("power", "sensor", "bat_in_out", 0, "W"),
        _manager("operation", "select", "operation", "smart", options=OPERATIONS),
        _manager("manual_power", "number", "manual_power", 0, "W", span=(-12000, 12000, 1)),
    )

    def battery_kw(self, spare_kw):
        wanted = {
            "off": 0,
            "manual": -self.values["manual_power"] / 1000,
            "smart": spare_kw,
            "smart_discharging": min(spare_kw, 0),
            "smart_charging": max(spare_kw, 0),
            "store_solar": max(spare_kw, 0),
        }[self.values["operation"]]
        return max(-self.most_kw, min(wanted, self.most_kw))

    def measure(self, battery_kw):
        watts = round(1000 * battery_kw)
        self.values["power"] = self.values["total_power"] = -watts
        self.values["charging"] = max(watts, 0)
