"""The formulation that everything which stores energy shares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Constraint, Cost, Linear, Model
from ..timeline import Floats
from .base import WISH_PENALTY, Outlook

# Share of the typical price, per kWh and hour above the ceiling. It is mild, so that the house uses the
# excess up and it is not dumped on the grid.
ABOVE_CEILING = 0.02
# The same below the floor, so that coming back can wait for the end of a price peak.
BELOW_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class Level:
    """The energy held at each step's end. The duals of `balance` give the value of a stored kWh."""

    kwh: Linear
    balance: Constraint


def add_reserve(model: Model, outlook: Outlook, level: Linear, reserve_kwh: float) -> None:
    """Keep or refill a level at any price, in as many of the first steps as `level` has."""
    used = model.variable(reserve_kwh, steps=len(level))
    model.at_most("reserve", -used + reserve_kwh, level)
    model.wish(
        Cost.STEERING, used * (outlook.timeline.hours[: len(level)] * WISH_PENALTY * outlook.dearest_price)
    )


@dataclass(frozen=True)
class Store:
    """Energy with a floor and a ceiling. It may start outside them, and then never moves further out."""

    start_kwh: float
    floor_kwh: float
    reserve_kwh: float
    """The part of the floor that is refilled at any price. The rest is refilled by the horizon's end."""
    ceiling_kwh: float
    in_efficiency: float
    out_efficiency: float
    loss_per_day: float

    def kept(self, hours: Floats) -> Floats:
        """The share of the energy that standing losses leave."""
        return np.power(1 - self.loss_per_day, hours / 24)

    def add_to(
        self, model: Model, outlook: Outlook, inflow: Linear, outflow: Linear, drain_kwh: Floats | None = None
    ) -> Level:
        """Tie a level to the power in and out. A drain takes what it asks for, or all that there is."""
        hours = outlook.timeline.hours
        kept = self.kept(hours)
        lowest = min(self.start_kwh, self.floor_kwh) * np.cumprod(kept)
        highest = max(self.start_kwh, self.ceiling_kwh)
        level = model.variable(highest, lowest)
        gained = inflow * (hours * self.in_efficiency) - outflow * (hours / self.out_efficiency)
        if drain_kwh is not None and drain_kwh.any():
            unmet = model.variable(np.where(drain_kwh.cumsum() > self.start_kwh, drain_kwh, 0))
            model.either("drains_to_empty", unmet, level)
            model.wish(Cost.STEERING, unmet * (WISH_PENALTY * outlook.dearest_price))
            gained += unmet - drain_kwh
        balance = model.equal("level", level, level.previous(self.start_kwh) * kept + gained)

        if lowest[-1] < self.floor_kwh:
            below = model.variable(self.floor_kwh - lowest)
            model.at_most("floor", -below + self.floor_kwh, level)
            model.either("no_discharge_below_floor", outflow, below)
            model.pay(Cost.STEERING, below * (hours * BELOW_FLOOR * outlook.typical_price))
            model.wish(Cost.STEERING, below[-1:] * (WISH_PENALTY * outlook.dearest_price))
        if lowest[-1] < self.reserve_kwh:
            add_reserve(model, outlook, level, self.reserve_kwh)
        if highest > self.ceiling_kwh:
            above = model.variable(highest - self.ceiling_kwh)
            model.at_most("ceiling", level, above + self.ceiling_kwh)
            model.at_most("only_down_to_ceiling", above, above.previous(highest - self.ceiling_kwh))
            model.either("no_charge_above_ceiling", inflow, above)
            model.pay(Cost.STEERING, above * (hours * ABOVE_CEILING * outlook.typical_price))
        return Level(level, balance)

    def add_wear(
        self, model: Model, hours: Floats, level: Linear, outflow: Linear, layers: list[tuple[float, float]]
    ) -> None:
        """Price each kWh given out by the depth of its cycle.

        `layers` holds the size and the wear per kWh of each slice of the capacity, shallowest first. Any
        layer may be filled or emptied, so the cheapest way to account for a cycle uses as many layers as
        it is deep. The energy at the start lies in the deepest ones.
        """
        if len(layers) == 1:
            model.pay(Cost.VIRTUAL, outflow * (hours * layers[0][1]))
            return
        unplaced = self.start_kwh
        held = []
        given = []
        for size, wear in reversed(layers):
            start = min(size, unplaced)
            unplaced -= start
            held.append(model.variable(size))
            given.append(model.variable(model.most(outflow)))
            drawn = given[-1] * (hours / self.out_efficiency)
            model.at_most("layer", held[-1].previous(start) * self.kept(hours) - drawn, held[-1])
            model.pay(Cost.VIRTUAL, given[-1] * (hours * wear))
        model.equal("layers_hold_the_level", model.total(held), level)
        model.equal("layers_give_the_outflow", model.total(given), outflow)

    def estimate_end_value(self, outlook: Outlook, wear_per_kwh: float, *, from_grid: bool) -> float:
        """What a kWh left at the end would cost to replace, judged by the horizon's last day."""
        end = outlook.timeline.edges[-1]
        hours = outlook.timeline.hours_between(end - 24 * 3600, end)
        # Below what using it saves, so that the plan never hoards while the house buys at the mean price.
        saves = 0.9 * (float(np.average(outlook.buy, weights=hours)) * self.out_efficiency - wear_per_kwh)
        cheap = float(np.quantile(outlook.buy, 0.25, weights=hours, method="inverted_cdf"))
        bought = cheap / self.in_efficiency if from_grid else saves
        surplus = outlook.surplus_kw * hours
        deficit = float(outlook.deficit_kw @ hours)
        unsold = float(np.maximum(outlook.sell, 0) @ surplus) / self.in_efficiency
        total = float(surplus.sum()) + deficit
        replaced = (unsold + bought * deficit) / total if total > 0 else bought
        return max(min(replaced, saves), 0)
