"""Joins the simulated house to the backtest, and tells the planner only what its sensors would."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from benchmarks.winter_house import AirPump, Cylinder, Floors, Life
from custom_components.hearthwatt.engine.forecast.building import Fit, Verdict, building_state, fit_building
from custom_components.hearthwatt.engine.forecast.building_record import Record
from custom_components.hearthwatt.engine.forecast.hot_water import learn_draw, with_hidden_draw
from custom_components.hearthwatt.engine.forecast.hours import PAST_DAYS
from custom_components.hearthwatt.engine.forecast.room_heat import PastHeating
from custom_components.hearthwatt.engine.kinds.heat.model.building import Building
from custom_components.hearthwatt.engine.kinds.heat.model.fabric import Fabric
from custom_components.hearthwatt.engine.kinds.heat.model.heat_pump import HeatPump
from custom_components.hearthwatt.engine.kinds.heat.model.tank import Tank
from custom_components.hearthwatt.engine.kinds.heat.simulate.plant import HeatFlows, Plant
from custom_components.hearthwatt.engine.modelling.base import Device
from custom_components.hearthwatt.engine.modelling.heating import Heating
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.simulation import Tick
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Floats, Timeline


class RichPlant(Plant):
    """The example's devices, with richer physics in place of the planner's own. Only money is a cost."""

    def __init__(self, heating: Heating, life: Life) -> None:
        super().__init__(heating, dict.fromkeys(heating.sinks, 0))
        building, tank, pump = (heating.devices[name] for name in ("rooms", "water", "heat_pump"))
        assert isinstance(building, Building)
        assert isinstance(tank, Tank)
        assert isinstance(pump, HeatPump)
        self.floors, self.cylinder = Floors(building, heating, life), Cylinder(tank, heating, life)
        self.bodies |= {"rooms": self.floors, "water": self.cylinder}
        self.sources["heat_pump"] = AirPump(pump, heating, life, self.floors, self.cylinder)
        self.used_kwh = self.room_c_hours = 0.0

    def run(self, tick: Tick, flows: HeatFlows) -> float:
        """Keep the totals too."""
        self.used_kwh += sum(flows.power_kw.values()) * tick.hours
        self.room_c_hours += self.floors.temperature_c * tick.hours
        return super().run(tick, flows)


class LearntPlant(RichPlant):
    """It records hourly means of two thermometers and two power meters, and learns from them each day."""

    def __init__(self, heating: Heating, life: Life, estimate: Fabric) -> None:
        super().__init__(heating, life)
        self._heating, self._estimate, rows = heating, estimate, heating.timeline
        self._hours = Timeline.regular(rows.edges[0], rows.edges[-1], HOUR)
        self._means = {name: np.zeros(len(self._hours)) for name in (*self.bodies, *self.sources)}
        self._outdoor_c, self._sun_w_m2 = (
            Series.on(rows, each).means(self._hours) for each in (heating.outdoor_c, heating.sun_w_m2)
        )
        self._record: Record | None = None
        self._until, self._given_kwh = 0.0, self.cylinder.tank.by_hour_kwh
        self.fits = [Fit(estimate, Verdict.TOO_LITTLE_HISTORY)]
        """One for each day."""

    def run(self, tick: Tick, flows: HeatFlows) -> float:
        """Note the readings too."""
        hour, readings = int((tick.start - self._hours.edges[0]) // HOUR), dict(flows.power_kw)
        readings |= {name: body.reading_c for name, body in self.bodies.items()}
        for name, reading in readings.items():
            self._means[name][hour] += reading * tick.hours
        cost = super().run(tick, flows)
        if hour and round(tick.end) % HOUR == 0:
            self._learn(hour + 1)
        return cost

    def _learn(self, hours: int) -> None:
        past = slice(max(hours - PAST_DAYS * DAY // HOUR, 0), hours)
        timeline, zone = Timeline(self._hours.edges[past.start : hours + 1]), self._heating.time_zone
        means: dict[str, Floats] = {name: each[past] for name, each in self._means.items()}
        self._until, tank, is_new_day = float(timeline.edges[-1]), self.cylinder.tank, hours % 24 == 0
        if is_new_day:
            size, loss = tank.fabric.capacity_kwh_per_k, tank.fabric.loss_kw_per_k
            seen = Series.on(timeline, means["water"])
            if falls := learn_draw(seen, size, loss, tank.ambient_c, self._until, zone):
                drawn = with_hidden_draw(falls, self._given_kwh)
                self.cylinder.tank = replace(tank, draw_kwh_per_day=0, draw_kwh_by_hour=drawn)
        devices = {**self._heating.devices, "water": self.cylinder.tank}
        heating = Heating(devices, timeline, zone, self._outdoor_c[past], self._sun_w_m2[past])
        unmetered = dict.fromkeys(self.sources, np.full(len(timeline), np.nan))
        heat_kw = PastHeating(heating, means, unmetered, means).room_heat_kw("rooms")
        self._record = Record(1, means["rooms"], heating.outdoor_c, heating.sun_w_m2, heat_kw)
        if is_new_day:
            self.fits.append(fit_building(self._record, self._estimate))

    def as_devices(self) -> Iterator[tuple[str, Device]]:
        """The building is the estimate until a fit is trusted."""
        fabric, reading_c, zone = self.fits[-1].fabric, self.floors.reading_c, self._heating.time_zone
        rooms = replace(self.floors.building, **asdict(fabric), temperature_c=reading_c)
        if self._record:
            rooms = replace(rooms, **building_state(fabric, self._record, self._until, zone, reading_c))
        yield from (dict(super().as_devices()) | {"rooms": rooms}).items()
