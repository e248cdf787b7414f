"""The last weeks of the home, from the recorder's hourly statistics. Raw states are never loaded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE, get_instance

from ..const import CHP
from ..devices.solar.curtailment import at_a_limit
from ..engine.forecast.hours import PAST_DAYS
from ..engine.forecast.profile import otherwise
from ..engine.series import Series
from ..engine.timeline import HOUR, Floats, Timeline
from ..problems import ProblemError
from ..settings import BoilerSettings, Home, Metered, SourceSettings
from .darkness import is_dark
from .recorded import UNITS, Statistics
from .sensors import recorded_kw_per_unit
from .temperatures import AIR_C, possible_c

SPAN = timedelta(days=PAST_DAYS)
# Meters that count in steps of 0.1 kWh put an hour's balance out by about this much.
ROUNDING_KW = 0.25
# More hours than this share that use less than nothing mean a wrong sign or a missing device.
TOLERATED_SHARE = 0.05


@dataclass(frozen=True)
class History:
    """Mean power by the hour."""

    load_kw: Series = field(default_factory=Series.from_rows)
    solar_kw: dict[str, Series] = field(default_factory=dict)
    curtailed: dict[str, Series] = field(default_factory=dict)
    """One in the hours in which an array stood at a limit."""
    problems: Sequence[ProblemError] = ()
    heating_kw: Series = field(default_factory=Series.from_rows)
    """What was taken off the load for all sources of heat together."""
    source_kw: dict[str, Series] = field(default_factory=dict)
    """What each used, or as a CHP made."""
    heat_kw: dict[str, Series] = field(default_factory=dict)
    """What each gave, where meters tell."""
    temperature_c: dict[str, Series] = field(default_factory=dict)
    outdoor_c: Series = field(default_factory=Series.from_rows)
    until: float | None = None


async def async_read_history(hass: HomeAssistant, home: Home, start: datetime, end: datetime) -> History:
    """Work out the house's own use from the grid and the devices."""
    if DATA_INSTANCE not in hass.data:
        return History()
    devices: list[Metered] = [home.grid, *home.driven.values()]
    factors = {each.power_entity: recorded_kw_per_unit(hass, each) for each in devices if each.power_entity}
    meters = {meter for each in devices for side in each.meters for meter in side}
    meters |= {meter for each in home.sources.values() for meter in (*each.heat_meters, *_fuel(each)[0])}
    thermometers = filter(
        None, (home.outdoor_entity, *(each.temperature_entity for each in home.sinks.values()))
    )
    means = {*factors, *thermometers}

    def read() -> History:
        rows = statistics_during_period(hass, start, end, means, "hour", UNITS, {"mean"}) if means else {}
        if meters:
            rows |= statistics_during_period(hass, start, end, meters, "hour", UNITS, {"change"})
        if not rows:
            return History()
        first = min(each[0]["start"] for each in rows.values())
        hours = Timeline.regular(first, max(each[-1]["end"] for each in rows.values()), HOUR)
        dark = [is_dark(hass, hours.time(hour) + timedelta(minutes=30)) for hour in range(len(hours))]
        return _Hours(rows, factors, hours, home.grid.plausible_kw).balance(home, np.array(dark))

    return await get_instance(hass).async_add_executor_job(read)


def _fuel(source: SourceSettings) -> tuple[Sequence[str], float]:
    """A boiler's meters, and the heat from each of their units."""
    if not isinstance(source, BoilerSettings):
        return (), 0
    return source.fuel_meters, source.fuel_kwh_per_unit * source.efficiency_percent / 100


class _Hours(Statistics):
    """Those of the whole home, by the hour."""

    def balance(self, home: Home, dark: np.typing.NDArray[np.bool_]) -> History:
        at_night = np.where(dark, 0, np.nan)
        solar = {key: self.power(array, at_night) for key, array in home.solar.items()}
        batteries = {key: self.power(battery) for key, battery in home.batteries.items()}
        grid_kw = self.power(home.grid)
        load_kw = sum(solar.values(), grid_kw) - sum(batteries.values())
        sources = {key: self.power(each) for key, each in home.sources.items()}
        heating_kw = np.zeros(len(self.timeline))
        for key, power_kw in sources.items():
            drawn_kw = -power_kw if home.sources[key].kind == CHP else power_kw
            # Hours without its record are unknown: a heat pump that stayed in them would be planned twice.
            if np.isfinite(power_kw).any() and key not in home.apart:
                heating_kw, load_kw = heating_kw + drawn_kw, load_kw - drawn_kw
        for load in (*(car for car in home.cars.values() if car.is_on_the_sensor), *home.appliances.values()):
            # More than the home used in all was charged somewhere else. Before its records began, it counts
            # as part of the house.
            rest_kw = load_kw - self.power(load)
            load_kw = np.where(rest_kw >= -ROUNDING_KW, rest_kw, load_kw)
        limited = at_a_limit(home, grid_kw, solar, batteries)
        negative, known = load_kw < -ROUNDING_KW, np.isfinite(load_kw).sum()
        problems = [ProblemError("export_unmeasured")] if home.solar and home.grid.misses_export else []
        if negative.sum() > max(TOLERATED_SHARE * known, 2):
            problems.append(ProblemError("history_negative", hours=str(negative.sum()), known=str(known)))
        return History(
            Series.on(self.timeline, np.where(negative, np.nan, np.maximum(load_kw, 0))),
            {
                key: Series.on(self.timeline, power_kw)
                for key, power_kw in solar.items()
                if power_kw[~dark].any()
            },
            {key: Series.on(self.timeline, np.where(each, 1, np.nan)) for key, each in limited.items()},
            problems,
            Series.on(self.timeline, heating_kw),
            {key: Series.on(self.timeline, each) for key, each in sources.items()},
            {key: Series.on(self.timeline, self._heat(each)) for key, each in home.sources.items()},
            {
                key: self._degrees(each.temperature_entity, possible_c(each))
                for key, each in home.sinks.items()
            },
            self._degrees(home.outdoor_entity or "", AIR_C),
            float(self.timeline.edges[-1]),
        )

    def _heat(self, source: SourceSettings) -> Floats:
        def total(meters: Sequence[str]) -> Floats:
            return sum(
                (self.meter(each, np.nan) for each in meters),
                np.full(len(self.timeline), 0 if meters else np.nan),
            )

        meters, kwh_per_unit = _fuel(source)
        return otherwise(total(source.heat_meters), total(meters) * kwh_per_unit)

    def _degrees(self, entity_id: str, possible: tuple[float, float]) -> Series:
        series = Series.on(self.timeline, self.column(entity_id, "mean"))
        return series.where((series.values >= possible[0]) & (series.values <= possible[1]))
