"""Questions that are answered from the recorder's history, one at a time and in a process of their own."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any

import probatio
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util.hass_dict import HassKey

from ...const import CHANGED, DOMAIN
from ...engine.errors import InputError, PlanningError
from ...entry import HearthwattEntry
from ...inputs.recorder import RecorderError
from ...problems import described, refusal
from ..worker import Progress
from . import backtest, comparison, sharing, sizing

type Reply = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """The fields of its action, and what answers it."""

    schema: probatio.Schema
    run: Callable[[HomeAssistant, HearthwattEntry, Mapping[str, Any], Progress], Awaitable[Reply]]


STUDIES = {
    "backtest": Study(backtest.SCHEMA, backtest.async_run),
    "size": Study(sizing.SCHEMA, sizing.async_run),
    "compare": Study(comparison.SCHEMA, comparison.async_run),
    "share": Study(sharing.SCHEMA, sharing.async_run),
}
# One for all homes, as each takes a core and its own memory.
RUNNING: HassKey[asyncio.Task[Reply]] = HassKey(f"{DOMAIN}_study")
# By config entry and study: what was `asked`, and the share that is `done`, the `result` or the `error`.
STATUS: HassKey[dict[str, dict[str, dict[str, Any]]]] = HassKey(f"{DOMAIN}_studies")


@callback
def async_start(
    hass: HomeAssistant, entry: HearthwattEntry, name: str, asked: Mapping[str, Any]
) -> asyncio.Task[Reply]:
    """`asked` has passed the study's schema. The task gives the response, and ends with the home."""
    if RUNNING in hass.data and not hass.data[RUNNING].done():
        raise refusal("study_running")
    hass.data[RUNNING] = entry.async_create_background_task(
        hass, _run(hass, entry, name, asked), f"{DOMAIN} {name}"
    )
    # The subscribers are told of an error, even if nobody waits for the task.
    hass.data[RUNNING].add_done_callback(lambda task: task.cancelled() or task.exception())
    return hass.data[RUNNING]


@callback
def async_cancel(hass: HomeAssistant, entry: HearthwattEntry) -> None:
    """Stop the study of this home, if one is running."""
    if any("done" in each for each in statuses_of(hass, entry).values()):
        hass.data[RUNNING].cancel()


def statuses_of(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, dict[str, Any]]:
    """Those since Home Assistant started."""
    return hass.data.setdefault(STATUS, {}).setdefault(entry.entry_id, {name: {} for name in STUDIES})


async def _run(hass: HomeAssistant, entry: HearthwattEntry, name: str, asked: Mapping[str, Any]) -> Reply:
    """The panel follows every study, whoever has started it."""
    statuses = statuses_of(hass, entry)

    def tell(**status: Any) -> None:
        if (told := {"asked": dict(asked), **status}) != statuses[name]:
            statuses[name] = told
            async_dispatcher_send(hass, CHANGED, entry.entry_id, ("studies",))

    tell(done=0)
    try:
        try:
            reply = await STUDIES[name].run(hass, entry, asked, lambda share: tell(done=round(share, 2)))
        except (InputError, PlanningError, RecorderError) as error:
            raise HomeAssistantError(
                translation_domain=DOMAIN,
                translation_key="study_failed",
                translation_placeholders={"error": str(error)},
            ) from error
    except HomeAssistantError as error:
        tell(error=described(error))
        raise
    except BaseException:
        tell()
        raise
    tell(result=(reply := {"currency": entry.runtime_data.home.prices.currency, **reply}))
    return reply
