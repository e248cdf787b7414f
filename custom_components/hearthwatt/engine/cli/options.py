"""The arguments that the subcommands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

type AddParser = Callable[..., argparse.ArgumentParser]


def add_case_command(
    add_parser: AddParser, name: str, summary: str, *, needs_data: bool = False
) -> argparse.ArgumentParser:
    """A subcommand that reads a case, and prints a table or JSON."""
    parser = add_parser(name, help=summary, description=summary)
    parser.add_argument("case", type=Path, metavar="CASE", help="a case file, or a diagnostics download")
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FILE",
        required=needs_data,
        help="a CSV file with the columns that CASE names",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser
