"""Takes a cut back only once that is worth its writes, so that a cycling load does not cycle a device."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import inf
from typing import Any

from .controller import Situation
from .guard import Claim
from .signals import Command
from .snapshot import WRITES_PER_COMMAND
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

    def step(self, claim: Claim, granted: Command, situation: Situation[Any]) -> tuple[Recovery, Command]:
        """Give the command to send in place of the one that was granted."""
        now = situation.time
        standing = situation.actuator.command
        is_cut = granted != claim.wanted
        if standing is None or not _differ_in_power_alone(standing, granted, claim):
            return Recovery(is_cut and bool(granted.power_kw)), granted
        rise_kw = granted.power_kw - standing.power_kw
        if rise_kw == 0:
            # A controller may ask for no more than it has for a while after a cut.
            stays_cut = (is_cut or self.is_cut) if granted.power_kw else (is_cut and self.is_cut)
            if (stays_cut, None) == (self.is_cut, self.room_since):
                return self, granted
            return replace(self, is_cut=stays_cut, room_since=None), granted
        if rise_kw < 0:
            regrets = self.regrets
            if self.risen_at > -inf:
                regrets = min(regrets + 1, MOST_REGRETS) if now - self.risen_at < IN_VAIN_SECONDS else 0
            return Recovery(is_cut, regrets=regrets), granted
        room_since = now if self.room_since is None else self.room_since
        writes = self.regrets + (1 if standing.power_kw else WRITES_PER_COMMAND)
        if self.is_cut and not is_worth_a_write(rise_kw / writes, room_since, situation):
            return replace(self, room_since=room_since), standing
        return Recovery(is_cut, risen_at=now, regrets=self.regrets), granted


def _differ_in_power_alone(standing: Command, granted: Command, claim: Claim) -> bool:
    """A device that has no rests of its own counts a stop as its lowest power."""
    if standing.power_kw and replace(standing, power_kw=granted.power_kw) == granted:
        return True
    return claim.stops_freely and claim.within(0) in (standing, granted)
