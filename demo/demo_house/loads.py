"""The car at its charger, and the dishwasher."""

from __future__ import annotations

from dataclasses import dataclass

CAR_KWH, CAR_EFFICIENCY, KW_PER_AMP, TRIP_KWH = 60.0, 0.9, 0.23, 12.0
# Minutes and kW: it heats, washes, and heats again to dry.
PROGRAMME = ((20, 1.9), (50, 0.15), (20, 1.7))


@dataclass
class Car:
    """Left alone, it charges flat out whenever it is plugged in."""

    plugged: bool = False
    stored_kwh: float = 36.0
    charging: bool = True
    amps: float = 16
    one_phase: bool = False
    power_kw: float = 0.0

    def plug(self, plugged: bool) -> None:
        """It comes back from a trip each time."""
        if plugged and not self.plugged:
            self.stored_kwh = max(self.stored_kwh - TRIP_KWH, 1)
        self.plugged = plugged

    def run(self, hours: float) -> None:
        """Run one step at steady power."""
        offered_kw = KW_PER_AMP * self.amps * (1 if self.one_phase else 3) * (self.plugged and self.charging)
        self.power_kw = min(offered_kw, (CAR_KWH - self.stored_kwh) / CAR_EFFICIENCY / hours)
        self.stored_kwh += self.power_kw * hours * CAR_EFFICIENCY


@dataclass
class Dishwasher:
    """Once started, it runs its programme to the end."""

    minutes_in: float | None = None
    power_kw: float = 0.0

    def start(self) -> None:
        """Press its button."""
        self.minutes_in = self.minutes_in or 0

    def run(self, hours: float) -> None:
        """Run one step at steady power."""
        end = 0
        for minutes, power_kw in PROGRAMME:
            end += minutes
            if self.minutes_in is not None and self.minutes_in < end:
                self.power_kw, self.minutes_in = power_kw, self.minutes_in + 60 * hours
                return
        self.power_kw, self.minutes_in = 0, None
