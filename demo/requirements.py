"""Prints what the installed Home Assistant needs to run the demo without installing anything itself."""

import json
from pathlib import Path

import homeassistant
from homeassistant import bootstrap

CORE = Path(homeassistant.__file__).parent
HEARTHWATT = Path(__file__).parent.parent / "custom_components/hearthwatt"
CONFIGURED = {"energy", "history", "logbook", "recorder"}


def requirements() -> set[str]:
    """Collect the requirements of every integration that starts, and of those it depends on."""
    found: set[str] = set(json.loads((HEARTHWATT / "manifest.json").read_text())["requirements"])
    waiting = {*bootstrap.CORE_INTEGRATIONS, *bootstrap.DEFAULT_INTEGRATIONS, *CONFIGURED}
    seen: set[str] = set()
    while waiting:
        domain = waiting.pop()
        seen.add(domain)
        manifest = json.loads((CORE / "components" / domain / "manifest.json").read_text())
        found.update(manifest.get("requirements", ()))
        waiting |= {*manifest.get("dependencies", ()), *manifest.get("after_dependencies", ())} - seen
    return found


if __name__ == "__main__":
    print(f"--constraint {(CORE / 'package_constraints.txt').as_uri()}", *sorted(requirements()), sep="\n")
