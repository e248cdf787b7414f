"""How wrong the forecasts have lately been."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from ..series import Series
from ..timeline import DAY, HOUR, Floats, Timeline
from . import Known, forecast
from .prices import Prices

DAYS = 7
# Fewer hours than this say nothing.
FEWEST_HOURS = 6


@dataclass(frozen=True)
class Accuracy:
    """Mean absolute errors by the hour, or None where too little could be compared."""

    load_kw: float | None = None
    solar_kw: Mapping[str, float | None] = field(default_factory=dict)
    """In the hours in which any sun was forecast or measured."""
    buy: float | None = None
    outdoor_c: float | None = None


def recent_accuracy(known: Known, now: float, zone: tzinfo) -> Accuracy:
    """Forecast each of the last days from what was known when it began, and compare with what came."""
    misses: defaultdict[tuple[str, str], list[Floats]] = defaultdict(list)
    for day in range(1, DAYS + 1):
        start = now // HOUR * HOUR - day * DAY
        for key, miss in _misses(known, Timeline.regular(start, start + DAY, HOUR), zone):
            misses[key].append(miss[np.isfinite(miss)])

    def mean(kind: str, name: str = "") -> float | None:
        values = np.concatenate([np.zeros(0), *misses[kind, name]])
        return float(np.abs(values).mean()) if len(values) >= FEWEST_HOURS else None

    solar_kw = {name: mean("solar", name) for name in known.roofs}
    return Accuracy(mean("load"), solar_kw, mean("buy"), mean("outdoor"))


def _misses(known: Known, day: Timeline, zone: tzinfo) -> Iterator[tuple[tuple[str, str], Floats]]:
    def before(series: Series) -> Series:
        return series.where(series.ends <= day.edges[0])

    # Forecasts need some price, so a day with none before it takes them as published, and is not judged.
    earlier = before(known.buy.published)
    prices = Prices(earlier, zone) if len(earlier) else known.buy
    then = replace(
        known,
        load_kw=before(known.load_kw),
        load_now_kw=None,
        roofs={
            name: replace(roof, measured_kw=before(roof.measured_kw), now_kw=None)
            for name, roof in known.roofs.items()
        },
        buy=prices,
        sell=prices,
        outdoor_c=before(known.outdoor_c),
    )
    made = forecast(then, day, zone, scenarios=0)
    yield ("load", ""), made.load_kw[0] - known.load_kw.known_means(day)
    if len(earlier):
        yield ("buy", ""), made.buy[0] - known.buy.published.known_means(day)
    if made.outdoor_c is not None:
        yield ("outdoor", ""), made.outdoor_c[0] - known.outdoor_c.known_means(day)
    for name, (power_kw,) in made.solar_kw.items():
        roof = known.roofs[name]
        measured_kw = roof.measured_kw.known_means(day)
        counts = ((power_kw > 0) | (measured_kw > 0)) & (roof.curtailed.means(day, fill=0) == 0)
        yield ("solar", name), (power_kw - measured_kw)[counts]
