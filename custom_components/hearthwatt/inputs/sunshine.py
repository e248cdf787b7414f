"""The sun that warms a building: as a solar array shows it, or else as the sky allows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from astral import Observer
from astral.sun import elevation

from ..engine.forecast.profile import otherwise
from ..engine.series import Series
from ..engine.timeline import DAY, Floats, Timeline
from .stamps import moment

# Of a clear sky's light, where the clouds are not known.
USUAL_SHARE = 0.5
OVERCAST_SHARE = 0.15
# A tilted array makes more of a low sun than level ground does.
TILTED = 0.8
# An array's best hours are taken for clear ones, once it has made something in so many.
CLEAR_QUANTILE = 0.98
FEWEST_HOURS = 48


@dataclass(frozen=True)
class Sunshine:
    """Gives W/m² on level ground. It is rough, and a building's fit makes up for its scale."""

    observer: Observer
    array: str | None = None
    w_m2_per_kw: float = 0

    @classmethod
    def learnt(cls, observer: Observer, solar_kw: Mapping[str, Series]) -> Sunshine:
        """Go by the largest array that has enough history."""
        known = {key: each for key, each in solar_kw.items() if (each.values > 0).sum() >= FEWEST_HOURS}
        if not known:
            return cls(observer)
        array = max(known, key=lambda key: known[key].values.sum())
        lit = known[array].where(known[array].values > 0)
        clear = _clear_sky(observer, (lit.starts + lit.ends) / 2)
        return cls(
            observer,
            array,
            float(np.quantile(clear, CLEAR_QUANTILE) / np.quantile(lit.values, CLEAR_QUANTILE)),
        )

    def on(self, timeline: Timeline, solar_kw: Mapping[str, Floats], clouds: Series) -> Floats:
        """For each step. `clouds` is the share of the sky that they cover."""
        # Kasten and Czeplak, 1980.
        share = otherwise(1 - 0.75 * clouds.known_means(timeline) ** 3.4, USUAL_SHARE)
        by_sky = share * _clear_sky(self.observer, (timeline.edges[:-1] + timeline.edges[1:]) / 2)
        if self.array is None or self.array not in solar_kw:
            return by_sky
        return otherwise(np.maximum(solar_kw[self.array], 0) * self.w_m2_per_kw, by_sky)


def made_up_solar(observer: Observer, timeline: Timeline) -> Floats:
    """The shape of an array's power where none is measured. Each day has made-up clouds of its own."""
    clear = _clear_sky(observer, (timeline.edges[:-1] + timeline.edges[1:]) / 2)
    days = ((timeline.edges[:-1] + observer.longitude / 360 * DAY) // DAY).astype(np.int64)
    # Steps of the golden ratio spread the days evenly from overcast to clear.
    shares = OVERCAST_SHARE + (1 - OVERCAST_SHARE) * (days * 0.6180339887 % 1)
    return np.asarray(shares * clear**TILTED)


def _clear_sky(observer: Observer, moments: Floats) -> Floats:
    """Also after Kasten and Czeplak."""
    heights = np.radians([elevation(observer, moment(each)) for each in moments.tolist()])
    return np.asarray(np.maximum(910 * np.sin(heights) - 30, 0))
