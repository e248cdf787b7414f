"""The named series in a file: its columns, and in a long file its entities or registers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...timeline import Ids
from .sheet import Sheet
from .units import unit_in, without_unit
from .words import SERIES, TARIFF, UNIT, VALUE, plain, words

LISTED = 40


@dataclass(frozen=True, eq=False)
class Column:
    """Where a series stands in its file. It is read, and so can fail, only when a case asks for it."""

    name: str
    sheet: Sheet
    position: int
    rows: Ids
    idle_rows: Ids | None = None
    """Those in which the meter counts on the register of another tariff."""
    long: bool = False

    def place(self, row: int) -> str:
        """For messages."""
        return f"{self.sheet.place(row)}: column {self.name!r}"

    def labels(self) -> list[str]:
        """The texts that may give its unit, the most telling first."""
        sheet, stated = self.sheet, []
        unit = titled(sheet, UNIT, self.position)
        if unit is not None and (unit == self.position + 1 or _holds_values(sheet.header[self.position])):
            stated = [each for each in dict.fromkeys(sheet.cells(unit, self.rows.tolist())) if each]
            if len(set(map(unit_in, stated))) > 1:
                raise InputError(
                    f"{sheet.path}: column {self.name!r} is in {' and in '.join(stated[:5])}; "
                    "give each unit a file of its own"
                )
        return [*stated[:1], sheet.units[self.position], sheet.header[self.position], self.name]


def titled(sheet: Sheet, titles: frozenset[str], after: int = -1) -> int | None:
    """The column with one of some titles, preferably the next after another."""
    found = [column for column, title in enumerate(sheet.header) if plain(title) in titles]
    return min(found, key=lambda column: (column <= after, column), default=None)


def columns_of(sheet: Sheet) -> list[Column]:
    """Entities and registers come first."""
    every = np.arange(len(sheet.rows))
    wide = [Column(title, sheet, position, every) for position, title in enumerate(sheet.header) if title]
    value = next((column for column, title in enumerate(sheet.header) if _holds_values(title)), None)
    key = titled(sheet, SERIES - {"name", "type"})
    key = titled(sheet, SERIES) if key is None else key
    if key is None or value is None:
        return wide
    rows, tariffs = defaultdict(list), defaultdict(list)
    for row, name in enumerate(sheet.cells(key)):
        rows[name].append(row)
    for name in rows:
        tariffs[_without_tariff(name)].append(name)
    long = []
    for name, own in rows.items():
        others = [row for each in tariffs[_without_tariff(name)] if each != name for row in rows[each]]
        idle = np.array(sorted(others)) if others and not name.startswith("sensor.") else None
        long.append(Column(name, sheet, value, np.array(own), idle, long=True))
    titles = {title.casefold() for title in sheet.header}
    return [each for each in long if each.name and each.name.casefold() not in titles] + wide


def _holds_values(title: str) -> bool:
    return without_unit(title) in VALUE


def _without_tariff(name: str) -> str:
    *rest, last = words(name) or [""]
    return " ".join(rest) if last in TARIFF else f"={name}"


def find(name: str, columns: Sequence[Column]) -> list[Column]:
    """The column of a name in each file that has one, or with `file.csv:name` in that file alone."""
    file, _, rest = name.rpartition(":")
    within = [each for each in columns if file in (each.sheet.path.name, str(each.sheet.path))]
    found = _named(name, columns) or _named(rest, within)
    if not found:
        paths = list(dict.fromkeys(str(each.sheet.path) for each in columns))
        names = list(dict.fromkeys(each.name[:80] for each in columns))
        listed = ", ".join(names[:LISTED]) + (f" and {len(names) - LISTED} more" if names[LISTED:] else "")
        if len(paths) > 1:
            raise InputError(f"no data file has a column {name!r}; they have {' '.join(listed.split())}")
        raise InputError(f"{paths[0]} has no column {name!r}; it has {' '.join(listed.split())}")
    for one, other in pairwise(found):
        if one.sheet is other.sheet:
            raise InputError(
                f"{one.sheet.path} has more than one column named {name!r}: {one.name!r} and {other.name!r}"
            )
    return found


def _named(name: str, columns: Sequence[Column]) -> list[Column]:
    """By the exact name, or else in another spelling, or else with a unit that the name leaves out."""
    spelt = plain(name)

    def in_other_unit(title: str) -> bool:
        unit = unit_in(title)
        flows = unit is not None and unit.kind in ("power", "energy")
        return spelt in (without_unit(title), f"{without_unit(title)}_kw" if flows else None)

    return (
        [each for each in columns if each.name.casefold() == name.casefold()]
        or [each for each in columns if spelt and plain(each.name) == spelt]
        or [each for each in columns if spelt and in_other_unit(each.name)]
    )
