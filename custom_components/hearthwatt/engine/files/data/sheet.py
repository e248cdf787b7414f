"""Finds the separator, the header and the rows in a CSV file."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from ...errors import InputError
from .. import limits
from ..text import read_text
from .numbers import decimal_marks, is_number
from .stamps import is_stamp
from .units import unit_in
from .words import TIME, says

SEPARATORS = ",;\t|"
# The header is sought in so many rows, and the kind of a column judged by as many.
SAMPLE = 200
RANGE = re.compile(r"\s+(?:-|\u2013|to|bis|tot)\s+|(?<=:\d\d)[-\u2013](?=\d\d?:\d\d$)|(?<=Z)/")

type Line = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells of one file, without its titles, footers and empty rows."""

    path: Path
    header: list[str]
    units: list[str]
    """The row below the header, where that gives units, and otherwise empty cells."""
    rows: list[Line]
    notes: list[str]

    def cells(self, column: int, rows: list[int] | slice = slice(None)) -> list[str]:
        """Those of one column."""
        lines = self.rows[rows] if isinstance(rows, slice) else map(self.rows.__getitem__, rows)
        return [_bare(row[column]) if column < len(row) else "" for _, row in lines]

    def place(self, row: int) -> str:
        """For messages."""
        return f"{self.path}, line {self.rows[row][0]}"

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the file shows, by a sample from all over it."""
        return decimal_marks(
            _bare(cell) for _, row in self.rows[:: len(self.rows) // SAMPLE + 1] for cell in row
        )


def is_time(cell: str) -> bool:
    """Whether a cell has the form of a date, or of a range that starts with one."""
    return len(cell) < 100 and (is_stamp(cell) or is_stamp(RANGE.split(cell)[0]))


def read_sheet(path: Path) -> Sheet:
    """The header is the row with the most dated rows below it, by any separator."""
    stream = _open(path)
    found = [(*each, separator) for separator in SEPARATORS for each in _headers(_sample(stream, separator))]
    if not found:
        raise InputError(f"{path} has no header above rows with a date and at least one other column")
    _, place, separator = max(found, key=lambda each: each[0])
    try:
        lines = list(_lines(stream, separator))
    except csv.Error as error:
        raise InputError(f"{path}: {error}; a quotation mark may not be closed") from error
    header, units = list(map(_bare, lines[place][1])), []
    if place and _gives_units(header, above := list(map(_bare, lines[place - 1][1]))):
        header, units = above, header
    heads = (lines[place][1], lines[place - bool(units)][1])
    rows = [line for line in lines[place + 1 :] if line[1] not in heads]
    notes = _drop_footer(path, rows)
    if sum(is_time(row[0]) and any(map(is_number, row[1:])) for _, row in lines[:place]) > 1:
        notes.append(f"{path}: the rows above the header in line {lines[place][0]} are left out")
    for number, row in rows:
        if len(row) > len(header) and "".join(row[len(header) :]).strip():
            raise InputError(f"{path}, line {number}: there are more cells than the header has names")
    if not rows:
        raise InputError(f"{path} needs at least two rows with a date, to give the length of a step")
    return Sheet(path, header, units + [""] * (len(header) - len(units)), rows, notes)


def _open(path: Path) -> io.StringIO:
    """A file that is not Unicode is taken to be from Windows. Other code pages differ only in names."""
    text = read_text(path, limits.DATA_BYTES, "cp1252")
    if max(text.count("\n"), text.count("\r")) > limits.DATA_LINES:
        raise InputError(f"{path} has more lines than the limit of {limits.DATA_LINES:,}")
    # Files that were pasted together keep their byte-order marks.
    stream = io.StringIO(text.replace("\ufeff", ""), newline=None)
    if max(map(len, stream), default=0) > limits.LINE_CHARACTERS:
        raise InputError(f"{path} has a line longer than the limit of {limits.LINE_CHARACTERS:,} characters")
    return stream


def _bare(cell: str) -> str:
    """Exports write `="0123"` to keep a spreadsheet from changing a cell."""
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _lines(stream: io.StringIO, separator: str) -> Iterator[Line]:
    stream.seek(0)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if "".join(row).strip())


def _sample(stream: io.StringIO, separator: str) -> Iterator[list[str]]:
    try:
        for _, row in islice(_lines(stream, separator), SAMPLE):
            yield list(map(_bare, row))
    except csv.Error:
        # With the wrong separator, a quotation mark may seem never to be closed.
        return


def _headers(rows: Iterator[list[str]]) -> list[tuple[int, int]]:
    """The rows that could be the header: how many dated rows each has below it, and its place."""
    heads: dict[tuple[str, ...], tuple[int, int]] = {}
    last = None
    for place, row in enumerate(rows):
        if len(row) < 2:
            continue
        if any(map(is_time, row)) and "time" not in map(str.casefold, row):
            if last:
                heads[last] = heads[last][0] + 1, heads[last][1]
        elif "time" in map(str.casefold, row) or not any(map(is_number, row)):
            last = tuple(row)
            heads.setdefault(last, (0, place))
    return [each for row, each in heads.items() if each[0] or any(says(cell, TIME) for cell in row)]


def _gives_units(row: list[str], above: list[str]) -> bool:
    named = any(says(cell, TIME - {"utc"}) for cell in row)
    units = any(unit_in(cell) and " " not in cell and "_" not in cell for cell in row)
    units = units or all(len(cell) <= 3 or cell[0] in "([" for cell in row)
    timed = any(says(cell, TIME) for cell in above)
    return len(above) >= len(row) and not named and timed and (units or "time" in map(str.casefold, above))


def _drop_footer(path: Path, rows: list[Line]) -> list[str]:
    """Take off totals and remarks below the last date. Gives a note if they hold numbers."""
    if not rows:
        return []
    dated = [column for column, cell in enumerate(rows[0][1]) if is_time(_bare(cell)) and not is_number(cell)]
    dated = dated or [column for column, cell in enumerate(rows[0][1]) if is_time(_bare(cell))]
    notes = []
    while dated and not any(
        _bare(cell)[:1].isdigit() or is_time(_bare(cell)) for cell in rows[-1][1][dated[0] : dated[0] + 1]
    ):
        number, row = rows.pop()
        if any(is_number(_bare(cell)) for cell in row):
            notes = [f"{path}: the rows from line {number} on have no time, and are left out"]
    return notes
