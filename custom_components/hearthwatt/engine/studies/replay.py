"""Runs the simulated house through measured steps: under Hearthwatt's control, or left alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import time
from math import ceil, inf
from typing import Any

from ..case import Case
from ..control import site
from ..control.controller import Controller, Stage
from ..control.signals import WAIT, Command, Now
from ..control.site import Site, SiteState
from ..control.snapshot import WRITES_PER_COMMAND, ActuatorView, Holder, PlanView, Snapshot, WriteBudget
from ..errors import PlanningError
from ..modelling.base import Device
from ..plan import Plan
from ..planning import make_plan
from ..routine import next_at
from ..simulation import Tick, at_second
from ..timeline import HOUR, Ids, Timeline
from .hindsight import Hindsight
from .house import Flows, House

# The controller looks at the house at least this often.
TICK_SECONDS = 300
# While a device is stopped for a change, the next tick comes this soon, as it does in a home.
SWITCHING_SECONDS = 30


@dataclass(frozen=True)
class Drive:
    """How one device is driven. The defaults are those for a device whose settings may live in flash."""

    controller: Controller[Any, Any] | None = None
    """Without it, the device has a driver that can do everything."""
    daily_writes: int = 100
    pause_seconds: float = 60


class _SimulatedActuator:
    """Every command works at once. It counts the writes that a real driver would make."""

    def __init__(self, drive: Drive) -> None:
        budget = WriteBudget(drive.daily_writes, 0, drive.pause_seconds, -inf)
        self.view = ActuatorView(holder=Holder.HEARTHWATT, budget=budget)

    def renew_budget(self, until: float) -> None:
        self.view = replace(self.view, budget=replace(self.view.budget, used=0, renews_at=until))

    def send(self, command: Command | None, now: float) -> None:
        """A change of the mode and of the power takes two writes, and any other change one."""
        before = self.view.command
        changes_mode = (before and before.intent) != (command and command.intent)
        has_power = any(each and each.power_kw for each in (before, command))
        budget = self.view.budget
        budget = replace(budget, used=budget.used + (WRITES_PER_COMMAND if changes_mode and has_power else 1))
        self.view = ActuatorView(holder=Holder.HEARTHWATT, budget=budget, command=command, since=now)


def _ticks(measured: Case, step: int, seconds: float = TICK_SECONDS) -> list[Tick]:
    start = float(measured.timeline.edges[step])
    hours = float(measured.timeline.hours[step])
    count = max(ceil(hours * HOUR / seconds - 1e-9), 1)
    return [Tick(step, start + place * hours * HOUR / count, hours / count) for place in range(count)]


class Replay:
    """The home under the same planner and the same `site.step` as a live one."""

    def __init__(
        self, measured: Case, house: House, scenarios: int, drives: Mapping[str, Drive] | None = None
    ) -> None:
        self._measured = measured
        self.house = house
        self._hindsight = Hindsight(measured, scenarios)
        self._plan: Plan | None = None
        controllers = {}
        self._actuators = {}
        for key, device in house.devices.items():
            drive = (drives or {}).get(key, Drive())
            if controller := device.controller():
                controllers[key] = drive.controller or controller
                self._actuators[key] = _SimulatedActuator(drive)
        grid = measured.grid
        self._site = Site(
            controllers=controllers,
            import_kw=grid.import_kw,
            export_kw=grid.export_kw_in(0),
            export_solar_only=grid.export_solar_only,
            apart=grid.apart,
            is_instant=True,
        )
        self._state = SiteState.starting(float(measured.timeline.edges[0]))
        self._budgets_renew_at = -inf
        self._commands = {key: device.rest for key, device in house.devices.items() if device.rest}
        """What each device is doing, whether it was told to or has no command."""
        self.cost = 0.0
        self.commands_sent = 0
        self.failures: list[str] = []

    def step(self, step: int) -> list[float]:
        """Plan, and steer through one step. Give the mean power of the grid, then of each device."""
        house = self.house
        self._site = replace(self._site, export_kw=self._measured.grid.export_kw_in(step))
        planner = PlanView(now=self._make_plan(step))
        totals = dict.fromkeys(self._measured.devices, 0.0)
        total_kwh = 0.0
        ticks = _ticks(self._measured, step)[::-1]
        while ticks:
            tick = ticks.pop()
            flows = house.flows(tick, self._commands, thrifty=True)
            has_changed, is_switching = self._steer(planner, flows, tick)
            if is_switching and tick.hours * HOUR >= 2 * SWITCHING_SECONDS:
                short = replace(tick, hours=SWITCHING_SECONDS / HOUR)
                ticks.append(Tick(step, short.end, tick.hours - short.hours))
                tick = short
            if has_changed or is_switching:
                flows = house.flows(tick, self._commands, thrifty=True)
            self.cost += house.run(tick, self._commands, flows)
            total_kwh += flows.total_kw * tick.hours
            for key in totals:
                totals[key] += flows.devices_kw[key] * tick.hours
            for key in flows.curtailed:
                self._hindsight.curtailed[key][step] = 1
        hours = float(self._measured.timeline.hours[step])
        return [kwh / hours for kwh in (total_kwh, *totals.values())]

    def _make_plan(self, step: int) -> Now | None:
        peak = self.house.peak
        case = self._hindsight.case_at(step, self._steered, peak.as_planned if peak else None)
        try:
            self._plan = make_plan(case)
        except PlanningError as error:
            self._plan = None
            self.failures.append(f"the first, at {case.when(0)}: {error}")
            return None
        return Now(case, self._plan, 0)

    def _steered(self, timeline: Timeline) -> Iterator[tuple[str, Device]]:
        """The devices as they stand, with what lies within a plan's reach."""
        for key, device in (self.house.batteries | self.house.devices).items():
            if model := device.planned_as(timeline, self._plan, self._commands.get(key)):
                yield key, model
        yield from self.house.plant.as_devices()

    def _steer(self, planner: PlanView, flows: Flows, tick: Tick) -> tuple[bool, bool]:
        """Run one tick. Tell whether any device does something new, and whether one is switching."""
        devices = self.house.devices
        if tick.start >= self._budgets_renew_at:
            self._renew_budgets(tick.start)
        snapshot = Snapshot(
            time=tick.start,
            meter_kw=flows.grid_kw,
            grid_kw=flows.grid_kw,
            readings={key: device.read(flows.devices_kw[key], tick) for key, device in devices.items()},
            actuators={key: actuator.view for key, actuator in self._actuators.items()},
            window_kwh=self.house.peak.window_kwh(tick.start) if self.house.peak else None,
        )
        result = site.step(self._site, self._state, snapshot, planner)
        self._state = result.state
        states = {key: state.own for key, state in result.state.devices.items()}
        has_changed = False
        is_switching = False
        for key, decision in result.decisions.items():
            if decision.error:
                raise decision.error
            devices[key].stepped(states, tick)
            is_switching = is_switching or decision.stage is Stage.SWITCHING
            if decision.command != self._actuators[key].view.command:
                self._actuators[key].send(decision.command, tick.start)
                has_changed = self._obey(key, decision.command) or has_changed
        return has_changed, is_switching

    def _obey(self, key: str, command: Command | None) -> bool:
        """Tell whether the device does something new. Only such a command is counted."""
        command = command or self.house.devices[key].rest
        if command == self._commands.get(key):
            return False
        if command:
            self._commands[key] = command
        else:
            del self._commands[key]
        self.commands_sent += 1
        return True

    def _renew_budgets(self, now: float) -> None:
        self._budgets_renew_at = next_at(time(), at_second(now), self._measured.time_zone).timestamp()
        for actuator in self._actuators.values():
            actuator.renew_budget(self._budgets_renew_at)


def left_alone(measured: Case, house: House, steps: Ids, command: Command | None) -> float:
    """The cost with every battery under one command throughout, or with none in use.

    Loads start as soon as they can, and plain thermostats run the heating.
    """
    cost = house.stored_worth(steps)
    commands = dict.fromkeys(house.batteries, command) if command else {}
    # A load that cannot be throttled takes its room first.
    loads = dict(sorted(house.loads.items(), key=lambda item: item[1].can_throttle))
    seconds = TICK_SECONDS if commands or loads or house.plant.bodies else inf
    for step in steps.tolist():
        for tick in _ticks(measured, step, seconds):
            commands |= dict.fromkeys(loads, WAIT)
            for key, load in loads.items():
                room_kw = inf
                if load.can_throttle and key in measured.metered:
                    room_kw = measured.grid.import_kw - house.flows(tick, commands, thrifty=False).grid_kw
                commands[key] = load.left_alone(tick, room_kw)
            cost += house.run(tick, commands, house.flows(tick, commands, thrifty=False))
    return cost - house.stored_worth(steps)
