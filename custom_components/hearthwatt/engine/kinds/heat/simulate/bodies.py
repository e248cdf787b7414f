"""Simulated rooms and tanks, each with its own thermostat. Cooling counts as positive heat here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from math import inf

import numpy as np

from ....control.signals import Command
from ....modelling.heating import Heating
from ....plan import NOISE_KW, Intent
from ....routine import daily_means
from ....simulation import Tick
from ....timeline import HOUR, Floats
from ..model.building import Building
from ..model.fabric import Fabric
from ..model.hygiene import WINDOW_SECONDS
from ..model.tank import MAINS_C, Tank

# The rooms' thermostat calls from its set point to so far beyond, and a tank's from so far below up to it.
ROOM_HYSTERESIS_K = 0.5
TANK_HYSTERESIS_K = 5
# A second source joins in so far below the set point.
ROOM_BACKUP_K = 0.25
TANK_BACKUP_K = 15
# A source that modulates is asked to close the rooms' gap at this pace.
CLOSING_HOURS = 0.5
HYGIENE_EVERY = timedelta(weeks=1)
# Left alone, a tank starts its hygiene run this long before it is due.
HYGIENE_LEAD_SECONDS = 2 * HOUR
REACHED_K = 0.1


@lru_cache(maxsize=64)
def _response(fabric: Fabric, hours: float) -> tuple[Floats, Floats]:
    kept, per_kw = fabric.response(np.array([hours]))
    return kept[0], per_kw[0]


class Body(ABC):
    """Something that is kept warm."""

    temperature_c: float
    calling = False
    """Whether its thermostat asked for heat in the last tick."""

    @property
    def reading_c(self) -> float:
        """What its sensor shows."""
        return self.temperature_c

    @abstractmethod
    def as_device(self) -> Building | Tank:
        """What a plan is told of it now."""

    @abstractmethod
    def left_alone(self, tick: Tick) -> Command:
        """Where a plain thermostat stands."""

    @abstractmethod
    def asks_kw(self, command: Command, tick: Tick) -> float:
        """What its thermostat wants, which is zero unless it calls."""

    @abstractmethod
    def lags(self, command: Command) -> bool:
        """Whether one source is not enough."""

    @abstractmethod
    def takes_kw(self, tick: Tick, up_to_c: float) -> float:
        """The heat that brings it to a temperature by the tick's end."""

    @abstractmethod
    def limit_c(self, command: Command, tick: Tick, *, unasked: bool) -> float:
        """Where a source is cut off, whatever its lowest output and its shortest run."""

    @abstractmethod
    def run(self, taken_kw: float, given_kw: float, tick: Tick) -> None:
        """Let a tick pass."""

    @abstractmethod
    def outside_k(self, tick: Tick) -> tuple[float, float]:
        """How far it is below its band, and above."""


def set_point_c(command: Command) -> float:
    """That of a command for a building or a tank."""
    assert command.target_c is not None
    return command.target_c


class Rooms(Body):
    """They behave just as the planner takes them to."""

    def __init__(self, building: Building, heating: Heating) -> None:
        self.building = building
        self._zone = heating.time_zone
        self._sign = -1 if building.cooling else 1
        self._state_c = np.array(building.start_c[: 1 + building.has_mass], dtype=float)
        self._free_kw = building.unheated_kw(heating)
        self.temperature_c = building.temperature_c

    def as_device(self) -> Building:
        """The mass follows the rooms alone, so their history would tell the same."""
        return replace(self.building, temperature_c=self.temperature_c, mass_c=float(self._state_c[-1]))

    def _band_c(self, tick: Tick) -> tuple[float, float]:
        if not self.building.schedule:
            return self.building.lowest_c, self.building.highest_c
        lowest, highest = self.building.band_at(np.array([(tick.start + tick.end) / 2]), self._zone)
        return float(lowest[0]), float(highest[0])

    def left_alone(self, tick: Tick) -> Command:
        """At the end of the band that takes least."""
        return Command(Intent.NORMAL, target_c=self._band_c(tick)[self.building.cooling])

    def asks_kw(self, command: Command, tick: Tick) -> float:
        """What holds them, and what closes the gap."""
        gap_k = self._sign * (set_point_c(command) - self.temperature_c)
        holds = self.takes_kw(tick, set_point_c(command)) > 0
        if not (holds or (self.calling and gap_k > -ROOM_HYSTERESIS_K)):
            return 0
        share = min(tick.hours / CLOSING_HOURS, 1)
        return max(self.takes_kw(tick, self.temperature_c + self._sign * gap_k * share), NOISE_KW)

    def lags(self, command: Command) -> bool:
        """Whether they are well short of the set point."""
        return self._sign * (set_point_c(command) - self.temperature_c) > ROOM_BACKUP_K

    def takes_kw(self, tick: Tick, up_to_c: float) -> float:
        """By the fabric's own response."""
        kept, per_kw = _response(self.building, tick.hours)
        return self._sign * float((up_to_c - kept[0] @ self._state_c) / per_kw[0] - self._free_kw[tick.step])

    def limit_c(self, command: Command, tick: Tick, *, unasked: bool) -> float:
        """Only free heat is turned away, at the top of the band."""
        return self._band_c(tick)[1] if unasked else self._sign * inf

    def run(self, taken_kw: float, given_kw: float, tick: Tick) -> None:
        """Let a tick pass."""
        kept, per_kw = _response(self.building, tick.hours)
        self._state_c = kept @ self._state_c + per_kw * (self._sign * taken_kw + self._free_kw[tick.step])
        self.temperature_c = float(self._state_c[0])

    def outside_k(self, tick: Tick) -> tuple[float, float]:
        """Both sides count."""
        lowest, highest = self._band_c(tick)
        return max(lowest - self.temperature_c, 0), max(self.temperature_c - highest, 0)


