"""What the home is doing now."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..engine.control.level import BelievedLevel
from ..problems import ProblemError
from ..settings import Home, Metered, SolarSettings
from .darkness import is_dark
from .sensors import read_level, read_power


@dataclass(frozen=True)
class Live:
    """Readings by subentry id. Whatever is not known is None."""

    time: datetime
    grid_kw: float | None
    solar_kw: dict[str, float | None]
    battery_kw: dict[str, float | None]
    soc: dict[str, float | None]
    problems: list[ProblemError]

    @property
    def net_kw(self) -> float | None:
        """What the grid would carry with the batteries at rest."""
        batteries = _total(self.battery_kw)
        return None if self.grid_kw is None or batteries is None else self.grid_kw - batteries

    @property
    def load_kw(self) -> float | None:
        """The house's own use. Sensors that update at different times can put it below zero."""
        net, solar = self.net_kw, _total(self.solar_kw)
        return None if net is None or solar is None or net + solar < 0 else net + solar


def _total(readings: dict[str, float | None]) -> float | None:
    known = [value for value in readings.values() if value is not None]
    return sum(known) if len(known) == len(readings) else None


class LiveReader:
    """Reads all of a home's sensors, and remembers what it believes of each battery's level."""

    def __init__(self, hass: HomeAssistant, home: Home) -> None:
        self._hass, self._home = hass, home
        self._levels = {key: BelievedLevel() for key in home.batteries}

    @callback
    def read(self) -> Live:
        """Take one reading of everything."""
        home, now = self._home, dt_util.utcnow()
        problems: list[ProblemError] = []
        return Live(
            now,
            self._power(home.grid, now, problems),
            {key: self._power(array, now, problems) for key, array in home.solar.items()},
            {key: self._power(battery, now, problems) for key, battery in home.batteries.items()},
            {key: self._level(key, now.timestamp(), problems) for key in home.batteries},
            problems,
        )

    def _power(self, device: Metered, now: datetime, problems: list[ProblemError]) -> float | None:
        try:
            return read_power(self._hass, device, self._home.grid.plausible_kw)
        except ProblemError as problem:
            if isinstance(device, SolarSettings) and is_dark(self._hass, now):
                return 0
            problems.append(problem)
            return None

    def _level(self, key: str, now: float, problems: list[ProblemError]) -> float | None:
        battery, reading = self._home.batteries[key], None
        try:
            reading = read_level(self._hass, battery)
        except ProblemError as problem:
            problems.append(problem)
        speed = max(battery.charge_kw, battery.discharge_kw) / battery.capacity_kwh
        self._levels[key] = self._levels[key].after(reading, now, speed)
        if (soc := self._levels[key].soc(now)) is None and reading is not None:
            problems.append(
                ProblemError("sensor_implausible", entity=battery.soc_entity, value=f"{reading:.0%}")
            )
        return soc
