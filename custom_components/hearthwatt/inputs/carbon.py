"""The carbon of the grid's electricity, from a sensor or a web service."""

from __future__ import annotations

import re
from datetime import datetime, time

from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from ..engine.routine import at_clock
from ..engine.series import Series
from ..engine.timeline import HOUR
from ..problems import ProblemError
from ..settings.connection import CarbonSettings
from . import web
from .history import SPAN
from .recorded import hourly_means
from .recorder import RecorderError, async_query
from .sensors import read_number, stated_unit
from .stamps import number

UNIT = re.compile(r"(k?g)(?:co[2₂](?:-?eq?)?)?/([km]wh)")
KG_PER_KWH = {("g", "kwh"): 1e-3, ("kg", "kwh"): 1, ("kg", "mwh"): 1e-3, ("g", "mwh"): 1e-6}
CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d")
# Lignite, the dirtiest there is, comes to about 1.2.
MOST_KG_PER_KWH = 2


def cache_key(entry_id: str) -> str:
    """That of the store for a home's web feed."""
    return f"{DOMAIN}.{entry_id}.carbon_feed"


def _scale(hass: HomeAssistant, entity_id: str) -> float:
    unit = stated_unit(hass, entity_id) or "-"
    if (match := UNIT.fullmatch(unit.casefold().replace(" ", ""))) is None:
        raise ProblemError("sensor_unit", entity=entity_id, unit=unit, expected="gCO2eq/kWh, kg/kWh")
    return KG_PER_KWH[match[1], match[2]]


def _todays(state: State) -> Series:
    """Energi Data Service has the day's forecast by the time of day."""
    given = state.attributes.get("emissions")
    day = dt_util.as_local(state.last_updated).date()
    zone = dt_util.get_default_time_zone()
    by_clock = given.items() if isinstance(given, dict) else ()
    return Series.from_rows(
        (at_clock(day, time.fromisoformat(clock), zone).timestamp(), None, number(value))
        for clock, value in by_clock
        if CLOCK.fullmatch(str(clock))
    )


def _possible(series: Series, scale: float) -> Series:
    return series.where((series.values >= 0) & (series.values * scale <= MOST_KG_PER_KWH)).scaled(scale)


def read_sensor(hass: HomeAssistant, entity_id: str, now: float) -> Series:
    """In kg/kWh. Its present value stands for the running hour."""
    value = read_number(hass, entity_id)
    scale = _scale(hass, entity_id)
    hour = now // HOUR * HOUR
    if not 0 <= value * scale <= MOST_KG_PER_KWH:
        raise ProblemError("sensor_implausible", entity=entity_id, value=f"{value * scale:g} kg/kWh")
    state = hass.states.get(entity_id)
    assert state is not None
    return Series.from_rows([(hour, hour + HOUR, value * scale)]).updated(_possible(_todays(state), scale))


class CarbonFeed:
    """That of one home."""

    def __init__(self, hass: HomeAssistant, settings: CarbonSettings, entry_id: str | None = None) -> None:
        self._hass = hass
        self._entity_id = settings.entity
        self._service = web.carbon_service(*settings.region.rsplit("_", 1)) if settings.region else None
        key = entry_id and cache_key(entry_id)
        self._web = web.WebFeed(hass, self._service, key) if self._service else None
        self._has_read_past = False
        self.problem: ProblemError | None = None
        """Why the last reading failed, if it did."""

    @property
    def credit(self) -> str | None:
        """What a web service's licence asks to be shown."""
        return self._web.credit if self._web else None

    async def async_read(self, now: datetime) -> Series:
        """What is known in kg/kWh, which may be nothing."""
        self.problem = None
        if self._web and self._service:
            known = await self._web.async_read(now)
            if self._web.error:
                self.problem = ProblemError("carbon_failed", name=self._service.name, error=self._web.error)
            return known
        if self._entity_id is None:
            return Series.from_rows()
        try:
            fresh = read_sensor(self._hass, self._entity_id, now.timestamp())
        except ProblemError as problem:
            self.problem = problem
            return Series.from_rows()
        if self._has_read_past:
            return fresh
        try:
            recorded = await self._async_recorded(self._entity_id, now)
        except RecorderError as error:
            LOGGER.debug("The past of the grid's carbon is read later: %s", error)
            return fresh
        self._has_read_past = True
        return recorded.updated(fresh)

    async def _async_recorded(self, entity_id: str, now: datetime) -> Series:
        hass = self._hass
        scale = _scale(self._hass, entity_id)

        def read() -> Series:
            return _possible(hourly_means(hass, entity_id, now - SPAN, now), scale)

        return await async_query(hass, read) if DATA_INSTANCE in hass.data else Series.from_rows()
