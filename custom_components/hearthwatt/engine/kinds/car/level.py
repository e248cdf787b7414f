"""A car's level, from a sensor that may be slow, asleep or missing, and from the energy delivered."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...control.signals import STRAY_KW
from ...timeline import HOUR

# A car that is offered power and takes none for this long is full.
FULL_SECONDS = 300
# After a longer gap between readings, what flowed meanwhile is not known.
LONGEST_GAP_SECONDS = 120


@dataclass(frozen=True)
class CarLevel:
    """It is stored as it is. Times are seconds since the epoch."""

    soc: float | None = None
    """The last reading or the assumed level, plus what was delivered since."""
    reading: float | None = None
    plugged_at: float | None = None
    seen_at: float = 0.0
    idle_since: float | None = None

    @property
    def full(self) -> bool:
        """Whether it has stopped drawing by itself."""
        return self.idle_since is not None and self.seen_at - self.idle_since >= FULL_SECONDS

    def away(self, reading: float | None, now: float) -> CarLevel:
        """Take in that it is not plugged in."""
        if reading and reading != self.reading:
            return CarLevel(reading, reading, None, now)
        return CarLevel(self.soc, self.reading, None, now)

    def after(
        self,
        now: float,
        reading: float | None,
        power_kw: float | None,
        *,
        offered: bool,
        soc_per_kwh: tuple[float, float],
        arrival_soc: float,
    ) -> CarLevel:
        """Take in a plugged-in car. A reading of zero is how many sensors sleep, and counts as none.

        `soc_per_kwh` is for charging, then for discharging.
        """
        if self.plugged_at is None or self.soc is None:
            # Whatever a sleeping sensor wakes up with is news, even its old value.
            return CarLevel(reading or min(arrival_soc, self.reading or 1), reading or None, now, now)
        soc = self.soc
        seconds = now - self.seen_at
        if power_kw and abs(power_kw) > STRAY_KW and 0 <= seconds <= LONGEST_GAP_SECONDS:
            soc = min(max(soc + power_kw * seconds / HOUR * soc_per_kwh[power_kw < 0], 0), 1)
        idle_since = self.idle_since
        if abs(power_kw or 0) > STRAY_KW or not (offered or self.full):
            idle_since = None
        elif idle_since is None and power_kw is not None:
            idle_since = now
        if reading and reading != self.reading:
            return CarLevel(reading, reading, self.plugged_at, now, idle_since)
        return replace(self, soc=soc, seen_at=now, idle_since=idle_since)
