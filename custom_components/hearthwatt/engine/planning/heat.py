"""The balances at which sources and sinks of heat meet."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..model import Model
from ..modelling.base import Part


def add_heat_balances(model: Model, parts: Mapping[str, Part]) -> None:
    """Each sink takes what the sources give it, and only from those that get warm enough."""
    ports = {name: part.heat for name, part in parts.items() if part.heat}
    for name, sink in ports.items():
        if sink.taken is None:
            continue
        sources = [each for each in ports.values() if name in each.given]
        model.equal("heat", model.total([each.given[name] for each in sources]), sink.taken)
        if sink.needs_c is None:
            continue
        for source in sources:
            model.at_most("too_cool", source.given[name][np.flatnonzero(sink.needs_c > source.reach_c)], 0)
