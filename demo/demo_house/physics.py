"""The house itself. It knows nothing of Hearthwatt, and obeys only its own settings."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import cos, tau

from .heating import Heating
from .loads import Car, Dishwasher

HOUR = 3600
CAPACITY_KWH, MOST_KW, EFFICIENCY, LOWEST_KWH = 10.0, 5.0, 0.95, 0.5
MODES = ["Self-use", "Hold", "No charge", "Force charge", "Force discharge"]
METERS = ("energy_bought", "energy_sold", "solar_energy", "energy_into_battery", "energy_out_of_battery")


@dataclass(frozen=True)
class Recording:
    """Evenly spaced rows, which repeat before their start and after their end."""

    start: float
    seconds: float
    load_kw: list[float]
    solar_kw: list[float]
    price: list[float]
    connection_kw: float
    heated: bool = True
    """Without it, the heat pump takes its power from somewhere else."""
    season_day: float | None = None
    """The day of the year whose weather it keeps having."""
    past_days: int = 28

    def row(self, moment: float) -> int:
        """The row that plays at a moment."""
        return int((moment - self.start) // self.seconds) % len(self.price)

    def carbon_g_per_kwh(self, moment: float) -> float:
        """Invented: coal runs through the cheap night, and the sun cleans the day."""
        return 380 + 160 * cos(tau * (moment / HOUR - 1) / 24)

    def outdoor_c(self, moment: float) -> float:
        """Invented weather."""
        hours = moment / HOUR
        year = hours / 8766 if self.season_day is None else self.season_day / 365
        return (
            9 - 9 * cos(tau * (year - 0.05)) + 4 * cos(tau * (hours - 14) / 24) + 3 * cos(tau * hours / 130)
        )


@dataclass
class House:
    """Everything behind one meter. The battery's power is positive for charging."""

    recording: Recording
    time: float
    mode: str = MODES[0]
    forced_kw: float = 2.5
    stored_kwh: float = 3.0
    load_kw: float = 0.0
    solar_kw: float = 0.0
    battery_kw: float = 0.0
    car: Car = field(default_factory=Car)
    dishwasher: Dishwasher = field(default_factory=Dishwasher)
    heating: Heating = field(default_factory=Heating)
    meters_kwh: dict[str, float] = field(default_factory=lambda: dict.fromkeys(METERS, 0.0))

    @property
    def grid_kw(self) -> float:
        """Positive for buying."""
        return self.load_kw - self.solar_kw + self.battery_kw

    @property
    def readings(self) -> dict[str, float]:
        """Those of the heating and of the grid's carbon, by their sensors' keys."""
        return {
            "room_temperature": round(self.heating.room_c, 1),
            "tank_temperature": round(self.heating.tank_c, 1),
            "outdoor_temperature": round(self.recording.outdoor_c(self.time), 1),
            "grid_carbon": round(self.recording.carbon_g_per_kwh(self.time)),
            "heat_pump_power": self.powers_w["heat_pump_power"],
            "neighbour_power": self.powers_w["neighbour_power"],
        }

    @property
    def powers_w(self) -> dict[str, float]:
        """By their sensors' keys. The Energy dashboard wants a battery's positive for discharging."""
        powers_kw = {
            "grid": self.grid_kw,
            "solar": self.solar_kw,
            "battery": -self.battery_kw,
            "charger": self.car.power_kw,
            "dishwasher": self.dishwasher.power_kw,
            "heat_pump": self.heating.power_kw,
            # A flat next door with a meter of its own, whose days begin an hour later.
            "neighbour": self.recording.load_kw[self.recording.row(self.time - HOUR)],
        }
        return {f"{key}_power": round(1000 * each) for key, each in powers_kw.items()}

    def run_until(self, moment: float) -> None:
        """Run one step at steady power."""
        if (hours := (moment - self.time) / HOUR) <= 0:
            return
        row, self.time = self.recording.row(self.time), moment
        self.car.run(hours)
        self.dishwasher.run(hours)
        self.solar_kw = self.recording.solar_kw[row]
        # The heating would swing out of bounds over a long step, such as when a laptop has slept.
        heated_hours, hour = min(hours, 0.25), int(moment // HOUR % 24)
        self.heating.run(heated_hours, hour, self.recording.outdoor_c(moment), self.solar_kw)
        self.load_kw = self.recording.load_kw[row] + self.car.power_kw + self.dishwasher.power_kw
        self.load_kw += self.heating.power_kw * self.recording.heated
        spare_kw = self.solar_kw - self.load_kw
        wanted = (spare_kw, max(spare_kw, 0), min(spare_kw, 0), self.forced_kw, -self.forced_kw)
        most_in = min(MOST_KW, (CAPACITY_KWH - self.stored_kwh) / EFFICIENCY / hours)
        most_out = min(MOST_KW, (self.stored_kwh - LOWEST_KWH) * EFFICIENCY / hours)
        self.battery_kw = power = min(max(wanted[MODES.index(self.mode)], -most_out), most_in)
        self.stored_kwh += hours * (power * EFFICIENCY if power > 0 else power / EFFICIENCY)
        for meter, flow in zip(
            METERS, (self.grid_kw, -self.grid_kw, self.solar_kw, power, -power), strict=True
        ):
            self.meters_kwh[meter] += max(flow, 0) * hours
