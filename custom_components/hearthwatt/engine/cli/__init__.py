"""The `hearthwatt` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from ..errors import InputError, PlanningError
from . import backtest, pareto, plan, studies


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Exits with 2 for bad input, and with 1 if planning fails."""
    parser = argparse.ArgumentParser(
        prog="hearthwatt", description="Plan a home's energy at the lowest cost."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (plan, backtest, pareto, studies):
        command.add_command(commands.add_parser)
    options = parser.parse_args(arguments)
    try:
        # A device's name may have letters that the terminal lacks.
        encoding = sys.stdout.encoding or "utf-8"
        print(options.run(options).encode(encoding, "replace").decode(encoding), flush=True)
    except (InputError, PlanningError) as error:
        print(f"hearthwatt: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Keep Python from flushing into the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
