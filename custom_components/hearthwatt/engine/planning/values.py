"""What one more stored kWh is expected to be worth, by dynamic programming over the scenarios.

Values are held for equal cells of the store, from empty to full, and never rise with the level. A step's
cost is convex in the energy stored, so going back one step needs no search over decisions.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..timeline import Floats

CELLS = 24
# Stands for the value below empty and above full.
WALL = 1e12
# Futures are told apart by how far their need has lately been from the usual, in standard deviations.
MOODS, MOOD_WIDTH, MOOD_HOURS = np.linspace(-2, 2, 7), 0.45, 3


@dataclass(frozen=True, eq=False)
class Choices:
    """What a store can do in each step of each future, as stretches of kWh stored, each with its price.

    Both arrays are by step, then by future. `edges` has one entry more than there are stretches.
    """

    edges: Floats
    prices: Floats

    @classmethod
    def convex(cls, edges: Floats, prices: Floats) -> Choices:
        """Level out prices that fall from one stretch to the next, as where selling is dearer than buying."""
        # There are few stretches and many futures, so the loops run over the stretches.
        lengths, rising = np.diff(edges), prices.copy()
        highest, bent = np.full(prices.shape[:-1], -np.inf), np.zeros(prices.shape[:-1], dtype=bool)
        cheapest = reduce(np.minimum, np.moveaxis(prices, -1, 0))
        for place in range(prices.shape[-1]):
            used = lengths[..., place] > 0
            bent |= used & (prices[..., place] < highest)
            rising[..., place] = highest = np.maximum(highest, np.where(used, prices[..., place], cheapest))
        if bent.any():
            rising[bent] = _envelope(lengths[bent] + 1e-9, prices[bent])
        return cls(edges, rising)


def _envelope(lengths: Floats, prices: Floats) -> Floats:
    """The slopes of the convex hull: at each place, the highest over starts of the lowest mean to any end."""
    hull = np.full(prices.shape, -np.inf)
    for start in range(prices.shape[1]):
        means = (lengths * prices)[:, start:].cumsum(axis=1) / lengths[:, start:].cumsum(axis=1)
        lowest = np.minimum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        hull[:, start:] = np.maximum(hull[:, start:], lowest)
    return hull


@dataclass(frozen=True, eq=False)
class Values:
    """By step and cell, on the course of the forecast."""

    size_kwh: float
    after: Floats
    """At the step's end, over all that may follow."""
    before: Floats
    """At its start, if this one step goes as forecast."""

    def at(self, table: Floats, kwh: Floats) -> Floats:
        """Read one of the tables at a level for each step."""
        place = np.clip(kwh / self.size_kwh * CELLS - 0.5, 0, CELLS - 1)
        steps, cell = np.arange(len(kwh)), np.minimum(place.astype(np.int64), CELLS - 2)
        values: Floats = table[steps, cell] * (cell + 1 - place) + table[steps, cell + 1] * (place - cell)
        return values

    def level_worth(self, prices: Floats) -> Floats:
        """The level below which a kWh is worth more than a price, for each step and each of its prices."""
        cell = (self.after[:, np.newaxis] > prices[..., np.newaxis]).sum(axis=-1).clip(1, CELLS - 1)
        steps = np.arange(len(prices))[:, np.newaxis]
        higher, lower = self.after[steps, cell - 1], self.after[steps, cell]
        place = cell - 0.5 + (higher - prices) / np.maximum(higher - lower, 1e-15)
        kwh: Floats = place.clip(0, CELLS) * (self.size_kwh / CELLS)
        return kwh


def work_back(
    choices: Choices, need_kw: Floats, hours: Floats, size_kwh: float, kept: Floats, end_value: float
) -> Values:
    """Go from the last step to the first. The first future is the forecast, and the others are scenarios.

    No decision knows which scenario it is in, only how the last hours have gone.
    """
    steps, futures, edges = choices.edges.shape
    shifts = np.clip(choices.edges * (CELLS / size_kwh), -CELLS, CELLS) + CELLS
    whole = shifts.astype(np.int64)
    part = shifts - whole
    blends = np.empty((steps, futures, 2, edges))
    blends[:, :, 0], blends[:, :, 1] = 1 - part, part
    walls = np.full((steps, futures, 1), WALL)
    bounds = np.concatenate((-walls, choices.prices, walls), axis=2)[..., np.newaxis]
    lowest, highest = bounds[:, :, :-1], bounds[:, :, 1:]
    inner = choices.prices @ np.ones(edges - 1)
    to_moods, from_moods = _moods(need_kw, hours)
    from_moods = from_moods * np.roll(kept, -1)[:, np.newaxis, np.newaxis]

    padded = np.empty((futures, 3 * CELLS + 1))
    padded[:, :CELLS], padded[:, CELLS:-CELLS], padded[:, -CELLS - 1 :] = WALL, end_value, -WALL
    coming, windows = padded[:, CELLS : 2 * CELLS], sliding_window_view(padded.ravel(), CELLS + 1)
    whole += (np.arange(futures) * padded.shape[1])[:, np.newaxis]
    after, before = np.empty((steps, CELLS)), np.empty((steps, CELLS))
    for step in range(steps - 1, -1, -1):
        after[step] = coming[0]
        # A value between the prices of two stretches is passed on from where the store would then end.
        pieces = windows[whole[step]]
        np.maximum(pieces, lowest[step], out=pieces)
        np.minimum(pieces, highest[step], out=pieces)
        sides = blends[step] @ pieces
        values = sides[:, 0, :-1] + sides[:, 1, 1:]
        # Each price bounds two pieces, and so was counted once too often.
        values -= inner[step, :, np.newaxis]
        before[step] = values[0]
        np.matmul(to_moods[step - 1], from_moods[step - 1] @ values[1:], out=coming)
    before *= kept[:, np.newaxis]
    return Values(size_kwh, after, before)


def _moods(need_kw: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """For each step, how much each future is in each mood, and which scenarios make up each mood."""
    lately = need_kw - need_kw[:, 1:].mean(axis=1, keepdims=True)
    lately[:, 0] = 0
    lately *= hours[:, np.newaxis]
    for step, fade in enumerate(np.exp(-hours[1:] / MOOD_HOURS).tolist()):
        lately[step + 1] += fade * lately[step]
    scores = lately / (lately[:, 1:].std(axis=1, keepdims=True) + 1e-9)
    # By step, mood and future, which keeps the long axis last.
    near = np.exp(
        np.square(scores.clip(-3, 3)[:, np.newaxis] - MOODS[:, np.newaxis]) * (-0.5 / MOOD_WIDTH**2)
    )
    near /= near.sum(axis=1, keepdims=True)
    return near.transpose(0, 2, 1), near[..., 1:] / near[..., 1:].sum(axis=2, keepdims=True)
