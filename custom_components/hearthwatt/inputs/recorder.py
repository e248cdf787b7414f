"""Runs queries in the recorder's executor, each with a time limit."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import get_instance
from sqlalchemy.exc import SQLAlchemyError

# A plan waits no longer than this for the recorder. Two months of statistics take seconds on a small machine.
TIMEOUT_SECONDS = 45
# A study reads a whole year.
STUDY_TIMEOUT_SECONDS = 300


class RecorderError(Exception):
    """The recorder failed, or did not answer in time."""


async def async_query[T](hass: HomeAssistant, query: Callable[[], T], *, is_study: bool = False) -> T:
    """Run a function that reads the recorder's database, or raise `RecorderError`."""
    seconds = STUDY_TIMEOUT_SECONDS if is_study else TIMEOUT_SECONDS
    try:
        async with asyncio.timeout(seconds):
            return await get_instance(hass).async_add_executor_job(query)
    except TimeoutError as error:
        raise RecorderError(f"the recorder gave no answer within {seconds} seconds") from error
    except SQLAlchemyError as error:
        raise RecorderError(str(error)) from error
