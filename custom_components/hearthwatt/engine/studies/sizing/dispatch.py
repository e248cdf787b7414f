"""What a year costs to run for any sizes: the home's own model with the largest devices, held to those sizes.

It has no integers and no flows that exclude each other, so its cost is convex in the sizes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...case import Case
from ...errors import PlanningError
from ...kinds.battery.model import Battery
from ...kinds.heat.model.heat_pump import HeatPump
from ...kinds.heat.model.tank import Tank
from ...kinds.solar.model import Solar
from ...model import Cost, Linear
from ...modelling.base import Device, Part
from ...plan import NOISE_KW
from ...planning.home import HomeModel
from ...planning.program import Program
from ...planning.solver import PRICE_UNIT
from ...timeline import Floats
from .scaling import Sizes, with_sizes


@dataclass(frozen=True, eq=False)
class Trial:
    """`objective` has the penalties in it, and `slopes` tell how it changes with each size."""

    objective: float
    slopes: Floats
    cost: float
    meets_demand: bool


def _loosened(device: Device, *, is_sized: bool, beside_sized_solar: bool) -> Device:
    """Without what the model would work out from the largest array, or from its own largest size."""
    if isinstance(device, Solar) and is_sized:
        return replace(device, curtailable=True, curtails_export_only=False)
    if isinstance(device, HeatPump) and is_sized and device.ratings:
        return replace(device, min_heat_kw=min(device.min_heat_kw or device.heat_kw, 0.5))
    if isinstance(device, Battery):
        free = {"export_to_grid": True} if beside_sized_solar else {}
        return replace(device, can_refuse_solar=True, fixed_power=(), **free)  # type: ignore[arg-type]
    return device


class Dispatch:
    """Each trial starts from the solution of the last."""

    def __init__(self, case: Case, most: Sizes) -> None:
        self._largest = largest = with_sizes(case, most)
        sunny = any(isinstance(case.devices[name], Solar) for name in most)
        devices = {
            name: _loosened(each, is_sized=name in most, beside_sized_solar=sunny)
            for name, each in largest.devices.items()
        }
        # Otherwise it would buy and sell at once.
        grid = replace(largest.grid, sell=np.minimum(largest.grid.sell, largest.grid.buy))
        self._home = home = HomeModel(replace(largest, devices=devices, grid=grid), relaxed=True)
        self._most = np.array(list(most.values()))
        model = home.model
        shares = model.variable(1, steps=len(most))
        self._ids = shares.ids[0]
        for place, name in enumerate(most):
            share = shares[np.full(model.steps, place)]
            for flow, highest in self._limits(largest.devices[name], home.parts[name], share):
                model.at_most("size", flow, share * highest)
        if sunny:
            self._keep_to_own_power()
        self._program = Program(model, PRICE_UNIT / home.outlook.typical_price)

    def _limits(self, device: Device, part: Part, share: Linear) -> Iterator[tuple[Linear, Floats | float]]:
        """What grows with a device's size, and its highest value in the largest."""
        model = self._home.model
        if isinstance(device, Solar):
            if not device.curtailable:
                price = np.maximum(-self._largest.grid.sell, 0) * self._largest.timeline.hours
                model.pay(Cost.MONEY, (part.power + share * device.power_kw) * price)
            yield -part.power, device.power_kw
        elif isinstance(device, Battery) and part.reservoir and part.charging and part.discharging:
            yield part.reservoir.level, device.capacity_kwh
            yield part.charging, device.charge_kw
            yield part.discharging, device.discharge_kw
        elif isinstance(device, Tank) and part.heat and part.heat.stored_kwh:
            yield part.heat.stored_kwh, float(model.most(part.heat.stored_kwh).max())
            yield model.total(list(part.heat.given.values())), device.output_kw
        elif part.heat:
            sinks = self._largest.heating.sinks
            cooling_kw = getattr(device, "cooling_kw", 0)
            heat_kw = getattr(device, "heat_kw", 0)
            used = [
                each * (-1 / cooling_kw if sinks[name].is_cooled else 1 / heat_kw)
                for name, each in part.heat.given.items()
            ]
            yield model.total(used), 1

    def _keep_to_own_power(self) -> None:
        """Batteries that may not trade take and replace no more than the home makes."""
        case = self._largest
        parts = self._home.parts
        model = self._home.model
        made = model.total(
            [-parts[name].power for name, each in case.devices.items() if isinstance(each, Solar)]
        )
        made += model.total([each.generation for each in parts.values() if each.generation])
        made += np.maximum(-case.load_kw, 0)
        batteries = [(each, parts[name]) for name, each in case.devices.items() if isinstance(each, Battery)]
        if taken := [
            part.charging for each, part in batteries if part.charging and not each.charge_from_grid
        ]:
            model.at_most("charges_from_solar", model.total(taken), made)
        free = [part.discharging for each, part in batteries if part.discharging and each.export_to_grid]
        if case.grid.export_solar_only:
            model.at_most("exports_solar", self._home.meter.sold, made)
        elif len(free) < len(batteries):
            model.at_most("exports_solar", self._home.meter.sold, made + model.total(free))

    def run(self, sizes: Floats) -> Trial:
        """Plan the year with sizes in the order of `most`."""
        for variable, share in zip(self._ids.tolist(), (sizes / self._most).clip(0, 1).tolist(), strict=True):
            self._program.limit(variable, share, share)
        if (solution := self._program.relax()) is None:
            raise PlanningError("The solver found no plan for the year")
        model = self._home.model
        heat = self._largest.heating.sinks
        short = (
            getattr(sink, "heat_kw", 0) - solution[port.taken]
            for name, sink in heat.items()
            if (port := self._home.parts[name].heat) and port.taken
        )
        return Trial(
            solution.objective,
            self._program.slopes()[self._ids] / self._most,
            sum(model.paid(kind, solution.variables) for kind in (Cost.MONEY, Cost.VIRTUAL, Cost.END_VALUE)),
            all(each.max() <= NOISE_KW for each in short),
        )
