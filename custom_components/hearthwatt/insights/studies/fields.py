"""The kinds of value that the studies' actions take."""

from __future__ import annotations

from typing import Any

import probatio

from ...inputs.web import PRICE_AREAS


def number(lowest: float = 0, highest: float = 1e6) -> Any:
    """A finite one within bounds."""
    return probatio.All(probatio.Coerce(float), probatio.Range(min=lowest, max=highest))


DAYS: dict[Any, Any] = {
    probatio.Optional("days", default=28): probatio.All(probatio.Coerce(int), probatio.Range(min=1, max=366))
}
SPOT_AREA: dict[Any, Any] = {probatio.Optional("spot_area"): probatio.In(PRICE_AREAS["energy_charts"])}
