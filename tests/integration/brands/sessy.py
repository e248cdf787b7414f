"""A Sessy, shaped after `sessy` 1.0.4."""

from tests.integration.brands.base import BatteryBrand, Entity

STRATEGIES = ("api", "nom", "roi", "idle", "eco", "sessy_connect")


def _entity(key, domain, name, state, unit=None, **more):
    return Entity(key, domain, f"sessy-d7k2m9qa-sensor-{name}", state, unit=unit, **more)


class Sessy(BatteryBrand):
    platform = "sessy"
    most_kw = 2.2
    entities = (
        _entity("charging", "sensor", "chargepower", 0, "W"),
        _entity("discharging", "sensor", "dischargepower", 0, "W"),
        _entity("floor", "number", "minimumstateofcharge", 0, "%", span=(0, 100, 1)),
        _entity("most", "number", "maximumpower", 2200, "W", span=(50, 2200, 1)),
        _entity("level", "sensor", "stateofcharge", 50, "%"),
        _entity("power", "sensor", "power", 0, "W"),
        _entity(
            "strategy",
            "select",
            "powerstrategy",
            "nom",
            translation_key="battery_strategy",
            options=STRATEGIES,
        ),
        _entity("setpoint", "number", "powersetpoint", 0, "W", span=(-2200, 2200, 1)),
        _entity("least", "number", "minimumpower", 50, "W", span=(50, 2000, 1)),
    )

    def set(self, key, value):
        # Every other strategy works out the setpoint itself.
        if key != "setpoint" or self.values["strategy"] == "api":
            super().set(key, value)

    def battery_kw(self, spare_kw):
        # The strategies that trade on prices are taken to be waiting.
        by_strategy = {"api": -self.values["setpoint"] / 1000, "nom": spare_kw, "eco": spare_kw}
        wanted, most = by_strategy.get(self.values["strategy"], 0), self.values["most"] / 1000
        if abs(wanted) < self.values["least"] / 1000:
            return 0
        return max(-most if self.values["level"] > self.values["floor"] else 0, min(wanted, most))

    def measure(self, battery_kw):
        watts = round(1000 * battery_kw)
        self.values |= {"power": -watts, "charging": max(watts, 0), "discharging": max(-watts, 0)}
