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
from homeassistant.util.hass_dict import HassKey

from .. import engine
from ..const import DOMAIN
from ..engine.errors import PlanningError
from ..engine.studies import worker

WORKER = Path(worker.__file__)
# Each takes a core and its own memory.
STUDYING: HassKey[asyncio.Lock] = HassKey(f"{DOMAIN}_studying")

type Progress = Callable[[float], None]
"""Is told the share that is done."""


async def async_study[T](
    hass: HomeAssistant, function: Callable[..., T], *arguments: Any, progress: Progress = lambda share: None
) -> T:
    """Call a function of the engine, once no other study runs. Cancelling this ends the process."""
    async with hass.data.setdefault(STUDYING, asyncio.Lock()):
        return await _run(hass, function, arguments, progress)


async def _exchange(
    process: asyncio.subprocess.Process, request: bytes, progress: Progress
) -> tuple[bytes, str]:
    """Gives the reply, and the last line of what it complained of."""
    stdin = process.stdin
    stdout = process.stdout
    stderr = process.stderr
    assert stdin is not None
    assert stdout is not None
    assert stderr is not None

    async def listen() -> str:
        complaint = ""
        async for raw in stderr:
            if (line := raw.decode(errors="replace").strip()).startswith(worker.PROGRESS):
                progress(float(line.removeprefix(worker.PROGRESS)))
            else:
                complaint = line or complaint
        return complaint

    stdin.write(request)
    stdin.close()
    reply, complaint, _ = await asyncio.gather(stdout.read(), listen(), process.wait())
    return reply, complaint


async def _run[T](
    hass: HomeAssistant, function: Callable[..., T], arguments: tuple[Any, ...], progress: Progress
) -> T:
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
        reply, complaint = await _exchange(process, request, progress)
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        raise PlanningError(f"its process ended with status {process.returncode}. {complaint}".strip())
    result: T | Exception = await hass.async_add_executor_job(pickle.loads, reply)
    if isinstance(result, Exception):
        raise result
    return result
