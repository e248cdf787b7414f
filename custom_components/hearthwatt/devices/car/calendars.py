"""A car's journeys, from a calendar entity."""

from __future__ import annotations

import asyncio
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant

from ...inputs.stamps import seconds
from ...problems import ProblemError

TIMEOUT_SECONDS = 15
AHEAD = timedelta(days=7)
PERCENT = re.compile(r"(?<![\d.,])(100|[1-9]?\d)\s*%")
KWH = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)\s*kWh", re.IGNORECASE)


@dataclass(frozen=True)
class Departure:
    """A level to have by a time, and perhaps the trip that begins then. Times are seconds since the epoch."""

    time: float
    soc: float
    worth_per_kwh: float
    back: float | None = None
    kwh: float = 0.0


async def async_read_calendar(
    hass: HomeAssistant, entity_id: str, now: datetime, soc: float, worth_per_kwh: float
) -> list[Departure]:
    """Each event that has a time is a trip. Its text may give the level, and the energy that it takes."""
    data = {
        ATTR_ENTITY_ID: entity_id,
        "start_date_time": now - timedelta(days=1),
        "end_date_time": now + AHEAD,
    }
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            reply: Any = await hass.services.async_call(
                "calendar", "get_events", data, blocking=True, return_response=True
            )
        events = reply[entity_id]["events"]
    except Exception as error:  # Calendars are other people's code, and raise what their libraries do.
        raise ProblemError("calendar_failed", entity=entity_id, error=str(error) or repr(error)) from error
    departures = []
    for event in events:
        if "T" not in event["start"] or (start := seconds(event["start"])) is None:
            continue
        text = f"{event.get('summary', '')} {event.get('description', '')}"
        end = seconds(event["end"]) or 0
        level = PERCENT.search(text)
        used = KWH.search(text)
        departures.append(
            Departure(
                start,
                int(level[1]) / 100 if level else soc,
                worth_per_kwh,
                end if end > start else None,
                float(used[1].replace(",", ".")) if used else 0,
            )
        )
    return departures
