"""The recorder's statistics as series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from homeassistant.components.recorder.statistics import StatisticsRow, statistics_during_period
from homeassistant.core import HomeAssistant

from ..engine.series import Series
from ..engine.timeline import Floats, Timeline
from ..settings.base import Metered

UNITS = {"energy": "kWh", "power": "kW", "temperature": "°C"}


def series_of(rows: Iterable[Mapping[str, Any]], key: str) -> Series:
    """One type of statistic. A period with no row, or with no value, is a gap."""
    return Series.from_rows((row["start"], row["end"], row.get(key)) for row in rows)


def hourly_means(hass: HomeAssistant, entity_id: str, start: datetime, end: datetime) -> Series:
    """In the sensor's own unit. It blocks, and belongs in the recorder's executor."""
    rows = statistics_during_period(hass, start, end, {entity_id}, "hour", None, {"mean"})
    return series_of(rows.get(entity_id, ()), "mean")


@dataclass(frozen=True)
class Statistics:
    """Every array has one value for each step of the timeline, with NaN where it is unknown."""

    rows: dict[str, list[StatisticsRow]]
    factors: dict[str, float]
    """For each power sensor, what turns its rows into kW with our sign."""
    timeline: Timeline
    plausible_kw: float

    def power(
        self, device: Metered, silence: Floats | float = np.nan, *, meters_first: bool = True
    ) -> Floats:
        """Meters are exact, so they come first, unless one direction has none."""
        measured = metered = np.full(len(self.timeline), np.nan)
        if entity_id := device.power_entity:
            measured = self.sensor(entity_id)
        if device.meters[0]:
            sides = [sum((self.meter(each, silence) for each in side), 0.0) for side in device.meters]
            metered = (sides[0] - sum(sides[1:])) / self.timeline.hours
        best, other = (metered, measured) if meters_first and all(device.meters) else (measured, metered)
        power_kw = np.where(np.isnan(best), np.where(np.isnan(other), silence, other), best)
        return np.where(np.abs(power_kw) > self.plausible_kw, np.nan, power_kw)

    def sensor(self, entity_id: str) -> Floats:
        """The mean of a power sensor in each step."""
        return self.column(entity_id, "mean") * self.factors[entity_id]

    def meter(self, statistic_id: str, silence: Floats | float) -> Floats:
        """What it counted in each step."""
        change = self.column(statistic_id, "change")
        change = np.where(np.isnan(change), silence, change)
        change[change < 0] = np.nan
        # The step after a gap or a dip also holds the energy that was missed.
        change[1:][np.isnan(change[:-1])] = np.nan
        return change

    def column(self, statistic_id: str, key: str) -> Floats:
        """One type of one statistic."""
        return series_of(self.rows.get(statistic_id, ()), key).at(self.timeline.edges[:-1])
