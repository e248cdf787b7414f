"""Keeps the values of a service up to date, with as few requests as will do."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ...const import DOMAIN, LOGGER
from ...engine.series import Series
from ...engine.timeline import DAY, HOUR
from .cache import Cache, Fetched
from .client import FetchError, HeldBackError, async_pages
from .gate import Gate, waiting
from .schedule import HOURLY
from .service import PAST_DAYS, Service

# For all the requests of one reading together, since a plan or a form is waiting.
TIMEOUT_SECONDS = 20.0
# Short, so that someone at a form can soon try again. It doubles with each failure.
FIRST_RETRY_SECONDS = 60
# No service looks this far ahead, so a row beyond it is a mistake.
AHEAD_SECONDS = 7 * DAY


@dataclass
class _Shared:
    """What the feeds of one service and area have in common."""

    fetched: Fetched = field(default_factory=Fetched)
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)


# These outlast a config entry, so that neither a reload nor a form's trial repeats a request.
SHARED: HassKey[dict[str, _Shared]] = HassKey(f"{DOMAIN}_web_feeds")
GATES: HassKey[dict[str, Gate]] = HassKey(f"{DOMAIN}_web_gates")


class WebFeed:
    """May be read at any rate. With a store key, what it knows survives a restart."""

    def __init__(self, hass: HomeAssistant, service: Service, store_key: str | None) -> None:
        self._hass = hass
        self._service = service
        self._shared = hass.data.setdefault(SHARED, {}).setdefault(service.key, _Shared())
        self._gate = hass.data.setdefault(GATES, {}).setdefault(service.limit.name, Gate(service.limit))
        self._cache = None if store_key is None else Cache(hass, store_key, service.key)
        self._loaded = False

    @property
    def error(self) -> str | None:
        """Why the last attempt failed, if it did. That tomorrow is not yet published is no failure."""
        return self._shared.fetched.error

    @property
    def credit(self) -> str:
        """The attribution to show with the values."""
        return self._shared.fetched.credit or self._service.credit

    async def async_read(self, now: datetime) -> Series:
        """Ask the service if that is due, and give all that is known from two days back. Never raises."""
        shared = self._shared
        seconds = now.timestamp()
        async with shared.lock:
            await self._restore()
            if self._due(seconds):
                await self._attempt(seconds)
            if self._cache:
                await self._cache.async_save(shared.fetched, self._gate)
        return _recent(shared.fetched.series, seconds)

    async def _restore(self) -> None:
        if self._cache and not self._loaded and (stored := await self._cache.async_load(self._gate)):
            held = self._shared.fetched
            if held.answered > stored.answered:
                self._note(series=stored.series.updated(held.series))
            elif held.retry_at > stored.retry_at:
                self._note(series=held.series.updated(stored.series), credit=stored.credit)
            else:
                self._shared.fetched = stored
        self._loaded = True

    def _due(self, now: float) -> bool:
        fetched = self._shared.fetched
        if fetched.error:
            return not waiting(now, fetched.retry_at)
        # An answer from the future was noted by a clock that was wrong.
        answered = 0 if fetched.answered > now + HOUR else fetched.answered
        return self._service.schedule.due(now, fetched.series, answered)

    async def _attempt(self, now: float) -> None:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await self._fetch(now)
        except HeldBackError:
            if not self.error and not self._knows_present(now):
                self._note(error="too many requests")
        except TimeoutError:
            self._fail(now, "no answer in time")
        except FetchError as error:
            self._fail(now, str(error))
        else:
            if self.error:
                LOGGER.info("%s answers again", self._service.name)
            self._note(answered=now, failures=0, retry_at=0, error=None)

    async def _fetch(self, now: float) -> None:
        """Each page is kept as it comes, whatever becomes of the next."""
        service = self._service
        shared = self._shared
        for request in service.requests(now, shared.fetched.series):
            async for page in async_pages(self._hass, service.host, request, self._gate, now):
                series = _recent(shared.fetched.series, now).updated(_recent(page.series, now))
                self._note(series=series, credit=page.credit or shared.fetched.credit)
        if not self._knows_present(now):
            raise FetchError("nothing is published for the present")

    def _fail(self, now: float, cause: str) -> None:
        failures = self._shared.fetched.failures
        if not failures:
            LOGGER.info("Cannot fetch from %s: %s", self._service.name, cause)
        wait = min(FIRST_RETRY_SECONDS * 2 ** min(failures, 10), HOURLY)
        self._note(failures=failures + 1, retry_at=now + wait, error=cause)

    def _knows_present(self, now: float) -> bool:
        return len(self._shared.fetched.series.between(now, now + HOUR)) > 0

    def _note(self, **changes: Any) -> None:
        self._shared.fetched = replace(self._shared.fetched, **changes)


def _recent(series: Series, now: float) -> Series:
    return series.between(now - PAST_DAYS * DAY, now + AHEAD_SECONDS)
