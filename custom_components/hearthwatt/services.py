"""The actions that go to a whole home."""

from __future__ import annotations

import asyncio
from typing import Any

import probatio
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import service

from .const import DOMAIN
from .engine.case import Case
from .engine.errors import InputError, PlanningError
from .engine.files.case_file import parse_case
from .engine.files.case_writer import write_case
from .engine.files.changes import changed
from .engine.plan import Plan, rounded
from .engine.planning import make_plan
from .engine.planning.steering import plan_home
from .engine.studies.pareto import SHOWN, Pareto, pareto
from .entry import HearthwattEntry
from .insights.studies import STUDIES, async_start
from .insights.studies.backtest import async_notify
from .permissions import async_require
from .problems import ProblemError, refusal
from .runtime import price_events
from .runtime.planner import Planned, Planner
from .runtime.solver import async_solve

SCHEMA = probatio.Schema({probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})
PARETO_SCHEMA = SCHEMA.extend(
    {
        probatio.Optional("points", default=5): probatio.All(
            probatio.Coerce(int), probatio.Range(min=2, max=21)
        )
    }
)
WHAT_IF_SCHEMA = SCHEMA.extend({probatio.Required("changes"): dict})
# No plan can be made meanwhile.
PARETO_SECONDS = 30


@callback
def async_register_actions(hass: HomeAssistant) -> None:
    """Register them once, for all homes."""
    hass.services.async_register(DOMAIN, "replan", _replan, SCHEMA)
    hass.services.async_register(DOMAIN, "get_plan", _get_plan, SCHEMA, SupportsResponse.ONLY)
    for name, study in STUDIES.items():
        response = SupportsResponse.OPTIONAL if name == "backtest" else SupportsResponse.ONLY
        hass.services.async_register(DOMAIN, name, _study, SCHEMA.extend(study.schema.schema), response)
    hass.services.async_register(DOMAIN, "pareto", _pareto, PARETO_SCHEMA, SupportsResponse.ONLY)
    hass.services.async_register(DOMAIN, "what_if", _what_if, WHAT_IF_SCHEMA, SupportsResponse.ONLY)
    hass.services.async_register(DOMAIN, "add_price_event", _add_event, SCHEMA.extend(price_events.FIELDS))
    hass.services.async_register(DOMAIN, "clear_price_events", _clear_events, SCHEMA)


async def _entry(call: ServiceCall, policy: str) -> HearthwattEntry:
    entry = service.async_get_config_entry(call.hass, DOMAIN, call.data.get(ATTR_CONFIG_ENTRY_ID))
    await async_require(call, policy, entry.entry_id)
    return entry


async def _planner(call: ServiceCall, policy: str) -> Planner:
    return (await _entry(call, policy)).runtime_data.planner


async def _replan(call: ServiceCall) -> None:
    planner = await _planner(call, POLICY_CONTROL)
    for device in planner.household.devices.values():
        device.forget_slow_reads()
    await planner.async_refresh()
    if failure := planner.data.failure:
        raise failure.with_traceback(None)


async def _add_event(call: ServiceCall) -> None:
    await price_events.async_add_event(await _planner(call, POLICY_CONTROL), call)


async def _clear_events(call: ServiceCall) -> None:
    await price_events.async_set_events(await _planner(call, POLICY_CONTROL), [])


def _planned(planner: Planner) -> Planned:
    if (planned := planner.data.planned) is None or planner.now() is None:
        if failure := planner.data.failure:
            raise failure.with_traceback(None)
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_plan_yet")
    return planned


async def _pareto(call: ServiceCall) -> ServiceResponse:
    planner = await _planner(call, POLICY_READ)
    planned = _planned(planner)
    if planned.case.grid.co2 is None:
        raise ProblemError("carbon_missing")

    def solve() -> Pareto:
        return pareto(planned.case.renamed(planned.names), call.data["points"], time_limit=PARETO_SECONDS)

    try:
        front = await async_solve(call.hass, solve)
    except PlanningError as error:
        raise ProblemError("planning_failed", error=str(error)) from error
    return {"currency": planner.home.prices.currency, **front.to_json()}


def _plan_reply(planned: Planned, case: Case, plan: Plan, currency: str) -> dict[str, Any]:
    reply = plan.to_json()
    published = planned.known.buy.published.known_share(case.timeline)
    for index, step in enumerate(reply["steps"]):
        step |= {
            "load_kw": rounded(case.load_kw[index]),
            "buy": rounded(case.grid.buy[index]),
            "sell": rounded(case.grid.sell[index]),
            "co2": None if case.grid.co2 is None else rounded(case.grid.co2[index]),
            "price_estimated": bool(published[index] < 1),
        }
    return {"currency": currency, **reply}


async def _get_plan(call: ServiceCall) -> ServiceResponse:
    planner = await _planner(call, POLICY_READ)
    planned = _planned(planner)
    return _plan_reply(planned, planned.case, planned.named_plan, planner.home.prices.currency)


async def _what_if(call: ServiceCall) -> ServiceResponse:
    planner = await _planner(call, POLICY_READ)
    planned = _planned(planner)

    def solve() -> dict[str, Any]:
        case = parse_case(changed(write_case(planned.case.renamed(planned.names)), call.data["changes"]))
        plan, _ = plan_home(case, planned.steering.renamed(planned.names), make_plan)
        reply = _plan_reply(planned, case, plan, planner.home.prices.currency)
        before = planned.plan.to_json()
        differences = {
            key: None if None in (reply[key], before[key]) else rounded(reply[key] - before[key])
            for key in SHOWN
        }
        return reply | {"difference": differences}

    try:
        return await async_solve(call.hass, solve)
    except InputError as error:
        raise refusal("bad_changes", error=str(error)) from error
    except PlanningError as error:
        raise ProblemError("planning_failed", error=str(error)) from error


async def _study(call: ServiceCall) -> ServiceResponse:
    entry = await _entry(call, POLICY_CONTROL)
    asked = {key: each for key, each in call.data.items() if key != ATTR_CONFIG_ENTRY_ID}
    task = async_start(call.hass, entry, call.service, asked)
    if not call.return_response and not task.done():
        entry.async_create_background_task(
            call.hass, async_notify(call.hass, entry, task), f"{DOMAIN} notice"
        )
        return None
    try:
        await asyncio.wait([task])
    finally:
        # Nobody is left to take the answer if the caller was stopped.
        task.cancel()
    if task.cancelled():
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="study_stopped")
    reply: ServiceResponse = task.result()
    return reply
