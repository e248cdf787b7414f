"""What the meters have seen lately, from the recorder's five-minute statistics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from homeassistant.components.recorder.statistics import StatisticsRow, statistics_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..engine.savings.twin import SLOT_SECONDS
from ..engine.timeline import Floats, Timeline
from ..settings.base import Metered
from ..settings.home import Home
from .recorded import UNITS, Statistics
from .recorder import async_query
from .sensors import recorded_kw_per_unit


@dataclass(frozen=True, eq=False)
class Measured:
    """Mean power, positive for import and for consumption, and NaN where it is unknown."""

    timeline: Timeline
    grid_kw: Floats
    load_kw: Floats
    devices_kw: Mapping[str, Floats]
    """Of the devices that have a sensor or a meter."""


async def async_read_meters(
    hass: HomeAssistant, home: Home, start: datetime, end: datetime
) -> Measured | None:
    """Read a span, or raise `RecorderError`. Without a recorder it gives None."""
    if DATA_INSTANCE not in hass.data:
        return None
    devices = {key: each for key, each in home.driven.items() if each.power_entity or each.meters[0]}
    measured: list[Metered] = [home.grid, *devices.values()]
    factors = {each.power_entity: recorded_kw_per_unit(hass, each) for each in measured if each.power_entity}
    meters = {meter for each in measured for side in each.meters for meter in side}

    def read() -> Measured:
        rows: dict[str, list[StatisticsRow]] = {}
        if factors:
            rows |= statistics_during_period(hass, start, end, set(factors), "5minute", UNITS, {"mean"})
        if meters:
            rows |= statistics_during_period(hass, start, end, meters, "5minute", UNITS, {"change"})
        timeline = Timeline.regular(start.timestamp(), end.timestamp(), SLOT_SECONDS)
        statistics = Statistics(rows, factors, timeline, home.grid.plausible_kw)
        # Many meters count in steps that are too coarse for five minutes.
        power_kw = {
            key: statistics.power(each, meters_first=False) * (-1 if each.produces else 1)
            for key, each in devices.items()
        }
        unseen = (key for key, device in devices.items() if device.is_beside_the_sensor)
        grid_kw = sum((power_kw[key] for key in unseen), statistics.power(home.grid, meters_first=False))
        nothing = np.zeros(len(timeline))
        load_kw = grid_kw - sum((each for key, each in power_kw.items() if key not in home.apart), nothing)
        return Measured(timeline, grid_kw, np.maximum(load_kw, 0), power_kw)

    return await async_query(hass, read)
