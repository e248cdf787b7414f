"""Takes a cut back only once that is worth its writes, so that a cycling load does not cycle a device."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import Any

from .controller import Situation
from .signals import Command
from .worth import is_worth_a_write

# A cut within this long of a rise shows that the rise was in vain.
IN_VAIN_SECONDS = 300
# Each such rise makes the next one wait for one more write's worth, up to so many.
MOST_REGRETS = 4


@dataclass(frozen=True, slots=True)
class Recovery:
    """The way of one device's forced power back from the guard's cuts."""

    is_cut: bool = False
    """Its standing command is less than it wanted."""
    room_since: float | None = None
    """Since when there has been room for more."""
    risen_at: float = -inf
    regrets: int = 0
    """How many rises in a row were in vain."""

    def step(self, wanted: Command, granted: Command, situation: Situation[Any]) -> tuple[Recovery, Command]:
        """Give the command to send in place of the one that was granted."""
        now = situation.time
        standing = situation.actuator.command
        is_cut = granted != wanted
        if (
            standing is None
            or not standing.power_kw
            or replace(standing, power_kw=granted.power_kw) != granted
        ):
            return Recovery(is_cut), granted
        rise_kw = granted.power_kw - standing.power_kw
        if rise_kw == 0:
            # A controller may ask for no more than it has for a while after a cut.
            return replace(self, is_cut=self.is_cut or is_cut, room_since=None), granted
        if rise_kw < 0:
            regrets = self.regrets
            if self.risen_at > -inf:
                regrets = min(regrets + 1, MOST_REGRETS) if now - self.risen_at < IN_VAIN_SECONDS else 0
            return Recovery(is_cut, regrets=regrets), granted
        room_since = now if self.room_since is None else self.room_since
        if self.is_cut and not is_worth_a_write(rise_kw / (1 + self.regrets), room_since, situation):
            return replace(self, room_since=room_since), standing
        return Recovery(is_cut, risen_at=now, regrets=self.regrets), granted
