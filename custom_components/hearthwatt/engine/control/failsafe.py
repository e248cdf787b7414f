"""When devices must go to a safe state, and how they get there. It needs no plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

# Each step of a ramp leaves this share of a forced power.
RAMP = 1 / 3
# The grid must have been sound for this long before devices go on.
RECOVERY_SECONDS = 60
# Over a shorter time, a sensor's last digit and its jitter look like a steep change.
SLOPE_SECONDS = 0.5
# Outside these, a reading is a sensor's fault and not the grid's.
POSSIBLE_HZ, LOWEST_POSSIBLE_VOLTS = (40, 70), 1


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


@dataclass
class GridWatch:
    """Takes in readings as they come. Times are seconds since the epoch."""

    most_hz_off: float
    most_hz_per_second: float
    lowest_volts: float
    highest_volts: float
    _last: tuple[float, float] | None = None
    _cause: Cause | None = None
    _until: float = 0.0

    def note_frequency(self, hertz: float, now: float, *, fresh: bool = True) -> None:
        """The grid is taken to be of 50 or 60 Hz, whichever is nearer. Only a `fresh` reading has a slope."""
        if not POSSIBLE_HZ[0] <= hertz <= POSSIBLE_HZ[1]:
            return
        if self._last is None or (fresh and now - self._last[1] >= SLOPE_SECONDS):
            if self._last and abs(hertz - self._last[0]) / (now - self._last[1]) > self.most_hz_per_second:
                self._trip(Cause.FREQUENCY_CHANGE, now)
            self._last = hertz, now
        if min(abs(hertz - 50), abs(hertz - 60)) > self.most_hz_off:
            self._trip(Cause.FREQUENCY, now)

    def note_voltages(self, volts: Sequence[float], now: float) -> None:
        """One for each phase that is measured."""
        volts = [each for each in volts if each >= LOWEST_POSSIBLE_VOLTS]
        if any(each < self.lowest_volts for each in volts):
            self._trip(Cause.VOLTAGE_LOW, now)
        elif any(each > self.highest_volts for each in volts) and self.cause(now) in (
            None,
            Cause.VOLTAGE_HIGH,
        ):
            self._trip(Cause.VOLTAGE_HIGH, now)

    def cause(self, now: float) -> Cause | None:
        """What is wrong, or has only just stopped being so."""
        return self._cause if now < self._until else None

    def _trip(self, cause: Cause, now: float) -> None:
        self._cause, self._until = cause, now + RECOVERY_SECONDS
