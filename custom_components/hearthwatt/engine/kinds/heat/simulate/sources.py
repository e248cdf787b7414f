"""Simulated heat sources that go on and off: what they can give, and what that takes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ....modelling.heating import Heating
from ....simulation import Tick
from ..model.boiler import Boiler
from ..model.chp import Chp
from ..model.cycling import Cycling
from ..model.heat_pump import HeatPump
from ..model.heater import Heater


class Source(ABC):
    """`device` always tells whether it runs, and since when."""

    def __init__(self, device: Cycling, heating: Heating) -> None:
        self.device = replace(device, running=bool(device.running))
        self.starts = 0
        self.last_served: str | None = None

    @abstractmethod
    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """The least and the most heat while it is on."""

    def power_kw(self, sink: str, heat_kw: float, tick: Tick) -> float:
        """The electricity that it takes for so much heat. Below its least, it runs for a part of the tick."""
        return 0

    def fuel_cost(self, heat_kw: float, tick: Tick) -> float:
        """For each hour, less any tariff."""
        return 0

    def after_heat_kw(self, tick: Tick) -> float:
        """What its own mass gives while it is off."""
        return 0

    def run(self, served: list[str], power_kw: float, tick: Tick) -> float:
        """Let a tick pass, and give the cost of the wear."""
        self.last_served = served[0] if served else self.last_served
        if bool(served) != self.device.running:
            self.starts += bool(served)
            self.device = replace(
                self.device, running=bool(served), since=datetime.fromtimestamp(tick.start, UTC)
            )
        return 0


class Compressor(Source):
    """Its efficiency is the one that the planner counts on."""

    def __init__(self, device: HeatPump, heating: Heating) -> None:
        super().__init__(device, heating)
        outputs = {name: device.outputs(sink, heating) for name, sink in heating.served_by(device).items()}
        self._heat_kw = {name: [0, *(abs(kw) for kw, _ in each)] for name, each in outputs.items()}
        self._power_kw = {name: np.array([kw for _, kw in each]).T for name, each in outputs.items()}

    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """As far as the sink takes it."""
        return self._heat_kw[sink][1], self._heat_kw[sink][-1]

    def power_kw(self, sink: str, heat_kw: float, tick: Tick) -> float:
        """Between that of its outputs."""
        return float(np.interp(heat_kw, self._heat_kw[sink], [0, *self._power_kw[sink][tick.step]]))


class Rod(Source):
    """With no shortest times, it takes any power."""

    device: Heater

    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """Up to its whole output."""
        device = self.device
        most_kw = device.max_kw * device.efficiency
        return most_kw if device.min_on_minutes + device.min_off_minutes else 0, most_kw

    def power_kw(self, sink: str, heat_kw: float, tick: Tick) -> float:
        """By its efficiency."""
        return heat_kw / self.device.efficiency


class Flame(Source):
    """A boiler."""

    device: Boiler

    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """Its whole range."""
        return self.device.min_heat_kw, self.device.heat_kw

    def fuel_cost(self, heat_kw: float, tick: Tick) -> float:
        """By its efficiency."""
        return heat_kw / self.device.efficiency * self.device.fuel_price


class Engine(Source):
    """A micro-CHP that follows the call for heat, at its highest ratio of heat to power."""

    device: Chp

    def _warming_kw(self, kwh: float, since: float, tick: Tick) -> float:
        seconds = 60 * self.device.warm_up_minutes
        return kwh * max(min(since + seconds, tick.end) - tick.start, 0) / seconds / tick.hours

    @property
    def _since(self) -> float:
        return self.device.since.timestamp() if self.device.since else 0

    def _lost_kw(self, tick: Tick) -> float:
        started = self._since if self.device.running else tick.start
        return self._warming_kw(self.device.start_loss_kwh, started, tick)

    def sizes_kw(self, sink: str, tick: Tick) -> tuple[float, float]:
        """Within its ramp, and less what warms it up."""
        device = self.device
        sizes_kw = [device.least_kw, device.max_kw]
        if device.ramp_kw_per_hour and not (device.running and device.power_kw is None):
            before_kw = device.power_kw or 0
            ramp_kw = device.ramp_kw_per_hour * tick.hours
            sizes_kw = [
                min(max(before_kw + each, device.least_kw), device.max_kw) for each in (-ramp_kw, ramp_kw)
            ]
        least_kw, most_kw = (max(each * device.heat_ratio - self._lost_kw(tick), 1e-6) for each in sizes_kw)
        return least_kw, most_kw

    def power_kw(self, sink: str, heat_kw: float, tick: Tick) -> float:
        """It makes some."""
        return -(heat_kw + self._lost_kw(tick)) / self.device.heat_ratio

    def fuel_cost(self, heat_kw: float, tick: Tick) -> float:
        """For its heat and its power."""
        device = self.device
        made_kw = -self.power_kw("", heat_kw, tick)
        fuel_kw = made_kw * (1 + device.heat_ratio) / device.efficiency
        return fuel_kw * device.fuel_price - made_kw * device.tariff_per_kwh

    def after_heat_kw(self, tick: Tick) -> float:
        """Spread over the time after a stop."""
        stopped = tick.start if self.device.running else self._since
        return self._warming_kw(self.device.stop_heat_kwh, stopped, tick)

    def run(self, served: list[str], power_kw: float, tick: Tick) -> float:
        """Starts and stops wear it."""
        before = self.device
        super().run(served, power_kw, tick)
        self.device = replace(self.device, power_kw=abs(power_kw))
        if self.device.running == before.running:
            return 0
        return before.start_cost if served else before.stop_cost


def simulated_sources(heating: Heating) -> dict[str, Source]:
    """In the order in which a plain controller calls on them."""
    devices = heating.sources.items()
    sources: dict[str, Source] = {
        name: Compressor(each, heating) for name, each in devices if isinstance(each, HeatPump)
    }
    for kind, simulated in ((Chp, Engine), (Boiler, Flame), (Heater, Rod)):
        sources |= {name: simulated(each, heating) for name, each in devices if isinstance(each, kind)}
    return sources
