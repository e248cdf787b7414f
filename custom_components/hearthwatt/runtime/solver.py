"""Runs the solver: one job at a time for all homes, and each on a thread of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..engine.errors import PlanningError
from ..engine.planning.solver import try_solver
from ..problems import ProblemError

# It outlives a reload, which cannot stop a solve that has begun.
SOLVING: HassKey[threading.Lock] = HassKey(f"{DOMAIN}_solving")
# Far longer than any job holds the solver. It keeps a stuck one from tying up the executor's threads.
QUEUE_SECONDS = 180


async def async_solve[T](hass: HomeAssistant, job: Callable[[], T]) -> T:
    """Run a function that uses the solver, off the event loop.

    HiGHS keeps one scheduler for each thread, and refuses a solve that asks it for another number of
    threads. Other integrations use HiGHS in Home Assistant's executor. On a new thread we neither meet
    their scheduler nor leave ours behind for them.
    """
    lock = hass.data.setdefault(SOLVING, threading.Lock())

    def run() -> T:
        if not lock.acquire(timeout=QUEUE_SECONDS):
            raise PlanningError("The solver is still busy with an earlier job")
        try:
            with ThreadPoolExecutor(1, f"{DOMAIN}_solver") as fresh:
                return fresh.submit(job).result()
        finally:
            lock.release()

    return await hass.async_add_executor_job(run)


async def async_try_solver(hass: HomeAssistant) -> None:
    """Raise if the solver cannot run on this machine."""
    try:
        await async_solve(hass, try_solver)
    except PlanningError as error:
        raise ProblemError("solver_broken", error=str(error)) from error
