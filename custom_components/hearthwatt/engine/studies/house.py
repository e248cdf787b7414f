"""A simulated home, whose inverters obey their commands and their own limits. It knows nothing of plans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..case import Case
from ..control.signals import Command
from ..kinds.appliance.model import Appliance
from ..kinds.battery.model import Battery
from ..kinds.car.model import Car
from ..kinds.heat.simulate.plant import HeatFlows, Plant
from ..kinds.solar.model import Solar
from ..plan import Intent
from ..timeline import Ids
from .loads import SimulatedAppliance, SimulatedCar, Tick


@dataclass(frozen=True)
class Flows:
    """Power is positive for import and for consumption. `cost` is the bill per hour.

    `grid_kw` is that of the home's meter, and `total_kw` that of all meters.
    """

    grid_kw: float
    total_kw: float
    devices_kw: dict[str, float]
    curtailed: set[str]
    cost: float
    heat: HeatFlows


class _Cells:
    """One battery's energy. A cycle wears as many layers as it is deep, as in the model."""

    def __init__(self, battery: Battery) -> None:
        self.battery, self.soc = battery, battery.soc
        self._layers = battery.wear_layers
        self._held = [0.0] * len(self._layers)
        self._put(battery.soc * battery.capacity_kwh, reversed(range(len(self._layers))))

    def limits_kw(self, hours: float) -> tuple[float, float]:
        """The lowest and the highest power that it can keep up for so long."""
        battery = self.battery
        rested, per_soc = battery.soc_after(self.soc, 0, hours), battery.capacity_kwh / hours
        out_kw = max(rested - battery.soc_floor, 0) * per_soc * battery.discharge_efficiency
        in_kw = max(battery.soc_max - rested, 0) * per_soc / battery.charge_efficiency
        out_kw, in_kw = min(out_kw, battery.discharge_kw), min(in_kw, battery.charge_kw)
        # A taper goes by the level at the end.
        return (
            -min(out_kw, battery.most_discharge_kw(battery.soc_after(self.soc, -out_kw, hours))),
            min(in_kw, battery.most_charge_kw(battery.soc_after(self.soc, in_kw, hours))),
        )

    def run(self, power_kw: float, hours: float) -> float:
        """Move the level, and give the cost of the wear."""
        battery = self.battery
        kept = battery.soc_after(1, 0, hours)
        self._held = [each * kept for each in self._held]
        self.soc = min(max(battery.soc_after(self.soc, power_kw, hours), 0), 1)
        if power_kw >= 0:
            self._put(power_kw * hours * battery.charge_efficiency, range(len(self._layers)))
            return 0
        wear, owed_kwh = 0.0, -power_kw * hours / battery.discharge_efficiency
        for place, (_, wear_per_kwh) in enumerate(self._layers):
            taken = min(self._held[place], owed_kwh)
            self._held[place] -= taken
            owed_kwh -= taken
            wear += taken * battery.discharge_efficiency * wear_per_kwh
        return wear

    def _put(self, kwh: float, order: Iterable[int]) -> None:
        for place in order:
            added = min(self._layers[place][0] - self._held[place], kwh)
            self._held[place] += added
            kwh -= added


