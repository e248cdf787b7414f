"""The temperature outside."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..series import Series
from ..timeline import Floats
from .hours import Hours
from .misses import carry_on
from .profile import otherwise, usual
from .scenarios import Cause, with_scenarios

HALF_LIFE_DAYS = 5
USUAL_ERROR_C = 2.0


@dataclass(frozen=True, eq=False)
class Outdoors:
    """Degrees Celsius by the hour."""

    past: Floats
    coming: Floats
    """A forecast, with its scenarios."""


def forecast_outdoors(hours: Hours, measured: Series, provider: Series, scenarios: int) -> Outdoors | None:
    """Use the provider's figures, or else the usual day, and carry today's miss on. None if unknown."""
    if not len(measured) and not len(provider):
        return None
    seen, given = hours.measured(measured), hours.means(provider)
    either = otherwise(seen, given)
    if np.isnan(either).all():
        return None
    base = otherwise(given, otherwise(usual(hours, either, HALF_LIFE_DAYS), float(np.nanmean(either))))
    miss, errors = carry_on(hours, seen - base, np.ones(len(hours)), scenarios)
    return Outdoors(
        seen[: hours.now], with_scenarios(base[hours.now :] + miss, errors, Cause.AIR, USUAL_ERROR_C)
    )
