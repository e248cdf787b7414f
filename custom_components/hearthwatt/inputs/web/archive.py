"""Spot prices of the past, which are fetched only when a study asks for them."""

from __future__ import annotations

import asyncio

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ...const import DOMAIN
from ...engine.series import Series
from . import energy_charts
from .catalogue import price_service
from .client import FetchError, HeldBackError, async_pages
from .feed import GATES
from .gate import Gate

TIMEOUT_SECONDS = 120.0
# The last request and its reply, so that trying other offers sends no other.
LAST: HassKey[tuple[str, Series, str]] = HassKey(f"{DOMAIN}_past_spot")


async def async_past_spot(hass: HomeAssistant, zone: str, start: float, end: float) -> tuple[Series, str]:
    """EUR per kWh from Energy-Charts, and the credit to show. Raises `FetchError`."""
    service = price_service("energy_charts", zone)
    request = energy_charts.past_prices(zone, start, end)
    if LAST not in hass.data or hass.data[LAST][0] != request.path:
        gate = hass.data.setdefault(GATES, {}).setdefault(service.limit.name, Gate(service.limit))
        pages = async_pages(hass, service.host, request, gate, dt_util.utcnow().timestamp())
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                found = [page async for page in pages if len(page.series)]
        except HeldBackError:
            raise FetchError("too many requests; try again in a minute") from None
        except TimeoutError:
            raise FetchError("no answer in time") from None
        if not found:
            raise FetchError("nothing is published for those days")
        hass.data[LAST] = request.path, found[0].series, found[0].credit or service.credit
    return hass.data[LAST][1:]
