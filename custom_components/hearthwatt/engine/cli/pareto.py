"""`hearthwatt pareto`."""

from __future__ import annotations

import argparse
import json

from ..plan import rounded
from ..studies.pareto import POINTS, SHOWN, pareto
from .options import AddParser, add_case_command, read_inputs

HEADINGS = ("Cost", "CO2 kg", "Virtual cost", "Energy left")


def add_command(add_parser: AddParser) -> None:
    """Describe the subcommand."""
    summary = "Show what less CO2 costs, from the cheapest plan to the cleanest."
    parser = add_case_command(add_parser, "pareto", summary)
    parser.add_argument(
        "--points", type=int, default=POINTS, metavar="N", help=f"how many, with both ends ({POINTS})"
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> str:
    case, warnings = read_inputs(options)
    front = pareto(case, options.points).to_json()
    front["warnings"][:0] = warnings
    if options.json:
        return json.dumps(front)
    rows = [HEADINGS, *([f"{rounded(point[key], 4):.4f}" for key in SHOWN] for point in front["points"])]
    lines = ["  ".join(cell.rjust(12) for cell in row) for row in rows]
    return "\n".join(lines + [f"Warning: {warning}" for warning in front["warnings"]])
