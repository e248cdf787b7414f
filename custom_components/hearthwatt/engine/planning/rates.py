"""Devices that pay a rate of their own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..case import Grid
from ..model import Linear, Model
from ..modelling.base import Outlook, Part


def outlook_of(name: str, outlook: Outlook, grid: Grid) -> Outlook:
    """The home as one device sees it."""
    if (seen := grid.seen_by(name)) is grid:
        return outlook
    outlook = replace(outlook, buy=seen.buy, sell=seen.sell, import_kw=seen.import_kw)
    if name not in grid.apart:
        return outlook
    nothing = np.zeros(len(outlook.timeline))
    return replace(outlook, net_kw=nothing, clipped_kw=nothing, backup_kw=0)


def add_rates(model: Model, grid: Grid, parts: Mapping[str, Part], imported: Linear) -> tuple[Linear, Linear]:
    """Gives what the rates add to the bill of the home's meter, per hour, and what is left at its price."""
    added, left = model.total([]), imported
    for name, rate in grid.rates.items():
        part = parts[name]
        drawn = part.power + part.discharging if part.discharging else part.power
        if rate.own_meter:
            added += drawn * rate.buy
            continue
        # It is billed the lesser of what it draws and what the home buys.
        billed = model.variable(np.maximum(np.minimum(model.most(drawn), model.most(left)), 0))
        model.at_most("rate_of_the_device", billed, drawn)
        model.at_most("rate_of_the_import", billed, left)
        model.either("rate_applies", drawn - billed, left - billed)
        added, left = added + billed * (rate.buy - grid.buy), left - billed
    return added, left
