"""Writes small data files, and reads them as the command does."""

import argparse
from datetime import UTC, datetime, timedelta

from custom_components.hearthwatt.engine.cli.options import add_case_command, read_data
from custom_components.hearthwatt.engine.files.case_file import parse_case

START = datetime(2026, 1, 5, tzinfo=UTC)


def rows(header, values, minutes=60, first=0):
    """A row for each value from step `first` on. None leaves a row out."""
    lines = [
        f"{START + timedelta(minutes=minutes * step):%Y-%m-%dT%H:%M:%SZ},{value}\n"
        for step, value in enumerate(values, first)
        if value is not None
    ]
    return f"time,{header}\n{''.join(lines)}"


def home(load, buy=0.3, **others):
    """A name stands for its column."""
    load, buy = ({"column": each} if isinstance(each, str) else each for each in (load, buy))
    return {"version": 1, "load_kw": load, "grid": {"buy": buy, "sell": 0}} | others


def table_of(*arguments):
    parser = argparse.ArgumentParser()
    add_case_command(parser.add_subparsers().add_parser, "any", "")
    return read_data(parser.parse_args(["any", "case.json", *map(str, arguments)]))


def read_from(folder, document, *files, flags=()):
    """The case and the warnings, with the files saved as 0.csv, 1.csv and so on."""
    for place, content in enumerate(files):
        (folder / f"{place}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    table = table_of(*(f"--data={folder}/{place}.csv" for place in range(len(files))), *flags)
    return parse_case(home(document) if isinstance(document, str) else document, table), table.warnings
