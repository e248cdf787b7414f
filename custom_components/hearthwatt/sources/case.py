"""Turns what was read into a case, in the format of the case file, so that any plan can be replayed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.files.case_file import VERSION
from ..engine.forecast.load import forecast_load
from ..engine.forecast.solar import forecast_solar
from ..engine.plan import Intent, Plan, rounded
from ..engine.series import Series
from ..engine.timeline import Floats, Timeline
from ..problems import ProblemError
from ..settings import BatterySettings, Home
from .history import History
from .live import Live
from .prices import Tariff

# How far ahead the last plan's intents are kept unless a change pays.
STEADY = timedelta(hours=2)
# With fewer hours than this, an array's history is no forecast yet.
LEARNT_HOURS = 24


@dataclass(frozen=True)
class Inputs:
    """All that one plan is made from."""

    home: Home
    live: Live
    tariff: Tariff
    history: History
    forecasts: Mapping[str, Series]
    """By the provider's config entry."""
    last_plan: Plan | None
    beside_driven: Sequence[str]
    """Batteries that are left to themselves while another is driven."""


def write_case(inputs: Inputs) -> tuple[dict[str, Any], list[ProblemError]]:
    """Forecast, and write the case. A device that too little is known of is left out."""
    home, live, zone = inputs.home, inputs.live, dt_util.get_default_time_zone()
    timeline = Timeline.growing(live.time)
    devices: dict[str, dict[str, Any]] = {}
    problems = []
    for key, array in home.solar.items():
        providers = [inputs.forecasts[entry_id] for entry_id in array.forecasts]
        history = inputs.history.solar_kw.get(key, Series.from_rows())
        if not all(len(each) and each.ends[-1] > timeline.edges[0] for each in providers):
            problems.append(ProblemError("solar_forecast_failed", name=home.names[key]))
        elif not providers and len(history) < LEARNT_HOURS:
            problems.append(ProblemError("solar_forecast_missing", name=home.names[key]))
        if (power_kw := forecast_solar(providers, history, timeline, zone, live.solar_kw[key])) is not None:
            devices[key] = {"kind": "solar", "power_kw": _listed(power_kw), "curtailable": array.curtailable}
    # Such a battery would cover a forced charge, and soak up a forced export.
    problems += [ProblemError("battery_not_driven", name=home.names[key]) for key in inputs.beside_driven]
    unforced = dict.fromkeys(("charge_from_grid", "export_to_grid"), False) if inputs.beside_driven else {}
    for key, battery in home.batteries.items():
        if (soc := live.soc[key]) is not None:
            devices[key] = (
                _battery(battery, soc, _last_intents(inputs.last_plan, home.names[key], timeline)) | unforced
            )

    grid = home.grid
    buy, sell = inputs.tariff.on(timeline)
    return {
        "version": VERSION,
        "start": timeline.stamp(0),
        "step_minutes": _listed(timeline.hours * 60),
        "time_zone": str(zone),
        "load_kw": _listed(
            forecast_load(inputs.history.load_kw, timeline, zone, grid.yearly_kwh, live.load_kw)
        ),
        "grid": {
            "buy": _listed(buy),
            "sell": _listed(sell),
            "import_kw": grid.import_kw,
            "export_kw": grid.import_kw if grid.export_kw is None else grid.export_kw,
        },
        "devices": {home.names[key]: device for key, device in devices.items()},
        "inverters": {
            home.names[key]: {
                "ac_kw": inverter.ac_kw,
                "devices": [home.names[member] for member in inverter.devices if member in devices],
            }
            for key, inverter in home.inverters.items()
        },
    }, problems


def _listed(values: Floats) -> list[float]:
    return [rounded(value) for value in values]


def _last_intents(plan: Plan | None, name: str, timeline: Timeline) -> list[str]:
    if plan is None or name not in plan.devices:
        return []
    starts = [
        start for start in map(timeline.time, range(len(timeline))) if start < timeline.time(0) + STEADY
    ]
    steps = map(plan.timeline.step_at, starts)
    return [plan.devices[name].intents[step].value for step in steps if step is not None]


def _battery(battery: BatterySettings, soc: float, last_intents: Sequence[str]) -> dict[str, Any]:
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
        "last_intents": last_intents,
    }
