"""A simulated heating system, whose own controller sends each source's heat to the thermostats that call."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf

from ....control.signals import Command
from ....modelling.base import Device
from ....modelling.heating import Heating
from ....plan import Intent
from ....simulation import Tick
from ..model.building import Building
from ..model.heat_pump import HeatPump
from ..model.solar_thermal import SolarThermal
from ..model.tank import Tank
from ..rules import NORMAL
from .bodies import REACHED_K, Body, Rooms, Water
from .sources import Source, simulated_sources

NOTHING_KW = 1e-9


@dataclass
class HeatFlows:
    """Means over one tick, by device."""

    asked_kw: dict[str, float] = field(default_factory=dict)
    taken_kw: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    given_kw: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """By tanks."""
    power_kw: dict[str, float] = field(default_factory=dict)
    served: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    """The sinks for which each source runs."""
    led: set[str] = field(default_factory=set)
    """The sinks that have a source, or wait for one that is about to be free."""
    fuel_cost: float = 0.0
    """For each hour."""


class Plant:
    """The heat devices of a case, run on its weather. `discomfort` is each sink's price of a degree-hour."""

    def __init__(self, heating: Heating, discomfort: Mapping[str, float]) -> None:
        sinks = heating.sinks.items()
        self._discomfort = discomfort
        tanks = sorted(
            ((name, Water(each, heating)) for name, each in sinks if isinstance(each, Tank)),
            key=lambda pair: bool(pair[1].tank.heats),
        )
        self.bodies: dict[str, Body] = dict(tanks)
        """Hot water comes first, then buffers, and rooms last."""
        self.bodies |= {name: Rooms(each, heating) for name, each in sinks if isinstance(each, Building)}
        self.sources = simulated_sources(heating)
        self._collectors = {
            name: each for name, each in heating.sources.items() if isinstance(each, SolarThermal)
        }
        self._collected_kw = {name: each.most_heat_kw(heating) for name, each in self._collectors.items()}
        self.serves = {
            name: [sink for sink in self.bodies if sink in heating.served_by(each)]
            for name, each in heating.sources.items()
        }
        self.below_kh = dict.fromkeys(self.bodies, 0.0)
        self.above_kh = dict.fromkeys(self.bodies, 0.0)

    def as_devices(self) -> Iterator[tuple[str, Device]]:
        """What a plan is told of them now."""
        yield from ((name, body.as_device()) for name, body in self.bodies.items())
        yield from ((name, source.device) for name, source in self.sources.items())
        yield from self._collectors.items()

    def left_alone(self, tick: Tick) -> dict[str, Command]:
        """Plain thermostats, and every source free to run."""
        thermostats = {name: body.left_alone(tick) for name, body in self.bodies.items()}
        return thermostats | dict.fromkeys(self.sources, NORMAL)

    def flows(self, tick: Tick, commands: Mapping[str, Command]) -> HeatFlows:
        """What would flow under some commands. A device that has none is left alone."""
        if not self.bodies:
            return HeatFlows()
        commands = self.left_alone(tick) | dict(commands)
        asked_kw = {name: body.asks_kw(commands[name], tick) for name, body in self.bodies.items()}
        flows = HeatFlows(asked_kw, power_kw=dict.fromkeys((*self.bodies, *self.serves), 0.0))
        for name, collected_kw in self._collected_kw.items():
            self._offer(flows, self.serves[name], float(collected_kw[tick.step]), commands, tick)
        for name, body in self.bodies.items():
            for sink in self.serves[name] if isinstance(body, Water) else ():
                assert isinstance(body, Water)
                wanted_kw = asked_kw[sink] - flows.taken_kw[sink]
                if (heat_kw := min(wanted_kw, body.gives_kw(tick) - flows.given_kw[name])) > NOTHING_KW:
                    flows.taken_kw[sink] += heat_kw
                    flows.given_kw[name] += heat_kw
                    flows.led.add(sink)
        for name, source in self.sources.items():
            self._dispatch(flows, name, source, commands, tick)
            if not flows.served[name] and (after_kw := source.after_heat_kw(tick)):
                self._offer(flows, self.serves[name], after_kw, commands, tick)
        return flows

    def run(self, tick: Tick, flows: HeatFlows) -> float:
        """Let time pass, and give the cost of the fuel, the wear and the discomfort."""
        cost = flows.fuel_cost * tick.hours
        for name, body in self.bodies.items():
            body.calling = flows.asked_kw[name] > 0
            body.run(flows.taken_kw[name], flows.given_kw[name], tick)
            below_k, above_k = body.outside_k(tick)
            self.below_kh[name] += below_k * tick.hours
            self.above_kh[name] += above_k * tick.hours
            cost += (below_k + above_k) * tick.hours * self._discomfort[name]
        return cost + sum(
            source.run(flows.served[name], flows.power_kw[name], tick)
            for name, source in self.sources.items()
        )

    def _room_kw(self, flows: HeatFlows, sink: str, limit_c: float, tick: Tick) -> float:
        if abs(limit_c) == inf:
            return inf
        return self.bodies[sink].takes_kw(tick, limit_c) - flows.taken_kw[sink] + flows.given_kw[sink]

    def _offer(
        self, flows: HeatFlows, sinks: list[str], heat_kw: float, commands: Mapping[str, Command], tick: Tick
    ) -> None:
        """Heat that comes unasked goes where there is room."""
        for sink in sinks:
            limit_c = self.bodies[sink].limit_c(commands[sink], tick, unasked=True)
            taken_kw = min(max(self._room_kw(flows, sink, limit_c, tick), 0), heat_kw)
            flows.taken_kw[sink] += taken_kw
            heat_kw -= taken_kw

    def _dispatch(
        self, flows: HeatFlows, name: str, source: Source, commands: Mapping[str, Command], tick: Tick
    ) -> None:
        """The first source that can serve a sink does so alone, unless that lags or another is boosted."""
        device = source.device
        intent = commands[name].intent
        if intent is Intent.REDUCE:
            return
        locked = tick.start < device.locked_until - 1e-3
        able = [
            sink
            for sink in self.serves[name]
            if not isinstance(body := self.bodies[sink], Water) or body.reading_c < device.reach_c - REACHED_K
        ]
        wants_kw = {
            sink: flows.asked_kw[sink] - flows.taken_kw[sink]
            for sink in able
            if flows.asked_kw[sink] - flows.taken_kw[sink] > NOTHING_KW
            and (sink not in flows.led or intent is Intent.BOOST or self.bodies[sink].lags(commands[sink]))
        }
        flows.led.update(able)
        if locked and not device.running:
            return
        runs_on = locked and not wants_kw
        if runs_on:
            wants_kw = dict.fromkeys(
                sorted(able, key=lambda sink: sink != source.last_served), 2 * NOTHING_KW
            )
        made_kw = 0.0
        for sink, wanted_kw in wants_kw.items():
            body = self.bodies[sink]
            (least_kw, most_kw) = source.sizes_kw(sink, tick)
            limit_c = body.limit_c(commands[sink], tick, unasked=runs_on and isinstance(body, Water))
            limit_c = min(limit_c, device.reach_c) if isinstance(body, Water) else limit_c
            room_kw = self._room_kw(flows, sink, limit_c, tick)
            heat_kw = min(max(wanted_kw, least_kw - made_kw), most_kw - made_kw, room_kw)
            if heat_kw <= NOTHING_KW:
                continue
            made_kw += heat_kw
            flows.taken_kw[sink] += heat_kw
            flows.served[name].append(sink)
            if runs_on or isinstance(device, HeatPump):
                break
        if made_kw:
            flows.power_kw[name] = source.power_kw(flows.served[name][0], made_kw, tick)
            flows.fuel_cost += source.fuel_cost(made_kw, tick)
