"""The part of the prices' form that is about carbon."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util

from ...inputs import web
from ...inputs.carbon import CarbonFeed
from ...problems import ProblemError
from ...settings.connection import CarbonSettings
from ..fields import Fields, FormError, Values, entity, number
from ..texts import Say
from .prices import async_form_error

GOALS = ["cheapest", "balanced", "cleanest"]
REGIONS = [f"{source}_{area}" for source, areas in web.CARBON_AREAS.items() for area in areas]
CARBON = "carbon"


def carbon_fields(currency: str) -> Fields:
    """Those of its section."""
    return {
        probatio.Optional("entity"): entity("sensor"),
        probatio.Optional("region"): selector.SelectSelector(
            {"options": REGIONS, "translation_key": "carbon_region", "sort": True}
        ),
        probatio.Required("goal", default=GOALS[0]): selector.SelectSelector(
            {"options": GOALS, "translation_key": "carbon_goal"}
        ),
        probatio.Optional("price_per_kg"): number(f"{currency}/kg", 0, 1000),
    }


async def async_try_carbon(hass: HomeAssistant, values: Values) -> tuple[CarbonSettings, float | None]:
    """Check the section, and give the present kg/kWh if it has a source."""
    settings = CarbonSettings(**values)
    if settings.entity and settings.region:
        raise FormError("two_carbon_sources")
    if settings.price_per_kg is not None and settings.goal != GOALS[0]:
        raise FormError("goal_and_price")
    if not settings.has_source:
        if settings.price_per_kg or settings.goal != GOALS[0]:
            raise FormError("no_carbon_source")
        return settings, None
    feed = CarbonFeed(hass, settings)
    now = dt_util.utcnow()
    if not len(known := (await feed.async_read(now)).between(-np.inf, now.timestamp() + 1)):
        raise await async_form_error(hass, feed.problem or ProblemError("carbon_missing"))
    return settings, float(known.values[-1])


def carbon_lines(kg_per_kwh: float | None, say: Say) -> Iterator[str]:
    """For the check, as Markdown."""
    if kg_per_kwh is not None:
        yield f"- **{say('carbon')}**: {say('grams', grams=f'{1000 * kg_per_kwh:.0f}')}"
