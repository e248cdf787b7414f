"""What the sun offered in the hours in which a limit clipped an array.

A clear day is fitted to the hours on either side of them. A clipped hour then gets the mean share of that
day among the unclipped hours that were at least as bright as it is known to have been.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ..timeline import Floats, Mask
from .hours import Hours

# Each week's clear day comes from the best hours of so many days, up to that week's end.
WEEK_DAYS = 7
FIT_DAYS = 14
# The sun's height over a plane is a cosine of the time. Air and glass take more of a low sun, and this
# exponent lies between 1.25 and 1.5, which both fit ten measured roofs well.
STEEPNESS = 1.4
# How firmly a fit is drawn to the best hour that was measured, as a share of one hour's weight.
PRIOR_WEIGHT = 0.005
# No fit passes that hour by more than this factor.
HIGHEST = 3
# Hours below this share of a clear noon say little about the sky.
BRIGHT_SHARE = 0.3


def unclipped(hours: Hours, made_kw: Floats, is_clipped: Mask) -> Floats:
    """The measured power, with an estimate in each clipped hour that is no lower."""
    is_known = np.isfinite(made_kw)
    is_clipped = is_clipped & is_known
    if not is_clipped.any():
        return made_kw
    days_kw = hours.table(np.where(is_known, made_kw, 0))
    clipped_days = hours.table(is_clipped * 1.0) > 0
    clear_days_kw = np.zeros(days_kw.shape)
    for end in range(hours.cells[hours.now - 1] // 24 + 1, 0, -WEEK_DAYS):
        days = slice(max(end - FIT_DAYS, 0), end)
        clear_days_kw[max(end - WEEK_DAYS, 0) : end] = _clear_day(
            days_kw[days].max(axis=0), clipped_days[days].sum(axis=0) > 0
        )
    clear_kw = clear_days_kw.ravel()[hours.cells]
    is_bright = clear_kw > BRIGHT_SHARE * clear_days_kw.max(axis=1)[hours.cells // 24]
    shares = np.where(is_known, made_kw, 0) / np.maximum(clear_kw, 1e-9)
    seen = np.sort(np.append(shares[is_bright & is_known & ~is_clipped], 1))
    means_above = seen[::-1].cumsum()[::-1] / np.arange(len(seen), 0, -1)
    return np.where(is_clipped, means_above[seen.searchsorted(shares)] * clear_kw, made_kw)


def _clear_day(best_kw: Floats, is_floor: Mask) -> Floats:
    """Fit a bell to the best of each hour of the clock. Where that is only a floor, it may lie above."""
    if not is_floor.any():
        return best_kw
    middle = np.angle(best_kw @ np.exp(1j * np.arange(24) * np.pi / 12)) * 12 / np.pi
    bells = np.roll(_bells(), round(middle), axis=1)
    heights_kw = bells @ (best_kw * ~is_floor) / (np.square(bells) @ ~is_floor + 1e-9)
    heights_kw = heights_kw.clip(max=HIGHEST * best_kw.max())
    fits_kw = bells * heights_kw[:, np.newaxis]
    misses_kw = np.where(is_floor, np.minimum(fits_kw - best_kw, 0), fits_kw - best_kw)
    losses = np.square(misses_kw).sum(axis=1) + PRIOR_WEIGHT * np.square(heights_kw - best_kw.max())
    clear_kw: Floats = np.maximum(fits_kw[losses.argmin()], best_kw)
    return clear_kw


@cache
def _bells() -> Floats:
    """Days of 6 to 20 hours of sun, each a row with a height of one within three hours of its first hour."""
    noons, half_days = np.meshgrid(np.linspace(-3, 3, 25), np.linspace(3, 10, 29))
    heights = np.cos((np.arange(24) - noons.reshape(-1, 1)) * np.pi / 12)
    horizons = np.cos(half_days.reshape(-1, 1) * np.pi / 12)
    bells: Floats = ((heights - horizons) / (1 - horizons)).clip(min=0) ** STEEPNESS
    return bells
