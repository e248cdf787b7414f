"""`hearthwatt size`, `compare` and `share`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..files.case_file import read_document
from ..files.group_file import parse_group
from ..studies.comparison import compare
from ..studies.sharing import share
from ..studies.sizing import size
from ..studies.sizing.realism import SAMPLED_DAYS
from .options import AddParser, add_case_command, read_data, read_inputs
from .progress import ProgressBar

type Result = dict[str, Any]


def add_command(add_parser: AddParser) -> None:
    """Describe the subcommands."""
    parser = add_case_command(add_parser, "size", "Choose the sizes of devices for the least yearly cost.")
    parser.add_argument(
        "--backtest-days",
        type=int,
        default=SAMPLED_DAYS,
        metavar="N",
        help=f"how many days of the year to backtest the chosen battery on ({SAMPLED_DAYS})",
    )
    parser.set_defaults(run=_size)
    summary = "Show what the same year would have cost under other contracts."
    add_case_command(add_parser, "compare", summary).set_defaults(run=_compare)
    summary = "Plan several homes alone and together, and divide the gain. CASE is a group file."
    add_case_command(add_parser, "share", summary).set_defaults(run=_share)


def _size(options: argparse.Namespace) -> str:
    case, warnings = read_inputs(options)
    with ProgressBar() as progress:
        result = size(case, options.backtest_days, progress=progress)
    return _shown(options, result.to_json(), warnings, _size_lines)


def _compare(options: argparse.Namespace) -> str:
    case, warnings = read_inputs(options)
    with ProgressBar() as progress:
        result = compare(case, progress=progress)
    return _shown(options, result.to_json(), warnings, _compare_lines)


def _share(options: argparse.Namespace) -> str:
    document = read_document(options.case)
    table = read_data(options)
    group = parse_group(document, table)
    with ProgressBar() as progress:
        result = share(group, progress=progress)
    return _shown(options, result.to_json(), table.warnings if table else (), _share_lines)


def _shown(
    options: argparse.Namespace,
    result: Result,
    warnings: Sequence[str],
    lines: Callable[[Result], Iterator[str]],
) -> str:
    result["warnings"][:0] = warnings
    if options.json:
        return json.dumps(result)
    notes = [f"{result['note']}.", *(f"Warning: {each}" for each in result["warnings"])]
    return "\n".join((f"From {result['from']} to {result['to']}", "", *lines(result), "", *notes))


def _aligned(*rows: Sequence[str | float]) -> Iterator[str]:
    cells = [
        [each if isinstance(each, str) else f"{round(each, 2) + 0.0:.2f}" for each in row] for row in rows
    ]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ("  ".join((name.ljust(first), *map(str.rjust, rest, widths))).rstrip() for name, *rest in cells)


def _size_lines(result: Result) -> Iterator[str]:
    rows = []
    for name, chosen in result["sizes"].items():
        others = (each for each in result["nearby"][name] if each["size"] != chosen)
        dearer = ", ".join(
            f"{each['size']:g}: {each['annual_cost'] - result['annual_cost']:+.2f}" for each in others
        )
        rows.append((name, f"{chosen:g} {result['units'][name]}", dearer))
    yield from _aligned(("", "Best size", "Other sizes, and what they add to a year"), *rows)
    yield ""
    payback = result["payback_years"]
    yield from _aligned(
        ("A year now", result["baseline_cost"]),
        ("A year with these", result["annual_cost"]),
        ("Saving a year", result["saving"]),
        ("To invest", result["capital"]),
        ("Payback in years", "none" if payback is None else f"{payback:.1f}"),
    )
    if result["at_limit"]:
        yield f"\nAs large as the roof or the offer allows: {', '.join(result['at_limit'])}."
    if battery := result["battery"]:
        gain = battery["perfect_foresight"]
        backtested = battery["backtested"]
        tried = (
            ""
            if backtested is None
            else f", and {backtested:.2f} by a backtest of {battery['days']:.0f} days"
        )
        yield f"\nThe battery takes {gain:.2f} off a year's bill with perfect foresight{tried}."


def _compare_lines(result: Result) -> Iterator[str]:
    keys = ("cost", "saving", "bought_kwh", "sold_kwh", "peak_kw")
    outcomes = [
        ("As now", result["present"]),
        *sorted(result["tariffs"].items(), key=lambda each: each[1]["cost"]),
    ]
    rows = ([name, *(each.get(key, "") for key in keys)] for name, each in outcomes)
    return _aligned(("", "Cost", "Saving", "Bought kWh", "Sold kWh", "Peak kW"), *rows)


def _share_lines(result: Result) -> Iterator[str]:
    def row(name: str, each: Result) -> list[str | float]:
        costs, peaks = ([each[side][key] for side in ("alone", "shared")] for key in ("cost", "peak_kw"))
        return [name, *costs, each["saving"], each.get("settlement", ""), *peaks]

    headings = ("", "Cost alone", "Shared", "Saving", "Pays the others", "Peak kW alone", "Shared")
    return _aligned(headings, *(row(*each) for each in result["homes"].items()), row("All", result))
