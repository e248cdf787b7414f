"""A KEBA P30, shaped after `keba` in Home Assistant 2026.12.2 and keba-kecontact 1.3.0."""

from tests.integration.brands.base import ChargerBrand, Entity

UNLIMITED = 63


def _entity(key, domain, name, state, unit=None):
    return Entity(key, domain, f"keba_wallbox_21936408_{name}", state, unit=unit, device=None)


class Keba(ChargerBrand):
    """Its actions have no schema, so they ignore fields that they do not know."""

    platform = "keba"
    has_entry = False
    actions = ("enable", "disable", "set_current", "set_failsafe")
    entities = (
        _entity("status", "binary_sensor", "plug_state", "on"),
        _entity("power", "sensor", "charging_power", 11.04, "kW"),
        _entity("charging", "binary_sensor", "charging_state", "on"),
        _entity("current", "sensor", "max_current", UNLIMITED, "A"),
        _entity("online", "binary_sensor", "device_state", "on"),
        _entity("unguarded", "binary_sensor", "failsafe_mode_state", "on"),
        _entity("energy", "sensor", "session_energy", 4.2, "kWh"),
    )

    def __init__(self):
        super().__init__()
        self.enabled = self.was_plugged = True
        self.timeout = self.fallback = self.heard = 0
        # Once the failsafe has tripped, the charger wants both its current and its enabling again.
        self.awaited = set()

    def offered(self):
        amps = self.fallback if self.awaited else self.values["current"]
        return (min(amps, 16) if self.enabled else 0), 3

    def shown(self, key):
        flags = {"status": self.plugged, "charging": self.power_kw, "unguarded": not self.timeout}
        if key in flags:
            return "on" if flags[key] else "off"
        return round(self.power_kw, 2) if key == "power" else self.values[key]

    def tick(self, seconds):
        super().tick(seconds)
        if self.timeout and self.seconds - self.heard >= self.timeout:
            self.awaited = {"current", "enabling"}
        # The command behind `set_current` only lasts until the car leaves.
        if self.was_plugged and not self.plugged:
            self.values["current"] = UNLIMITED
        self.was_plugged = self.plugged

    def _hear(self, command):
        self.heard = self.seconds
        self.awaited.discard(command)

    def enable(self, **_ignored):
        self.enabled = True
        self._hear("enabling")

    def disable(self, **_ignored):
        self.enabled = False
        self._hear("enabling")

    def set_current(self, current=None, **_ignored):
        if current is None or not (float(current) == 0 or 6 <= float(current) < 63):
            raise ValueError(f"{current} A is neither 0 nor from 6 to below 63")
        self.values["current"] = float(current)
        self._hear("current")

    def set_failsafe(self, failsafe_timeout=None, failsafe_fallback=None, failsafe_persist=None, **_ignored):
        if None in (failsafe_timeout, failsafe_fallback, failsafe_persist):
            raise ValueError("All three fields are needed")
        timeout, fallback = int(failsafe_timeout), float(failsafe_fallback)
        if (timeout and not 10 <= timeout <= 600) or (fallback and not 6 <= fallback <= 63):
            raise ValueError(f"{timeout} s or {fallback} A is out of range")
        if int(failsafe_persist) not in (0, 1):
            raise ValueError(f"{failsafe_persist} is neither 0 nor 1")
        self.timeout, self.fallback, self.heard = timeout, fallback, self.seconds
