"""Compares the default plan with the exact optimum on random days of measured homes.

Run as: python -m benchmarks.measured_days FOLDER_OF_HOMES
"""

import argparse
from collections.abc import Iterator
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
    options = parser.parse_args()
    rows = []
    for document in draw_cases(options.homes, options.count, seed=0):
        case = parse_case(document)
        plan, exact = make_plan(case), make_plan(case, exact=True)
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
