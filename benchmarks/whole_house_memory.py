"""What loading Hearthwatt and planning add to the memory of an idle Home Assistant.

It reads a case from each line of its input. Nothing here may import the integration before the first reading.
"""

import asyncio
import ctypes
import json
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from homeassistant.core import HomeAssistant

INTEGRATION = "custom_components.hearthwatt"
# Any installation with an Energy dashboard has these loaded.
USUAL = ("bootstrap", "components.energy", "components.history", "components.recorder")


def memory_mb(key: str) -> float:
    """A line of the kernel's account of this process."""
    found = re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1024


def settled_mb() -> float:
    """Give freed memory back, so that nothing can hide in it, and reset the process's peak."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return memory_mb("VmRSS")


async def measure(folder: str) -> str:
    """Plan in the executor, as the integration does."""
    for name in USUAL:
        import_module(f"homeassistant.{name}")
    hass = HomeAssistant(folder)
    await hass.async_start()
    idle_mb = settled_mb()
    for platform in import_module(INTEGRATION).PLATFORMS:
        import_module(f"{INTEGRATION}.{platform}")
    parse_case = import_module(f"{INTEGRATION}.engine.files.case_file").parse_case
    make_plan = import_module(f"{INTEGRATION}.engine.planning").make_plan
    loaded_mb = memory_mb("VmRSS") - idle_mb
    for line in sys.stdin:
        await hass.async_add_executor_job(make_plan, parse_case(json.loads(line)))
    peak_mb = memory_mb("VmHWM") - idle_mb
    await hass.async_stop()
    return f"Memory above an idle {idle_mb:.0f} MB: {loaded_mb:.0f} MB once loaded, {peak_mb:.0f} MB at most"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as config:
        print(asyncio.run(measure(config)))
