"""Backtests measured years with the product's defaults, and prints how much of perfect foresight is won.

Run as: python -m benchmarks.capture FOLDER_OF_HOMES [VARIANT ...]
"""

import argparse
import json
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from time import process_time

import numpy as np

from custom_components.hearthwatt.engine.case import Case
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.forecast.scenarios import SCENARIOS
from custom_components.hearthwatt.engine.kinds.battery.model import Battery
from custom_components.hearthwatt.engine.kinds.solar.model import Solar
from custom_components.hearthwatt.engine.studies.backtest import Backtest, backtest
from custom_components.hearthwatt.engine.timeline import DAY

EXAMPLE = Path(__file__).parents[1] / "examples" / "measured-home.json"
HOMES = {
    "four flats": "de_four_flats_2025.csv",
    "fr": "fr_emhass_2024.csv",
    "nl": "nl_prices_enphase_2023.csv",
    "dk prices": "de_house_dk_prices_2025.csv",
    "heat pump": "de_heatpump_ev_2024.csv",
}
HISTORY = timedelta(days=28)
DAILY_ERROR = 0.25


def with_synthetic_forecast(case: Case) -> Case:
    """Give the roof a provider that knows the shape of each day, and errs on its total."""
    roof, days = case.devices["roof"], (case.timeline.edges[:-1] // DAY).astype(int)
    assert isinstance(roof, Solar)
    errors = np.random.default_rng(0).normal(1, DAILY_ERROR, days[-1] - days[0] + 1).clip(min=0)
    roof = replace(roof, forecast_kw=roof.power_kw * errors[days - days[0]])
    return replace(case, devices={**case.devices, "roof": roof})


def with_other_battery(case: Case) -> Case:
    """Twice the size with less power and efficiency, on a tariff with less tax and a fee for selling."""
    battery = case.devices["battery"]
    assert isinstance(battery, Battery)
    battery = replace(
        battery,
        capacity_kwh=20,
        charge_kw=3,
        discharge_kw=3,
        charge_efficiency=0.92,
        discharge_efficiency=0.92,
        wear_per_kwh=0.01,
    )
    grid = replace(case.grid, buy=case.grid.sell * 1.25 + 0.06, sell=case.grid.sell - 0.01)
    return replace(case, grid=grid, devices={**case.devices, "battery": battery})


VARIANTS: dict[str, tuple[Callable[[Case], Case], int]] = {
    "history": (lambda case: case, SCENARIOS),
    "no-scenarios": (lambda case: case, 0),
    "synthetic-solar": (with_synthetic_forecast, SCENARIOS),
    "other-battery": (with_other_battery, SCENARIOS),
}


def run(variant: str, data: Path) -> tuple[Backtest, float]:
    """Backtest one home, and give the processor's time with the result."""
    started = process_time()
    change, scenarios = VARIANTS[variant]
    case = change(parse_case(json.loads(EXAMPLE.read_text()), Table.read(data)))
    return backtest(case, case.timeline.time(0) + HISTORY, scenarios=scenarios), process_time() - started


def main() -> None:
    """Print a line for each home, and each variant's mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("homes", type=Path)
    parser.add_argument("variants", nargs="*", choices=VARIANTS)
    parser.add_argument("--jobs", type=int, default=2, help="how many homes run at once")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        jobs = {
            variant: {home: pool.submit(run, variant, options.homes / file) for home, file in HOMES.items()}
            for variant in options.variants or VARIANTS
        }
        for variant, homes in jobs.items():
            captures = []
            for home, job in homes.items():
                result, seconds = job.result()
                assert result.capture is not None
                captures.append(result.capture)
                days = result.timeline.hours[result.trace.steps].sum() / 24
                print(
                    f"{variant}, {home}: {result.capture:.1%} of "
                    f"{result.self_consumption - result.perfect_foresight:.0f}, "
                    f"{result.commands / days:.1f} commands a day, "
                    f"{len(result.trace.steps)} plans in {seconds:.0f} s",
                    *result.warnings,
                    flush=True,
                )
            print(f"{variant}, mean: {np.mean(captures):.1%}\n")


if __name__ == "__main__":
    main()
