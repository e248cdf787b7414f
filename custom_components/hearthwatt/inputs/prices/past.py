"""Prices from before Hearthwatt saw any, out of the recorder."""

from __future__ import annotations

from datetime import datetime, timedelta
from itertools import pairwise
from math import inf

import numpy as np
from homeassistant.components.recorder.history import state_changes_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry
from homeassistant.helpers.recorder import DATA_INSTANCE

from ...engine.series import Series
from ...engine.timeline import HOUR, Floats, Timeline
from ..history import SPAN
from ..recorded import hourly_means
from ..recorder import async_query
from ..stamps import number
from .attributes import CHOSEN_UNITS
from .tariff import Tariff

# The translation keys of the sensors with the present price.
PRICE_SENSORS = {
    "nordpool": ("current_price",),
    "tibber": ("electricity_price",),
    "omie": ("es_spot_price", "pt_spot_price"),
    "amberelectric": ("general",),
    "green_planet_energy": ("current_price",),
}
# A sensor with no statistics still has its states, which the recorder keeps for ten days by default.
STATES_SPAN = timedelta(days=35)
MOST_STATES = 20000
# A sensor shows the same prices if at least half are within this share of their mean size.
SAME_WITHIN = 0.03
# Early in the day, few published hours are over, and a restart may have spoilt the mean of one.
# With fewer than these, the price that a sensor shows now is compared too.
ENOUGH_HOURS = 3


async def async_recorded_prices(
    hass: HomeAssistant, tariff: Tariff, start: datetime, now: datetime
) -> Series:
    """The hourly history of the source's own sensor. It counts only if it agrees with the feed."""
    settings = tariff.settings
    if settings.source == "fixed":
        return Series.from_rows([(start.timestamp() // HOUR * HOUR, now.timestamp(), settings.buy_price)])
    if DATA_INSTANCE not in hass.data:
        return Series.from_rows()
    candidates = list(settings.entities) or [
        each.entity_id
        for each in entity_registry.async_get(hass).entities.values()
        if each.platform == settings.source and each.translation_key in PRICE_SENSORS.get(settings.source, ())
    ]
    hours = Timeline.regular(start.timestamp(), now.timestamp(), HOUR)

    shown = {each: number(state.state) if (state := hass.states.get(each)) else None for each in candidates}

    def read() -> Series:
        published = tariff.published.means(hours)
        best = SAME_WITHIN
        found = Series.from_rows()
        for entity_id in candidates:
            recorded = _recorded(hass, entity_id, start, now).means(hours)
            both = np.isfinite(recorded + published)
            theirs = recorded[both]
            ours = published[both]
            if both.sum() < ENOUGH_HOURS:
                theirs = np.append(theirs, np.array(shown[entity_id], dtype=float))
                ours = np.append(ours, tariff.published.at(np.array([now.timestamp()])))
            for factor in CHOSEN_UNITS.values():
                if (miss := _miss(theirs * factor, ours)) < best:
                    best = miss
                    found = Series.on(hours, recorded * factor)
        return found

    return await async_query(hass, read, is_study=now - start > SPAN)


def _miss(theirs: Floats, ours: Floats) -> float:
    """A price of nothing is the same in every unit, and so is no evidence."""
    if not (telling := np.isfinite(theirs + ours) & (ours != 0)).any():
        return inf
    misses = np.abs(theirs - ours)[telling]
    return float(np.quantile(misses, 0.5, method="lower") / np.abs(ours[telling]).mean())


def _recorded(hass: HomeAssistant, entity_id: str, start: datetime, now: datetime) -> Series:
    if len(means := hourly_means(hass, entity_id, start, now)):
        return means
    states = state_changes_during_period(
        hass, max(start, now - STATES_SPAN), now, entity_id, no_attributes=True, limit=MOST_STATES
    ).get(entity_id, [])
    moments = [state.last_changed_timestamp for state in states]
    # The last state lasts until now, unless the limit has cut later ones off.
    spans = pairwise([*moments, now.timestamp()] if len(states) < MOST_STATES else moments)
    return Series.from_rows((*span, number(state.state)) for span, state in zip(spans, states, strict=False))
