"""The same device in another size."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...case import Case
from ...errors import InputError
from ...kinds.battery.model import Battery
from ...kinds.heat.model.boiler import Boiler
from ...kinds.heat.model.heat_pump import HeatPump
from ...kinds.heat.model.tank import Tank
from ...kinds.solar.model import Solar
from ...modelling.base import Device
from ...modelling.heating import HeatSource

type Sizes = Mapping[str, float]
type Sizable = Solar | Battery | HeatPump | Boiler | Tank


def sizable(case: Case, name: str) -> Sizable:
    """The device that an offer names."""
    device = case.devices.get(name)
    place = f"sizing.devices.{name}"
    if not isinstance(device, Solar | Battery | HeatPump | Boiler | Tank):
        raise InputError(f"{place}: no solar array, battery, heat pump, boiler or tank has this name")
    if isinstance(device, Tank) and (
        device.has_taps or device.hygiene or device.highest_c <= device.lowest_c
    ):
        raise InputError(f"{place}: a tank must be a buffer, with heats, a range, no draw and no hygiene")
    if isinstance(device, Battery) and device.soc_max <= device.soc_floor:
        raise InputError(f"{place}: the battery has no room between its lowest and its highest level")
    return device


def unit_of(device: Sizable) -> str:
    """That of its size."""
    return "kWh" if isinstance(device, Battery | Tank) else "kW"


def at_size(device: Sizable, size: float) -> Device:
    """Everything grows in proportion. A store starts empty, and is only its usable part."""
    match device:
        case Solar():
            forecast_kw = None if device.forecast_kw is None else device.forecast_kw * size
            return replace(device, power_kw=np.maximum(device.power_kw, 0) * size, forecast_kw=forecast_kw)
        case Battery():
            factor = size / device.capacity_kwh
            return replace(
                device,
                capacity_kwh=size * (device.soc_max - device.soc_floor),
                charge_kw=device.charge_kw * factor,
                discharge_kw=device.discharge_kw * factor,
                soc=0,
                soc_min=0,
                soc_reserve=0,
                soc_max=1,
                charge_taper=None,
                discharge_taper=None,
                wear_by_depth=(),
            )
        case Tank():
            factor = size / (device.fabric.capacity_kwh_per_k * (device.highest_c - device.lowest_c))
            return replace(
                device,
                litres=device.litres * factor,
                loss_kwh_per_day=device.loss_kwh_per_day * factor,
                output_kw=device.output_kw * factor,
                temperature_c=device.lowest_c,
                ambient_c=device.lowest_c,
            )
        case HeatPump():
            factor = size / device.heat_kw
            least_kw = device.min_heat_kw and min(device.min_heat_kw * factor, size)
            return replace(device, heat_kw=size, min_heat_kw=least_kw, cooling_kw=device.cooling_kw * factor)
        case Boiler():
            return replace(device, heat_kw=size, min_heat_kw=size * (device.min_heat_kw / device.heat_kw))


def with_sizes(case: Case, sizes: Sizes) -> Case:
    """A device of no size is left out, and so is a source that has nothing else to heat."""
    scaled = {name: at_size(sizable(case, name), size) for name, size in sizes.items() if size}
    return without(replace(case, devices={**case.devices, **scaled}), sizes.keys() - scaled.keys())


def without(case: Case, names: set[str]) -> Case:
    """With no trace of some devices."""
    devices = {}
    for name, device in case.devices.items():
        if name in names:
            continue
        if not isinstance(device, HeatSource) or not names.intersection(device.heats):
            devices[name] = device
        elif heats := tuple(each for each in device.heats if each not in names):
            devices[name] = replace(device, heats=heats)
    inverters = {
        name: replace(each, devices=tuple(filter(devices.__contains__, each.devices)))
        for name, each in case.inverters.items()
    }
    rates = {name: each for name, each in case.grid.rates.items() if name in devices}
    return replace(case, devices=devices, inverters=inverters, grid=replace(case.grid, rates=rates))
