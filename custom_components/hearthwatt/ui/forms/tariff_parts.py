"""The rows of a contract that hold only at some times."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ...engine.contract import MONTHS, Kind
from ...engine.fields import WEEKDAYS
from ...settings.base import Rated
from ...settings.connection import part_of
from ..fields import (
    FLAG,
    Fields,
    FormError,
    Values,
    async_labels,
    async_named_days,
    choice,
    group,
    number,
    rows,
)
from ..texts import Say


async def _async_when(hass: HomeAssistant) -> dict[str, Any]:
    clock = selector.TimeSelector()
    day = selector.DateSelector()
    return {
        "start": clock,
        "end": clock,
        "first_day": day,
        "last_day": day,
        "days": await async_named_days(hass),
        "months": choice(await async_labels(hass, "month", MONTHS), multiple=True),
        "winter_time": FLAG,
    }


async def _async_kinds(hass: HomeAssistant) -> dict[str, str]:
    return await async_labels(hass, "part_kind", map(str, Kind))


async def async_with_kinds(hass: HomeAssistant, values: Values, *, shown: bool) -> Values:
    """The frontend lists a row by its value, so in the form a kind is its label, and elsewhere its key."""
    kinds = await _async_kinds(hass)
    kinds = kinds if shown else {label: key for key, label in kinds.items()}
    parts = [row | {"kind": kinds.get(row.get("kind", ""))} for row in values.get("parts", ())]
    return values | {"parts": parts}


async def async_part_lines(hass: HomeAssistant, given: Sequence[Mapping[str, Any]], say: Say) -> list[str]:
    """Each row with its times, as Markdown. The form itself shows only a row's kind and amount."""
    kinds = await _async_kinds(hass)
    lines = []
    names = await async_labels(hass, "weekday", WEEKDAYS) | await async_labels(hass, "month", MONTHS)
    for row in given:
        told = [f"{row['amount']:g}"]
        told += [say("part_hours", start=row["start"][:5], end=row["end"][:5])] if row.get("start") else []
        told += [names[each] for key in ("days", "months") for each in row.get(key) or ()]
        told += [say(f"part_{key}", day=row[key]) for key in ("first_day", "last_day") if row.get(key)]
        lines.append(f"- **{kinds[row['kind']]}**: {', '.join(told)}")
    return lines


async def async_part_fields(hass: HomeAssistant) -> Fields:
    """Their section."""
    kinds = choice({label: label for label in (await _async_kinds(hass)).values()})
    parts = rows("parts", {"kind": kinds, "amount": number("", -1000, 1000)}, await _async_when(hass))
    return group("rates", {probatio.Optional("parts"): parts})


async def async_rate_fields(hass: HomeAssistant, currency: str) -> Fields:
    """The section of a device that may pay a rate of its own."""
    price = number(f"{currency}/kWh", -1000, 1000)
    when = await _async_when(hass)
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
