"""The powers that a car's charger can give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Positive
from ...model import Integrality, Linear, Model
from ...modelling.base import TOLERANCE, Outlook
from ...timeline import Floats, Ids, Mask


@dataclass(frozen=True, kw_only=True)
class Band:
    """From `min_kw` up in steps, or smoothly where `step_kw` is zero."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    min_kw: Amount = 0
    max_kw: Positive
    step_kw: Amount = 0

    def __post_init__(self) -> None:
        if self.min_kw > self.max_kw:
            raise ValueError("min_kw is above max_kw")
        if 0 < self.step_kw < 0.01:
            raise ValueError("step_kw is below 0.01; leave it out for a power that has no steps")

    def up_to(self, limit_kw: Floats | float) -> Floats:
        """The highest power within a limit, which is zero if there is none."""
        above = np.minimum(limit_kw, self.max_kw) - self.min_kw
        if self.step_kw:
            above = np.floor((above + TOLERANCE / 2) / self.step_kw) * self.step_kw
        return np.where(above >= -TOLERANCE / 2, self.min_kw + np.maximum(above, 0), 0)

    def covering(self, power_kw: Floats | float) -> Floats:
        """The lowest power that is no less than a given one, or else the highest. Zero needs none."""
        above = np.maximum(power_kw - self.min_kw, 0)
        if self.step_kw:
            above = np.ceil((above - TOLERANCE / 2) / self.step_kw) * self.step_kw
        return np.where(np.greater(power_kw, TOLERANCE / 2), self.up_to(self.min_kw + above), 0)

    def gives(self, power_kw: Floats) -> np.typing.NDArray[np.bool_]:
        """Whether each power is one of its own."""
        return np.abs(self.up_to(power_kw + TOLERANCE / 2) - power_kw) <= TOLERANCE


@dataclass(frozen=True, eq=False)
class BandCharging:
    """One band within the model. Its power is `on * min_kw + above - untaken`."""

    band: Band
    most_kw: Floats
    on: Linear
    above: Linear
    untaken: Linear
    """By how much the mean of a step falls short of what is offered, as the car stops within it."""
    power: Linear
    beyond_solar: Linear

    def assign(self, variables: Floats, steps: Ids, offered_kw: Floats, untaken_kw: Floats) -> None:
        """Set its own among the values of all the model's variables."""
        variables[self.on.ids[0, steps]] = offered_kw > 0
        above_kw = np.maximum(offered_kw - self.band.min_kw, 0)
        variables[self.above.ids[0, steps]] = above_kw / (self.band.step_kw or 1)
        variables[self.untaken.ids[0, steps]] = untaken_kw


@dataclass(frozen=True, eq=False)
class Charging:
    """A charger within the model, as the sum of its bands."""

    bands: Sequence[BandCharging]
    power: Linear
    on: Linear
    untaken: Linear
    beyond_solar: Linear


def add_charger(
    model: Model, outlook: Outlook, bands: Sequence[Band], room_kw: Floats, fits_kw: Floats, may_stop: Mask
) -> Charging:
    """In each step it is off, or in one of its bands. Where it `may_stop`, it can run for part of a step."""
    each = [
        _add_band(model, outlook, band, np.minimum(band.up_to(room_kw), band.covering(fits_kw)), may_stop)
        for band in bands
    ]
    on = model.total([band.on for band in each])
    if len(bands) > 1:
        model.at_most("one_band", on, 1)
    return Charging(
        each,
        model.total([band.power for band in each]),
        on,
        model.total([band.untaken for band in each]),
        model.total([band.beyond_solar for band in each]),
    )


def _add_band(model: Model, outlook: Outlook, band: Band, most_kw: Floats, may_stop: Mask) -> BandCharging:
    on = model.integer(Integrality.SWITCH, (most_kw > 0).astype(float))
    span_kw = np.maximum(most_kw - band.min_kw, 0)
    if band.step_kw:
        above = model.integer(Integrality.COUNT, np.round(span_kw / band.step_kw)) * band.step_kw
    else:
        above = model.variable(span_kw)
    steps = np.flatnonzero(span_kw)
    model.at_most("only_while_on", above[steps], (on * span_kw)[steps])
    offered = on * band.min_kw + above
    untaken = model.variable(np.minimum(most_kw, max(band.min_kw, band.step_kw)) * may_stop)
    steps = np.flatnonzero(model.most(untaken))
    model.at_most("untaken_is_offered", untaken[steps], offered[steps])
    power = offered - untaken

    # Without these rows, a relaxed plan soaks up any trickle of solar, and is far from any real one.
    spare_kw = outlook.spare_kw
    uncovered = power - on * spare_kw
    split = (band.min_kw < spare_kw) & (spare_kw < most_kw)
    beyond = model.variable(np.where(split, most_kw - spare_kw, 0))
    steps = np.flatnonzero(split)
    model.at_most("beyond_solar", uncovered[steps], beyond[steps])
    if band.step_kw:
        below_kw = band.up_to(spare_kw)
        between = (offered - on * below_kw) * (1 - (spare_kw - below_kw) / band.step_kw) - untaken
        model.at_most("beyond_solar_in_steps", between[steps], beyond[steps])
    beyond_solar = beyond + uncovered * (spare_kw <= band.min_kw).astype(float)
    return BandCharging(band, most_kw, on, above, untaken, power, beyond_solar)
