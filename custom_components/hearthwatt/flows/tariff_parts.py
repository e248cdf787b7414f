"""The rows of a contract that hold only at some times."""

from __future__ import annotations

import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ..engine.contract import MONTHS, Kind
from ..settings.connection import PriceSettings, part_of
from .forms import FLAG, Fields, FormError, async_named, async_named_days, group, number, rows


async def async_part_fields(hass: HomeAssistant) -> Fields:
    """Their section."""
    clock, day = selector.TimeSelector(), selector.DateSelector()
    kinds = await async_named(hass, "part_kind", map(str, Kind), multiple=False)
    when = {
        "start": clock,
        "end": clock,
        "first_day": day,
        "last_day": day,
        "days": await async_named_days(hass),
        "months": await async_named(hass, "month", MONTHS, multiple=True),
        "winter_time": FLAG,
    }
    parts = rows("parts", {"kind": kinds, "amount": number("", -1000, 1000)}, when)
    return group("rates", {probatio.Optional("parts"): parts})


def require_sound_parts(settings: PriceSettings) -> None:
    """Raise for a row that could never hold, or that would not do what it seems to."""
    parts = map(part_of, settings.parts)
    for place, (row, part) in enumerate(zip(settings.parts, parts, strict=True), 1):
        if bool(row.get("start")) != bool(row.get("end")):
            raise FormError("row_incomplete", row=str(place))
        if part.first_day > part.last_day:
            raise FormError("days_crossed", row=str(place))
        if part.kind is Kind.VAT_PERCENT and not 0 <= part.amount <= 100:
            raise FormError("bad_vat", row=str(place))
