"""The run that heats a tank enough to kill legionella."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....fields import NO_UNKNOWN_KEYS, Celsius, Moment
from ....modelling.base import Outlook
from ....modelling.switching import INSTANT
from ....timeline import HOUR, Floats

# It ends at most this long before it is due, so that it does not come ever earlier in the week.
WINDOW_SECONDS = 24 * HOUR
# Time in hand for draws, losses and a source that has other work.
MARGIN = 1.5


@dataclass(frozen=True, kw_only=True)
class Hygiene:
    """The tank reaches a temperature by a time, or as soon as it can."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    temperature_c: Celsius = 60
    due: Moment

    def steps(self, outlook: Outlook, hours_needed: Floats, power_kw: float) -> range:
        """The cheapest steps for it, given the hours that heating would take if it ended with each step.

        They are picked before the solve: as a choice within the model, its relaxation says next to nothing.
        """
        edges = outlook.timeline.edges
        due = self.due.timestamp()
        if due > edges[-1] + INSTANT:
            return range(0)
        ends = edges[1:]
        seconds = np.maximum(hours_needed * HOUR, 1)
        fits = ends - seconds >= edges[0] - INSTANT
        if (timely := np.flatnonzero(fits & (ends <= due + INSTANT) & (ends >= due - WINDOW_SECONDS))).size:
            sunny = np.minimum(outlook.spare_kw / power_kw, 1)
            paid = np.append(
                0, np.cumsum((sunny * outlook.sell + (1 - sunny) * outlook.buy) * np.diff(edges))
            )
            means = (paid[1:] - np.interp(ends - seconds, edges, paid)) / seconds
            last = int(timely[means[timely].round(9).argmin()])
        else:
            last = int(fits.argmax()) if fits.any() else len(ends) - 1
        return range(max(int(edges.searchsorted(ends[last] - seconds[last] + INSTANT)) - 1, 0), last + 1)
