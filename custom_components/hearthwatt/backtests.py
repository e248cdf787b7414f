"""What Hearthwatt would have saved on this home's own history."""

from __future__ import annotations

import asyncio
from datetime import timedelta
from typing import Any

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
from sqlalchemy.exc import SQLAlchemyError

from .background import Progress, async_study
from .const import CHANGED, DOMAIN
from .coordinator import PlanCoordinator
from .engine.errors import InputError, PlanningError
from .engine.studies.backtest import backtest
from .phrases import async_phrases
from .problems import as_text, described

# One for all homes, as each takes a core and its own memory.
RUNNING: HassKey[asyncio.Task[Any]] = HassKey(f"{DOMAIN}_backtest")
# By config entry: the share that is `done`, or the last `result` or `error`.
STATUS: HassKey[dict[str, dict[str, Any]]] = HassKey(f"{DOMAIN}_backtests")


@callback
def async_start_backtest(
    hass: HomeAssistant, entry: ConfigEntry, coordinator: PlanCoordinator, days: int, *, notify: bool
) -> asyncio.Task[Any]:
    """Start on the last whole days. The task gives the response, and ends when the home is unloaded."""
    if not (coordinator.home.batteries or coordinator.trackers.loads):
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="backtest_no_device")
    if RUNNING in hass.data and not hass.data[RUNNING].done():
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="backtest_running")
    job = _notify(hass, entry, coordinator, days) if notify else _run(hass, entry, coordinator, days)
    hass.data[RUNNING] = entry.async_create_background_task(hass, job, f"{DOMAIN} backtest")
    return hass.data[RUNNING]


async def _run(
    hass: HomeAssistant, entry: ConfigEntry, coordinator: PlanCoordinator, days: int
) -> dict[str, Any]:
    """The panel follows every backtest, whoever has started it."""

    def tell(**status: Any) -> None:
        if status != (statuses := hass.data.setdefault(STATUS, {})).get(entry.entry_id):
            statuses[entry.entry_id] = status
            async_dispatcher_send(hass, CHANGED, entry.entry_id, ("backtest",))

    tell(done=0)
    try:
        reply = await _replay(hass, coordinator, days, lambda share: tell(done=round(share, 2)))
    except HomeAssistantError as error:
        tell(error=described(error))
        raise
    except BaseException:
        tell()
        raise
    tell(result=reply)
    return reply


async def _replay(
    hass: HomeAssistant, coordinator: PlanCoordinator, days: int, progress: Progress
) -> dict[str, Any]:
    # At midnight, what is left in the battery depends least on who drove it.
    end = dt_util.start_of_local_day()
    start = end - timedelta(days=days)
    try:
        case, problems = await coordinator.async_past_case(start, end)
        result = await async_study(hass, backtest, case, start, end, progress=progress)
    except (InputError, PlanningError, SQLAlchemyError) as error:
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="backtest_failed",
            translation_placeholders={"error": str(error)},
        ) from error
    reply = {"currency": coordinator.home.prices.currency, **result.to_json()}
    return reply | {"warnings": [*map(str, problems), *result.warnings]}


async def _notify(hass: HomeAssistant, entry: ConfigEntry, coordinator: PlanCoordinator, days: int) -> None:
    say = await async_phrases(hass)

    def show(key: str, *warnings: str, **values: Any) -> None:
        lines = "\n\n".join((say(key, **values), *map(as_text, warnings)))
        persistent_notification.async_create(hass, lines, entry.title, f"{DOMAIN}_{entry.entry_id}_backtest")

    show("backtest_started")
    try:
        reply = await _run(hass, entry, coordinator, days)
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
