"""A Wallbox with Power Boost, shaped after `wallbox` in Home Assistant 2026.12.2."""

from tests.integration.brands.base import ChargerBrand, Entity

SOLAR_MODES = ("off", "eco_mode", "full_solar")


def _entity(key, domain, name, state=None, translation_key=None, **rest):
    return Entity(key, domain, f"{name}-481516", state, translation_key or name, **rest)


class Wallbox(ChargerBrand):
    platform = "wallbox"
    entities = (
        _entity("status", "sensor", "status_description", "Charging"),
        _entity("power", "sensor", "charging_power", 11.04, unit="kW"),
        _entity("run", "switch", "paused", "on", "pause_resume"),
        # The integration gives its numbers no unit.
        _entity("current", "number", "max_charging_current", 16, "maximum_charging_current", span=(6, 16, 1)),
        _entity("solar", "select", "ecosmart", "off", options=SOLAR_MODES),
        _entity("resume_schedule", "button", "resume_schedule"),
        _entity("current_sensor", "sensor", "max_charging_current", 16, unit="A"),
        _entity("main_fuse", "number", "icp_max_current", 25, "maximum_icp_current", span=(6, 255, 1)),
        _entity("site_limit", "sensor", "max_available_power", 16, unit="A"),
    )

    def offered(self):
        running = self.values["run"] == "on" and self.values["solar"] == "off"
        return (self.values["current"] if running else 0), 3

    def _status(self):
        if not self.plugged:
            return "Ready"
        if self.values["run"] == "off":
            return "Paused"
        if self.values["solar"] != "off":
            return "Waiting in queue by Eco-Smart"
        return "Waiting for car demand" if self.full else "Charging"

    def shown(self, key):
        status = self._status()
        live = {
            "status": status,
            "power": round(self.power_kw, 2),
            "run": {"Ready": "unavailable", "Charging": "on", "Waiting for car demand": "on"}.get(
                status, "off"
            ),
            "current_sensor": self.values["current"],
        }
        return live.get(key, self.values[key])

    def set(self, key, value):
        if self.shown(key) == "unavailable":
            raise ValueError(f"{key} is unavailable")
        super().set(key, value)

    def press(self, key):
        self.values["run"] = "on"

    def tick(self, seconds):
        super().tick(seconds)
        # A pause belongs to one charge.
        if not self.plugged:
            self.values["run"] = "on"
