"""The measured prices and weather of the winter benchmark, around the devices of the example."""

import json
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.winter_house import Life, wandering
from custom_components.hearthwatt.engine.case import Case
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.forecast.fabric_estimate import estimate_fabric
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Floats, Timeline

EXAMPLE = Path(__file__).parents[1] / "examples" / "heat-pump-home.json"
HOMES = {"glasgow": (2023, "Europe/London"), "konstanz": (2024, "Europe/Berlin")}
# What a householder would answer.
ESTIMATE = estimate_fabric(120, "average", "medium", "semi_detached")
# A weather service misses what reaches this very house by about so much.
OUTDOOR_ERROR_K, SUN_ERROR = 1, 0.3


def _series(home: str, data: Path, rows: Timeline) -> dict[str, Floats]:
    def read(file: str, *columns: str) -> list[Floats]:
        table = Table.read(data / file)
        timeline = table.timeline()
        return [Series.on(timeline, table.column(each)).means(rows) for each in columns]

    if home == "glasgow":
        outdoor_c, sun = read("weather/glasgow_2023.csv", "outdoor_c", "poa_w_m2")
        buy, sell = read("prices/uk_agile_2023.csv", "import_price", "export_price")
        # With no solar, the rest of the house has no say in what heat costs.
        load_kw = solar_kw = np.zeros(len(rows))
    else:
        columns = ("outdoor_c", "ghi_w_m2", "spot_price", "pv_kw", "load_kw", "heat_pump_kw")
        outdoor_c, sun, sell, solar_kw, all_kw, pump_kw = read("homes/de_heatpump_ev_2024.csv", *columns)
        buy, load_kw = 1.21 * sell + 0.15, all_kw - pump_kw
    return {"outdoor_c": outdoor_c, "sun": sun, "buy": buy, "sell": sell, "load": load_kw, "solar": solar_kw}


def winter_home(home: str, data: Path, month: int, days: int, minutes: int, seed: int) -> tuple[Case, Life]:
    """The case as the planner may know it, from the first of a month, and what really happens."""
    year, zone = HOMES[home]
    start = datetime(year, month, 1, tzinfo=ZoneInfo(zone))
    rows = Timeline.regular(start.timestamp(), start.timestamp() + days * DAY, minutes * 60)
    series, example = _series(home, data, rows), json.loads(EXAMPLE.read_text())
    devices = example["devices"]
    devices["rooms"] |= asdict(ESTIMATE)
    devices["water"]["hygiene"]["due"] = start.replace(day=7, hour=6).isoformat()
    devices["roof"]["power_kw"] = series["solar"].tolist()
    if not series["solar"].any():
        del devices["roof"]
    case = parse_case(
        example
        | {"start": start.isoformat(), "step_minutes": minutes, "time_zone": zone}
        | {"load_kw": series["load"].tolist(), "outdoor_c": 0, "sun_w_m2": 0}
        | {"grid": example["grid"] | {key: series[key].tolist() for key in ("buy", "sell")}}
    )
    rng, hour = np.random.default_rng([seed, 1]), ((rows.edges[:-1] - rows.edges[0]) // HOUR).astype(int)
    air, sky = (wandering(rng, 24 * days, 12)[hour] for _ in range(2))
    reported = replace(
        case,
        outdoor_c=series["outdoor_c"] + OUTDOOR_ERROR_K * air,
        sun_w_m2=series["sun"] * (1 + SUN_ERROR * sky).clip(min=0),
    )
    return reported, Life.made_up(rows, case.time_zone, series["outdoor_c"], series["sun"], seed)
