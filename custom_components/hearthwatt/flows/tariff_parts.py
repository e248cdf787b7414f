"""The rows of a contract that hold only at some times."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ..engine.contract import MONTHS, Kind
from ..settings import Rated
from ..settings.connection import part_of
from .forms import FLAG, Fields, FormError, async_named, async_named_days, group, number, rows


async def _async_when(hass: HomeAssistant) -> dict[str, Any]:
    clock, day = selector.TimeSelector(), selector.DateSelector()
    return {
        "start": clock,
        "end": clock,
        "first_day": day,
        "last_day": day,
        "days": await async_named_days(hass),
        "months": await async_named(hass, "month", MONTHS, multiple=True),
        "winter_time": FLAG,
    }


async def async_part_fields(hass: HomeAssistant) -> Fields:
    """Their section."""
    kinds = await async_named(hass, "part_kind", map(str, Kind), multiple=False)
    parts = rows("parts", {"kind": kinds, "amount": number("", -1000, 1000)}, await _async_when(hass))
    return group("rates", {probatio.Optional("parts"): parts})


async def async_rate_fields(hass: HomeAssistant, currency: str) -> Fields:
    """The section of a device that may pay a rate of its own."""
    price, when = number(f"{currency}/kWh", -1000, 1000), await _async_when(hass)
    fields: Fields = {
        probatio.Optional("own_price"): price,
        probatio.Required("own_discount", default=0): price,
        probatio.Optional("own_bands"): rows("bands", {"amount": price}, when, "start"),
        probatio.Required("own_meter", default=False): FLAG,
    }
    return group("rate", fields)


def require_sound_rate(device: Rated) -> None:
    """Raise for a rate that says two things."""
    if device.own_price is not None and device.own_discount:
        raise FormError("price_and_discount")
    require_sound_parts([{**row, "kind": Kind.BUY_PRICE} for row in device.own_bands])


def require_sound_parts(given: Sequence[Mapping[str, Any]]) -> None:
    """Raise for a row that could never hold, or that would not do what it seems to."""
    for place, (row, part) in enumerate(zip(given, map(part_of, given), strict=True), 1):
        if bool(row.get("start")) != bool(row.get("end")):
            raise FormError("row_incomplete", row=str(place))
        if part.first_day > part.last_day:
            raise FormError("days_crossed", row=str(place))
        if part.kind is Kind.VAT_PERCENT and not 0 <= part.amount <= 100:
            raise FormError("bad_vat", row=str(place))
