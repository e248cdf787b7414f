"""Reads a CSV file of evenly spaced rows with a `time` column."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..timeline import Floats, Timeline
from .text import read_text

TIME = "time"
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
# Could be a whole number with a thousands separator, or a decimal.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

type Line = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a data file. A column is read, and so can fail, only when a case asks for it."""

    path: Path
    header: list[str]
    lines: list[Line]

    @classmethod
    def read(cls, path: Path) -> Table:
        """Find the separator and the header, and skip titles and empty rows."""
        text = read_text(path)
        for separator in ",;\t|":
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            try:
                lines = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
            except csv.Error as error:
                raise InputError(f"{path}, line {reader.line_num}: {error}") from error
            lines = [(number, cells) for number, cells in lines if any(cells)]
            for place, (_, cells) in enumerate(lines):
                if len(cells) > 1 and TIME in map(str.casefold, cells):
                    if len(rows := lines[place + 1 :]) < 2:
                        raise InputError(f"{path} needs at least two rows, to give the length of a step")
                    return cls(path, cells, rows)
        raise InputError(f"{path} has no header with a column named '{TIME}' and at least one other")

    def timeline(self) -> Timeline:
        """The steps that the rows stand for. Each stamp is the start of its row."""
        cells = self._cells(TIME)
        starts = np.array([self._time(line, cell) for line, cell in cells])
        gaps = np.diff(starts)
        lengths, counts = np.unique(gaps, return_counts=True)
        step = lengths[counts.argmax()]
        if (wrong := (gaps != step) | (gaps <= 0)).any():
            place = int(wrong.argmax())
            line, cell = cells[place + 1]
            raise InputError(
                f"{self.path}, line {line}: {cell} is {gaps[place] / 60:g} minutes after the row before; "
                "rows must be oldest first and evenly spaced, with none missing or repeated"
            )
        return Timeline(np.append(starts, starts[-1] + step))

    def column(self, name: str) -> Floats:
        """The numbers in a column, written with decimal points or with decimal commas."""
        cells = self._cells(name)
        marks = {mark for _, cell in cells for mark in ".," if mark in cell and not GROUPED.fullmatch(cell)}
        # Only a comma that cannot be a thousands separator shows that commas are decimal.
        decimal_comma = marks == {","}
        values = []
        for line, cell in cells:
            text = cell.replace("\N{MINUS SIGN}", "-")
            if decimal_comma and "." not in text:
                text = text.replace(",", ".")
            elif decimal_comma:
                text = ""
            if not NUMBER.fullmatch(text):
                found = f"holds {cell!r}" if cell else "is empty"
                raise InputError(
                    f"{self.path}, line {line}: column {name!r} {found}; "
                    "it needs a plain number such as 1234.5, with no unit or thousands separator"
                )
            values.append(float(text))
        return np.array(values)

    def _cells(self, name: str) -> list[tuple[int, str]]:
        places = [place for place, title in enumerate(self.header) if title.casefold() == name.casefold()]
        if not places:
            raise InputError(f"{self.path} has no column {name!r}; it has {', '.join(self.header)}")
        if len(places) > 1:
            raise InputError(f"{self.path} has more than one column named {name!r}")
        for line, cells in self.lines:
            if any(cells[len(self.header) :]):
                raise InputError(f"{self.path}, line {line}: there are more cells than the header has names")
        return [(line, cells[places[0]] if places[0] < len(cells) else "") for line, cells in self.lines]

    def _time(self, line: int, cell: str) -> float:
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None:
            raise InputError(
                f"{self.path}, line {line}: the time {cell!r} must be ISO 8601 with a zone, "
                "such as 2026-01-05T13:00:00Z or 2026-01-05 14:00+01:00"
            )
        return moment.timestamp()
