"""What the homes of this Home Assistant would have gained by sharing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import probatio
from homeassistant.core import HomeAssistant

from ...const import DOMAIN
from ...engine.case import Case
from ...engine.errors import InputError
from ...engine.group import Group
from ...engine.studies.sharing import share
from ...entry import HearthwattEntry
from ...problems import refusal
from ...settings.home import unique_name
from ..worker import Progress, async_study
from .fields import DAYS, number
from .past import async_past

SCHEMA = probatio.Schema({**DAYS, probatio.Optional("fee_per_kwh"): number(0, 1000)})


def members_of(hass: HomeAssistant, entry: HearthwattEntry) -> list[HearthwattEntry]:
    """Those of its group. A home that is in none is tried with all that have its currency."""
    own = entry.runtime_data.home
    entries: list[HearthwattEntry] = hass.config_entries.async_loaded_entries(DOMAIN)
    return [
        each
        for each in entries
        if (home := each.runtime_data.home).prices.currency == own.prices.currency
        and own.sharing.key in (None, home.sharing.key)
    ]


async def async_run(
    hass: HomeAssistant, entry: HearthwattEntry, asked: Mapping[str, Any], progress: Progress
) -> dict[str, Any]:
    """Homes go by their titles."""
    if len(members := members_of(hass, entry)) < 2:
        raise refusal("share_alone")
    homes = dict[str, Case]()
    warnings = list[str]()
    for title, planner in [(each.title, each.runtime_data.planner) for each in members]:
        name = unique_name(title, homes)
        try:
            past = await async_past(hass, planner, asked["days"])
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        homes[name] = past.case
        warnings += [f"{name}: {each}" for each in past.warnings]
    fee_per_kwh = asked.get("fee_per_kwh", entry.runtime_data.home.sharing.fee_per_kwh)
    reply = (await async_study(hass, share, Group(homes, fee_per_kwh), progress=progress)).to_json()
    return reply | {"warnings": [*warnings, *reply["warnings"]]}
