"""Starts Home Assistant on loopback, with a simulated house that Hearthwatt plans and drives."""

from __future__ import annotations

import argparse
import signal
import socket
import sys
from datetime import UTC, date, datetime
from pathlib import Path

from custom_components.hearthwatt.engine.errors import InputError

from . import recording
from .client import DemoError, running
from .config import ROOT, write_config
from .set_up import set_up_everything, set_up_neighbour


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    parser.add_argument(
        "--data", type=Path, metavar="FILE", help="a CSV file with time, load_kw, pv_kw and spot_price"
    )
    parser.add_argument(
        "--day", type=date.fromisoformat, metavar="YYYY-MM-DD", help="the day of FILE to play as today"
    )
    parser.add_argument("--year", action="store_true", help="a year of history, for sizing; it starts slowly")
    parser.add_argument("--neighbour", action="store_true", help="set up a flat next door too, in one group")
    parser.add_argument("--no-setup", action="store_true", help="leave setting up Hearthwatt to you")
    parser.add_argument("--port", type=int, default=8123, help="default: %(default)s")
    parser.add_argument(
        "--folder", type=Path, default=ROOT / ".demo", help="for its configuration, made anew each time"
    )
    options = parser.parse_args()
    if options.day and not options.data:
        parser.error("--day needs --data")
    return options


def _run(options: argparse.Namespace) -> None:
    now = datetime.now(UTC)
    days = recording.YEAR_DAYS if options.year else recording.PAST_DAYS
    house = (
        recording.measured(options.data, options.day, now) if options.data else recording.invented(now, days)
    )
    house["past_days"] = days
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", options.port)) == 0:
            raise InputError(f"port {options.port} is in use; choose another with --port")
    write_config(options.folder, options.port, house)
    print(f"Starting Home Assistant. Its log is {options.folder / 'home-assistant.log'}", flush=True)
    with running(options.folder, options.port) as client:
        if not options.no_setup:
            entry_id = set_up_everything(client, house["connection_kw"])
            if options.neighbour:
                set_up_neighbour(client, entry_id)
        print(f"Ready at {client.url}. Stop it with Ctrl-C.", flush=True)
        raise DemoError(f"Home Assistant ended with status {client.process.wait()}")


def main() -> int:
    """Run until interrupted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _run(_options())
    except (InputError, DemoError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main())
