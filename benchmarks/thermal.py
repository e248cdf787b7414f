"""Fits a building to the first two thirds of each measured record, and predicts the last third.

Run as: python -m benchmarks.thermal FOLDER
"""

import argparse
import csv
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from custom_components.hearthwatt.engine.forecast.building import (
    CHECKED_LEADS_H,
    Verdict,
    fit_building,
    learn_fabric,
    mean_errors_k,
)
from custom_components.hearthwatt.engine.forecast.building_record import Record, Trials
from custom_components.hearthwatt.engine.forecast.building_unexplained import planned_misses_k
from custom_components.hearthwatt.engine.forecast.fabric_estimate import estimate_fabric
from custom_components.hearthwatt.engine.kinds.heat.model.fabric import Fabric
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import HOUR, Floats, Timeline

FITTED_SHARE = 2 / 3
# Only the test house's floor area is published. The rest are our own guesses.
HOME = estimate_fabric(110, "average", "medium", "terraced")
NOT_HOMES = {
    "armadillo_test_house": estimate_fabric(42, "good", "light", "detached"),
    "non_residential_building": estimate_fabric(1000, "average", "heavy", "detached"),
}


@dataclass(frozen=True)
class Result:
    """The errors are mean absolute ones in K, at 6 and at 24 hours."""

    fabric: Fabric
    verdict: Verdict
    fitted: list[float]
    corrected: list[float]
    """With the unexplained heat carried on, as in a plan."""
    unchanged: list[float]
    estimated: list[float]
    """Of the estimate, corrected in the same way."""


def read(path: Path) -> tuple[Record, Fabric, int]:
    """The hourly means, the estimate, and the first hour that is held out."""
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    starts = [
        datetime.fromisoformat(row["time"]).timestamp() if "time" in row else float(row["hours"]) * HOUR
        for row in rows
    ]
    timeline = Timeline.regular(starts[0], starts[-1] + 1, HOUR)

    def means(*names: str) -> Floats:
        values = (next((float(row[name]) for name in names if row.get(name)), None) for row in rows)
        series = Series.from_rows((start, None, value) for start, value in zip(starts, values, strict=True))
        return series.known_means(timeline)

    heat = means("heat_kw", "boiler_signal")
    record = Record(
        1, means("indoor_c"), means("outdoor_c"), means("ghi_w_m2", "solar_w_m2"), heat
    ).sun_if_known()
    estimate, split = NOT_HOMES.get(path.stem, HOME), round(len(record) * FITTED_SHARE)
    if "boiler_signal" in rows[0]:
        # The signal is not in kW. It is scaled to what the estimate needs in the fitted part, so only the
        # fit's time constants mean anything. Its excess over the room's temperature predicts worse.
        free_kw = estimate.free_kw(record.outdoor_c, record.sun_w_m2)
        needed_kw = estimate.loss_kw_per_k * record.indoor_c - free_kw
        record = replace(record, heat_kw=heat * np.nanmean(needed_kw[:split]) / np.nanmean(heat[:split]))
    return record, estimate, split


def measure(path: Path) -> Result:
    """The fit is scored even where the verdict, from the fitted part alone, refuses it."""
    record, estimate, split = read(path)
    fabric, _ = learn_fabric(record.before(split), estimate)
    held_out = Trials.of(record, CHECKED_LEADS_H, split)
    corrected, estimated = (planned_misses_k(each, held_out) for each in (fabric, estimate))
    misses = (held_out.misses_k(fabric), corrected, held_out.rises_k, estimated)
    return Result(fabric, fit_building(record.before(split), estimate).verdict, *map(mean_errors_k, misses))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.glob("*.csv"))
    if not paths:
        parser.error("the folder holds no CSV files")
    columns = [
        f"{lead} h: {what}"
        for lead in CHECKED_LEADS_H
        for what in ("fitted", "corrected", "unchanged", "estimate")
    ]
    print("| Record |", " | ".join(columns), "| Time constant, h | Verdict |")
    print("|---" * (len(columns) + 3) + "|")
    for path in paths:
        result = measure(path)
        fabric = result.fabric
        errors = np.array([result.fitted, result.corrected, result.unchanged, result.estimated]).T
        hours = (fabric.capacity_kwh_per_k + fabric.mass_kwh_per_k) / fabric.loss_kw_per_k
        cells = [path.stem, *(f"{error:.2f}" for error in errors.ravel()), f"{hours:.0f}", result.verdict]
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
