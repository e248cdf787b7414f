"""`hearthwatt backtest`."""

from __future__ import annotations

import argparse
import csv
import json
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path

from ..case import Case
from ..errors import InputError
from ..plan import rounded
from ..studies.backtest import Backtest, backtest
from .options import AddParser, add_case_command, read_inputs
from .progress import ProgressBar

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def add_command(add_parser: AddParser) -> None:
    """Describe the subcommand."""
    summary = "Replay measured data, and show what Hearthwatt would have saved."
    parser = add_case_command(add_parser, "backtest", summary, needs_data=True)
    parser.add_argument(
        "--from", dest="start", metavar="TIME", help="where to start; earlier rows are history"
    )
    parser.add_argument("--to", dest="end", metavar="TIME", help="where to stop")
    parser.add_argument(
        "--trace", type=Path, metavar="OUT.csv", help="write the power in each step to this file"
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> str:
    case, warnings = read_inputs(options)
    start = _time("--from", options.start, case.time_zone)
    end = _time("--to", options.end, case.time_zone)
    if options.trace:
        _check_trace(options.trace, case, options.case, *options.data)
    with ProgressBar() as progress:
        result = backtest(case, start, end, progress=progress)
    result = replace(result, warnings=warnings + result.warnings)
    if options.trace:
        _write_trace(options.trace, result)
    return json.dumps(result.to_json()) if options.json else _table(case, result)


def _time(flag: str, text: str | None, zone: tzinfo) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"{flag}: {text!r} must be a time such as 2026-01-05 or 2026-01-05T13:00:00Z"
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _check_trace(path: Path, case: Case, *inputs: Path) -> None:
    """Find out now what would otherwise fail after minutes of work."""
    if "grid" in case.devices:
        raise InputError("--trace: a device named 'grid' would share the column grid_kw; rename it")
    try:
        if existed := path.exists():
            for each in inputs:
                if path.samefile(each):
                    raise InputError(f"--trace would overwrite {each}")
        path.open("a").close()
        if not existed:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _write_trace(path: Path, result: Backtest) -> None:
    trace = result.trace
    columns = {f"{name}_kw": each for name, each in trace.devices_kw.items()}
    columns |= {f"{name}_c": each for name, each in trace.temperatures_c.items()}
    titles = [f"'{title}" if title.startswith(FORMULA_STARTS) else title for title in columns]
    try:
        with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["time", "grid_kw", *titles])
            for step, *values in zip(trace.steps, trace.grid_kw, *columns.values(), strict=True):
                writer.writerow([result.timeline.stamp(step), *(f"{rounded(each):.6f}" for each in values)])
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _table(case: Case, result: Backtest) -> str:
    costs = {
        "No battery": result.no_battery,
        "Self-consumption": result.self_consumption,
        "Hearthwatt": result.cost,
        "Perfect foresight": result.perfect_foresight,
    }
    steps = result.trace.steps
    capture = result.capture
    counted = "Bill, fuel, wear and discomfort" if result.heat else "Bill and wear"
    lines = [
        f"{counted} from {case.when(steps[0])} to {case.when(steps[-1] + 1)} ({case.time_zone})",
        *(f"  {name:<18}{rounded(cost, 2):>10.2f}" for name, cost in costs.items()),
        "",
        f"Saving over self-consumption: {rounded(result.saving, 2):.2f}",
        "Capture: none, as perfect foresight gains nothing" if capture is None else f"Capture: {capture:.1%}",
        *_heat_lines(result),
    ]
    return "\n".join(lines + [f"Warning: {warning}" for warning in result.warnings])


def _heat_lines(result: Backtest) -> list[str]:
    if not result.heat:
        return []
    ours = result.heat["hearthwatt"]
    plain = result.heat["thermostat"]
    rows = [("", "Hearthwatt", "Thermostat")]
    rows += [
        (f"Degree-hours outside the band, {name}", f"{each:.1f}", f"{plain.degree_hours[name]:.1f}")
        for name, each in ours.degree_hours.items()
    ]
    rows.append(("Compressor starts", str(ours.compressor_starts), str(plain.compressor_starts)))
    width = max(len(title) for title, _, _ in rows)
    return ["", *(f"{title:<{width}}{left:>12}{right:>12}" for title, left, right in rows)]
