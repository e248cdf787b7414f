"""The actions that go to one device."""

from __future__ import annotations

import probatio
from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .engine.fields import LARGEST
from .inputs.stamps import stamp
from .orders import Orders
from .problems import refusal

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
        probatio.Required("kind"): probatio.In(["charge", "hold", "reserve"]),
        probatio.Exclusive("until", "end"): WHEN,
        probatio.Exclusive("duration", "end"): cv.positive_time_period,
        probatio.Optional("percent"): PERCENT,
    }
)


@callback
def async_register_device_actions(hass: HomeAssistant) -> None:
    """Register them once, for all homes."""
    hass.services.async_register(DOMAIN, "schedule", _schedule, SCHEDULE, SupportsResponse.OPTIONAL)
    hass.services.async_register(DOMAIN, "set_target", _set_target, SET_TARGET)
    hass.services.async_register(DOMAIN, "override", _override, OVERRIDE)
    hass.services.async_register(DOMAIN, "cancel", _cancel, DEVICE)


def _orders(call: ServiceCall) -> Orders:
    device = device_registry.async_get(call.hass).async_get(call.data[ATTR_DEVICE_ID])
    for entry in call.hass.config_entries.async_loaded_entries(DOMAIN):
        for key in entry.runtime_data.coordinator.home.driven:
            if device and (DOMAIN, key) in device.identifiers:
                return Orders(entry.runtime_data, key)
    raise refusal("unknown_device")


async def _schedule(call: ServiceCall) -> ServiceResponse:
    orders = _orders(call)
    await orders.async_schedule(call.data.get("earliest"), call.data.get("finish_by"))
    coordinator = orders.runtime.coordinator
    job, now = coordinator.trackers.appliances[orders.key].record.jobs[-1], coordinator.now()
    runs = now.plan.devices[coordinator.home.names[orders.key]].runs if now else ()
    return {
        "earliest": stamp(job.earliest),
        "finish_by": stamp(job.finish_by),
        "start": stamp(start) if (start := job.started or job.planned_start(runs)) else None,
    }


async def _set_target(call: ServiceCall) -> None:
    await _orders(call).async_set_target(
        call.data["time"], call.data["percent"], call.data.get("worth_per_kwh")
    )


async def _override(call: ServiceCall) -> None:
    until = dt_util.utcnow() + call.data["duration"] if "duration" in call.data else call.data.get("until")
    await _orders(call).async_override(call.data["kind"], until, call.data.get("percent"))


async def _cancel(call: ServiceCall) -> None:
    await _orders(call).async_cancel()
