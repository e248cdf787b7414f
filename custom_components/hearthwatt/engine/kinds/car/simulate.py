"""A simulated car at its charger."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf
from typing import Any

from ...case import Case
from ...control.signals import WAIT, Command
from ...plan import Intent, Plan
from ...simulation import Costs, ReplayedPeriod, Simulator, Tick, at_second
from ...timeline import Ids, Timeline
from .control import CarController, CarReading
from .model import Car, Mode


class SimulatedCar(Simulator[Car]):
    """It takes what it is told while it has room, and is away in every row that a trip touches."""

    rest = WAIT
    is_load = True
    can_throttle = True

    def __init__(self, key: str, model: Car, measured: Case, shared: Mapping[type, Any]) -> None:
        super().__init__(key, model, measured, shared)
        self.soc = model.soc
        self._plugged, self._driven_kwh = model.whereabouts(measured.timeline)
        self._targets = sorted(model.targets, key=lambda target: target.time)
        """Those that are still to come."""
        self._missing_kwh = 0.0
        self._one_phase = False
        self._known = model
        """The car with the targets that the last plan was told of."""

    def draw_kw(self, command: Command, tick: Tick) -> float:
        """What it is told, as far as its level allows."""
        if not self._plugged[tick.step]:
            return 0
        car = self.model
        per_soc = car.capacity_kwh / tick.hours
        in_kw = max(car.soc_max - self.soc, 0) * per_soc / car.charge_efficiency
        out_kw = max(self.soc - car.soc_min, 0) * per_soc * car.discharge_efficiency
        return min(max(command.draw_kw, -out_kw), in_kw)

    def run(self, command: Command | None, power_kw: float, tick: Tick) -> Costs:
        """Move its level, and pay for each target that has come and is not met."""
        car = self.model
        self.soc = car.soc_after(self.soc, power_kw, tick.hours)
        if command and command.one_phase is not None:
            self._one_phase = command.one_phase
        missed = 0.0
        while self._targets and self._targets[0].time.timestamp() <= tick.end + 1:
            target = self._targets.pop(0)
            if car.mode is not Mode.OFF:
                missing_kwh = max(target.soc - self.soc, 0) * car.capacity_kwh
                self._missing_kwh += missing_kwh
                missed += missing_kwh * target.worth_per_kwh
        if tick.end >= self.measured.timeline.edges[tick.step + 1] - 1:
            self.soc = car.soc_after(self.soc, 0, tick.hours, float(self._driven_kwh[tick.step]))
        return Costs(max(-power_kw, 0) * tick.hours * car.wear_per_kwh, missed)

    def left_alone(self, tick: Tick, room_kw: float) -> Command:
        """It charges as soon as it is plugged in, and stops within the tick that reaches its next target."""
        car = self.model
        wanted_soc = self._targets[0].soc if self._targets else 0
        if car.mode is Mode.OFF or self.soc >= wanted_soc:
            return WAIT
        needed_kw = (wanted_soc - self.soc) * car.capacity_kwh / car.charge_efficiency / tick.hours
        return Command(Intent.CHARGE, min(float(car.up_to(room_kw)), needed_kw))

    def stored_worth(self, steps: Ids) -> float:
        """What a car holds beyond its start can be worth weeks of a saving."""
        car = self.model
        buy = self.measured.grid.seen_by(self.key).buy[steps]
        return self.soc * car.capacity_kwh * car.end_value(buy, self.measured.timeline.hours[steps])

    def warnings(self) -> Iterator[str]:
        """Missed targets."""
        if self._missing_kwh >= 0.05:
            yield f"{self.key} missed its targets by {self._missing_kwh:.1f} kWh in all"

    def controller(self) -> CarController:
        """One for a charger that takes a current."""
        return CarController(import_kw=self.measured.grid.import_kw)

    def read(self, power_kw: float, tick: Tick) -> CarReading:
        """Its power, its level and its targets."""
        is_shielded = not self.model.from_battery and self.key in self.measured.metered
        return CarReading(
            power_kw=power_kw,
            soc=self.soc,
            car=self._known,
            plugged=bool(self._plugged[tick.step]),
            is_shielded=is_shielded,
            phases_shown=(self._one_phase,),
        )

    def planned_as(self, timeline: Timeline, last_plan: Plan | None, standing: Command | None) -> Car:
        """With the targets and the trips that lie within the plan's reach."""
        start = timeline.time(0)
        end = timeline.time(-1)
        self._known = replace(
            self.model,
            soc=min(self.soc, 1),
            targets=tuple(target for target in self._targets if target.time <= end),
            trips=tuple(trip for trip in self.model.trips if trip.returns > start and trip.leaves < end),
            running=standing is not None and standing.intent is Intent.CHARGE,
            on_one_phase=bool(standing and standing.one_phase),
        )
        return self._known

    @classmethod
    def within(cls, model: Car, period: ReplayedPeriod) -> Car:
        """A trip is cut to the period, and a target counts only if the moment before it is replayed."""
        targets = [
            each for each in model.targets if period.covers(each.time.timestamp() - 1, each.time.timestamp())
        ]
        trips = []
        for trip in model.trips:
            start = max(trip.leaves.timestamp(), period.first)
            end = min(trip.returns.timestamp(), inf if period.goes_on else period.last)
            if period.covers(start, end):
                trips.append(replace(trip, leaves=at_second(start), returns=at_second(end)))
        return replace(model, targets=tuple(targets), trips=tuple(trips), wait_until=None)

    @classmethod
    def foreseen(cls, key: str, model: Car, period: ReplayedPeriod) -> Car:
        """What is left in it has the same worth as in the replay."""
        measured = period.measured
        buy = measured.grid.seen_by(key).buy[period.steps]
        return replace(
            model,
            targets=tuple(replace(target, time=period.moved(target.time)) for target in model.targets),
            trips=tuple(
                replace(trip, leaves=period.moved(trip.leaves), returns=period.moved(trip.returns))
                for trip in model.trips
            ),
            end_value_per_kwh=model.end_value(buy, measured.timeline.hours[period.steps]),
            running=None,
        )
