"""Homes that pass electricity among themselves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .case import Case
from .errors import InputError

MOST_HOMES = 100


@dataclass(frozen=True, eq=False)
class Group:
    """All have the same steps."""

    homes: Mapping[str, Case]
    fee_per_kwh: float = 0
    """The grid fees and taxes that a shared kWh still pays."""

    def __post_init__(self) -> None:
        (first, case), *others = self.homes.items()
        for name, other in others:
            if not np.array_equal(other.timeline.edges, case.timeline.edges):
                raise InputError(
                    f"homes.{name}: has {len(other.timeline)} steps from {other.timeline.stamp(0)}, "
                    f"which are not the {len(case.timeline)} from {case.timeline.stamp(0)} of {first}"
                )
