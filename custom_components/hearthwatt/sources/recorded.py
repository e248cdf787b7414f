"""The recorder's statistics as series."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant

from ..engine.series import Series


def series_of(rows: Iterable[Mapping[str, Any]], key: str) -> Series:
    """One type of statistic. A period with no row, or with no value, is a gap."""
    return Series.from_rows((row["start"], row["end"], row.get(key)) for row in rows)


def hourly_means(hass: HomeAssistant, entity_id: str, start: datetime, end: datetime) -> Series:
    """In the sensor's own unit. It blocks, and belongs in the recorder's executor."""
    rows = statistics_during_period(hass, start, end, {entity_id}, "hour", None, {"mean"})
    return series_of(rows.get(entity_id, ()), "mean")
