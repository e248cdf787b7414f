"""What Hearthwatt would have saved on this home's own history."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Any

import probatio
from homeassistant.components import persistent_notification
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError

from ...const import DOMAIN
from ...engine.studies.backtest import backtest
from ...entry import HearthwattEntry
from ...problems import as_text, refusal
from ...ui.texts import async_phrases
from ..recorded_home import async_past_case, can_backtest, drives_of, with_capacity_tariff
from ..worker import Progress, async_study
from .fields import DAYS
from .past import last_days

SCHEMA = probatio.Schema(DAYS)


async def async_run(
    hass: HomeAssistant, entry: HearthwattEntry, asked: Mapping[str, Any], progress: Progress
) -> dict[str, Any]:
    """Replay the last whole days."""
    planner = entry.runtime_data.planner
    span = last_days(asked["days"])
    if not can_backtest(planner.home):
        raise refusal("backtest_no_device")
    case, history = await async_past_case(planner, *span)
    case = await hass.async_add_executor_job(partial(with_capacity_tariff, planner, case, from_scratch=True))
    result = await async_study(hass, backtest, case, *span, drives_of(planner), progress=progress)
    return result.to_json() | {"warnings": [*map(str, history.problems), *result.warnings]}


async def async_notify(
    hass: HomeAssistant, entry: HearthwattEntry, task: asyncio.Task[dict[str, Any]]
) -> None:
    """Tell the user how a backtest goes that nobody waits for."""
    say = await async_phrases(hass)

    def show(key: str, *warnings: str, **values: Any) -> None:
        lines = "\n\n".join((say(key, **values), *map(as_text, warnings)))
        persistent_notification.async_create(hass, lines, entry.title, f"{DOMAIN}_{entry.entry_id}_backtest")

    show("backtest_started")
    try:
        reply = await task
    except HomeAssistantError as error:
        show("backtest_stopped", str(error))
    except asyncio.CancelledError:
        show("backtest_stopped")
        raise
    else:
        costs = ("cost", "self_consumption", "no_battery", "perfect_foresight")
        money = {key: f"{reply[key]:.2f} {reply['currency']}" for key in costs}
        show(
            "backtest_saved" if reply["saving"] >= 0 else "backtest_lost",
            *reply["warnings"],
            amount=f"{abs(reply['saving']):.2f} {reply['currency']}",
            days=f"{reply['hours'] / 24:.3g}",
            **money,
        )
