"""The heat that reached a building's rooms, worked out from what its sources are known to have done."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..kinds.heat.model.building import Building
from ..kinds.heat.model.chp import Chp
from ..kinds.heat.model.heat_pump import HeatPump
from ..kinds.heat.model.heater import Heater
from ..kinds.heat.model.tank import Tank
from ..modelling.heating import Heating, HeatSink
from ..routine import daily_means
from ..timeline import Floats
from .profile import otherwise

# With nothing else to tell, a reversible heat pump is taken to cool on days warmer than this on average.
COOLING_DAY_C = 20


@dataclass(frozen=True, eq=False)
class PastHeating:
    """Series by the device's name, on the hours of `heating`, with NaN where they are unknown."""

    heating: Heating
    electric_kw: Mapping[str, Floats]
    """Used, or by a CHP made."""
    metered_kw: Mapping[str, Floats]
    """Heat, where a meter tells it."""
    temperature_c: Mapping[str, Floats]

    def room_heat_kw(self, name: str) -> Floats:
        """What the sources gave, less what went to the taps. Buildings share a source by their losses."""
        heating = self.heating
        building, total_kw = heating.sinks[name], np.zeros(len(heating.timeline))
        assert isinstance(building, Building)
        taps_kw = {
            key: self._to_taps(key, each) for key, each in heating.sinks.items() if isinstance(each, Tank)
        }
        sources = [key for key in heating.sources if key not in heating.sinks]
        # Those that serve no rooms are the first to account for the hot water.
        for key in sorted(sources, key=lambda each: bool(self._buildings(each))):
            source, buildings = heating.sources[key], self._buildings(key)
            left_kw = self._output_kw(
                key, building if building in buildings else heating.sinks[source.heats[0]]
            )
            for tank in taps_kw.keys() & source.heats:
                worth = self._worth(key, heating.sinks[tank], building) if building in buildings else 1
                given_kw = np.minimum(otherwise(left_kw, 0) / worth, taps_kw[tank])
                taps_kw[tank], left_kw = taps_kw[tank] - given_kw, left_kw - given_kw * worth
            if building in buildings:
                share = building.loss_kw_per_k / sum(each.loss_kw_per_k for each in buildings)
                total_kw = total_kw + share * self._directed(key, left_kw)
        return total_kw

    def _buildings(self, name: str) -> set[Building]:
        """Those that a source serves, directly or through a buffer."""
        sinks = [self.heating.sinks[each] for each in self.heating.sources[name].heats]
        sinks += [self.heating.sinks[each] for tank in sinks if isinstance(tank, Tank) for each in tank.heats]
        return {each for each in sinks if isinstance(each, Building)}

    def _to_taps(self, name: str, tank: Tank) -> Floats:
        """A day's draw and loss, in the hours in which the tank grew warmer."""
        timeline, fabric = self.heating.timeline, tank.fabric
        used_kw = daily_means(tank.by_hour_kwh, timeline, self.heating.time_zone) + tank.loss_kwh_per_day / 24
        stored_kw = fabric.capacity_kwh_per_k * np.gradient(self.temperature_c[name]) / timeline.hours
        taken_kw = np.maximum(used_kw + otherwise(stored_kw, 0), 0)
        return np.asarray(taken_kw * used_kw.sum() / max(taken_kw.sum(), 1e-9))

    def _output_kw(self, name: str, sink: HeatSink) -> Floats:
        """Its heat, if all of it had gone to one sink."""
        source, power_kw = self.heating.sources[name], np.maximum(self.electric_kw[name], 0)
        heat_kw = np.full(len(power_kw), np.nan)
        if source.is_free:
            heat_kw = self.heating.most_kw([source])
        elif isinstance(source, Heater):
            heat_kw = power_kw * source.efficiency
        elif isinstance(source, Chp):
            heat_kw = power_kw * (source.heat_ratio + (source.min_heat_ratio or source.heat_ratio)) / 2
        elif isinstance(source, HeatPump):
            heat_kw = self._pumped_kw(source, power_kw, sink)
        return otherwise(self.metered_kw[name], heat_kw)

    def _pumped_kw(self, pump: HeatPump, power_kw: Floats, sink: HeatSink) -> Floats:
        """Along the very curve that plans use, so that an error in its efficiency cancels out."""
        heat_kw, below = np.zeros(len(power_kw)), (0.0, np.zeros(len(power_kw)))
        outputs = pump.outputs(sink, self.heating)
        for place, (size_kw, needs_kw) in enumerate(outputs, 1):
            share = np.maximum(power_kw - below[1], 0) / (needs_kw - below[1])
            heat_kw += (size_kw - below[0]) * (share if place == len(outputs) else np.minimum(share, 1))
            below = size_kw, needs_kw
        return heat_kw

    def _worth(self, name: str, tank: HeatSink, building: Building) -> Floats | float:
        """How much of the output that was reckoned for the rooms goes into one kWh of hot water."""
        source = self.heating.sources[name]
        if not isinstance(source, HeatPump):
            return 1
        power_kw = np.maximum(self.electric_kw[name], 0.01)
        ratio = self._pumped_kw(source, power_kw, building) / self._pumped_kw(source, power_kw, tank)
        return np.where(np.isfinite(self.metered_kw[name]), 1, otherwise(ratio, 1))

    def _directed(self, name: str, heat_kw: Floats) -> Floats:
        source, outdoor_c = self.heating.sources[name], self.heating.outdoor_c
        if not isinstance(source, HeatPump) or not source.can_cool:
            return heat_kw
        warm_days = (
            np.convolve(otherwise(outdoor_c - COOLING_DAY_C, 0), np.ones(24))[11 : len(outdoor_c) + 11] > 0
        )
        share = heat_kw / np.maximum(self._output_kw(name, next(iter(self._buildings(name)))), 1e-9)
        return np.where(
            warm_days, -share * self.electric_kw[name] * source.cooling_cop_at(outdoor_c), heat_kw
        )
