"""The arguments that the subcommands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from ..case import Case
from ..errors import InputError
from ..files.case_file import parse_case, read_document
from ..files.data.hints import Hints
from ..files.data.stamps import ORDERS
from ..files.data.units import STATED, Unit
from ..files.data.zones import zone_named
from ..files.table import Table
from ..timeline import DAY

type AddParser = Callable[..., argparse.ArgumentParser]

MARKS = {"point": ".", "comma": ","}


def add_case_command(
    add_parser: AddParser, name: str, summary: str, *, needs_data: bool = False
) -> argparse.ArgumentParser:
    """A subcommand that reads a case, and prints a table or JSON."""
    parser = add_parser(name, help=summary, description=summary)
    parser.add_argument("case", type=Path, metavar="CASE", help="a case file, or a diagnostics download")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    _add_data_flags(parser, needs_data=needs_data)
    return parser


def _add_data_flags(parser: argparse.ArgumentParser, *, needs_data: bool) -> None:
    add = parser.add_argument_group("data files").add_argument
    add(
        "--data",
        type=Path,
        action="append",
        metavar="FILE",
        required=needs_data,
        help="a CSV file with columns that CASE names; repeat it to join files by time",
    )
    add(
        "--unit",
        action="append",
        default=[],
        metavar="COLUMN=UNIT",
        help=f"the unit of a column, one of {', '.join(STATED)}; can be repeated",
    )
    add("--time-zone", metavar="ZONE", help="the clock of times without a zone (the case's time_zone)")
    add("--date-order", choices=ORDERS, help="for dates such as 01/02/2026, where a file does not show it")
    add("--decimal", choices=MARKS, help="for numbers such as 1,500, where a file does not show it")
    add(
        "--end-stamped",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a data file whose times mark the end of each row; can be repeated",
    )
    add("--step-minutes", type=int, metavar="N", help="the length of a step (that of the shortest rows)")
    add("--fill-gaps", action="store_true", help="estimate missing values, and list them in the warnings")


def read_data(options: argparse.Namespace) -> Table | None:
    """The data files with their flags, if there are any."""
    if not options.data:
        return None
    zone = None if options.time_zone is None else zone_named(options.time_zone)
    if zone is None and options.time_zone is not None:
        raise InputError(f"--time-zone: {options.time_zone!r} is no zone, such as Europe/Brussels or UTC+1")
    if options.step_minutes is not None and not 1 <= options.step_minutes <= DAY // 60:
        raise InputError(f"--step-minutes: must be from 1 to {DAY // 60}")
    hints = Hints(
        time_zone=zone,
        date_order=options.date_order,
        decimal=MARKS.get(options.decimal),
        units=dict(map(_unit, options.unit)),
        end_stamped=tuple(path for each in options.end_stamped for path in _among(each, options.data)),
        step_seconds=options.step_minutes and 60 * options.step_minutes,
        fill_gaps=options.fill_gaps,
    )
    return Table.read(*options.data, hints=hints)


def read_inputs(options: argparse.Namespace) -> tuple[Case, tuple[str, ...]]:
    """The case, and the warnings about its data."""
    document = read_document(options.case)
    table = read_data(options)
    return parse_case(document, table), table.warnings if table else ()


def _unit(text: str) -> tuple[str, Unit]:
    name, _, spelt = text.rpartition("=")
    unit = next((unit for each, unit in STATED.items() if each.casefold() == spelt.strip().casefold()), None)
    if not name or unit is None:
        raise InputError(f"--unit: {text!r} must be COLUMN=UNIT, with one of {', '.join(STATED)}")
    return name.strip(), unit


def _among(path: Path, data: list[Path]) -> list[Path]:
    if not (found := [each for each in data if each.resolve() == path.resolve()]):
        raise InputError(f"--end-stamped: {path} is not one of the files given with --data")
    return found
