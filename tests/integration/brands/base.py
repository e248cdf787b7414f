"""What a simulated brand is made of. It knows nothing of Hearthwatt's profiles."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Entity:
    """One entity, as its integration registers it. `key` is only the simulation's own name for it."""

    key: str
    domain: str
    unique_id: str
    state: object = None
    """A number, an option, "on" or "off". None is unknown.

    A thermostat's is a dict of `mode`, `current`, `action`, and `temperature` or the two ends of a range.
    """
    translation_key: str | None = None
    unit: str | None = None
    span: tuple[float, float, float] | None = None
    """A number's or a thermostat's minimum, maximum and step."""
    options: tuple[str, ...] = ()
    device: str | None = "main"
    platform: str | None = None
    """Only where it is not the brand's."""
    disabled: bool = False
    device_class: str | None = None
    precision: float | None = None


class Brand:
    """A device behind its integration. Whatever the real one refuses raises `ValueError`."""

    platform: ClassVar[str]
    entities: ClassVar[tuple[Entity, ...]]
    actions: ClassVar[tuple[str, ...]] = ()
    """The platform's actions. Each is a method, which gets a `device_id` as the name of a device."""
    has_entry: ClassVar[bool] = True

    def __init__(self):
        self.values = {each.key: each.state for each in self.entities}
        self.seconds = 0

    def shown(self, key):
        """An entity's state, which may be "unavailable"."""
        return self.values[key]

    def set(self, key, value):
        """Take an option, a number, "on" or "off", or the parts of a thermostat's state that change."""
        self.values[key] = self.values[key] | value if isinstance(value, dict) else value

    def press(self, key):
        raise ValueError(f"{key} is not simulated")

    def tick(self, seconds):
        """Let time pass, so that commands expire."""
        self.seconds += seconds


class BatteryBrand(Brand):
    """A 10 kWh, 5 kW battery at 50%, or as near to that as the brand comes."""

    most_kw: ClassVar[float] = 5

    def battery_kw(self, spare_kw):
        """Its power as it is set now, positive for charging, while solar less the house is `spare_kw`."""
        raise NotImplementedError

    def export_limit_kw(self):
        """The limit on feeding in that is in force, if any."""

    def measure(self, battery_kw):
        """Show this power on the battery's own sensor, in its unit and with its sign."""
        raise NotImplementedError


class ChargerBrand(Brand):
    """A 16 A charger on three phases of 230 V, with a car that takes all that it is offered."""

    def __init__(self):
        super().__init__()
        self.plugged, self.full = True, False

    def offered(self):
        """The current on each phase, which is 0 while it is stopped, and the number of phases."""
        raise NotImplementedError

    @property
    def power_kw(self):
        amps, phases = self.offered()
        return 0.23 * amps * phases if self.plugged and not self.full else 0


class HeatBrand(Brand):
    """A heat pump in winter."""

    def doing(self, kind):
        """What it aims for in the "building", in the "tank" or as a "heat_pump", in its own terms."""
        raise NotImplementedError
