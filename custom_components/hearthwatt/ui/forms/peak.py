"""The part of the prices' form that is about a capacity tariff."""

from __future__ import annotations

import probatio
from homeassistant.helpers import selector

from ...engine.contract import MONTHS
from ...settings.connection import GridSettings, PeakSettings
from ..fields import DAYS, Fields, FormError, Values, defaults_of, number, percent, whole
from .prices import BILLED

PEAK = "peak"
MONTH_NAMES = selector.SelectSelector(
    {
        "options": list(MONTHS),
        "multiple": True,
        "translation_key": "month",
        "mode": selector.SelectSelectorMode.DROPDOWN,
    }
)


def peak_fields(currency: str) -> Fields:
    """Those of its section."""
    known = defaults_of(PeakSettings)
    return {
        probatio.Optional("price_per_kw"): number(f"{currency}/kW"),
        known("window_minutes"): BILLED,
        known("peaks"): whole(1, 10),
        known("least_kw"): number("kW", 0, 1000),
        probatio.Optional("start"): selector.TimeSelector(),
        probatio.Optional("end"): selector.TimeSelector(),
        probatio.Optional("days"): DAYS,
        probatio.Optional("months"): MONTH_NAMES,
        known("outside_percent"): percent(),
    }


def peak_settings(values: Values, grid: GridSettings) -> PeakSettings:
    """Check the section."""
    peak = PeakSettings(**values)
    if bool(peak.start) != bool(peak.end):
        raise FormError("peak_hours")
    if peak.price_per_kw and not grid.power_entity:
        raise FormError("peak_unmeasured")
    return peak
