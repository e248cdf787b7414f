"""The last weeks of the home, from the recorder's hourly statistics. Raw states are never loaded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial

import numpy as np
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..engine.forecast.hours import PAST_DAYS
from ..engine.forecast.profile import otherwise
from ..engine.series import Series
from ..engine.timeline import HOUR, Floats, Mask, Timeline
from ..problems import ProblemError
from ..settings.base import HeatCounter, Metered, PowerRole
from ..settings.home import Home
from .darkness import is_dark
from .recorded import UNITS, Statistics
from .recorder import async_query
from .sensors import recorded_kw_per_unit
from .temperatures import AIR_C

SPAN = timedelta(days=PAST_DAYS)
# Meters that count in steps of 0.1 kWh put an hour's balance out by about this much.
ROUNDING_KW = 0.25
# More hours than this share that use less than nothing mean a wrong sign or a missing device.
TOLERATED_SHARE = 0.05
# Neither an hour's mean nor a single reading passes the connection's limit by these factors.
MEAN_OVERLOAD = 1.25
READING_OVERLOAD = 2
# A limit may have been left at its default. So what a sensor has reached on this share of the days, and on
# at least so many, counts as within the limit.
CARRIED_SHARE = 0.1
CARRIED_DAYS = 3


@dataclass(frozen=True)
class History:
    """Mean power by the hour."""

    load_kw: Series = field(default_factory=Series.from_rows)
    solar_kw: dict[str, Series] = field(default_factory=dict)
    hours: Timeline | None = None
    grid_kw: Floats = field(default_factory=lambda: np.zeros(0))
    balancing_kw: dict[str, Floats] = field(default_factory=dict)
    """The power of each array and each battery in those `hours`, positive for consumption."""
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
    """Work out the house's own use from the grid and the devices, or raise `RecorderError`."""
    if DATA_INSTANCE not in hass.data:
        return History()
    devices: list[Metered] = [home.grid, *home.driven.values()]
    factors = {each.power_entity: recorded_kw_per_unit(hass, each) for each in devices if each.power_entity}
    meters = {meter for device in devices for side in device.meters for meter in side}
    counters = (counter for device in home.devices.values() for counter in device.heat_counters)
    meters |= {meter for counter in counters for meter in counter.meters}
    thermometers = [device.thermometer.entity_id for device in home.devices.values() if device.thermometer]
    means = {*factors, *thermometers, *filter(None, [home.outdoor_entity])}

    def read() -> History:
        rows = {}
        if means:
            rows = statistics_during_period(hass, start, end, means, "hour", UNITS, {"mean", "min", "max"})
        if meters:
            rows |= statistics_during_period(hass, start, end, meters, "hour", UNITS, {"change"})
        if not rows:
            return History()
        first = min(each[0]["start"] for each in rows.values())
        hours = Timeline.regular(first, max(each[-1]["end"] for each in rows.values()), HOUR)
        dark = [is_dark(hass, hours.time(hour) + timedelta(minutes=30)) for hour in range(len(hours))]
        limit_kw = max(home.grid.import_kw, home.grid.most_export_kw)
        return _Hours(rows, factors, hours, home.grid.plausible_kw, limit_kw).balance(home, np.array(dark))

    return await async_query(hass, read, is_study=end - start > SPAN)


def _is_beyond(hourly_kw: Floats, limit_kw: float, overload: float) -> Mask:
    """The hours with a power that the connection cannot have carried, as when a sensor was stuck."""
    sizes_kw = np.abs(otherwise(hourly_kw, 0))
    peaks_kw = np.sort(np.maximum.reduceat(sizes_kw, np.arange(0, len(sizes_kw), 24)))
    days = max(round(CARRIED_SHARE * np.count_nonzero(peaks_kw)), CARRIED_DAYS)
    reached_kw = peaks_kw[-days] if len(peaks_kw) >= days else 0
    is_beyond: Mask = sizes_kw > max(overload * limit_kw, MEAN_OVERLOAD * reached_kw)
    return is_beyond


