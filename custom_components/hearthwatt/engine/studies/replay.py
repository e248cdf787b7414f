"""Runs the simulated house through measured steps: under Hearthwatt's control, or left alone."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, inf

from ..case import Case
from ..control.guard import Claim, Headroom, guard
from ..control.signals import DWELL_SECONDS, FOLLOW, WAIT, Command, Now
from ..errors import PlanningError
from ..kinds.appliance import rules as appliance
from ..kinds.battery import rules as battery
from ..kinds.battery.balance import Peer, Readings
from ..kinds.battery.model import Battery
from ..kinds.car import rules as car
from ..kinds.car.model import Car
from ..modelling.base import Device
from ..plan import Intent, Plan
from ..planning import make_plan
from ..planning.steady import last_intents
from ..timeline import HOUR, Ids, Timeline
from .hindsight import Hindsight
from .house import Flows, House
from .loads import Tick
from .nudging import Nudger

# The control rules look at the house at least this often.
TICK_SECONDS = 300


def _ticks(measured: Case, step: int, seconds: float = TICK_SECONDS) -> list[Tick]:
    start, hours = float(measured.timeline.edges[step]), float(measured.timeline.hours[step])
    count = max(ceil(hours * HOUR / seconds - 1e-9), 1)
    return [Tick(step, start + place * hours * HOUR / count, hours / count) for place in range(count)]


class Replay:
    """The home under Hearthwatt's control."""

    def __init__(self, measured: Case, house: House, scenarios: int) -> None:
        self._measured, self.house, self._nudger = measured, house, Nudger(house.plant)
        self._hindsight = Hindsight(measured, scenarios)
        self._plan: Plan | None = None
        self._commands = dict.fromkeys(house.levels, FOLLOW) | dict.fromkeys(
            (*house.cars, *house.appliances), WAIT
        )
        self._intent_ages = dict.fromkeys(self._commands, float(DWELL_SECONDS))
        self._pilots = {name: car.Contactor() for name in house.cars}
        self.cost, self.commands_sent = 0.0, 0
        self.failures: list[str] = []

    def step(self, step: int) -> list[float]:
        """Plan, and steer through one step. Gives the mean power of the grid, then of each device."""
        house, case = self.house, self._hindsight.case_at(step, self._steered)
        try:
            self._plan = make_plan(case)
        except PlanningError as error:
            self._plan = None
            self.failures.append(f"the first, at {case.when(0)}: {error}")
        ticks = _ticks(self._measured, step)
        totals = [0.0] * (1 + len(self._measured.devices))
        for tick in ticks:
            flows = house.flows(tick, self._commands, thrifty=True)
            if self._steer(case, flows, tick):
                flows = house.flows(tick, self._commands, thrifty=True)
            self.cost += house.run(tick, self._commands, flows)
            powers = (flows.total_kw, *(flows.devices_kw[name] for name in self._measured.devices))
            totals = [total + power_kw / len(ticks) for total, power_kw in zip(totals, powers, strict=True)]
            for name in flows.curtailed:
                self._hindsight.curtailed[name][step] = 1
        return totals

    def _steered(self, timeline: Timeline) -> Iterator[tuple[str, Device]]:
        """The devices as they stand, with what lies within a plan's reach."""
        house, start, end = self.house, timeline.time(0), timeline.time(-1)
        for name, soc in house.levels.items():
            device = self._measured.devices[name]
            assert isinstance(device, Battery)
            yield name, replace(device, soc=soc, last_intents=last_intents(self._plan, name, timeline))
        for name, each in house.cars.items():
            targets = tuple(target for target in each.targets if target.time <= end)
            trips = tuple(trip for trip in each.car.trips if trip.returns > start and trip.leaves < end)
            command, device = (
                self._commands[name],
                replace(each.car, soc=min(each.soc, 1), targets=targets, trips=trips),
            )
            yield (
                name,
                replace(
                    device, running=command.intent is Intent.CHARGE, on_one_phase=bool(command.one_phase)
                ),
            )
        for name, load in house.appliances.items():
            last = self._plan.devices[name].runs if self._plan else ()
            runs = tuple(job.as_run(last) for job in load.jobs if job.earliest < timeline.edges[-1])
            yield name, replace(load.appliance, runs=runs, running=bool(load.appliance.running))
        yield from house.plant.as_devices()

    def _steer(self, case: Case, flows: Flows, tick: Tick) -> bool:
        """Give each device its command for one tick, and tell whether any has changed."""
        now, grid = Now(case, self._plan, 0) if self._plan else None, case.grid
        claims = dict(self._batteries(case, now, flows)) | dict(self._loads(case, now, flows, tick))
        nudges = dict(self._nudger.claims(now, flows.heat, tick))
        made_kw = -sum(min(flows.devices_kw[name], 0) for name in self._hindsight.curtailed)
        export_kw = min(grid.export_kw, made_kw) if grid.export_solar_only else grid.export_kw
        sent = self.commands_sent
        site = Headroom(grid_kw=flows.grid_kw, import_kw=grid.import_kw, export_kw=export_kw)
        claims |= nudges
        claims |= {name: claims[name]._replace(own_meter=True) for name in claims.keys() & grid.apart}
        for name, command in guard(site, claims).items():
            if name in nudges:
                self._commands[name] = command
                self.commands_sent += self._nudger.send(name, command, tick.start)
                continue
            running, self._commands[name] = self._commands[name], command
            begun = running.intent is command.intent is Intent.RUN
            self.commands_sent += command != running and not begun
            self._intent_ages[name] = tick.hours * HOUR + self._intent_ages[name] * (
                command.intent is running.intent
            )
        return self.commands_sent > sent

    def _batteries(self, case: Case, now: Now | None, flows: Flows) -> Iterator[tuple[str, Claim]]:
        house = self.house
        batteries = {name: Peer(soc, flows.devices_kw[name]) for name, soc in house.levels.items()}
        shielded_kw = sum(
            max(flows.devices_kw[name], 0)
            for name, each in house.cars.items()
            if not each.car.from_battery and name in case.metered
        )
        for name, own in batteries.items():
            device, running = case.devices[name], self._commands[name]
            assert isinstance(device, Battery)
            peers = {other: each for other, each in batteries.items() if other != name}
            dwelt = self._intent_ages[name] >= DWELL_SECONDS
            readings = Readings(own.soc, own.power_kw, flows.grid_kw, dwelt, peers, shielded_kw)
            wish = (
                battery.steer(now, name, readings, running)
                if now
                else battery.unplanned(device, readings, running)
            )
            yield name, battery.claim_of(wish, device, own.power_kw, running)

    def _loads(self, case: Case, now: Now | None, flows: Flows, tick: Tick) -> Iterator[tuple[str, Claim]]:
        house = self.house
        battery_kw = sum(flows.devices_kw[name] for name in house.levels)
        for name, each in house.cars.items():
            device, running, power_kw = case.devices[name], self._commands[name], flows.devices_kw[name]
            assert isinstance(device, Car)
            readings = car.CarReadings(each.soc, power_kw, flows.grid_kw, battery_kw)
            want = car.demand_of(device, now, name, readings, running, tick.start)
            self._pilots[name], wanted = self._pilots[name].step(device, want, running, tick.start)
            yield name, car.claim_of(device, wanted if each.plugged[tick.step] else WAIT, power_kw, 3)
        for name, load in house.appliances.items():
            due = appliance.is_due(
                load.appliance, load.job, now.plan.devices[name].runs if now else (), tick.start
            )
            on = bool(load.appliance.running or (load.job and load.job.started))
            yield name, appliance.claim_of(load.appliance, due=due, on=on)


def left_alone(measured: Case, house: House, steps: Ids, command: Command | None) -> float:
    """The cost with every battery under one command throughout, or with none in use.

    Cars and appliances start as soon as they can, and plain thermostats run the heating.
    """
    cost = 0.0
    commands = dict.fromkeys(house.levels, command) if command else {}
    loads = house.appliances | house.cars
    seconds = TICK_SECONDS if commands or loads or house.plant.bodies else float("inf")
    for step in steps.tolist():
        for tick in _ticks(measured, step, seconds):
            commands |= dict.fromkeys(loads, WAIT)
            for name, load in loads.items():
                room_kw = measured.grid.import_kw - house.flows(tick, commands, thrifty=False).grid_kw
                commands[name] = load.left_alone(tick, room_kw if name in measured.metered else inf)
            cost += house.run(tick, commands, house.flows(tick, commands, thrifty=False))
    return cost - house.gained_by_cars(steps)
