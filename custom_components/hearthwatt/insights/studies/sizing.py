"""What this home should add to the devices that it has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import probatio
from astral import Observer
from homeassistant.core import HomeAssistant

from ...devices.battery.settings import BatterySettings
from ...devices.heat.settings import BoilerSettings
from ...engine.case import Case
from ...engine.kinds.battery.model import Battery
from ...engine.kinds.heat.model.boiler import Boiler
from ...engine.kinds.heat.model.heat_load import HeatLoad
from ...engine.kinds.heat.model.heat_pump import HeatPump
from ...engine.kinds.heat.model.tank import Tank
from ...engine.kinds.solar.model import Solar
from ...engine.modelling.base import Device
from ...engine.offers import Offer, Sizing
from ...engine.studies.sizing import size
from ...engine.studies.year import Year
from ...engine.timeline import Floats
from ...entry import HearthwattEntry
from ...inputs.sunshine import made_up_solar
from ...problems import refusal
from ...settings.home import Home, unique_name
from ..worker import Progress, async_study
from .fields import SPOT_AREA, number
from .past import Past, async_past


def _offer(years: float, most: float, step: float, **more: tuple[float, float, float]) -> probatio.Schema:
    """Each of `more` has its default, its lowest and its highest value."""
    ranges = {
        "base_capital": (0, 0, 1e6),
        "years": (years, 1, 100),
        "upkeep": (0, 0, 1e6),
        "most": (most, 0.1, 1000),
        "step": (step, 0, 1000),
        **more,
    }
    optional = {
        probatio.Optional(key, default=usual): number(*ends) for key, (usual, *ends) in ranges.items()
    }
    return probatio.Schema({probatio.Required("capital"): number(), **optional})


OFFERS = {
    "solar": _offer(25, 20, 0.5, m2=(5, 0, 100), yearly_kwh_per_kw=(950, 100, 3000)),
    "battery": _offer(15, 30, 1, kw_per_kwh=(0.5, 0.05, 5)),
    "heat_pump": _offer(18, 15, 1, cop=(3.2, 1, 15)),
    "boiler": _offer(20, 30, 1, efficiency_percent=(95, 10, 100)),
    "heat_store": _offer(25, 40, 1),
}
HEATING = ("heat_pump", "boiler", "heat_store")
SCHEMA = probatio.Schema(
    {
        **{probatio.Optional(kind): each for kind, each in OFFERS.items()},
        probatio.Optional("roof_m2"): number(),
        **SPOT_AREA,
    }
)
# A buffer of 1 kWh between 35 and 55 °C, which loses about 1% of what it holds in an hour.
BUFFER = Tank(litres=43, temperature_c=35, lowest_c=35, highest_c=55, loss_kwh_per_day=0.55, output_kw=1)


async def async_run(
    hass: HomeAssistant, entry: HearthwattEntry, asked: Mapping[str, Any], progress: Progress
) -> dict[str, Any]:
    """The reply names each new device by its field."""
    if not (kinds := [kind for kind in OFFERS if kind in asked]):
        raise refusal("size_nothing")
    planner = entry.runtime_data.planner
    past = await async_past(hass, planner, 365, asked.get("spot_area"))
    names = {kind: unique_name(kind, past.case.devices) for kind in kinds}
    place = Observer(hass.config.latitude, hass.config.longitude)
    case, year, warnings = await hass.async_add_executor_job(_case, planner.home, past, asked, names, place)
    if not year.is_whole:
        days, priced = (f"{each / 24:.0f}" for each in (year.hours, np.isfinite(case.grid.buy).sum()))
        raise refusal("short_history", days=days, priced=priced, spans=year.gaps_in_words)
    reply = (await async_study(hass, size, case, progress=progress)).to_json()
    for key in ("sizes", "units", "nearby"):
        reply[key] = {kind: reply[key][name] for kind, name in names.items()}
    reply["at_limit"] = [kind for kind, name in names.items() if name in reply["at_limit"]]
    return reply | {"credit": past.credit, "warnings": [*past.warnings, *warnings, *reply["warnings"]]}


def _case(
    home: Home, past: Past, asked: Mapping[str, Any], names: Mapping[str, str], place: Observer
) -> tuple[Case, Year, list[str]]:
    devices = dict(past.case.devices)
    warnings = []
    offers = {}
    for kind, name in names.items():
        if asked[kind]["step"] > asked[kind]["most"]:
            raise refusal("size_step", kind=kind)
        offers[name] = Offer(
            **{each.name: asked[kind][each.name] for each in fields(Offer) if each.name in asked[kind]}
        )
    if "solar" in names:
        if not (shape := _measured_solar(past.case)).any():
            shape = made_up_solar(place, past.case.timeline)
            warnings.append(
                "No solar is measured here, so its hours come from the sun's path and made-up clouds"
            )
        mean_kw = asked["solar"]["yearly_kwh_per_kw"] / 8760
        devices[names["solar"]] = Solar(power_kw=shape * (mean_kw / np.nanmean(shape)), curtailable=True)
    if "battery" in names:
        devices[names["battery"]] = _battery(home, asked["battery"]["kw_per_kwh"])
    if names.keys() & HEATING:
        devices |= _heating(home, past, asked, names)
    case = replace(
        past.case, devices=devices, sizing=Sizing(devices=offers, roof_m2=asked.get("roof_m2", np.inf))
    )
    return case, Year.of(case), warnings


def _measured_solar(case: Case) -> Floats:
    arrays = (each.power_kw for each in case.devices.values() if isinstance(each, Solar))
    total_kw = np.maximum(sum(arrays, np.zeros(len(case.timeline))), 0)
    return total_kw if np.nansum(total_kw) else np.zeros(len(total_kw))


def _battery(home: Home, kw_per_kwh: float) -> Battery:
    """One kWh, under the rules of those that the home has. Its price stands for its wear."""
    return Battery(
        capacity_kwh=1,
        charge_kw=kw_per_kwh,
        discharge_kw=kw_per_kwh,
        soc=0,
        soc_min=0.1,
        charge_from_grid=all(each.charge_from_grid for each in home.of_type(BatterySettings).values()),
        export_to_grid=any(each.export_to_grid for each in home.of_type(BatterySettings).values()),
    )


def _heating(home: Home, past: Past, asked: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Device]:
    """The demand is what the boilers were measured to give, and they stay beside what is new."""
    boilers = {
        key: each
        for key, each in home.of_type(BoilerSettings).items()
        if len(past.history.heat_kw.get(key, ()))
    }
    if not boilers:
        raise refusal("size_no_heat")
    given_kw = {key: past.history.heat_kw[key].known_means(past.case.timeline).clip(min=0) for key in boilers}
    load = unique_name("Heat", [*past.case.devices, *home.names.values()])
    heats = (load, *filter(None, [names.get("heat_store")]))
    devices: dict[str, Device] = {load: HeatLoad(heat_kw=np.sum(list(given_kw.values()), axis=0))}
    for key, each in boilers.items():
        devices[home.names[key]] = old = Boiler(
            heats=heats,
            heat_kw=float(np.nanmax([each.heat_kw, *given_kw[key]])),
            fuel_price=each.fuel_price / each.fuel_kwh_per_unit,
            efficiency=each.efficiency_percent / 100,
        )
    if "heat_pump" in names:
        devices[names["heat_pump"]] = HeatPump(heats=heats, heat_kw=1, cop=asked["heat_pump"]["cop"])
    if "boiler" in names:
        devices[names["boiler"]] = replace(old, efficiency=asked["boiler"]["efficiency_percent"] / 100)
    if "heat_store" in names:
        devices[names["heat_store"]] = replace(BUFFER, heats=(load,))
    return devices
