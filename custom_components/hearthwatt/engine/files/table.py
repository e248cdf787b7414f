"""The data files of a case, joined by time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..timeline import Floats, Timeline
from . import limits
from .data.columns import Column, columns_of, find
from .data.gaps import on_steps
from .data.hints import Hints
from .data.meaning import units_of
from .data.readings import read_column, read_rows
from .data.sheet import Sheet, read_sheet
from .data.steps import shared_steps, span_of
from .data.times import Times, read_times
from .data.tracks import Track, track_of
from .data.units import AS_IS
from .data.uses import Use, uses_in, zone_of
from .text import size_of

# Stands for the times alone, in messages.
ROWS = "(time)"


class Table:
    """Columns on common steps. The first document that it serves fixes those steps for good."""

    def __init__(self, sheets: Sequence[Sheet], hints: Hints) -> None:
        self._sheets = sheets
        self._hints = hints
        self._columns = [column for sheet in sheets for column in columns_of(sheet)]
        self._stated = {each: unit for name, unit in hints.units.items() for each in self._stated_for(name)}
        self._times: dict[Sheet, Times] = {}
        self._timeline: Timeline | None = None
        self._values: dict[str, Floats] = {}
        self._notes: list[str] = []

    @classmethod
    def read(cls, *paths: Path, hints: Hints | None = None) -> Table:
        """Split files into cells. Times and numbers are read only for the columns that are used."""
        paths = tuple(dict.fromkeys(paths))
        if (size := sum(map(size_of, paths))) > limits.DATA_BYTES:
            raise InputError(
                f"{', '.join(map(str, paths))}: {size / limits.MEGABYTE:,.1f} MB of data is more than "
                f"the limit of {limits.DATA_BYTES / limits.MEGABYTE:g} MB"
            )
        return cls([read_sheet(path) for path in paths], hints or Hints())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on what was filled, cut or assumed."""
        return tuple(dict.fromkeys(self._notes))

    def for_document(self, document: Any) -> Table:
        """Fix the steps by all columns that are named anywhere in a document, unless they are fixed."""
        if self._timeline is None:
            hints = self._hints
            notes = list[str]()
            hints = replace(hints, time_zone=hints.time_zone or zone_of(document))
            self._times.clear()
            tracks = [self._track(name, use, hints, notes) for name, use in uses_in(document).items()]
            tracks = tracks or [self._rows(hints)]
            timeline = shared_steps(tracks, hints, notes)
            values = {each.name: on_steps(each, timeline, notes, fill=hints.fill_gaps) for each in tracks}
            self._hints = hints
            self._timeline = timeline
            self._values = values
            self._notes = notes
        return self

    def timeline(self) -> Timeline:
        """The steps. With no document, those of all rows."""
        timeline = self.for_document({})._timeline
        assert timeline is not None
        return timeline

    def column(self, name: str) -> Floats:
        """The mean over each step, with energy as kW and prices for each kWh."""
        timeline = self.timeline()
        if name not in self._values:
            track = self._track(name, Use(), self._hints, self._notes)
            start, end = span_of(track, self._hints)
            if start >= timeline.edges[1] or end <= timeline.edges[-2]:
                raise InputError(f"column {name!r} does not cover the steps of the other columns")
            self._values[name] = on_steps(track, timeline, self._notes, fill=self._hints.fill_gaps)
        return self._values[name].copy()

    def _stated_for(self, name: str) -> list[Column]:
        try:
            return find(name, self._columns)
        except InputError as error:
            raise InputError(f"--unit: {error}") from error

    def _times_of(self, sheet: Sheet, hints: Hints) -> Times:
        if sheet not in self._times:
            self._times[sheet] = read_times(sheet, hints)
        return self._times[sheet]

    def _track(self, name: str, use: Use, hints: Hints, notes: list[str]) -> Track:
        columns = find(name, self._columns)
        notes += [note for each in columns for note in each.sheet.notes]
        pieces = [read_column(each, self._times_of(each.sheet, hints), hints, notes) for each in columns]
        found = iter(units_of(name, [each for each in pieces if each.column not in self._stated], use, notes))
        return track_of(name, pieces, [self._stated.get(each) or next(found) for each in columns], notes)

    def _rows(self, hints: Hints) -> Track:
        """What gives the steps where no column does."""
        columns = [Column(ROWS, sheet, 0, np.arange(len(sheet.rows))) for sheet in self._sheets]
        pieces = [read_rows(each, self._times_of(each.sheet, hints)) for each in columns]
        return track_of(ROWS, pieces, [AS_IS] * len(pieces), [])
