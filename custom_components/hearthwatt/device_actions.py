"""The actions that go to one device."""

from __future__ import annotations

from typing import Any

import probatio
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .devices.driven import DrivenDevice
from .devices.overrides import OVERRIDES
from .engine.fields import LARGEST
from .engine.plan import rounded
from .entry import HearthwattEntry
from .inputs.stamps import stamp
from .permissions import async_require
from .problems import refusal
from .storage.requests import Request

WHEN = probatio.Any(cv.datetime, cv.time, msg="expected a date and time, or a time of day")
PERCENT = probatio.All(probatio.Coerce(float), probatio.Range(min=0, max=100))
DEVICE = probatio.Schema({probatio.Required(ATTR_DEVICE_ID): cv.string})
SCHEDULE = DEVICE.extend({probatio.Optional("earliest"): WHEN, probatio.Optional("finish_by"): WHEN})
SET_TARGET = DEVICE.extend(
    {
        probatio.Required("time"): WHEN,
        probatio.Required("percent"): PERCENT,
        probatio.Optional("worth_per_kwh"): probatio.All(
            probatio.Coerce(float), probatio.Range(min=0, max=LARGEST)
        ),
    }
)
OVERRIDE = DEVICE.extend(
    {
        probatio.Required("kind"): probatio.In(OVERRIDES),
        probatio.Exclusive("until", "end"): WHEN,
        probatio.Exclusive("duration", "end"): cv.positive_time_period,
        probatio.Optional("percent"): PERCENT,
    }
)
CANCEL = DEVICE.extend(
    {probatio.Exclusive("request_id", "which"): cv.string, probatio.Exclusive("kind", "which"): cv.string}
)


@callback
def async_register_device_actions(hass: HomeAssistant) -> None:
    """Register them once, for all homes."""
    hass.services.async_register(DOMAIN, "schedule", _schedule, SCHEDULE, SupportsResponse.OPTIONAL)
    hass.services.async_register(DOMAIN, "set_target", _set_target, SET_TARGET)
    hass.services.async_register(DOMAIN, "override", _override, OVERRIDE)
    hass.services.async_register(DOMAIN, "cancel", _cancel, CANCEL)
    hass.services.async_register(DOMAIN, "get_requests", _get_requests, DEVICE, SupportsResponse.ONLY)


async def _device(call: ServiceCall, policy: str = POLICY_CONTROL) -> DrivenDevice[Any]:
    """The device that a call names, if the caller has the permission."""
    registered = device_registry.async_get(call.hass).async_get(call.data[ATTR_DEVICE_ID])
    entries: list[HearthwattEntry] = call.hass.config_entries.async_loaded_entries(DOMAIN)
    for entry in entries:
        for key, device in entry.runtime_data.household.driven.items():
            if registered and (DOMAIN, key) in registered.identifiers:
                await async_require(call, policy, key)
                return device
    raise refusal("unknown_device")


async def _schedule(call: ServiceCall) -> ServiceResponse:
    return await (await _device(call)).async_schedule(call.data.get("earliest"), call.data.get("finish_by"))


async def _set_target(call: ServiceCall) -> None:
    device = await _device(call)
    await device.async_set_target(call.data["time"], call.data["percent"], call.data.get("worth_per_kwh"))


async def _override(call: ServiceCall) -> None:
    until = dt_util.utcnow() + call.data["duration"] if "duration" in call.data else call.data.get("until")
    await (await _device(call)).async_override(call.data["kind"], until, call.data.get("percent"))


async def _cancel(call: ServiceCall) -> None:
    device = await _device(call)
    if "request_id" in call.data:
        standing = {request.id: request for request in device.standing_requests(dt_util.utcnow().timestamp())}
        if call.data["request_id"] not in standing:
            raise device.refusal("unknown_request")
        await device.async_withdraw(standing[call.data["request_id"]])
    elif "kind" in call.data:
        await device.async_cancel_kind(call.data["kind"])
    else:
        await device.async_cancel()


async def _get_requests(call: ServiceCall) -> ServiceResponse:
    device = await _device(call, POLICY_READ)
    return {
        "requests": [_listed(request) for request in device.standing_requests(dt_util.utcnow().timestamp())]
    }


def _listed(request: Request) -> dict[str, Any]:
    return {
        "id": request.id,
        "kind": request.kind,
        "start": None if request.start is None else stamp(request.start),
        "end": None if request.end is None else stamp(request.end),
        "percent": None if request.soc is None else rounded(100 * request.soc, 1),
    }
