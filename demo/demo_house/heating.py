"""A heat pump that serves the rooms and a tank, by its own two thermostats."""

from __future__ import annotations

from dataclasses import dataclass

MOST_KW, LEAST_KW, STANDBY_KW = 8.0, 2.0, 0.02
# In kWh/K.
RADIATORS, AIR, WALLS, TANK = 0.35, 2.6, 11.0, 0.29
# In kW/K.
TO_ROOMS, TO_WALLS, TO_OUTSIDE, FROM_TANK = 0.3, 1.0, 0.19, 0.0014
GAINS_KW, SUN_PER_SOLAR_KW, CELLAR_C = 0.4, 0.5, 16
# By the hour in UTC.
DRAWS_KW = {6: 2.4, 12: 0.5, 19: 2.1}
# The rooms get all that it has at this much below their set point. The tank starts at the second figure.
FULL_AT_K, TANK_STARTS_K = 1.0, 5.0
CARNOT_SHARE = 0.45


@dataclass
class Heating:
    """Hot water comes first."""

    room_c: float = 20.5
    walls_c: float = 20.5
    radiators_c: float = 30.0
    tank_c: float = 48.0
    room_set_c: float = 21.0
    tank_set_c: float = 50.0
    heats_rooms: bool = True
    serves: str | None = None
    power_kw: float = 0.0

    def run(self, hours: float, hour: int, outdoor_c: float, solar_kw: float) -> None:
        """Run one step at steady power."""
        rooms_kw, tank_kw = self._decide()
        flow_c = self.tank_c + 5 if tank_kw else self.radiators_c + 3
        cop = min(CARNOT_SHARE * (flow_c + 273) / max(flow_c - outdoor_c, 1), 6)
        self.power_kw = STANDBY_KW + (rooms_kw + tank_kw) / cop
        given_kw = TO_ROOMS * (self.radiators_c - self.room_c)
        stored_kw = TO_WALLS * (self.room_c - self.walls_c)
        free_kw = GAINS_KW + SUN_PER_SOLAR_KW * solar_kw - TO_OUTSIDE * (self.room_c - outdoor_c)
        self.radiators_c += hours * (rooms_kw - given_kw) / RADIATORS
        self.walls_c += hours * stored_kw / WALLS
        self.room_c += hours * (given_kw + free_kw - stored_kw) / AIR
        self.tank_c += hours * (tank_kw - DRAWS_KW.get(hour, 0) - FROM_TANK * (self.tank_c - CELLAR_C)) / TANK

    def _decide(self) -> tuple[float, float]:
        below_k = self.room_set_c - self.room_c
        if self.tank_c < self.tank_set_c - (0 if self.serves == "tank" else TANK_STARTS_K):
            self.serves = "tank"
            return 0, MOST_KW / 2
        if self.heats_rooms and below_k > (-0.3 if self.serves == "rooms" else 0.2):
            self.serves = "rooms"
            return min(max(MOST_KW * (below_k + 0.3) / FULL_AT_K, LEAST_KW), MOST_KW), 0
        self.serves = None
        return 0, 0
