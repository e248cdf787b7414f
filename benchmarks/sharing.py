"""How the time to plan a group grows with its homes, and what planning in turns gives away."""

from __future__ import annotations

import json
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from custom_components.hearthwatt.engine.files.group_file import parse_group
from custom_components.hearthwatt.engine.group import Group
from custom_components.hearthwatt.engine.plan import Plan
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.planning.neighbours import Notice, neighbours
from custom_components.hearthwatt.engine.studies.sharing import Ledger, share

EXAMPLE = Path(__file__).parents[1] / "examples/share-four-houses.json"
COUNTS, SEEDS, ROUNDS = (4, 8, 16, 24, 40), range(5), 3


def street(count: int, seed: int) -> Group:
    """The example's houses over and over, each with its own use and its own size of roof."""
    rng, document = np.random.default_rng(seed), json.loads(EXAMPLE.read_text())
    kinds, homes = list(document["homes"].values()), {}
    for place in range(count):
        homes[str(place)] = home = deepcopy(kinds[place % len(kinds)])
        home["load_kw"] = (home["load_kw"] * rng.lognormal(0, 0.3, len(home["load_kw"]))).tolist()
        if roof := home["devices"].get("roof"):
            roof["power_kw"] = (np.array(roof["power_kw"]) * rng.uniform(0.6, 1.3)).tolist()
    return parse_group(document | {"homes": homes})


def saving_in_turns(group: Group) -> float:
    """As live homes plan, after some rounds."""
    plans: dict[str, Plan] = {name: make_plan(case) for name, case in group.homes.items()}
    alone = sum(each.net_cost for each in plans.values())
    for name, case in list(group.homes.items()) * ROUNDS:
        notices = [Notice.of(group.homes[key], each) for key, each in plans.items() if key != name]
        near = neighbours(notices, case.timeline, group.fee_per_kwh)
        plans[name] = make_plan(replace(case, grid=replace(case.grid, neighbours=near)))
    return alone - float(Ledger.of(group.homes, plans, group.fee_per_kwh).net_cost.sum())


def main() -> None:
    """Print the medians over the seeds."""
    first = 0.0
    for count in COUNTS:
        rows = []
        for group in (street(count, seed) for seed in SEEDS):
            started, result = perf_counter(), share(group)
            seconds, saving = perf_counter() - started, result.alone.cost - result.shared.cost
            peak = result.shared.peak_kw / result.alone.peak_kw
            rows.append((seconds, saving / result.alone.cost, peak, saving_in_turns(group) / saving))
        seconds, saved, peak, in_turns = map(median, zip(*rows, strict=True))
        first = first or seconds
        print(
            f"{count} homes: {seconds:.2f} s, {seconds / first:.1f} times the first; saves {saved:.0%}, "
            f"peak {peak:.0%} of that alone; in turns {in_turns:.0%} of the saving",
            flush=True,
        )


if __name__ == "__main__":
    main()
