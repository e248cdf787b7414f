"""The heat devices of a simulated home as Hearthwatt sees them. Their physics is the shared `Plant`'s."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil
from typing import Any, ClassVar

from ....case import Case
from ....control.signals import Command
from ....modelling.base import Device, typical_price
from ....plan import Plan
from ....simulation import ReplayedPeriod, Simulator, Tick, at_second
from ....timeline import Timeline
from ..control import SinkReading, SourceReading, judged_need
from ..hygiene import EARLIEST_SECONDS, LONGEST_SECONDS
from ..model.boiler import Boiler
from ..model.building import Building
from ..model.chp import Chp
from ..model.cycling import Cycling
from ..model.heat_load import HeatLoad
from ..model.heat_pump import HeatPump
from ..model.heater import Heater
from ..model.hygiene import Hygiene
from ..model.tank import Tank
from ..sink_control import SinkController
from ..source_control import BoilerController, HeaterController, HeatPumpController, SourceController
from .bodies import HYGIENE_EVERY, Water
from .plant import Plant


def discomfort_price(sink: Building | Tank, period: ReplayedPeriod) -> float:
    """What a degree-hour costs in a sink. By default, that is the planner's price over the whole period."""
    measured = period.measured
    return sink.discomfort_price(
        typical_price(measured.grid.buy[period.steps], measured.timeline.hours[period.steps])
    )


class PlantPart[M: Device](Simulator[M]):
    """A device of the plant. As it is, it serves solar thermal, which is never told anything."""

    def __init__(self, key: str, model: M, measured: Case, shared: Mapping[type, Any]) -> None:
        super().__init__(key, model, measured, shared)
        self.plant: Plant = shared[Plant]

    def planned_as(self, timeline: Timeline, last_plan: Plan | None, standing: Command | None) -> None:
        """The plant tells of all its devices at once."""


class SimulatedHeatLoad(Simulator[HeatLoad]):
    """A measured demand for heat, which only studies with perfect foresight can use."""

    refusal = "a heat_load has no thermostat to replay; use a building or a tank"

    @classmethod
    def foreseen(cls, key: str, model: HeatLoad, period: ReplayedPeriod) -> HeatLoad:
        """With the replayed steps of its demand."""
        return replace(model, heat_kw=model.heat_kw[period.steps])


class SimulatedBuilding(PlantPart[Building]):
    """Rooms with a thermostat."""

    def controller(self) -> SinkController:
        """One that sets the thermostat."""
        return SinkController()

    def read(self, power_kw: float, tick: Tick) -> SinkReading:
        """Their temperature."""
        return SinkReading(temperature_c=self.plant.bodies[self.key].reading_c, is_cooling=self.model.cooling)

    @classmethod
    def foreseen(cls, key: str, model: Building, period: ReplayedPeriod) -> Building:
        """Discomfort has the same price as in the replay."""
        return replace(model, discomfort_per_kh=discomfort_price(model, period))


class SimulatedTank(PlantPart[Tank]):
    """A tank with a thermostat."""

    _begun: tuple[Hygiene, float] | None = None
    """The last hygiene run that a controller began, and when."""

    @property
    def _water(self) -> Water:
        water = self.plant.bodies[self.key]
        assert isinstance(water, Water)
        return water

    def warnings(self) -> Iterator[str]:
        """Missed hygiene runs."""
        if missed := self._water.hygiene_missed:
            yield f"{self.key} missed {missed} of its hygiene runs"

    def controller(self) -> SinkController:
        """One that sets the thermostat."""
        return SinkController()

    def read(self, power_kw: float, tick: Tick) -> SinkReading:
        """Its temperature. A hygiene run goes on until the tank is hot, or until it is given up."""
        water = self._water
        hygiene = water.hygiene
        if hygiene is None or hygiene.due.timestamp() - tick.start >= EARLIEST_SECONDS:
            return SinkReading(temperature_c=water.reading_c)
        began_at = self._begun[1] if self._begun and self._begun[0] == hygiene else None
        if began_at is not None and tick.start - began_at >= LONGEST_SECONDS:
            return SinkReading(temperature_c=water.reading_c)
        return SinkReading(
            temperature_c=water.reading_c, hygiene_c=hygiene.temperature_c, is_in_hygiene=began_at is not None
        )

    def stepped(self, states: Mapping[str, object], tick: Tick) -> None:
        """Note that a controller has begun a hygiene run."""
        hygiene = self._water.hygiene
        is_new = hygiene is not None and (self._begun is None or self._begun[0] != hygiene)
        if hygiene and is_new and (need := judged_need(self.key, states.values())) and need.is_in_hygiene:
            self._begun = hygiene, tick.start

    @classmethod
    def within(cls, model: Tank, period: ReplayedPeriod) -> Tank:
        """Its hygiene run is moved on by whole weeks, to the first that is due within the period."""
        if hygiene := model.hygiene:
            weeks = max(ceil((at_second(period.first) - hygiene.due) / HYGIENE_EVERY), 0)
            hygiene = replace(hygiene, due=hygiene.due + weeks * HYGIENE_EVERY)
        return replace(model, end_c=None, hygiene=hygiene)

    @classmethod
    def foreseen(cls, key: str, model: Tank, period: ReplayedPeriod) -> Tank:
        """With its first hygiene run, if that is due within the period."""
        hygiene = None
        if model.hygiene and model.hygiene.due.timestamp() <= period.last:
            hygiene = replace(model.hygiene, due=period.moved(model.hygiene.due))
        return replace(model, hygiene=hygiene, discomfort_per_kh=discomfort_price(model, period))


class SimulatedSource[M: Cycling](PlantPart[M]):
    """A source that goes on and off."""

    controller_type: ClassVar[type[SourceController]] = SourceController

    def controller(self) -> SourceController:
        """One for the sinks that it heats, and for the rooms behind a buffer."""
        direct = self.plant.serves[self.key]
        behind = [sink for buffer in direct for sink in self.plant.serves.get(buffer, ())]
        return self.controller_type(serves=[*direct, *behind])

    def read(self, power_kw: float, tick: Tick) -> SourceReading:
        """Its power, whether it runs, and since when."""
        source = self.plant.sources[self.key].device
        return SourceReading(power_kw=power_kw, is_running=source.running, switched_at=source.since)

    @classmethod
    def within(cls, model: M, period: ReplayedPeriod) -> M:
        """A last switch that lies after the period's start says nothing of that start."""
        return replace(model, since=None) if model.since and model.since.timestamp() > period.first else model

    @classmethod
    def foreseen(cls, key: str, model: M, period: ReplayedPeriod) -> M:
        """Perfect foresight is a bound, and keeps no shortest times."""
        return replace(model, min_on_minutes=0, min_off_minutes=0, since=None)


class SimulatedHeatPump(SimulatedSource[HeatPump]):
    """A heat pump with SG-Ready contacts."""

    controller_type = HeatPumpController


class SimulatedHeater(SimulatedSource[Heater]):
    """A heater on a switch."""

    controller_type = HeaterController


class SimulatedBoiler(SimulatedSource[Boiler]):
    """A boiler that a switch releases."""

    controller_type = BoilerController


class SimulatedChp(SimulatedSource[Chp]):
    """A micro-CHP that a switch releases."""

    @classmethod
    def foreseen(cls, key: str, model: Chp, period: ReplayedPeriod) -> Chp:
        """The model of its warming up and its ramp grows with the square of the number of steps."""
        return replace(
            super().foreseen(key, model, period), start_loss_kwh=0, stop_heat_kwh=0, ramp_kw_per_hour=None
        )
