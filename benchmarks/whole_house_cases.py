"""Homes with heat, as a running Hearthwatt would see them at random moments of a measured year."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, Floats, Timeline

from .cases import BATTERY

type Json = dict[str, Any]

SCENARIOS = 10
# A scenario's weather departs from the forecast by this share of how an earlier day's did.
WEATHER_ERROR = 0.4
BOTH = ["house", "water"]
HEAT_PUMP = {
    "kind": "heat_pump",
    "heats": BOTH,
    "heat_kw": 8,
    "ratings": [{"source_c": 7, "cop": 4.6}, {"source_c": -7, "cop": 2.8}],
    "min_on_minutes": 30,
    "min_off_minutes": 20,
}
# It tops the tank up for the hygiene run.
ROD = {"kind": "heater", "heats": ["water"], "max_kw": 3}
BOILER = {"kind": "boiler", "heats": BOTH, "heat_kw": 15, "fuel_price": 0.1}
CHP = {
    "kind": "chp",
    "heats": BOTH,
    "max_kw": 1,
    "min_kw": 0.5,
    "heat_ratio": 6,
    "fuel_price": 0.1,
    "start_cost": 0.03,
    "start_loss_kwh": 0.3,
    "stop_heat_kwh": 0.15,
    "min_on_minutes": 60,
    "min_off_minutes": 30,
}
SOURCES: dict[str, Json] = {
    "modulating": {"source": HEAT_PUMP | {"min_heat_kw": 2.5}, "rod": ROD},
    "on-off": {"source": HEAT_PUMP, "rod": ROD},
    "immersion": {
        "source": ROD | {"min_on_minutes": 10, "min_off_minutes": 10},
        "boiler": BOILER | {"heats": ["house"]},
    },
    "chp": {"source": CHP, "boiler": BOILER},
}
PROFILES_KW = {"dishwasher": [1.8, 0.25, 1.2, 0.05], "washer": [2.1, 0.25, 0.25, 0.5], "dryer": [2.5, 2.0]}


def draw_houses(data: Path, count: int, heating: str = "modulating", seed: int = 0) -> Iterator[Json]:
    """Each is on another day. The forecast is what was measured, and the scenarios are the days before."""
    table, rng = Table.read(data), np.random.default_rng(seed)
    year = table.timeline()
    columns = {name: table.column(name) for name in ("pv_kw", "spot_price", "outdoor_c", "ghi_w_m2")}
    rest_kw = table.column("load_kw") - table.column("heat_pump_kw") - table.column("ev_kw")
    series = {name: Series.on(year, each) for name, each in (columns | {"load_kw": rest_kw.clip(0)}).items()}
    starts = np.arange(year.edges[0] + SCENARIOS * DAY, year.edges[-1] - 4 * DAY, DAY)
    for start in np.sort(rng.choice(starts, count, replace=False)):
        now = datetime.fromtimestamp(start + rng.integers(DAY), UTC)
        devices, moments = _devices(now, heating, rng)
        timeline = Timeline.growing(now).cut_at(moments)
        days = [
            {name: each.means(Timeline(timeline.edges - back * DAY)) for name, each in series.items()}
            for back in range(SCENARIOS + 1)
        ]
        yield _document(timeline, days, devices)


def _document(timeline: Timeline, days: list[dict[str, Floats]], devices: Json) -> Json:
    today, *earlier = days
    spot, outdoor_c = today["spot_price"], today["outdoor_c"]
    return {
        "version": 1,
        "start": timeline.stamp(0),
        "step_minutes": (timeline.hours * 60).tolist(),
        "time_zone": "Europe/Berlin",
        "load_kw": today["load_kw"].tolist(),
        "outdoor_c": outdoor_c.tolist(),
        "sun_w_m2": today["ghi_w_m2"].tolist(),
        "grid": {
            "buy": (1.21 * spot + 0.15).tolist(),
            "sell": spot.tolist(),
            "import_kw": 17,
            "export_kw": 17,
        },
        "devices": {"roof": {"kind": "solar", "power_kw": today["pv_kw"].tolist()}} | devices,
        "scenarios": [
            {
                "load_kw": day["load_kw"].tolist(),
                "outdoor_c": (outdoor_c + WEATHER_ERROR * (day["outdoor_c"] - outdoor_c)).tolist(),
                "devices": {"roof": {"power_kw": day["pv_kw"].tolist()}},
            }
            for day in earlier
        ],
    }


def _devices(now: datetime, heating: str, rng: np.random.Generator) -> tuple[Json, list[datetime]]:
    """Also gives the moments at which a step must end."""
    moments: list[datetime] = []

    def after(least_hours: float, most_hours: float) -> str:
        moment = now + timedelta(hours=rng.uniform(least_hours, most_hours))
        moments.append(moment.replace(minute=moment.minute // 15 * 15, second=0, microsecond=0))
        return moments[-1].isoformat()

    leaves, hygiene = after(8, 24), {"due": after(6, 40)}
    devices: Json = {
        "battery": BATTERY | {"soc": rng.uniform(0.1, 1)},
        "car": {
            "kind": "ev",
            "capacity_kwh": 60,
            "soc": rng.uniform(0.3, 0.7),
            "min_kw": 4.14,
            "max_kw": 11.04,
            "step_kw": 0.69,
            "running": rng.random() < 0.2,
            "targets": [{"time": leaves, "soc": 0.8}],
            "trips": [{"leaves": leaves, "returns": after(28, 34), "kwh": 12}],
        },
        "house": {
            "kind": "building",
            "loss_kw_per_k": 0.18,
            "capacity_kwh_per_k": 3,
            "mass_kwh_per_k": 20,
            "coupling_kw_per_k": 1.2,
            "solar_m2": 4,
            "gains_kw": 0.4,
            "temperature_c": rng.uniform(20, 21.5),
            "lowest_c": 20,
            "highest_c": 23,
            "schedule": [{"start": "22:00", "end": "06:00", "lowest_c": 18}],
        },
        "water": {
            "kind": "tank",
            "litres": 250,
            "temperature_c": rng.uniform(44, 54),
            "lowest_c": 43,
            "highest_c": 55,
            "draw_kwh_per_day": 7,
            "hygiene": hygiene if rng.random() < 0.3 else None,
        },
    }
    for name, profile_kw in PROFILES_KW.items():
        window = {"earliest": after(0, 6), "finish_by": after(10, 30)}
        devices[name] = {"kind": "appliance", "profile_kw": profile_kw, "profile_minutes": 30} | window
    state = {"running": rng.random() < 0.4, "since": after(-1.5, 0)}
    return devices | SOURCES[heating] | {"source": SOURCES[heating]["source"] | state}, moments
