"""The four households of the DTU report, each sized by the command in a process of its own on one core."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

ROOT = Path(__file__).parents[1]
ENGINE = "from runpy import run_module; run_module('engine', run_name='__main__')"
# The floor area, the boiler of the present home, and the report's costs before and after.
HOUSEHOLDS = {
    "P4_3_A80": (80, 2, 2090.80, 1265.07),
    "P4_3_A180": (180, 4, 3523.43, 2041.98),
    "P4_1_A80": (80, 2, 1959.51, 1177.16),
    "P4_1_A180": (180, 4, 3569.09, 2060.37),
}


def case_of(name: str, *, whole: bool = True) -> dict[str, Any]:
    """The example, with another household in it."""
    floor_m2, boiler_kw, *_ = HOUSEHOLDS[name]
    case: dict[str, Any] = json.loads((ROOT / "examples/size-small-house.json").read_text())
    case["load_kw"]["column"] = f"load_kw_{name}"
    case["devices"]["heat"]["heat_kw"]["column"] = f"heat_kw_A{floor_m2}"
    case["sizing"]["roof_m2"] = 0.8 * floor_m2
    case["sizing"]["devices"]["boiler"]["baseline"] = boiler_kw
    for offer in case["sizing"]["devices"].values():
        offer["step"] = int(whole)
    return case


def run(case: dict[str, Any], data: Path, *flags: str) -> str:
    """The result, with the time and the memory of the whole command."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(case, file)
        file.flush()
        # The integration's folder has a `calendar` and a `select`, so it must come last on the path.
        code = f"import sys; sys.path.append({str(ROOT / 'custom_components/hearthwatt')!r}); {ENGINE}"
        command = [sys.executable, "-c", code, "size", file.name, "--data", str(data), "--json", *flags]
        started = perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        assert process.stdout is not None
        result, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
    seconds, mb = perf_counter() - started, usage.ru_maxrss / 1024
    return (
        f"{result['baseline_cost']:.2f} to {result['annual_cost']:.2f}, {result['sizes']}, "
        f"{result['battery']}, {seconds:.0f} s and {mb:.0f} MB: "
        f"{seconds / 120:.2f} of two minutes and {mb / 1024:.2f} of 1 GB"
    )


def main() -> None:
    """Print a line for each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="inputs_2017.csv")
    data = parser.parse_args().data
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for name, (*_, before, after) in HOUSEHOLDS.items():
        print(f"{name} (report: {before:.2f} to {after:.2f}): {run(case_of(name), data)}", flush=True)
    first = next(iter(HOUSEHOLDS))
    print(f"{first}, any size: {run(case_of(first, whole=False), data)}", flush=True)
    print(f"{first}, all days backtested: {run(case_of(first), data, '--backtest-days', '365')}")


if __name__ == "__main__":
    main()
