"""A simulated house with much that the planner's model lacks. All figures are our own rough ones.

It is a semi-detached masonry house of 120 m² with radiators. Its controller is the same whoever sets it.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from custom_components.hearthwatt.engine.control.signals import Command
from custom_components.hearthwatt.engine.kinds.heat.model.building import Building
from custom_components.hearthwatt.engine.kinds.heat.model.heat_pump import ZERO_C_IN_K, HeatPump
from custom_components.hearthwatt.engine.kinds.heat.model.tank import KWH_PER_LITRE_K, LABEL_K, Tank
from custom_components.hearthwatt.engine.kinds.heat.simulate.bodies import Rooms, Water, set_point_c
from custom_components.hearthwatt.engine.kinds.heat.simulate.sources import Compressor
from custom_components.hearthwatt.engine.modelling.heating import Heating
from custom_components.hearthwatt.engine.plan import NOISE_KW
from custom_components.hearthwatt.engine.simulation import Tick
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Floats, Timeline

TICK_SECONDS = 300

# Downstairs, upstairs, inner walls and floors, and the inner leaf of the outer walls.
KWH_PER_K = np.array([1.0, 0.8, 4.5, 4.0])
BETWEEN_KW_PER_K = np.array(
    [[0, 0.10, 0.36, 0.19], [0.10, 0, 0.29, 0.16], [0.36, 0.29, 0, 0], [0.19, 0.16, 0, 0]]
)
OUTWARD_KW_PER_K = np.array([0.045, 0.050, 0, 0.070])
# Where heat and draughts arrive.
RADIATOR_SHARES, SUN_SHARES = np.array([0.53, 0.47, 0, 0]), np.array([0.25, 0.15, 0.45, 0.15])
GAIN_SHARES, DRAUGHT_SHARES = np.array([0.7, 0.3, 0, 0]), np.array([0.5, 0.5, 0, 0])
WINDOWS_M2, KW_PER_K_PER_M_S, OPEN_WINDOW_KW_PER_K = 3.0, 0.005, 0.15
SENSOR_LAG_HOURS = 0.2

# The radiators give this much with their water so much warmer than the room.
RADIATORS_KW, RADIATORS_K, RADIATORS_POWER, RADIATORS_KWH_PER_K = 5.2, 22.5, 1.3, 0.25
WATER_KW_PER_K = 1.2
# The controller: a heating curve, which the room's reading shifts, and a thermostat that ends the call.
CURVE_KW_PER_K, CURVE_GAINS_KW, ROOM_INFLUENCE, CURVE_HOURS = 0.18, 0.6, 5, 0.25
ON_BELOW_K, OFF_ABOVE_K = 0, 0.5

LAYERS, SENSOR_LAYER, COIL_KW_PER_K = 6, 3, 1.0
MAINS_C, TAP_C = 8, 40

CARNOT_SHARE, PUMPS_KW, START_KWH = 0.54, 0.05, 0.04
# At its worst, frost calls for a defrost after this much heat.
FROST_KWH, DEFROST_KW, DEFROST_TAKES_KWH = 5, 1.0, 0.35


def wandering(rng: np.random.Generator, count: int, lasts: float) -> Floats:
    """Noise of unit size, which forgets itself over so many values."""
    values, kept = rng.standard_normal(count), np.exp(-1 / lasts)
    for place in range(1, count):
        values[place] = kept * values[place - 1] + np.sqrt(1 - kept**2) * values[place]
    return values


@dataclass(frozen=True, eq=False)
class Life:
    """What happens to the house in each tick. The planner is told none of it."""

    start: float
    outdoor_c: Floats
    sun_w_m2: Floats
    draught_kw_per_k: Floats
    gains_kw: Floats
    tap_litres: Floats

    @classmethod
    def made_up(cls, rows: Timeline, zone: tzinfo, outdoor_c: Floats, sun_w_m2: Floats, seed: int) -> Life:
        """Around measured temperature and sun."""
        rng, moments = np.random.default_rng(seed), np.arange(rows.edges[0], rows.edges[-1], TICK_SECONDS)
        count, days = len(moments), round((rows.edges[-1] - rows.edges[0]) / DAY) + 1
        clocks = [datetime.fromtimestamp(each, zone) for each in moments.tolist()]
        hour, per_hour = np.array([each.hour for each in clocks]), HOUR // TICK_SECONDS

        def events(daily: float, hours: list[int], ticks: int, size: float) -> Floats:
            starts = rng.choice(np.flatnonzero(np.isin(hour, hours)), round(daily * days))
            sizes = np.bincount(starts, size * rng.uniform(0.5, 1.5, len(starts)), count)
            return np.convolve(sizes, np.ones(ticks))[:count].astype(float)

        wind_m_s = 3.5 * np.exp(0.5 * wandering(rng, count, 12 * per_hour))
        airing = events(1.5, [7, 8, 9, 12, 18, 21], 3, OPEN_WINDOW_KW_PER_K)
        at_home = np.array([each.weekday() >= 5 for each in clocks]) | (hour < 8) | (hour >= 17)
        people_kw = 0.15 + 0.25 * at_home * np.exp(0.4 * wandering(rng, count, 6 * per_hour))
        showers, baths = events(2, [6, 7, 7, 8, 19, 21], 2, 22), events(0.2, [19, 20], 3, 33)
        row = rows.edges.searchsorted(moments, side="right") - 1
        return cls(
            float(moments[0]),
            outdoor_c[row],
            sun_w_m2[row],
            KW_PER_K_PER_M_S * wind_m_s + airing,
            people_kw + events(1.3, [12, 17, 18, 18, 19], 9, 1.2),
            showers + baths + events(10, list(range(6, 23)), 1, 5),
        )

    def at(self, tick: Tick) -> int:
        """The place of a tick."""
        return round((tick.start - self.start) / TICK_SECONDS)


class Floors(Rooms):
    """Two floors, two masses and the radiators. The thermostat is downstairs, and comfort is judged there."""

    def __init__(self, building: Building, heating: Heating, life: Life) -> None:
        super().__init__(building, heating)
        self._life, self._sensor_c = life, self.temperature_c
        self._nodes_c = self.temperature_c - np.array([0, 0, 0, 2.5])
        self.radiators_c = self.temperature_c + 10

    @property
    def reading_c(self) -> float:
        """Late, and to a tenth."""
        return round(self._sensor_c, 1)

    @property
    def _emitted_kw(self) -> float:
        return float(
            RADIATORS_KW * (max(self.radiators_c - self.temperature_c, 0) / RADIATORS_K) ** RADIATORS_POWER
        )

    def asks_kw(self, command: Command, tick: Tick) -> float:
        """What brings the radiators to the curve."""
        target_c = set_point_c(command)
        gap_k = target_c - self._sensor_c
        if gap_k < (-OFF_ABOVE_K if self.calling else ON_BELOW_K):
            return 0
        outdoor_c = float(self._life.outdoor_c[self._life.at(tick)])
        usual_kw = max(CURVE_KW_PER_K * (target_c - outdoor_c) - CURVE_GAINS_KW, 0)
        curve_c = target_c + RADIATORS_K * (usual_kw / RADIATORS_KW) ** (1 / RADIATORS_POWER)
        short_k = curve_c + ROOM_INFLUENCE * gap_k - self.radiators_c
        return float(max(self._emitted_kw + RADIATORS_KWH_PER_K * short_k / CURVE_HOURS, NOISE_KW))

    def run(self, taken_kw: float, given_kw: float, tick: Tick) -> None:
        """A tick is short beside every time constant here, so one explicit step is enough."""
        life, at, nodes_c, emitted_kw = self._life, self._life.at(tick), self._nodes_c, self._emitted_kw
        outward_kw_per_k = OUTWARD_KW_PER_K + DRAUGHT_SHARES * life.draught_kw_per_k[at]
        net_kw = BETWEEN_KW_PER_K @ nodes_c - BETWEEN_KW_PER_K.sum(axis=1) * nodes_c
        net_kw += outward_kw_per_k * (life.outdoor_c[at] - nodes_c) + RADIATOR_SHARES * emitted_kw
        net_kw += GAIN_SHARES * life.gains_kw[at] + SUN_SHARES * (WINDOWS_M2 * life.sun_w_m2[at] / 1000)
        self._nodes_c = nodes_c + net_kw * tick.hours / KWH_PER_K
        self.radiators_c += (taken_kw - emitted_kw) * tick.hours / RADIATORS_KWH_PER_K
        self.temperature_c = float(self._nodes_c[0])
        self._sensor_c += (self.temperature_c - self._sensor_c) * tick.hours / SENSOR_LAG_HOURS


class Cylinder(Water):
    """Water in layers, heated at the bottom and drawn from the top, where comfort is judged."""

    def __init__(self, tank: Tank, heating: Heating, life: Life) -> None:
        super().__init__(tank, heating)
        self._life, self._litres = life, tank.litres / LAYERS
        self._layers_c = [tank.temperature_c] * LAYERS

    @property
    def reading_c(self) -> float:
        """Just above the middle."""
        return round(self._layers_c[SENSOR_LAYER], 1)

    @property
    def coil_c(self) -> float:
        """The water around the coil."""
        return (self._layers_c[0] + self._layers_c[1]) / 2

    def takes_kw(self, tick: Tick, up_to_c: float) -> float:
        """Heat rises, so the layers below the sensor must all get there first."""
        short_k = sum(max(up_to_c - each, 0) for each in self._layers_c)
        return short_k * self._litres * KWH_PER_LITRE_K / tick.hours

    def run(self, taken_kw: float, given_kw: float, tick: Tick) -> None:
        """Taps mix in cold water, so a hotter tank gives fewer litres."""
        tank, layers_c = self.tank, self._layers_c
        hot_share = min((TAP_C - MAINS_C) / max(layers_c[-1] - MAINS_C, 1), 1)
        litres = float(self._life.tap_litres[self._life.at(tick)]) * hot_share
        while litres > 0:
            moved, litres = min(litres / self._litres, 1), litres - self._litres
            layers_c = [
                each + moved * (below - each)
                for below, each in zip([MAINS_C, *layers_c], layers_c, strict=False)
            ]
        lost = tank.loss_kwh_per_day / 24 / LABEL_K * tick.hours / (tank.litres * KWH_PER_LITRE_K)
        layers_c = [each - lost * (each - tank.ambient_c) for each in layers_c]
        layers_c[0] += taken_kw * tick.hours / (self._litres * KWH_PER_LITRE_K)
        self._layers_c = _settled(layers_c)
        self.temperature_c = self._layers_c[-1]
        self._note_hygiene(tick)


def _settled(layers_c: list[float]) -> list[float]:
    """A layer that is warmer than the one above it mixes with that."""
    groups: list[tuple[float, int]] = []
    for each in layers_c:
        total_c, count = each, 1
        while groups and groups[-1][0] / groups[-1][1] > total_c / count:
            below_c, below = groups.pop()
            total_c, count = total_c + below_c, count + below
        groups.append((total_c, count))
    return [total_c / count for total_c, count in groups for _ in range(count)]


class AirPump(Compressor):
    """Its efficiency goes by the water that it meets. It loses output in the cold, and it frosts up."""

    device: HeatPump

    def __init__(
        self, device: HeatPump, heating: Heating, life: Life, floors: Floors, tank: Cylinder
    ) -> None:
        super().__init__(device, heating)
        self._life, self._floors, self._tank = life, floors, tank
        self._is_tank = {name: isinstance(each, Tank) for name, each in heating.sinks.items()}
        self._frost = self._heat_kw_now = 0.0

    def _outdoor_c(self, tick: Tick) -> float:
        return float(self._life.outdoor_c[self._life.at(tick)])

    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """It has its rated output down to 2 °C. While it defrosts, it is on and gives next to nothing."""
        if self._frost >= 1:
            return 1e-6, 1e-6
        most_kw = self.device.heat_kw * min(1 + 0.025 * (self._outdoor_c(tick) - 2), 1)
        return self.device.min_heat_kw or most_kw, most_kw

    def power_kw(self, sink: str, heat_kw: float, tick: Tick) -> float:
        """A share of Carnot's efficiency, between exchangers that need more of a difference under load."""
        self._heat_kw_now, load = heat_kw, heat_kw / self.device.heat_kw
        if self._frost >= 1:
            return DEFROST_KW
        if self._is_tank[sink]:
            flow_c = self._tank.coil_c + heat_kw / COIL_KW_PER_K
        else:
            flow_c = self._floors.radiators_c + heat_kw / WATER_KW_PER_K / 2
        hot_c, cold_c = flow_c + 2 + 2 * load, self._outdoor_c(tick) - 4 - 4 * load
        cop = CARNOT_SHARE * (hot_c + ZERO_C_IN_K) / max(hot_c - cold_c, 20)
        return heat_kw / cop + PUMPS_KW + (0 if self.device.running else START_KWH / tick.hours)

    def run(self, served: list[str], power_kw: float, tick: Tick) -> float:
        """Frost grows fastest in damp air just above freezing, and is melted with the radiators' heat."""
        if served and self._frost >= 1:
            self._frost = 0
            self._floors.radiators_c -= DEFROST_TAKES_KWH / RADIATORS_KWH_PER_K
        elif served:
            damp = np.interp(self._outdoor_c(tick), [-15, 1, 7], [0.2, 1, 0])
            self._frost += float(damp) * self._heat_kw_now * tick.hours / FROST_KWH
        return super().run(served, power_kw, tick)