@dataclass(frozen=True)
class _Hours(Statistics):
    """The statistics of the whole home, by the hour."""

    limit_kw: float
    """That of the connection, in the direction in which it is higher."""

    def sensor(self, entity_id: str) -> Floats:
        """One impossible reading spoils the mean of its hour."""
        extremes = np.fmax(self.column(entity_id, "max"), -self.column(entity_id, "min"))
        is_spoilt = _is_beyond(extremes * self.factors[entity_id], self.limit_kw, READING_OVERLOAD)
        return np.where(is_spoilt, np.nan, super().sensor(entity_id))

    def power(
        self, device: Metered, silence: Floats | float = np.nan, *, meters_first: bool = True
    ) -> Floats:
        """Without the hours whose mean is impossible."""
        power_kw = super().power(device, silence, meters_first=meters_first)
        return np.where(_is_beyond(power_kw, self.limit_kw, MEAN_OVERLOAD), np.nan, power_kw)

    def balance(self, home: Home, dark: Mask) -> History:
        """Take each device off the grid's power, which leaves the house."""
        at_night = np.where(dark, 0, np.nan)
        solar = {key: self.power(array, at_night) for key, array in home.with_role(PowerRole.SOLAR).items()}
        batteries = {key: self.power(battery) for key, battery in home.with_role(PowerRole.STORAGE).items()}
        sources = {key: self.power(source) for key, source in home.with_role(PowerRole.HEAT).items()}
        grid_kw = self.power(home.grid)
        heating_kw = np.zeros(len(self.timeline))
        for key, power_kw in sources.items():
            # Hours without its record are unknown: a heat pump that stayed in them would be planned twice.
            if np.isfinite(power_kw).any() and key not in home.apart:
                heating_kw = heating_kw + (-power_kw if home.driven[key].produces else power_kw)
        load_kw = sum(solar.values(), grid_kw) - sum(batteries.values()) - heating_kw
        for load in home.with_role(PowerRole.LOAD).values():
            if load.is_on_the_sensor:
                # More than the home used in all was charged somewhere else. Before its records began, it
                # counts as part of the house.
                rest_kw = load_kw - self.power(load)
                load_kw = np.where(rest_kw >= -ROUNDING_KW, rest_kw, load_kw)

        negative = load_kw < -ROUNDING_KW
        known = np.isfinite(load_kw).sum()
        problems = [ProblemError("export_unmeasured")] if solar and home.grid.misses_export else []
        if negative.sum() > max(TOLERATED_SHARE * known, 2):
            problems.append(ProblemError("history_negative", hours=str(negative.sum()), known=str(known)))
        series = partial(Series.on, self.timeline)
        devices = home.devices.items()
        return History(
            load_kw=series(np.where(negative, np.nan, np.maximum(load_kw, 0))),
            solar_kw={key: series(power_kw) for key, power_kw in solar.items() if power_kw[~dark].any()},
            hours=self.timeline,
            grid_kw=grid_kw,
            balancing_kw={key: -power_kw for key, power_kw in solar.items()} | batteries,
            problems=problems,
            heating_kw=series(heating_kw),
            source_kw={key: series(power_kw) for key, power_kw in sources.items()},
            heat_kw={
                key: series(self._heat(each.heat_counters)) for key, each in devices if each.heat_counters
            },
            temperature_c={
                key: self._degrees(*each.thermometer) for key, each in devices if each.thermometer
            },
            outdoor_c=self._degrees(home.outdoor_entity or "", AIR_C),
            until=float(self.timeline.edges[-1]),
        )

    def _heat(self, counters: Sequence[HeatCounter]) -> Floats:
        """In each hour, what the first counter that has a record says."""
        heat_kw = np.full(len(self.timeline), np.nan)
        for meters, kwh_per_unit in counters:
            if meters:
                counted = np.sum([self.meter(meter, np.nan) for meter in meters], axis=0)
                heat_kw = otherwise(heat_kw, counted * kwh_per_unit)
        return heat_kw

    def _degrees(self, entity_id: str, possible: tuple[float, float]) -> Series:
        series = Series.on(self.timeline, self.column(entity_id, "mean"))
        return series.where((series.values >= possible[0]) & (series.values <= possible[1]))
