"""Compares the default plan with the exact optimum on random days of measured homes.

Run as: python -m benchmarks.measured_days FOLDER_OF_HOMES [--flexible]
"""

import argparse
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.plan import Plan
from custom_components.hearthwatt.engine.planning import make_plan


def draw_cases(homes: Path, count: int, seed: int) -> Iterator[dict[str, Any]]:
    """Draw two-day cases. Every other one is laid around a negative price, where integers matter."""
    rng = np.random.default_rng(seed)
    tables = [Table.read(path) for path in sorted(homes.glob("*.csv"))]
    years = [
        (table.timeline(), table.column("load_kw"), table.column("pv_kw"), table.column("spot_price"))
        for table in tables
    ]
    for number in range(count):
        timeline, load_kw, pv_kw, spot = years[rng.integers(len(years))]
        steps = round(48 / timeline.hours[0])
        middles = np.flatnonzero(spot < 0) if number % 2 and spot.min() < 0 else np.arange(len(spot))
        first = int(np.clip(rng.choice(middles) - steps // 2, 0, len(spot) - steps))
        days = slice(first, first + steps)
        # Taxed spot; bare spot both ways; bare spot against a fixed feed-in price, which is often dearer.
        buy, sell = [(1.21 * spot + 0.15, spot), (spot, spot), (spot, np.full(len(spot), 0.08))][number % 3]
        yield {
            "version": 1,
            "start": timeline.stamp(first),
            "step_minutes": timeline.hours[0] * 60,
            "load_kw": load_kw[days].tolist(),
            "grid": {
                "buy": buy[days].tolist(),
                "sell": sell[days].tolist(),
                "import_kw": 17,
                "export_kw": 17,
            },
            "devices": {
                "roof": {
                    "kind": "solar",
                    "power_kw": pv_kw[days].tolist(),
                    "curtailable": rng.random() < 0.5,
                },
                "battery": {
                    "kind": "battery",
                    "capacity_kwh": 10,
                    "charge_kw": 5,
                    "discharge_kw": 5,
                    "soc": rng.uniform(0.1, 1),
                    "soc_min": 0.1,
                    "wear_per_kwh": 0.02 if rng.random() < 0.5 else 0,
                },
            },
        }


def with_flexible_loads(document: dict[str, Any], seed: int) -> dict[str, Any]:
    """Add a car, a dishwasher and perhaps a pump. Some homes lose the battery, and some get quarter hours."""
    rng, start = np.random.default_rng(seed), datetime.fromisoformat(document["start"])

    def after(hours: float) -> str:
        return (start + timedelta(hours=float(hours))).isoformat()

    leaves, loaded, step_kw = int(rng.integers(8, 40)), int(rng.integers(24)), 0.69 * (rng.random() < 0.7)
    devices = {
        name: each for name, each in document["devices"].items() if name == "roof" or rng.random() < 0.7
    }
    devices["car"] = {
        "kind": "ev",
        "capacity_kwh": 60,
        "soc": rng.uniform(0.1, 0.6),
        "min_kw": 4.14,
        "max_kw": 11.04,
        "step_kw": step_kw,
        "one_phase": {"min_kw": 1.38, "max_kw": 3.68, "step_kw": step_kw / 3} if rng.random() < 0.4 else None,
        "targets": [{"time": after(leaves), "soc": 0.8}],
        "trips": [{"leaves": after(leaves), "returns": after(leaves + 7), "kwh": 12}] * (rng.random() < 0.4),
        "from_battery": rng.random() < 0.2,
        "end_value_per_kwh": 0 if rng.random() < 0.5 else None,
    }
    window = {"earliest": after(loaded), "finish_by": after(loaded + int(rng.integers(4, 20)))}
    devices["dishwasher"] = {
        "kind": "appliance",
        "profile_kw": [1.8, 0.25, 1.2],
        "profile_minutes": 40,
    } | window
    if rng.random() < 0.6:
        rests = {"min_on_minutes": 120 * int(rng.integers(2)), "min_off_minutes": 60 * int(rng.integers(2))}
        hours = {"profile_kw": [1.1], "profile_minutes": 240, "interruptible": True}
        devices["pump"] = {"kind": "appliance"} | hours | rests
    parts = round(document["step_minutes"] / 15) if rng.random() < 0.3 else 1

    def finer(values: dict[str, Any]) -> dict[str, Any]:
        series = {key: each for key, each in values.items() if isinstance(each, list)}
        return values | {key: np.repeat(each, parts).tolist() for key, each in series.items()}

    return finer(document) | {
        "step_minutes": document["step_minutes"] / parts,
        "grid": finer(document["grid"]),
        "devices": devices | {"roof": finer(devices["roof"])},
    }


def total(plan: Plan) -> float:
    """What the planner minimises."""
    return plan.cost + plan.virtual_cost - plan.end_value


def allowance(exact: Plan) -> float:
    """How much worse a default plan may be: 1% of the bill, or 3 cents."""
    return max(0.01 * abs(exact.cost), 0.03)


def main() -> None:
    """Print the gaps and the times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("homes", type=Path)
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--flexible", action="store_true", help="add a car and appliances")
    parser.add_argument("--exact-seconds", type=float, help="the time limit of each exact plan")
    options = parser.parse_args()
    rows = []
    for seed, document in enumerate(draw_cases(options.homes, options.count, seed=0)):
        case = parse_case(with_flexible_loads(document, seed) if options.flexible else document)
        plan, exact = make_plan(case), make_plan(case, exact=True, time_limit=options.exact_seconds)
        gap = total(plan) - total(exact)
        hurried = [any("time limit" in warning for warning in each.warnings) for each in (plan, exact)]
        rows.append((gap, gap / allowance(exact), plan.seconds, exact.seconds, *hurried))
    gaps, shares, seconds, exact_seconds, stopped, unproven = np.array(rows).T
    print(f"{len(rows)} cases, of which {(shares > 1).sum()} beyond 1% or 3 cents")
    print(
        f"Gap: mean {gaps.mean():.4f}, largest {gaps.max():.4f}, at most {shares.max():.0%} of the allowance"
    )
    print(f"Stopped at the time limit: {stopped.sum():.0f} default plans, {unproven.sum():.0f} exact ones")
    for name, times in (("Default", seconds), ("Exact", exact_seconds)):
        median, slow, slowest = np.quantile(times, (0.5, 0.95, 1))
        print(f"{name}: median {median:.3f} s, 95th percentile {slow:.3f} s, slowest {slowest:.3f} s")
    print(f"Exact takes {np.median(exact_seconds / seconds):.1f} times as long, in the median case")


if __name__ == "__main__":
    main()
