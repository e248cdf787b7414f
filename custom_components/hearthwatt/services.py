"""The actions."""

from __future__ import annotations

import probatio
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import service

from .const import DOMAIN
from .coordinator import PlanCoordinator
from .engine.plan import rounded
from .runtime import HearthwattEntry

SCHEMA = probatio.Schema({probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})


@callback
def async_register_actions(hass: HomeAssistant) -> None:
    """Register them once, for all homes."""
    hass.services.async_register(DOMAIN, "replan", _replan, SCHEMA)
    hass.services.async_register(DOMAIN, "get_plan", _get_plan, SCHEMA, SupportsResponse.ONLY)


def _coordinator(call: ServiceCall) -> PlanCoordinator:
    entry: HearthwattEntry = service.async_get_config_entry(
        call.hass, DOMAIN, call.data.get(ATTR_CONFIG_ENTRY_ID)
    )
    return entry.runtime_data.coordinator


async def _replan(call: ServiceCall) -> None:
    coordinator = _coordinator(call)
    await coordinator.async_refresh()
    if failure := coordinator.data.failure:
        raise failure.with_traceback(None)


async def _get_plan(call: ServiceCall) -> ServiceResponse:
    coordinator = _coordinator(call)
    if (planned := coordinator.data.planned) is None or coordinator.now() is None:
        if failure := coordinator.data.failure:
            raise failure.with_traceback(None)
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_plan_yet")
    case, reply = planned.case, planned.plan.to_json()
    for index, step in enumerate(reply["steps"]):
        step |= {
            "load_kw": rounded(case.load_kw[index]),
            "buy": rounded(case.grid.buy[index]),
            "sell": rounded(case.grid.sell[index]),
            "price_estimated": bool(planned.published[index] < 1),
        }
    return {"currency": coordinator.home.prices.currency, **reply}
