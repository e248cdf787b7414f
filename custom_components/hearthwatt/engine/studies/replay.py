"""Runs the simulated house through measured steps: under Hearthwatt's control, or left alone."""

from __future__ import annotations

from math import ceil

from ..case import Case
from ..control.battery import steer
from ..control.signals import DWELL_SECONDS, Command, Peer, Readings
from ..errors import PlanningError
from ..plan import Intent, Plan
from ..planning import make_plan
from ..timeline import HOUR, Ids
from .hindsight import Hindsight
from .house import Flows, House

# The control rules look at the house at least this often.
TICK_SECONDS = 300
FOLLOW = Command(Intent.FOLLOW)


def _ticks(measured: Case, step: int) -> tuple[int, float]:
    """How many ticks a step has, and their length in hours."""
    hours = float(measured.timeline.hours[step])
    count = ceil(hours * HOUR / TICK_SECONDS - 1e-9)
    return count, hours / count


class Replay:
    """The home under Hearthwatt's control."""

    def __init__(self, measured: Case, scenarios: int) -> None:
        self._measured, self._house = measured, House(measured)
        self._hindsight = Hindsight(measured, scenarios)
        self._plan: Plan | None = None
        self._commands = dict.fromkeys(self._house.levels, FOLLOW)
        self._intent_ages = dict.fromkeys(self._commands, float(DWELL_SECONDS))
        self.cost, self.commands_sent = 0.0, 0
        self.failures: list[str] = []

    def step(self, step: int) -> list[float]:
        """Plan, and steer through one step. Gives the mean power of the grid, then of each device."""
        house = self._house
        case = self._hindsight.case_at(step, house.levels, self._plan)
        try:
            self._plan = make_plan(case)
        except PlanningError as error:
            self._plan = None
            self.failures.append(f"the first, at {case.when(0)}: {error}")
        count, hours = _ticks(self._measured, step)
        totals = [0.0] * (1 + len(self._measured.devices))
        for _ in range(count):
            flows = house.flows(step, hours, self._commands, thrifty=True)
            if self._steer(case, flows, hours):
                flows = house.flows(step, hours, self._commands, thrifty=True)
            self.cost += house.run(flows, hours)
            powers = (flows.grid_kw, *(flows.devices_kw[name] for name in self._measured.devices))
            totals = [total + power_kw / count for total, power_kw in zip(totals, powers, strict=True)]
            for name in flows.curtailed:
                self._hindsight.curtailed[name][step] = 1
        return totals

    def _steer(self, case: Case, flows: Flows, hours: float) -> bool:
        """Give each battery its command for one tick, and tell whether any has changed."""
        batteries = {name: Peer(soc, flows.devices_kw[name]) for name, soc in self._house.levels.items()}
        sent = self.commands_sent
        for name, running in self._commands.items():
            peers = dict(batteries)
            own, dwelt = peers.pop(name), self._intent_ages[name] >= DWELL_SECONDS
            readings = Readings(own.soc, own.power_kw, flows.grid_kw, dwelt=dwelt, peers=peers)
            command = steer(case, self._plan, name, 0, readings, running) if self._plan else FOLLOW
            self._commands[name] = command
            self.commands_sent += command != running
            self._intent_ages[name] = hours * HOUR + self._intent_ages[name] * (
                command.intent is running.intent
            )
        return self.commands_sent > sent


def left_alone(measured: Case, steps: Ids, command: Command | None) -> float:
    """The cost with every battery under one command throughout, or with none in use."""
    house, cost = House(measured), 0.0
    commands = dict.fromkeys(house.levels, command) if command else {}
    for step in steps.tolist():
        count, hours = _ticks(measured, step) if commands else (1, float(measured.timeline.hours[step]))
        for _ in range(count):
            cost += house.run(house.flows(step, hours, commands, thrifty=False), hours)
    return cost
