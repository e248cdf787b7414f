"""When devices must go to a safe state, and how they get there. It needs no plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from math import inf

# Each step of a ramp leaves this share of a forced power.
RAMP = 1 / 3
# The grid must have been sound for this long before devices go on.
RECOVERY_SECONDS = 60
# Over a shorter time, a sensor's last digit and its jitter look like a steep change.
SLOPE_SECONDS = 0.5
# Outside these, a reading is a sensor's fault and not the grid's.
POSSIBLE_HZ = (40, 70)
LOWEST_POSSIBLE_VOLTS = 1


class Cause(StrEnum):
    """Why a device is in its safe state."""

    METER_LOST = "meter_lost"
    DEVICE_LOST = "device_lost"
    NO_PLAN = "no_plan"
    FREQUENCY = "frequency"
    FREQUENCY_CHANGE = "frequency_change"
    VOLTAGE_LOW = "voltage_low"
    VOLTAGE_HIGH = "voltage_high"
    WRITES_SPENT = "writes_spent"


@dataclass(frozen=True)
class GridLimits:
    """The frequency and the voltages within which the grid counts as sound."""

    most_hz_off: float = inf
    most_hz_per_second: float = inf
    lowest_volts: float = 0
    highest_volts: float = inf


@dataclass(frozen=True)
class GridHealth:
    """The last fault of the grid, and the last frequency that a slope is measured from."""

    hertz: float | None = None
    hertz_at: float = 0.0
    fault: Cause | None = None
    fault_until: float = 0.0

    def cause(self, now: float) -> Cause | None:
        """What is wrong, or has only just stopped being so."""
        return self.fault if now < self.fault_until else None

    def with_frequency(
        self, limits: GridLimits, hertz: float, now: float, *, fresh: bool = True
    ) -> GridHealth:
        """Take in a frequency, of a grid of 50 or 60 Hz. Only a `fresh` report has a slope."""
        if not POSSIBLE_HZ[0] <= hertz <= POSSIBLE_HZ[1]:
            return self
        health = self
        seconds = now - self.hertz_at
        if self.hertz is None or (fresh and seconds >= SLOPE_SECONDS):
            health = replace(self, hertz=hertz, hertz_at=now)
            if self.hertz is not None and abs(hertz - self.hertz) / seconds > limits.most_hz_per_second:
                health = health._tripped(Cause.FREQUENCY_CHANGE, now)
        if min(abs(hertz - 50), abs(hertz - 60)) > limits.most_hz_off:
            return health._tripped(Cause.FREQUENCY, now)
        return health

    def with_voltages(self, limits: GridLimits, volts: Sequence[float], now: float) -> GridHealth:
        """Take in the voltage of each phase that is measured."""
        possible = [value for value in volts if value >= LOWEST_POSSIBLE_VOLTS]
        if not possible:
            return self
        if min(possible) < limits.lowest_volts:
            return self._tripped(Cause.VOLTAGE_LOW, now)
        if max(possible) > limits.highest_volts and self.cause(now) in (None, Cause.VOLTAGE_HIGH):
            return self._tripped(Cause.VOLTAGE_HIGH, now)
        return self

    def _tripped(self, cause: Cause, now: float) -> GridHealth:
        return replace(self, fault=cause, fault_until=now + RECOVERY_SECONDS)
