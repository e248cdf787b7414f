"""What a usual day's misses say about the coming hours: how today's will last, and how large they get."""

from __future__ import annotations

import numpy as np

from ..timeline import Floats
from .hours import Hours

# The misses of about the last hour, the last hours and the last day are each carried on. A home with no
# history starts from these shares of them, which fade over so many hours.
MEMORY_HOURS = np.array([0.4, 4, 24])
PRIOR_SHARES, PRIOR_FADE_HOURS = np.array([0.5, 0.2, 0.2]), np.array([2, 8, 36])
PRIOR_HOURS = 200
KERNELS = [np.exp(-np.arange(int(3 * hours) + 1) / hours) for hours in MEMORY_HOURS]
PAIRS = np.triu_indices(len(KERNELS))
# Less evidence than this share of a full-scale hour says little, as at dawn.
DOUBT = 0.02


def _ahead_sums(rows: Floats, values: Floats) -> Floats:
    """For each row and each lead time, the sum over all hours of the row times the value that much later."""
    return np.array([np.correlate(values, row) for row in rows])


def carry_on(hours: Hours, misses: Floats, scale: Floats, days: int) -> tuple[Floats, Floats]:
    """Give the miss to expect in each coming hour, and by how much that would have been wrong on past days.

    Misses are taken to be in proportion to `scale`. The second result has a row for each of so many days,
    starting with the day before yesterday, and is NaN where nothing was measured.
    """
    now, ahead = hours.now, len(hours) - hours.now
    known = np.isfinite(misses)
    weights, evidence = np.where(known, scale * scale, 0), np.where(known, misses * scale, 0)
    doubt = DOUBT * weights.max() + 1e-12
    # Column n holds what was known when hour n began.
    recent = np.zeros((len(KERNELS), now + 1))
    for row, kernel in zip(recent, KERNELS, strict=True):
        row[1:] = np.convolve(evidence[:now], kernel)[:now] / (
            np.convolve(weights[:now], kernel)[:now] + doubt
        )

    # One weighted ridge regression for each lead time, over every hour of the past as a start.
    targets = _ahead_sums(recent, evidence).T
    pairs = _ahead_sums(recent[PAIRS[0]] * recent[PAIRS[1]], weights).T
    products = np.empty((ahead, len(recent), len(recent)))
    products[:, PAIRS[0], PAIRS[1]] = products[:, PAIRS[1], PAIRS[0]] = pairs
    priors = PRIOR_SHARES * np.exp(-np.arange(ahead)[:, np.newaxis] / PRIOR_FADE_HOURS)
    pull = np.diagonal(products[0]) * PRIOR_HOURS / max(known.sum(), 1) + 1e-12
    shares = np.linalg.solve(products + np.diag(pull), (targets + pull * priors)[..., np.newaxis])[..., 0]

    carried = (shares @ recent[:, hours.past_starts(days)]).T
    left = hours.on_past_days(misses, days) - hours.on_past_days(scale, days) * carried
    return scale[now:] * (shares @ recent[:, now]), left
