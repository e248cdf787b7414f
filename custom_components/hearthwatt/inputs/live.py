"""What the home is doing now."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ..devices.car.charger import Charger, ChargerReader
from ..engine.kinds.battery.level import BelievedLevel
from ..problems import ProblemError
from ..settings import ChpSettings, Home, Metered, SolarSettings
from .connection import Connection, read_connection
from .darkness import is_dark
from .sensors import read_level, read_power
from .temperatures import AIR_C, Warmth, read_temperature, read_warmth

type Powers = Mapping[str, float | None]


@dataclass(frozen=True)
class Live:
    """Readings by subentry id. Whatever is not known is None."""

    time: datetime
    meter_kw: float | None
    """What the grid sensor shows, which is what inverters balance."""
    unmetered_kw: float | None
    """What the chargers draw that it does not see."""
    solar_kw: Powers
    battery_kw: Powers
    soc: Mapping[str, float | None]
    chargers: Mapping[str, Charger]
    appliance_kw: Powers
    source_kw: Powers
    """What the sources of heat draw, which for a CHP is below zero. A boiler is not among them."""
    warmth: Mapping[str, Warmth]
    outdoor_c: float | None
    connection: Connection
    problems: list[ProblemError]
    apart: frozenset[str]
    """The devices that are not behind the home's meter, and so are no part of its balance."""

    @property
    def steered_kw(self) -> Powers:
        """What each battery, car, appliance and source of heat draws."""
        cars = {key: each.power_kw for key, each in self.chargers.items()}
        return {**cars, **self.battery_kw, **self.appliance_kw, **self.source_kw}

    @property
    def grid_kw(self) -> float | None:
        """What the connection carries."""
        return total([self.meter_kw, self.unmetered_kw])

    @property
    def net_kw(self) -> float | None:
        """What it would carry with the batteries, cars, appliances and heating at rest."""
        steered_kw = total([each for key, each in self.steered_kw.items() if key not in self.apart])
        return None if self.grid_kw is None or steered_kw is None else self.grid_kw - steered_kw

    @property
    def load_kw(self) -> float | None:
        """The house's own use. Sensors that update at different times can put it below zero."""
        load_kw = total([self.net_kw, *self.solar_kw.values()])
        return None if load_kw is None or load_kw < 0 else load_kw


def total(readings: Collection[float | None]) -> float | None:
    """The sum, if all of them are known."""
    known = [value for value in readings if value is not None]
    return sum(known) if len(known) == len(readings) else None


class LiveReader:
    """Reads all of a home's sensors, and remembers what it believes of each battery's level."""

    def __init__(self, hass: HomeAssistant, home: Home) -> None:
        self._hass, self._home = hass, home
        self._levels = {key: BelievedLevel() for key in home.batteries}
        self._chargers = {
            key: ChargerReader(hass, car, home.grid.plausible_kw) for key, car in home.cars.items()
        }

    @callback
    def read(self) -> Live:
        """Take one reading of everything."""
        home, now = self._home, dt_util.utcnow()
        problems: list[ProblemError] = []
        chargers = {key: each.read(now.timestamp(), problems) for key, each in self._chargers.items()}
        return Live(
            now,
            self._power(home.grid, now, problems),
            total(
                [
                    chargers[key].power_kw
                    for key, car in home.cars.items()
                    if not (car.behind_meter or car.own_meter)
                ]
            ),
            {key: self._power(array, now, problems) for key, array in home.solar.items()},
            {key: self._power(battery, now, problems) for key, battery in home.batteries.items()},
            {key: self._level(key, now.timestamp(), problems) for key in home.batteries},
            chargers,
            {key: self._power(appliance, now, problems) for key, appliance in home.appliances.items()},
            {
                key: self._drawn(each, now, problems)
                for key, each in home.sources.items()
                if each.power_entity
            },
            {
                key: read_warmth(self._hass, sink, problems, can_cool=home.can_cool(key))
                for key, sink in home.sinks.items()
            },
            self._outdoors(problems),
            read_connection(self._hass, home.grid, problems),
            problems,
            home.apart,
        )

    def _power(self, device: Metered, now: datetime, problems: list[ProblemError]) -> float | None:
        try:
            return read_power(self._hass, device, self._home.grid.plausible_kw)
        except ProblemError as problem:
            if isinstance(device, SolarSettings) and is_dark(self._hass, now):
                return 0
            problems.append(problem)
            return None

    def _drawn(self, source: Metered, now: datetime, problems: list[ProblemError]) -> float | None:
        power_kw = self._power(source, now, problems)
        return -power_kw if power_kw and isinstance(source, ChpSettings) else power_kw

    def _outdoors(self, problems: list[ProblemError]) -> float | None:
        entity_id = self._home.outdoor_entity
        try:
            return read_temperature(self._hass, entity_id, AIR_C) if entity_id else None
        except ProblemError as problem:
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
