"""Runs long studies in another process, so that they take no time from Home Assistant or from live plans."""

from __future__ import annotations

import asyncio
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from homeassistant.core import HomeAssistant

from . import engine
from .engine.errors import PlanningError

WORKER = Path(engine.__file__).parent / "studies" / "worker.py"


async def async_study[T](hass: HomeAssistant, function: Callable[..., T], *arguments: Any) -> T:
    """Call a function of the engine. Cancelling this ends the process."""
    request = await hass.async_add_executor_job(pickle.dumps, (function, arguments))
    # Home Assistant may keep our requirements in a folder that a new interpreter does not look in.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    pipe = asyncio.subprocess.PIPE
    try:
        process = await asyncio.create_subprocess_exec(
            sys.executable,
            "-P",
            WORKER,
            engine.__name__,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=environment,
        )
    except OSError as error:
        raise PlanningError(f"its process could not start: {error}") from error
    try:
        reply, complaints = await process.communicate(request)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        last_line = complaints.decode(errors="replace").strip().rpartition("\n")[2]
        raise PlanningError(f"its process ended with status {process.returncode}. {last_line}".strip())
    result: T | Exception = await hass.async_add_executor_job(pickle.loads, reply)
    if isinstance(result, Exception):
        raise result
    return result
