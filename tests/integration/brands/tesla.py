"""A Tesla on a plain charger, shaped after `tesla_fleet` and `teslemetry` in Home Assistant 2026.12.2."""

from tests.integration.brands.base import ChargerBrand, Entity

STATES = ("starting", "charging", "stopped", "complete", "disconnected", "no_power")


def _entities(vin):
    def charge(key, domain, name, state, unit=None, **rest):
        return Entity(key, domain, f"{vin}-charge_state_{name}", state, f"charge_state_{name}", unit, **rest)

    switch_id = f"{vin}-charge_state_user_charge_enable_request"
    return (
        charge("status", "sensor", "charging_state", "charging", options=STATES),
        charge("power", "sensor", "charger_power", 11.04, "kW"),
        charge("level", "sensor", "battery_level", 50, "%"),
        Entity("run", "switch", switch_id, "on", "charge_state_charging_state"),
        charge("current", "number", "charge_current_request", 16, "A", span=(0, 16, 1)),
        charge("target", "number", "charge_limit_soc", 80, "%", span=(50, 100, 1)),
        Entity("location", "device_tracker", f"{vin}-location", "home", "location"),
        Entity("route", "device_tracker", f"{vin}-route", None, "route"),
        charge("usable_level", "sensor", "usable_battery_level", 49, "%", disabled=True),
        charge("actual_current", "sensor", "charger_actual_current", 16, "A"),
        charge("cable", "binary_sensor", "conn_charge_cable", "on"),
    )


class _Car(ChargerBrand):
    refused_starts = ("disconnected", "complete")

    def offered(self):
        return (self.values["current"] if self.values["run"] == "on" else 0), 3

    def _status(self):
        if not self.plugged:
            return "disconnected"
        return "complete" if self.full else "charging" if self.values["run"] == "on" else "stopped"

    def shown(self, key):
        live = {
            "status": self._status(),
            "power": round(self.power_kw, 2),
            "run": "on" if self._status() == "charging" else "off",
            "actual_current": self.offered()[0] if self.power_kw else 0,
            "cable": "on" if self.plugged else "off",
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if key != "run":
            super().set(key, int(value))
        elif value == "on" and self._status() in self.refused_starts:
            raise ValueError(f"The car does not start while it is {self._status()}")
        # A stop is forgiven when nothing charges, but the car does not remember it.
        elif value == "on" or self._status() == "charging":
            super().set(key, value)

    def tick(self, seconds):
        super().tick(seconds)
        # The car starts by itself when it is plugged in again.
        if not self.plugged:
            self.values["run"] = "on"


class TeslaFleetCar(_Car):
    platform = "tesla_fleet"
    entities = _entities("LRW3E7EK0RC000101")
    # Unlike Teslemetry, this integration takes "already charging" for a failure.
    refused_starts = (*_Car.refused_starts, "charging")


class TeslemetryCar(_Car):
    platform = "teslemetry"
    entities = _entities("XP7YGCEK0RB000202")
