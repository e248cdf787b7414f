"""What a solar array will make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..series import Series
from ..timeline import Floats
from .clipping import unclipped
from .hours import Hours
from .misses import carry_on
from .outliers import without_outliers
from .profile import earlier, otherwise, ratio, usual, weigh
from .scenarios import Cause, bounded, with_scenarios

HALF_LIFE_DAYS, SHORT_DAYS, BIAS_DAYS = 7, 2, 14
# The best that each hour has been within so many days stands in for a clear sky.
CLEAR_DAYS = 21
# No scenario beats that by more than these factors. Below this share of it, an hour is dim.
BRIGHTER, BRIGHTER_AT_FIRST, DIM_SHARE = 1.05, 2, 0.1
USUAL_ERROR_SHARE = 0.35
# A provider is believed as firmly as if it had been right on this many days.
TRUSTED_DAYS = 1.0
# An outlier passes the best of other days, within so many hours of its time, by this share.
ALIKE_HOURS = 2
OUTLIER_EXCESS = 0.5


@dataclass(frozen=True, eq=False)
class Provided:
    """A provider's forecast in kW, with its 10th and 90th percentiles where it gives them."""

    power_kw: Series
    low_kw: Series = field(default_factory=Series.from_rows)
    high_kw: Series = field(default_factory=Series.from_rows)


@dataclass(frozen=True, eq=False)
class Roof:
    """What is known of one array. The providers' figures are added up, and reach back into the past."""

    measured_kw: Series
    providers: Sequence[Provided] = ()
    curtailed: Series = field(default_factory=Series.from_rows)
    """Above zero while it may have been held back."""
    now_kw: float | None = None
    clipped: Series = field(default_factory=Series.from_rows)
    """Above zero in those of the curtailed times in which it made all that a limit let it."""


def forecast_solar(hours: Hours, roof: Roof, prices: Floats, scenarios: int) -> Floats | None:
    """Correct the providers for this roof, or else take its usual day, and carry today's sky on.

    The hours must be on a clock that does not change. Gives None when nothing is known of them.
    """
    made = without_outliers(
        hours, np.maximum(hours.measured(roof.measured_kw), 0), ALIKE_HOURS, OUTLIER_EXCESS
    )
    is_clipped = hours.means(roof.clipped) > 0
    made = unclipped(hours, made, is_clipped)
    seen = np.where((hours.means(roof.curtailed) > 0) & ~is_clipped, np.nan, made)
    learnt = usual(hours, seen, HALF_LIFE_DAYS)
    # It is the sunny hours that are held back, and they could have given at least what they gave.
    usual_kw = np.fmax(learnt, usual(hours, made, HALF_LIFE_DAYS)) if len(roof.curtailed) else learnt
    each_kw = np.array([_whole_days(hours, each.power_kw) for each in roof.providers] or [made * np.nan])
    if np.isnan(each_kw[:, hours.now :]).all() and np.isnan(usual_kw[hours.now :]).all():
        return None

    given = each_kw.sum(axis=0)
    provided = np.isfinite(given)
    bias = _bias(hours, seen, given) if provided.any() else np.ones(len(hours))
    # fmax ignores an unknown side, so what some providers do give is a floor under the usual day.
    base = otherwise(given * bias, np.fmax(usual_kw, otherwise(each_kw, 0).sum(axis=0)))
    clear = np.fmax(_clear_sky(hours, seen), base)
    dip = _midday_dip(hours, prices, base) * clear
    hints = [each * ~provided for each in (usual(hours, seen, SHORT_DAYS) - base, clear - base, dip)]
    if provided.any():
        hints += [each * provided for each in (usual_kw - base, dip)]
    misses = np.where(provided | np.isfinite(learnt), seen - base, np.nan)
    explained, _ = weigh(misses, [(hint, 0.0) for hint in hints])
    miss, errors = carry_on(hours, misses - explained, clear, scenarios)

    # Past errors grow and shrink with the season.
    clear_then, clear = hours.on_past_days(clear, scenarios), clear[hours.now :]
    dim = DIM_SHARE * clear.max() + 1e-9
    errors *= np.minimum((clear + dim) / (clear_then + dim), 2)
    expected = np.maximum((base + explained)[hours.now :] + miss, 0) * (clear > 0)
    forecast = with_scenarios(expected, errors, Cause.SKY, USUAL_ERROR_SHARE * expected)
    # A few days need not have held a clear one.
    learning = np.isfinite(seen).sum() < CLEAR_DAYS * 24 / 3
    forecast = bounded(forecast, clear * (BRIGHTER_AT_FIRST if learning else BRIGHTER))
    if scenarios and roof.providers and all(len(each.low_kw) for each in roof.providers):
        forecast = _with_spread(hours, forecast, roof.providers, given, bias)
    return forecast


