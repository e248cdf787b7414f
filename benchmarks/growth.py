"""Shows how a plan's time and memory grow with ten times the steps, the scenarios or the batteries.

Run as: python -m benchmarks.growth DATA_FILE, on Linux with glibc.
"""

import argparse
import ctypes
import multiprocessing
import re
from pathlib import Path
from statistics import median
from typing import Any

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan

from .cases import BATTERY, Year

DAY, REPEATS = 250, 7
# Steps, scenarios and batteries.
SIZES = {
    "Base": (192, 48, 1),
    "Steps": (1920, 48, 1),
    "Scenarios": (192, 480, 1),
    "Batteries": (192, 48, 10),
}


def document(year: Year, steps: int, scenarios: int, batteries: int) -> dict[str, Any]:
    """The scenarios are other days' use and sun. The batteries all differ."""
    case = year.case(DAY, steps)
    others = [year.case(DAY - 1 - place % 200, steps) for place in range(scenarios)]
    case["scenarios"] = [
        {"load_kw": each["load_kw"], "devices": {"roof": {"power_kw": each["devices"]["roof"]["power_kw"]}}}
        for each in others
    ]
    for place in range(1, batteries):
        case["devices"][f"battery {place}"] = BATTERY | {
            "capacity_kwh": 4 + place,
            "wear_per_kwh": place / 250,
        }
    return case


def _memory_mb(key: str) -> float:
    found = re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1024


def measure(data: Path, size: tuple[int, int, int]) -> tuple[float, float]:
    """The median time, and the most memory that planning adds to a process that has planned before."""
    year = Year(data)
    make_plan(parse_case(document(year, 4, 2, 1)))
    source = document(year, *size)
    case = parse_case(source)
    # Give freed memory back, so that planning cannot hide in it, and reset the process's peak.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _memory_mb("VmRSS")
    seconds = median(make_plan(case).seconds for _ in range(REPEATS))
    return seconds, _memory_mb("VmHWM") - before


def main() -> None:
    """Print each size against the first, each measured in a new process."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = {name: pool.apply(measure, (data, size)) for name, size in SIZES.items()}
    base_seconds, base_mb = results["Base"]
    for name, (seconds, mb) in results.items():
        print(
            f"{name} {SIZES[name]}: {1000 * seconds:.0f} ms, {seconds / base_seconds:.1f} times; "
            f"{mb:.1f} MB, {mb / base_mb:.1f} times"
        )


if __name__ == "__main__":
    main()