class Water(Body):
    """A tank at one temperature, whose taps take just what the planner expects."""

    def __init__(self, tank: Tank, heating: Heating) -> None:
        self.tank = tank
        self.temperature_c = tank.temperature_c
        self.hygiene = tank.hygiene
        self.standing_c = min(tank.lowest_c + TANK_HYSTERESIS_K, tank.ceiling_c(heating))
        """The plain thermostat's set point."""
        self._hysteresis_k = max(min(TANK_HYSTERESIS_K, self.standing_c - tank.lowest_c), 1)
        self._draw_kw = daily_means(tank.by_hour_kwh, heating.timeline, heating.time_zone)
        self._reach_c = max((each.reach_c for each in heating.serving(tank) if not each.is_free), default=inf)
        self.hygiene_missed = 0
        """The runs that came over a day late, or that no source is hot enough for."""

    def as_device(self) -> Tank:
        """With the next hygiene run."""
        return replace(self.tank, temperature_c=self.reading_c, hygiene=self.hygiene)

    def left_alone(self, tick: Tick) -> Command:
        """So that it starts at the lowest temperature."""
        if self.hygiene and tick.start >= self.hygiene.due.timestamp() - HYGIENE_LEAD_SECONDS:
            return Command(Intent.HYGIENE, target_c=max(self.hygiene.temperature_c, self.standing_c))
        return Command(Intent.NORMAL, target_c=self.standing_c)

    def asks_kw(self, command: Command, tick: Tick) -> float:
        """All it can get, until it is at the set point. A hygiene run starts from any temperature."""
        gap_k = set_point_c(command) - self.reading_c
        goes_on = gap_k > REACHED_K and (self.calling or command.intent is Intent.HYGIENE)
        return inf if goes_on or gap_k >= self._hysteresis_k else 0

    def lags(self, command: Command) -> bool:
        """Whether it is far short of both the set point and its usual temperature."""
        return min(set_point_c(command), self.standing_c) - self.reading_c > TANK_BACKUP_K

    def _unheated_c(self, tick: Tick) -> tuple[float, float]:
        """At the tick's end, and the rise for each kW."""
        fabric = self.tank.fabric
        kept, per_kw = (float(each.item()) for each in _response(fabric, tick.hours))
        undrawn_c = kept * self.temperature_c + per_kw * fabric.loss_kw_per_k * self.tank.ambient_c
        return max(undrawn_c - per_kw * float(self._draw_kw[tick.step]), min(undrawn_c, MAINS_C)), per_kw

    def takes_kw(self, tick: Tick, up_to_c: float) -> float:
        """With what the taps take meanwhile."""
        unheated_c, per_kw = self._unheated_c(tick)
        return (up_to_c - unheated_c) / per_kw / self.tank.charge_efficiency

    def gives_kw(self, tick: Tick) -> float:
        """The most that it can give to the rooms."""
        unheated_c, per_kw = self._unheated_c(tick)
        spare_kw = (unheated_c - self.tank.lowest_c) / per_kw * self.tank.discharge_efficiency
        return min(max(spare_kw, 0), self.tank.output_kw)

    def limit_c(self, command: Command, tick: Tick, *, unasked: bool) -> float:
        """The set point, or for heat that it did not call for its highest temperature."""
        return self.tank.highest_c if unasked else set_point_c(command)

    def run(self, taken_kw: float, given_kw: float, tick: Tick) -> None:
        """Let a tick pass."""
        tank = self.tank
        (unheated_c, per_kw) = self._unheated_c(tick)
        net_kw = taken_kw * tank.charge_efficiency - given_kw / tank.discharge_efficiency
        self.temperature_c = unheated_c + per_kw * net_kw
        self._note_hygiene(tick)

    def _note_hygiene(self, tick: Tick) -> None:
        if (hygiene := self.hygiene) is None:
            return
        late = tick.end - hygiene.due.timestamp()
        reached = self.reading_c >= min(hygiene.temperature_c, self._reach_c) - REACHED_K
        if late > WINDOW_SECONDS or (reached and late >= -WINDOW_SECONDS - 2 * HYGIENE_LEAD_SECONDS):
            self.hygiene_missed += self.reading_c < hygiene.temperature_c - REACHED_K
            self.hygiene = replace(hygiene, due=hygiene.due + HYGIENE_EVERY)

    def outside_k(self, tick: Tick) -> tuple[float, float]:
        """Nobody minds hotter water, or a cool buffer."""
        return max(self.tank.lowest_c - self.temperature_c, 0) if self.tank.has_taps else 0, 0
