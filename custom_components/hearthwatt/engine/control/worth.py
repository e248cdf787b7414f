"""What a write to a device is worth. A command is skipped or put off while less than that is at stake."""

from __future__ import annotations

from typing import Any

from ..timeline import HOUR
from .controller import Situation
from .signals import Now
from .snapshot import WriteBudget

# A write is worth the energy that this power moves in the least time between two writes: 0.05 kWh for flash.
WRITE_KW = 3
# What is seen now is expected to last at least this long, and until the next tick.
LASTS_SECONDS = 60
# No pause between writes is kept while waiting loses as much as this power costs at the typical price.
PRESSING_KW = 10


def write_kwh(budget: WriteBudget) -> float:
    """The energy that one write is worth."""
    return WRITE_KW * budget.least_pause_seconds / HOUR


def is_worth_a_write(change_kw: float, differs_since: float, situation: Situation[Any]) -> bool:
    """Whether to follow a change that may soon be over.

    It is followed once waiting has cost as much as the write does, so a large change is followed at once and
    a small one only if it lasts. That never costs more than twice what hindsight would.
    """
    seconds = situation.time - differs_since + max(LASTS_SECONDS, situation.tick_seconds)
    return abs(change_kw) * seconds / HOUR >= write_kwh(situation.actuator.budget) - 1e-9


def is_pressing(now: Now, change_kw: float, gain_per_kwh: float) -> bool:
    """Whether a change gains so much that it must not wait."""
    return abs(change_kw) * gain_per_kwh >= PRESSING_KW * now.typical_price
