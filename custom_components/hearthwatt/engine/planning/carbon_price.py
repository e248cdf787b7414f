"""Plans with a price on CO2: the case is planned as if it were paid, and the money is then put right."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..case import Case
from ..errors import InputError
from ..kinds.battery.model import Battery
from ..kinds.car.model import Car
from ..kinds.heat.model.boiler import Burner
from ..kinds.heat.model.building import Building
from ..kinds.heat.model.tank import Tank
from ..modelling.base import Device, Premium, typical_price
from ..plan import Plan
from ..timeline import Floats


def _grid_co2(case: Case) -> Floats:
    if case.grid.co2 is None:
        raise InputError("grid.co2: this key is required to put a price on CO2")
    return case.grid.co2


def dirtiest_kg_per_kwh(case: Case) -> float:
    """The most CO2 that a kWh from the grid or from a burner comes with."""
    burnt = (each.fuel_co2 / each.efficiency for each in case.devices.values() if isinstance(each, Burner))
    return max([float(np.abs(_grid_co2(case)).max()), *burnt])


def premium_of(case: Case, price_per_kg: float) -> Premium:
    """As much as meeting a wish with the dirtiest energy could cost in CO2."""
    typical = typical_price(case.grid.buy, case.timeline.hours)
    return Premium(
        per_kwh=price_per_kg * max(float(_grid_co2(case).max()), 0),
        share=price_per_kg * dirtiest_kg_per_kwh(case) / typical,
    )


def priced(case: Case, price_per_kg: float) -> Case:
    """The case with CO2 in every price of energy. That of discomfort stays as money alone sets it."""
    if not price_per_kg:
        return case
    per_kwh, typical = price_per_kg * _grid_co2(case), typical_price(case.grid.buy, case.timeline.hours)
    # Energy left at the end saves making it later, at best in the cleanest hours.
    left_per_kwh = max(float(per_kwh.min()), 0)

    def seen(device: Device) -> Device:
        if isinstance(device, Burner):
            return replace(device, fuel_price=device.fuel_price + price_per_kg * device.fuel_co2)
        if isinstance(device, Building | Tank):
            return replace(device, discomfort_per_kh=device.discomfort_price(typical))
        if isinstance(device, Battery | Car) and device.end_value_per_kwh:
            return replace(device, end_value_per_kwh=device.end_value_per_kwh + left_per_kwh)
        return device

    if scenarios := case.scenarios:
        scenarios = replace(scenarios, buy=scenarios.buy + per_kwh, sell=scenarios.sell + per_kwh)
    devices = {name: seen(device) for name, device in case.devices.items()}
    return replace(case, grid=case.grid.with_carbon(price_per_kg), devices=devices, scenarios=scenarios)


def restated(case: Case, plan: Plan, price_per_kg: float) -> Plan:
    """A plan of the priced case, with the CO2 taken out of its money."""
    hours, schedules = case.timeline.hours, dict(plan.devices)
    step_cost = plan.step_cost - plan.total_kw * hours * _grid_co2(case) * price_per_kg
    for name, device in case.devices.items():
        if isinstance(device, Burner):
            unpaid = schedules[name].fuel_kw * hours * device.fuel_co2 * price_per_kg
            schedules[name] = replace(schedules[name], step_cost=schedules[name].step_cost - unpaid)
            step_cost -= unpaid
    # A price that the household names is a cost to it. One that stands in for a goal is not.
    named = case.carbon is not None and case.carbon.goal is None
    return replace(
        plan,
        devices=schedules,
        step_cost=step_cost,
        virtual_cost=plan.virtual_cost + named * (plan.cost - float(step_cost.sum())),
        carbon_price_per_kg=price_per_kg,
    )
