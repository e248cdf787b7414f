"""A simulated home, whose inverters obey their commands and their own limits. It knows nothing of plans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..case import Case
from ..control.signals import Command
from ..kinds.battery.simulate import SimulatedBattery
from ..kinds.heat.simulate.plant import HeatFlows, Plant
from ..kinds.registry import kind_of
from ..kinds.solar.simulate import SimulatedSolar
from ..plan import Intent
from ..simulation import Simulator, Tick
from ..timeline import Ids
from .peak_meter import PeakMeter


@dataclass(frozen=True)
class Flows:
    """What flows in one tick. Power is positive for import and for consumption.

    `cost` is the bill per hour. `grid_kw` is that of the home's meter, and `total_kw` that of all meters.
    """

    grid_kw: float
    total_kw: float
    devices_kw: dict[str, float]
    curtailed: set[str]
    cost: float
    heat: HeatFlows


class House:
    """The home of a case, run on that case's series.

    It joins the arrays, the batteries and the heating plant at one meter. Every other device is a load.
    """

    def __init__(self, case: Case, plant: Plant) -> None:
        self._case = case
        self.plant = plant
        self.devices: dict[str, Simulator[Any]] = {
            key: kind_of(model).simulator(key, model, case, {Plant: plant})
            for key, model in case.devices.items()
        }
        devices = self.devices.items()
        self._arrays = {key: each.model for key, each in devices if isinstance(each, SimulatedSolar)}
        self.batteries = {key: each for key, each in devices if isinstance(each, SimulatedBattery)}
        self.loads = {key: each for key, each in devices if each.is_load}
        self._stateful = [*self.batteries.values(), *self.loads.values()]
        self._inverters = {key: inverter for inverter in case.inverters.values() for key in inverter.devices}
        self._apart = case.grid.apart
        self.peak = PeakMeter(case, case.grid.peak) if case.grid.peak else None
        self.bill, self.wear, self.bought_kwh = np.zeros((3, len(case.timeline)))
        """In each step so far, without the capacity charge. What was sold counts against what was bought."""

    def flows(self, tick: Tick, commands: Mapping[str, Command], *, thrifty: bool) -> Flows:
        """What would flow under some commands. A battery with no command rests.

        If `thrifty`, the user's automation holds back the curtailable arrays that get no commands, where
        their power would cost money.
        """
        grid = self._case.grid
        step = tick.step
        buy = float(grid.buy[step])
        sell = float(grid.sell[step])
        offered = {name: -float(array.power_kw[step]) for name, array in self._arrays.items()}
        power = offered | dict.fromkeys(self.batteries, 0.0)
        automated = [
            name
            for name, array in self._arrays.items()
            if thrifty
            and array.curtailable
            and not array.curtails_export_only
            and sell <= -array.tariff_per_kwh
        ]
        for name in automated:
            if buy < -self._arrays[name].tariff_per_kwh:
                power[name] = max(offered[name], 0)
        for name, load in self.loads.items():
            power[name] = load.draw_kw(commands[name], tick)
        heat = self.plant.flows(tick, commands)
        power |= heat.power_kw
        apart_kw = {name: power.pop(name) for name in self._apart}
        load_kw = float(self._case.load_kw[step])

        # Those that follow the house see what the forced ones do.
        for name in sorted(
            filter(self.batteries.__contains__, commands), key=lambda each: not commands[each].power_kw
        ):
            power[name] = self._battery_kw(name, commands[name], tick, power, load_kw)
        for inverter in self._case.inverters.values():
            self._shed(
                power, inverter.devices, -sum(power[name] for name in inverter.devices) - inverter.ac_kw
            )
        if sell < 0:
            self._shed(power, automated, -load_kw - sum(power.values()))
        for name in self._arrays:
            if (command := commands.get(name)) and command.intent is Intent.LIMIT:
                self._shed(power, [name], -load_kw - sum(power.values()) - command.power_kw)
        self._shed(power, self._arrays, -load_kw - sum(power.values()) - grid.export_kw_in(step))

        grid_kw = load_kw + sum(power.values())
        curtailed = {name for name, power_kw in offered.items() if power[name] > power_kw + 1e-9}
        power |= apart_kw
        # The plain sum is far quicker, and most homes have one rate.
        bill = (
            float(grid.cost_per_hour(grid_kw, power, step))
            if grid.rates
            else grid_kw * (buy if grid_kw > 0 else sell)
        )
        earned = sum(max(-power[name], 0) * array.tariff_per_kwh for name, array in self._arrays.items())
        return Flows(grid_kw, grid_kw + sum(apart_kw.values()), power, curtailed, bill - earned, heat)

    def run(self, tick: Tick, commands: Mapping[str, Command], flows: Flows) -> float:
        """Let time pass, and give what it cost, with the peak, fuel, wear, missed targets and discomfort."""
        bill = flows.cost * tick.hours
        wear = 0.0
        missed = 0.0
        for device in self._stateful:
            costs = device.run(commands.get(device.key), flows.devices_kw[device.key], tick)
            wear += costs.wear
            missed += costs.missed
        self.bill[tick.step] += bill
        self.wear[tick.step] += wear
        self.bought_kwh[tick.step] += flows.total_kw * tick.hours
        peak = self.peak.run(tick, flows.grid_kw) if self.peak else 0
        heat = self.plant.run(tick, flows.heat) if self.plant.bodies else 0
        return bill + wear + missed + peak + heat

    def stored_worth(self, steps: Ids) -> float:
        """The worth of what the devices hold now, where a change of that counts."""
        return sum(device.stored_worth(steps) for device in self.devices.values())

    def _battery_kw(
        self, name: str, command: Command, tick: Tick, power: dict[str, float], load_kw: float
    ) -> float:
        lowest, highest = self.batteries[name].limits_kw(tick.hours)
        beyond = {
            inverter: -sum(power[each] for each in inverter.devices) - inverter.ac_kw
            for inverter in self._case.inverters.values()
        }
        house_kw = load_kw + sum(power.values()) + sum(max(each, 0) for each in beyond.values())
        clipped_kw = 0.0
        if inverter := self._inverters.get(name):
            clipped_kw = max(beyond[inverter], 0)
            lowest = max(lowest, min(beyond[inverter], 0))
            highest = min(highest, beyond[inverter] + 2 * inverter.ac_kw)
        following_kw = clipped_kw + max(-house_kw, 0) if clipped_kw else -house_kw
        wanted_kw = {
            Intent.CHARGE: command.power_kw,
            Intent.EXPORT: max(
                -command.power_kw, min(-house_kw - self._case.grid.export_kw_in(tick.step), 0)
            ),
            Intent.HOLD: max(following_kw, 0),
            Intent.NO_CHARGE: min(following_kw, 0),
        }.get(command.intent, following_kw)
        return min(max(wanted_kw, lowest), highest)

    def _shed(self, power: dict[str, float], names: Iterable[str], excess_kw: float) -> None:
        for name in names:
            if excess_kw > 0 and name in self._arrays:
                shed_kw = min(excess_kw, max(-power[name], 0))
                if inverter := self._inverters.get(name):
                    shed_kw = min(shed_kw, inverter.ac_kw - sum(power[each] for each in inverter.devices))
                power[name] += shed_kw
                excess_kw -= shed_kw
