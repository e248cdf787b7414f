"""Turns what was read into a case, in the format of the case file, so that any plan can be replayed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.files.case_file import VERSION
from ..engine.files.scenarios import write_scenarios
from ..engine.forecast import Forecasts, Known, forecast
from ..engine.forecast.prices import Prices
from ..engine.kinds.battery.model import Order
from ..engine.plan import Intent, Plan, rounded
from ..engine.planning.steady import last_intents
from ..engine.series import Series
from ..engine.timeline import Floats, Timeline
from ..inputs.live import Live
from ..inputs.prices.tariff import own_prices
from ..settings import BatterySettings, Home, SolarSettings

type Document = dict[str, Any]
type HeatWriter = Callable[[Timeline, Forecasts], tuple[Mapping[str, Document], Floats | None]]
"""Gives the devices of heat by their subentry ids, and the sun for them."""


@dataclass(frozen=True)
class Asked:
    """The cars and appliances, and what batteries were ordered to do, by subentry id."""

    loads: Mapping[str, Document]
    orders: Mapping[str, Order]
    peak: Callable[[Timeline], Document] | None

    def moments(self) -> Iterator[datetime]:
        """The times at which a step must end for the plan to keep to them."""
        yield from (order.until for order in self.orders.values())
        for load in self.loads.values():
            for part in (load, *load.get("targets", ()), *load.get("trips", ()), *load.get("runs", ())):
                for key in ("wait_until", "time", "leaves", "returns", "earliest", "finish_by"):
                    if part.get(key):
                        yield datetime.fromisoformat(part[key])


def write_case(
    home: Home,
    live: Live,
    known: Known,
    asked: Asked,
    last_plan: Plan | None,
    beside_driven: Sequence[str],
    heat: HeatWriter,
    carbon: Series,
) -> Document:
    """Forecast, and write the case. A device that too little is known of is left out.

    `beside_driven` are the batteries that are left to themselves while another is driven.
    """
    timeline = Timeline.growing(live.time).cut_at(asked.moments())
    forecasts = forecast(known, timeline, dt_util.get_default_time_zone())
    devices: dict[str, Document] = {
        key: describe_solar(home.solar[key]) | {"power_kw": _listed(power_kw[0])}
        for key, power_kw in forecasts.solar_kw.items()
    }
    # Such a battery would cover a forced charge, and soak up a forced export.
    unforced = dict.fromkeys(("charge_from_grid", "export_to_grid"), False) if beside_driven else {}
    for key in home.batteries:
        if (soc := live.soc[key]) is not None:
            intents = [intent.value for intent in last_intents(last_plan, home.names[key], timeline)]
            devices[key] = describe_battery(home, key, soc) | unforced | {"last_intents": intents}
            if order := asked.orders.get(key):
                devices[key]["override"] = {
                    "until": order.until.isoformat(),
                    "soc": order.soc,
                    "hold": order.hold,
                }
    devices |= asked.loads
    heating, sun_w_m2 = heat(timeline, forecasts)
    devices |= {key: relinked(device, home.names) for key, device in heating.items()}
    named = replace(forecasts, solar_kw={home.names[key]: each for key, each in forecasts.solar_kw.items()})
    case = describe_home(home, timeline, forecasts.load_kw[0], forecasts.buy[0], forecasts.sell[0], devices)
    if asked.peak:
        case["grid"]["peak"] = asked.peak(timeline)
    if home.carbon.has_source and len(carbon):
        # It has a daily shape, and misses that last, as a price has.
        case["grid"]["co2"] = _listed(Prices(carbon, dt_util.get_default_time_zone()).on(timeline)[0])
        price = home.carbon.price_per_kg
        case["carbon"] = {"goal": home.carbon.goal} if price is None else {"price_per_kg": price}
    return case | {
        "outdoor_c": None if forecasts.outdoor_c is None else _listed(forecasts.outdoor_c[0].round(1)),
        "sun_w_m2": None if sun_w_m2 is None else _listed(sun_w_m2.round()),
        "scenarios": write_scenarios(named.scenarios),
    }


def describe_home(
    home: Home,
    timeline: Timeline,
    load_kw: Floats,
    buy: Floats,
    sell: Floats,
    devices: Mapping[str, Document],
) -> Document:
    """A case with these series, and with these devices, which are given by their subentry ids."""
    return {
        "version": VERSION,
        "start": timeline.stamp(0),
        "step_minutes": _listed(timeline.hours * 60),
        "time_zone": str(dt_util.get_default_time_zone()),
        "load_kw": _listed(load_kw),
        "grid": {
            "buy": _listed(buy),
            "sell": _listed(sell),
            "import_kw": home.grid.import_kw,
            "export_kw": home.grid.most_export_kw,
            "self_limiting": True,
            "export_solar_only": home.grid.export_solar_only,
            "rates": {
                home.names[key]: {
                    "buy": _listed(own_prices(each, buy, timeline)),
                    "own_meter": each.own_meter,
                }
                for key, each in home.rated.items()
                if key in devices
            },
        },
        "devices": {home.names[key]: device for key, device in devices.items()},
        "inverters": {
            home.names[key]: {
                "ac_kw": inverter.ac_kw,
                "devices": [home.names[member] for member in inverter.devices if member in devices],
            }
            for key, inverter in home.inverters.items()
        },
    }


def _listed(values: Floats) -> list[float]:
    return [rounded(value) for value in values]


def describe_solar(array: SolarSettings) -> Document:
    """An array that gives nothing."""
    driven = array.driver is not None
    return {
        "kind": "solar",
        "power_kw": 0,
        "curtailable": array.is_limitable,
        "curtails_export_only": driven,
        "tariff_per_kwh": array.tariff_per_kwh,
    }


def _can_cover_beside_car(home: Home, battery: BatterySettings) -> bool:
    """That takes a forced power which follows the house, and so more writes than flash or a cloud allows."""
    if battery.binding is None or not any(car.is_shielded for car in home.cars.values()):
        return True
    alone = len(home.batteries) == 1 and bool(battery.power_entity and home.grid.power_entity)
    return alone and battery.binding.recipe.storage == "volatile" and battery.sets_power(Intent.EXPORT)


def describe_battery(home: Home, key: str, soc: float) -> Document:
    """A battery at some level."""
    battery = home.batteries[key]

    def taper(percent: float, to_kw: float | None) -> dict[str, float] | None:
        return None if to_kw is None else {"from_soc": percent / 100, "to_kw": to_kw}

    deep = {"depth": battery.deep_percent / 100, "wear_per_kwh": battery.deep_wear_per_kwh}
    return {
        "kind": "battery",
        "capacity_kwh": battery.capacity_kwh,
        "charge_kw": battery.charge_kw,
        "discharge_kw": battery.discharge_kw,
        "soc": rounded(soc),
        "soc_min": battery.lowest_percent / 100,
        "soc_max": battery.highest_percent / 100,
        "soc_reserve": battery.reserve_percent / 100,
        "charge_efficiency": battery.charge_efficiency_percent / 100,
        "discharge_efficiency": battery.discharge_efficiency_percent / 100,
        "self_discharge_per_day": battery.self_discharge_percent / 100,
        "charge_taper": taper(battery.charge_slows_percent, battery.charge_full_kw),
        "discharge_taper": taper(battery.discharge_slows_percent, battery.discharge_empty_kw),
        "wear_per_kwh": battery.wear_per_kwh,
        "wear_by_depth": [] if battery.deep_wear_per_kwh is None else [deep],
        "charge_from_grid": battery.charge_from_grid and battery.can(Intent.CHARGE),
        "export_to_grid": battery.export_to_grid and battery.can(Intent.EXPORT),
        "can_refuse_solar": battery.can(Intent.NO_CHARGE),
        "can_cover_beside_car": _can_cover_beside_car(home, battery),
        "fixed_power": [
            intent.value
            for intent in (Intent.CHARGE, Intent.EXPORT)
            if battery.can(intent) and not battery.sets_power(intent)
        ],
    }


def relinked(device: Document, names: Mapping[str, str]) -> Document:
    """With other names for what it heats."""
    return device | ({"heats": [names[to] for to in device["heats"]]} if "heats" in device else {})
