"""Sends a request and follows its pages."""

from __future__ import annotations

from collections.abc import AsyncIterator
from email.utils import parsedate_to_datetime
from http import HTTPStatus

from aiohttp import ClientError, ClientResponse, hdrs
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.util.json import json_loads
from yarl import URL

from ...const import LOGGER
from .gate import Gate
from .hosts import BASE_URLS
from .service import Page, Request

# The largest true reply, a year of quarter hours for a study, has some 700 kB.
MAX_BYTES = 2_000_000
# Six days of half hours fill three pages of Octopus's default size.
MAX_PAGES = 5
# For a 429 that does not say how long.
PAUSE_SECONDS = 10 * 60


class FetchError(Exception):
    """Its text is the cause, in a householder's words."""


class HeldBackError(Exception):
    """The service's limit allows no request yet."""


async def async_pages(
    hass: HomeAssistant, host: str, request: Request, gate: Gate, now: float
) -> AsyncIterator[Page]:
    """Give each page as it arrives, and none where nothing is published."""
    url = URL(BASE_URLS[host] + request.path)
    for _ in range(MAX_PAGES):
        if (body := await _get(hass, url, gate, now)) is None:
            if request.not_found:
                raise FetchError(request.not_found)
            return
        page, following = await hass.async_add_executor_job(_read, request, url, body)
        yield page
        if following is None:
            return
        url = following
    raise FetchError("the reply had too many pages")


async def _get(hass: HomeAssistant, url: URL, gate: Gate, now: float) -> bytes | None:
    if not gate.admit(now):
        raise HeldBackError
    try:
        # A redirect could lead to any host, also one in the home.
        async with async_get_clientsession(hass).get(url, allow_redirects=False) as response:
            if response.status == HTTPStatus.OK:
                return await _body(response)
            if response.status in (HTTPStatus.NOT_FOUND, HTTPStatus.NO_CONTENT):
                return None
            pause = _retry_after(response.headers.get(hdrs.RETRY_AFTER, ""), now)
            if response.status == HTTPStatus.TOO_MANY_REQUESTS:
                gate.shut(now, pause or PAUSE_SECONDS)
                raise FetchError("too many requests")
            if pause:
                gate.shut(now, pause)
            raise FetchError(f"the service answered with error {response.status}")
    except ClientError as error:
        LOGGER.debug("No reply from %s: %r", url, error)
        raise FetchError("the connection failed") from error


async def _body(response: ClientResponse) -> bytes:
    body = bytearray()
    async for chunk in response.content.iter_any():
        body += chunk
        if len(body) > MAX_BYTES:
            raise FetchError("the reply was too large")
    return bytes(body)


def _read(request: Request, url: URL, body: bytes) -> tuple[Page, URL | None]:
    try:
        page = request.read(json_loads(body))
        following = url.join(URL(page.next_url)) if page.next_url else None
        if following is not None and following.origin() != url.origin():
            raise FetchError("the reply led to another site")
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, OSError) as error:
        LOGGER.debug("Cannot read the reply from %s: %r", url, error)
        raise FetchError("the reply could not be read") from error
    return page, following


def _retry_after(header: str, now: float) -> float:
    """The seconds to wait, which are given as such or as a date. Zero if they are not given."""
    if header.isdecimal():
        return float(header)
    try:
        return max(parsedate_to_datetime(header).timestamp() - now, 0)
    except (ValueError, OverflowError):
        return 0
