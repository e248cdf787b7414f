"""The part of the prices' form that joins a home to a group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import probatio
from homeassistant.config_entries import ConfigEntry
from homeassistant.helpers import selector

from ...problems import as_text
from ...settings.connection import SharingSettings
from ..fields import Fields, FormError, Values, defaults_of, number
from ..texts import Say

SHARING = "sharing"


def sharing_fields(currency: str) -> Fields:
    """Those of its section."""
    return {
        probatio.Optional("group"): selector.TextSelector(),
        defaults_of(SharingSettings)("fee_per_kwh"): number(f"{currency}/kWh", 0, 1000),
    }


def _members(values: Values, others: Sequence[ConfigEntry]) -> list[ConfigEntry]:
    key = SharingSettings(**values).key
    return [each for each in others if key and _group_of(each) == key]


def require_one_currency(values: Values, currency: str, others: Sequence[ConfigEntry]) -> None:
    """No price is ever converted."""
    if any(each.data["prices"]["currency"] != currency for each in _members(values, others)):
        raise FormError("group_currency")


def sharing_lines(values: Values, others: Sequence[ConfigEntry], say: Say) -> Iterator[str]:
    """For the check, as Markdown, so that a misspelt group shows."""
    if SharingSettings(**values).key:
        homes = ", ".join(as_text(each.title) for each in _members(values, others))
        told = say("group_with", homes=homes) if homes else say("group_alone")
        yield f"- **{as_text(values['group'])}**: {told}"


def _group_of(entry: ConfigEntry) -> str | None:
    return SharingSettings(**SharingSettings.known(entry.data.get(SHARING, {}))).key
