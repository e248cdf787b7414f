"""The stand-in for a device whose power is settled before a solve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..model import Cost, Linear, Model, Solution
from ..plan import NOISE_KW, Schedule
from ..timeline import Floats, Mask, Timeline
from .base import SPILL_PENALTY, TOLERANCE, Balance, Load, Outlook, Part

# A multiple of the dearest price. Solar is curtailed before anything that is given is cut.
CUT_PENALTY = 2 * SPILL_PENALTY


@dataclass(frozen=True, eq=False, kw_only=True)
class Given:
    """It keeps its name in the case, so its own rate and its inverter still apply. No case file holds one."""

    schedule: Schedule
    flexible_kw: float
    shielded: Mask
    """The steps in which no store may feed it. The connection must have room for it in those."""

    backup_kw: ClassVar[float] = 0

    def idle_kw(self, timeline: Timeline) -> Floats:
        """It is part of the house, except where stores must tell it from that."""
        return self.schedule.power_kw - self._shielded_kw

    @property
    def _shielded_kw(self) -> Floats:
        power_kw = self.schedule.power_kw
        return np.where(self.shielded & (power_kw > NOISE_KW), power_kw, 0)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """What it gives may be cut at a limit, so that no schedule leaves a solve without a solution."""
        power_kw = self.schedule.power_kw
        cut = model.variable(np.maximum(-power_kw, 0))
        power = cut + power_kw
        model.pay(Cost.STEERING, cut * (CUT_PENALTY * outlook.dearest_price * outlook.timeline.hours))
        load = None
        if (shielded_kw := self._shielded_kw).any():
            load = Load(
                power=Linear.of(shielded_kw),
                beyond_solar=Linear.of(np.maximum(shielded_kw - outlook.spare_kw, 0)),
                shielded=Linear.of(np.sign(shielded_kw)),
            )

        def read(solution: Solution, _: Balance) -> Schedule:
            return replace(self.schedule, power_kw=solution[power])

        return Part(power, read, load=load)

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """It draws what it was given."""
        wrong_kw = np.maximum(schedule.power_kw, 0) - np.maximum(self.schedule.power_kw, 0)
        for step in np.flatnonzero(~(np.abs(wrong_kw) <= TOLERANCE)).tolist():
            yield step, "does not draw the power that is given for it"
