"""A building's history, and how far a fabric misses it when predicting from each of its steps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..kinds.heat.model.fabric import Fabric
from ..timeline import Floats, Ids


@dataclass(frozen=True, eq=False)
class Record:
    """Means over equal steps of so many hours, oldest first, with NaN where they are unknown."""

    hours: float
    indoor_c: Floats
    outdoor_c: Floats
    sun_w_m2: Floats
    heat_kw: Floats
    """Given to the rooms, so negative when cooling."""

    def __len__(self) -> int:
        return len(self.indoor_c)

    @cached_property
    def known(self) -> NDArray[np.bool_]:
        """The steps of which everything is known."""
        known: NDArray[np.bool_] = np.isfinite(self.indoor_c + self.outdoor_c + self.sun_w_m2 + self.heat_kw)
        return known

    def steps(self, hours: float) -> int:
        """The nearest number of steps, and at least one."""
        return max(round(hours / self.hours), 1)

    def before(self, step: int) -> Record:
        """The earlier part."""
        columns = (self.indoor_c, self.outdoor_c, self.sun_w_m2, self.heat_kw)
        return Record(self.hours, *(column[:step] for column in columns))

    def sun_if_known(self) -> Record:
        """Where the sun is mostly unknown, leave it out, so that its warmth counts among the steady gains."""
        rest = np.isfinite(self.indoor_c + self.outdoor_c + self.heat_kw)
        return self if 2 * self.known.sum() >= rest.sum() else replace(self, sun_w_m2=np.zeros(len(self)))


def mass_course_c(fabric: Fabric, record: Record) -> Floats:
    """The mass's temperature at each edge of the steps. Some indoor temperature must be known.

    The mass starts at the first day's mean, and the rooms are taken to cross a gap in a straight line.
    """
    seen = np.flatnonzero(np.isfinite(record.indoor_c))
    indoor_c = np.interp(np.arange(len(record)), seen, record.indoor_c[seen])
    share = float(-np.expm1(-record.hours * fabric.coupling_kw_per_k / fabric.mass_kwh_per_k))
    first_c = float(record.indoor_c[seen[: record.steps(24)]].mean())
    course = accumulate(indoor_c.tolist(), lambda mass, room: mass + share * (room - mass), initial=first_c)
    return np.fromiter(course, float, len(record) + 1)


@dataclass(frozen=True, eq=False)
class Trials:
    """Predictions that can be checked: a row for each step to start from, and a column for each lead."""

    record: Record
    starts: Ids
    leads: Ids
    """In steps."""
    checkable: NDArray[np.bool_]
    """Where both temperatures are known, and the weather and heat between them."""

    @classmethod
    def of(cls, record: Record, leads_h: tuple[float, ...], first: int = 0, every_h: float = 0) -> Trials:
        """Start from the step `first` onwards."""
        leads = np.array([record.steps(lead) for lead in leads_h])
        starts = np.arange(first, len(record), record.steps(every_h))
        ends = (starts[:, np.newaxis] + leads).clip(max=len(record))
        gaps = np.cumsum(np.append(~np.isfinite(record.outdoor_c + record.sun_w_m2 + record.heat_kw), True))
        known = np.append(record.known, False)
        checkable = known[starts, np.newaxis] & known[ends] & (gaps[ends] == gaps[starts, np.newaxis])
        used = checkable.any(axis=1)
        return cls(record, starts[used], leads, checkable[used])

    @cached_property
    def rises_k(self) -> Floats:
        """What happened, and so what "it stays as it is" misses by. NaN where that cannot be checked."""
        indoor_c, starts = self.record.indoor_c, self.starts[:, np.newaxis]
        return np.where(
            self.checkable, indoor_c.take(starts + self.leads, mode="clip") - indoor_c[starts], np.nan
        )

    def per_kw(self, fabric: Fabric) -> Floats:
        """The rise by each lead for a steady kW."""
        return fabric.response(self.leads.astype(float) * self.record.hours)[1][:, 0]

    def warming_k(self, fabric: Fabric, heat_kw: Floats) -> Floats:
        """The rise that heat causes. Its columns are the steps from the start to the longest lead."""
        longest = int(self.leads.max())
        _, per_kw = fabric.response(np.arange(longest + 1, dtype=float) * self.record.hours)
        ages = self.leads - np.arange(longest)[:, np.newaxis]
        # A mean belongs to the middle of its step, so half of each step's heat lies between two of them.
        between_kw = (heat_kw[:, :-1] + heat_kw[:, 1:]) / 2
        warming_k: Floats = between_kw @ np.diff(per_kw[:, 0], prepend=0)[ages.clip(0)]
        return warming_k

    def misses_k(self, fabric: Fabric) -> Floats:
        """How much warmer it became than predicted, given the real weather and heat."""
        if not len(self.starts):
            return self.rises_k
        record, longest = self.record, int(self.leads.max())
        kept, _ = fabric.response(self.leads.astype(float) * record.hours)
        total_kw = record.heat_kw + fabric.free_kw(record.outdoor_c, record.sun_w_m2)
        total_kw = np.concatenate((np.where(np.isfinite(total_kw), total_kw, 0), np.zeros(longest)))
        rises = self.warming_k(fabric, sliding_window_view(total_kw, longest + 1)[self.starts])
        rises += np.outer(record.indoor_c[self.starts], kept[:, 0, 0] - 1)
        if fabric.has_mass:
            mass_c = mass_course_c(fabric, record)
            rises += np.outer((mass_c[self.starts] + mass_c[self.starts + 1]) / 2, kept[:, 0, 1])
        misses: Floats = self.rises_k - rises
        return misses
