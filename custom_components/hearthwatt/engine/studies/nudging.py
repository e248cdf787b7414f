"""Applies the rules for heat to a simulated plant, and remembers what they need to know of the past."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from ..control.guard import Claim
from ..control.signals import Command, Now
from ..kinds.heat import rules as heat
from ..kinds.heat.model.building import Building
from ..kinds.heat.model.tank import Tank
from ..kinds.heat.simulate.plant import HeatFlows, Plant
from ..plan import Intent
from .loads import Tick


class Nudger:
    """Hearthwatt's side of one plant."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._sent: dict[str, heat.Sent] = {}
        self._blocked_at = dict.fromkeys(plant.sources, -inf)

    def claims(self, now: Now | None, flows: HeatFlows, tick: Tick) -> Iterator[tuple[str, Claim]]:
        """With no plan for heat, the plant is left alone."""
        plant, moment = self._plant, tick.start
        if now is None or not now.case.heating.sinks:
            yield from ((name, Claim.unguarded(each)) for name, each in plant.left_alone(tick).items())
            return
        urgent = set()
        for name, body in plant.bodies.items():
            sink = now.case.devices[name]
            assert isinstance(sink, Building | Tank)
            sources = [each.device for source, each in plant.sources.items() if name in plant.serves[source]]
            wanted = heat.nudge(now, name, body.reading_c, moment)
            yield name, Claim.unguarded(heat.steadied(wanted, self._sent.get(name), sink, sources, moment))
            if heat.is_urgent(sink, now, body.reading_c, moment):
                urgent.add(name)
        # Rooms that are fed by a buffer need that buffer's sources.
        urgent |= {name for name in plant.bodies if urgent.intersection(plant.serves.get(name, ()))}
        for name, source in plant.sources.items():
            wanted = heat.release(now, name, moment, urgent=not urgent.isdisjoint(plant.serves[name]))
            kept = heat.protected(wanted, self._sent.get(name), source.device, self._blocked_at[name], moment)
            planned_kw = float(now.plan.devices[name].power_kw[now.step])
            yield name, heat.claim_of(kept, source.device, planned_kw, flows.power_kw[name])

    def send(self, name: str, command: Command, moment: float) -> bool:
        """Tell whether a command is new. The power of a boost is for the guard alone."""
        command, last = replace(command, power_kw=0), self._sent.get(name)
        if last and last.command == command:
            return False
        blocked = last and last.command.intent is Intent.REDUCE and name in self._blocked_at
        if last and blocked and moment - last.since >= heat.LONG_BLOCK_SECONDS:
            self._blocked_at[name] = moment
        self._sent[name] = heat.Sent(command, moment)
        return True