class House:
    """The home of a case, run on that case's series."""

    def __init__(self, case: Case, plant: Plant) -> None:
        self._case, self.plant = case, plant
        self._arrays = {name: each for name, each in case.devices.items() if isinstance(each, Solar)}
        self._cells = {name: _Cells(each) for name, each in case.devices.items() if isinstance(each, Battery)}
        devices, timeline = case.devices.items(), case.timeline
        self.cars = {name: SimulatedCar(each, timeline) for name, each in devices if isinstance(each, Car)}
        self.appliances = {
            name: SimulatedAppliance(each, timeline) for name, each in devices if isinstance(each, Appliance)
        }
        self._loads = self.cars | self.appliances
        self.bill, self.wear, self.bought_kwh = np.zeros((3, len(timeline)))
        """In each step so far. What was sold counts against what was bought."""
        self._inverters = {name: each for each in case.inverters.values() for name in each.devices}

    @property
    def levels(self) -> dict[str, float]:
        """Each battery's level."""
        return {name: cells.soc for name, cells in self._cells.items()}

    def flows(self, tick: Tick, commands: Mapping[str, Command], *, thrifty: bool) -> Flows:
        """What would flow under some commands. A battery with no command rests.

        If `thrifty`, arrays that may be limited are, where their power would cost money.
        """
        grid, step = self._case.grid, tick.step
        buy, sell = float(grid.buy[step]), float(grid.sell[step])
        offered = {name: -float(array.power_kw[step]) for name, array in self._arrays.items()}
        limitable = [name for name, array in self._arrays.items() if thrifty and array.curtailable]
        power = offered | dict.fromkeys(self._cells, 0.0)
        limitable = [name for name in limitable if sell <= -self._arrays[name].tariff_per_kwh]
        for name in limitable:
            if buy < -self._arrays[name].tariff_per_kwh and not self._arrays[name].curtails_export_only:
                power[name] = max(offered[name], 0)
        power |= {name: load.power_kw(commands[name], tick) for name, load in self._loads.items()}
        heat = self.plant.flows(tick, commands)
        power |= heat.power_kw
        apart_kw = {name: power.pop(name) for name in grid.apart}
        load_kw = float(self._case.load_kw[step])

        # Those that follow the house see what the forced ones do.
        for name in sorted(
            filter(self._cells.__contains__, commands), key=lambda each: not commands[each].power_kw
        ):
            power[name] = self._battery_kw(name, commands[name], tick.hours, power, load_kw)
        for inverter in self._case.inverters.values():
            self._shed(
                power, inverter.devices, -sum(power[name] for name in inverter.devices) - inverter.ac_kw
            )
        if sell < 0:
            self._shed(power, limitable, -load_kw - sum(power.values()))
        self._shed(power, self._arrays, -load_kw - sum(power.values()) - grid.export_kw)

        grid_kw = load_kw + sum(power.values())
        curtailed = {name for name, power_kw in offered.items() if power[name] > power_kw + 1e-9}
        power |= apart_kw
        # The plain sum is far quicker, and most homes have one rate.
        bill = (
            float(grid.cost_per_hour(grid_kw, power, step))
            if grid.rates
            else grid_kw * (buy if grid_kw > 0 else sell)
        )
        earned = sum(max(-power[name], 0) * each.tariff_per_kwh for name, each in self._arrays.items())
        return Flows(grid_kw, grid_kw + sum(apart_kw.values()), power, curtailed, bill - earned, heat)

    def run(self, tick: Tick, commands: Mapping[str, Command], flows: Flows) -> float:
        """Let time pass, and give what it cost, with fuel, wear, missed targets and discomfort."""
        wear = sum(cells.run(flows.devices_kw[name], tick.hours) for name, cells in self._cells.items())
        missed = sum(car.run(flows.devices_kw[name], tick) for name, car in self.cars.items())
        for name, appliance in self.appliances.items():
            appliance.run(commands[name], tick)
        self.bill[tick.step] += flows.cost * tick.hours
        self.wear[tick.step] += wear
        self.bought_kwh[tick.step] += flows.total_kw * tick.hours
        return flows.cost * tick.hours + wear + missed + self.plant.run(tick, flows.heat)

    def gained_by_cars(self, steps: Ids) -> float:
        """The worth of what they hold beyond their start, which in a car can be weeks of a saving."""
        grid, hours = self._case.grid, self._case.timeline.hours[steps]
        return sum(
            (each.soc - each.car.soc)
            * each.car.capacity_kwh
            * each.car.end_value(grid.seen_by(name).buy[steps], hours)
            for name, each in self.cars.items()
        )

    def _battery_kw(
        self, name: str, command: Command, hours: float, power: dict[str, float], load_kw: float
    ) -> float:
        lowest, highest = self._cells[name].limits_kw(hours)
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
            Intent.EXPORT: max(-command.power_kw, min(-house_kw - self._case.grid.export_kw, 0)),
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