def _whole_days(hours: Hours, provider: Series) -> Floats:
    """Providers leave out the night, so on a day that one covers, its gaps are darkness."""
    covered = hours.table(provider.known_share(hours.timeline)).sum(axis=1) > 0
    return np.where(covered[hours.cells // 24], provider.means(hours.timeline, fill=0), np.nan)


def _bias(hours: Hours, seen: Floats, given: Floats) -> Floats:
    """What the roof has made for each kW forecast: by the day, then by the hour, as under a tree."""
    both = np.isfinite(seen + given)
    made, promised = (earlier(hours, np.where(both, each, 0), BIAS_DAYS) for each in (seen, given))
    hour_kwh = TRUSTED_DAYS * max(float(np.nanmax(given)), 1e-6)
    # A fair day gives about four times its best hour.
    day_kwh = 4 * hour_kwh
    daily = (made.sum(axis=1, keepdims=True) + day_kwh) / (promised.sum(axis=1, keepdims=True) + day_kwh)
    bias: Floats = ((made + daily * hour_kwh) / (promised + hour_kwh)).ravel()[hours.cells]
    return bias


def _clear_sky(hours: Hours, seen: Floats) -> Floats:
    days = np.vstack((np.zeros((CLEAR_DAYS, 24)), hours.table(otherwise(seen, 0))[:-1]))
    best: Floats = sliding_window_view(days, CLEAR_DAYS, axis=0).max(axis=2).ravel()[hours.cells]
    return best


def _midday_dip(hours: Hours, prices: Floats, shape: Floats) -> Floats:
    """How much further than usual a day's prices fall in its sunny hours: the market's own solar forecast."""
    known = np.isfinite(prices)
    price, sun = hours.table(otherwise(prices, 0)), hours.table(shape)
    whole = hours.table(known * 1.0).sum(axis=1) == 24
    dips = np.where(whole, price.mean(axis=1) - ratio((price * sun).sum(axis=1), sun.sum(axis=1)), np.nan)
    by_hour = dips[hours.cells // 24]
    unusual = otherwise(by_hour - usual(hours, by_hour, HALF_LIFE_DAYS), 0)
    # Bounded, so that a price spike is no heat wave. Prices that repeat exactly give nothing.
    size = float(np.abs(unusual).mean())
    return np.tanh(unusual / (2 * size)) if size > 1e-9 else np.zeros(len(hours))


def _with_spread(
    hours: Hours, forecast: Floats, providers: Sequence[Provided], given: Floats, bias: Floats
) -> Floats:
    """Move the scenarios to the providers' own spread. They keep their order, and so their correlations."""
    low = np.sum([_whole_days(hours, each.low_kw) for each in providers], axis=0)
    high = np.sum([_whole_days(hours, each.high_kw) for each in providers], axis=0)
    below, above = (np.maximum(gap * bias, 0)[hours.now :] for gap in (given - low, high - given))
    count, normal = len(forecast) - 1, NormalDist()
    scores = np.array([normal.inv_cdf((rank + 0.5) / count) for rank in range(count)]) / normal.inv_cdf(0.9)
    ranked = scores[forecast[1:].argsort(axis=0).argsort(axis=0)]
    spread = forecast[0] + ranked * np.where(ranked < 0, below, above)
    return np.vstack((forecast[0], otherwise(spread.clip(min=0), forecast[1:])))
