"""Electricity that passes between homes. It goes through both meters, so limits and peaks still count it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..case import Grid, Neighbours
from ..model import Cost, Linear, Model
from ..timeline import Floats


@dataclass(frozen=True, eq=False)
class Meter:
    """What a home buys at its own price, and what it sells."""

    bought: Linear
    sold: Linear


def add_passing(
    model: Model, meter: Meter, most_taken_kw: Floats | float = np.inf, most_given_kw: Floats | float = np.inf
) -> tuple[Linear, Linear]:
    """Gives the part of the one that comes from other homes, and the part of the other that goes to them."""
    taken = model.variable(np.clip(model.most(meter.bought), 0, most_taken_kw))
    given = model.variable(np.minimum(model.most(meter.sold), most_given_kw))
    model.at_most("taken_is_bought", taken, meter.bought)
    model.at_most("given_is_sold", given, meter.sold)
    return taken, given


def add_neighbours(model: Model, grid: Grid, neighbours: Neighbours, meter: Meter, hours: Floats) -> None:
    """Plan for the group's gain around the other homes' plans. That gain is in no home's own bill."""
    taken, given = add_passing(model, meter, neighbours.spare_kw, neighbours.needed_kw)
    model.pay(
        Cost.STEERING, (taken * (neighbours.buy - grid.buy) + given * (grid.sell - neighbours.sell)) * hours
    )
