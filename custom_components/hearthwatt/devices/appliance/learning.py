"""An appliance's past runs, from the recorder's five-minute statistics."""

from __future__ import annotations

from datetime import datetime, timedelta

from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE

from ...const import LOGGER
from ...engine.forecast.appliance import learn_profile
from ...inputs.recorded import UNITS, series_of
from ...inputs.recorder import RecorderError, async_query
from ...inputs.sensors import recorded_kw_per_unit
from .settings import ApplianceSettings

# The recorder keeps them this long by default.
SPAN = timedelta(days=10)


async def async_learn_profile(
    hass: HomeAssistant, appliance: ApplianceSettings, now: datetime
) -> list[float] | None:
    """An appliance's usual run, if a whole one is on record."""
    if DATA_INSTANCE not in hass.data or (entity_id := appliance.power_entity) is None:
        return None
    factor = recorded_kw_per_unit(hass, appliance)

    def read() -> list[float] | None:
        rows = statistics_during_period(hass, now - SPAN, now, {entity_id}, "5minute", UNITS, {"mean"})
        return learn_profile(series_of(rows.get(entity_id, ()), "mean").scaled(factor))

    try:
        return await async_query(hass, read)
    except RecorderError as error:
        LOGGER.warning("Nothing was learnt of %s, because the recorder failed: %s", entity_id, error)
        return None
