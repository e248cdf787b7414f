"""What the controller knows at one moment: the readings, the actuators' states, and the plan.

Times are seconds since the epoch. Power is positive for import and for consumption, and unknown is None.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from math import inf

from .signals import Command, Now

# A command takes about so many writes.
WRITES_PER_COMMAND = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """What is known of one device now. Each kind of device adds its own fields."""

    power_kw: float | None = None
    soc: float | None = None
    """The level of a store of electricity, while it is connected."""

    @property
    def solar_kw(self) -> float:
        """The solar power that the device is measured to make."""
        return 0

    @property
    def battery_kw(self) -> float:
        """The power that the device is measured to take as a home battery."""
        return 0

    @property
    def shielded_kw(self) -> float:
        """The power that the device draws and that home batteries may not supply."""
        return 0


@dataclass(frozen=True, slots=True)
class Connection:
    """What is measured of the grid connection beyond its power. A sensor with no value is left out."""

    phase_kw: Sequence[float] = ()
    """The load on each phase. It has no sign, since most meters give a current none."""
    phase_reported_at: float | None = None
    """The time of the fullest phase's report."""
    hertz: float | None = None
    volts: Sequence[float] = ()
    dimmed: bool = False
    hertz_reports: Sequence[tuple[float, float]] = ()
    """The time and value of each report since the last tick, since a swing may be over before the next."""


@dataclass(frozen=True, slots=True)
class WriteBudget:
    """How often a device may be written to today. A cut and a hand-back are written whatever is left."""

    limit: int
    used: int
    least_pause_seconds: float
    renews_at: float

    @property
    def is_spent(self) -> bool:
        """Whether no write is left for today."""
        return self.used >= self.limit

    def pause_seconds(self, now: float, longest: float = inf) -> float:
        """The least time between two commands. Once half is used, the rest is spread over the day."""
        if 2 * self.used < self.limit:
            return self.least_pause_seconds
        spread = (self.renews_at - now) * WRITES_PER_COMMAND / max(self.limit - self.used, 1)
        return max(self.least_pause_seconds, min(spread, longest))


class Holder(Enum):
    """Who is in charge of a device."""

    OWNER = auto()
    """Its Control switch is off."""
    PERSON = auto()
    """Someone has changed it by hand, and that change stands."""
    NOBODY = auto()
    """It is left alone for a while, because it did not follow its commands."""
    HEARTHWATT = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class ActuatorView:
    """What the controller sees of a device's actuator."""

    holder: Holder
    budget: WriteBudget
    command: Command | None = None
    """What the device was last told, until it is given back."""
    since: float = -inf
    """When that command was first sent."""
    sent_at: float = -inf
    """When it was last sent."""
    has_failed: bool = False
    """The command could not be written."""
    is_retrying: bool = False
    """The command was written, did not show, and has been sent again."""
    is_reachable: bool = True
    """Every entity that commands are written to is available."""
    request_count: int = 0
    """It rises each time that a person asks something of the device."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """One reading of the whole home. Devices go by their keys in the case."""

    time: float
    meter_kw: float | None
    """What the grid sensor shows, which is what inverters balance."""
    grid_kw: float | None
    """What the connection carries, with the devices that the sensor does not see."""
    readings: Mapping[str, Reading]
    actuators: Mapping[str, ActuatorView]
    connection: Connection = Connection()
    meter_reported_at: float | None = None
    reported_at: Mapping[str, float] = field(default_factory=dict)
    """When each device's power sensor last reported. A power that has no time here is of this moment."""
    window_kwh: float | None = None
    """What has been bought in the running window of a capacity tariff, if there is one."""

    @property
    def battery_kw(self) -> float:
        """What all home batteries take together."""
        return sum(reading.battery_kw for reading in self.readings.values())


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanView:
    """What the controller sees of the planner."""

    now: Now | None
    """The running step, unless there is no plan that may still be followed."""
    outdated: Collection[str] = ()
    """The devices that have changed since that plan read them."""
    has_planned: bool = True
    """Whether any plan has been made since the start."""
    solving_since: float | None = None
    """When work began on the next plan, while it is being made."""
