"""Runs queries in the recorder's executor, each with a time limit."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import get_instance
from homeassistant.util.hass_dict import HassKey
from sqlalchemy.exc import SQLAlchemyError

from ..const import DOMAIN

# A plan waits no longer than this for the recorder. Two months of statistics take seconds on a small machine.
TIMEOUT_SECONDS = 45
# A study reads a whole year.
STUDY_TIMEOUT_SECONDS = 300
# While a query that was not answered is still open, others fail at once for this long. One plan makes many
# queries, and their limits would otherwise add up to more than the plan's own.
PASSED_OVER_SECONDS = 120
# That query, and when it was given up on by the event loop's clock.
UNANSWERED: HassKey[tuple[asyncio.Future[Any], float]] = HassKey(f"{DOMAIN}_unanswered_query")


class RecorderError(Exception):
    """The recorder failed, or did not answer in time."""


async def async_query[T](hass: HomeAssistant, query: Callable[[], T], *, is_study: bool = False) -> T:
    """Run a function that reads the recorder's database, or raise `RecorderError`."""
    seconds = STUDY_TIMEOUT_SECONDS if is_study else TIMEOUT_SECONDS
    if not is_study and _is_hanging(hass):
        raise RecorderError("the recorder has not answered an earlier query")
    answer = asyncio.ensure_future(get_instance(hass).async_add_executor_job(query))
    # Nobody is left to take the error of a query that was given up on.
    answer.add_done_callback(lambda done: done.cancelled() or done.exception())
    await asyncio.wait([answer], timeout=seconds)
    if not answer.done():
        if earlier := hass.data.get(UNANSWERED):
            earlier[0].cancel()
        hass.data[UNANSWERED] = answer, hass.loop.time()
        raise RecorderError(f"the recorder gave no answer within {seconds} seconds")
    try:
        return answer.result()
    except SQLAlchemyError as error:
        raise RecorderError(str(error)) from error


def _is_hanging(hass: HomeAssistant) -> bool:
    if UNANSWERED not in hass.data:
        return False
    answer, since = hass.data[UNANSWERED]
    return not answer.done() and abs(hass.loop.time() - since) < PASSED_OVER_SECONDS
