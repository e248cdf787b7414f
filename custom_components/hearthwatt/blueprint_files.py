"""Puts the blueprints where Home Assistant looks for them. HACS copies only the integration's own folder."""

from __future__ import annotations

import shutil
from pathlib import Path

from .const import DOMAIN, LOGGER

SHIPPED = Path(__file__).with_name("blueprints")


def install_blueprints(blueprints: Path) -> None:
    """Only once, so that what the user has changed or deleted stays so."""
    automation = blueprints / "automation"
    # Home Assistant adds its own examples only if that folder is missing, so it is not made here.
    if automation.is_dir() and not (automation / DOMAIN).exists():
        try:
            shutil.copytree(SHIPPED, automation / DOMAIN)
        except OSError as error:
            LOGGER.warning("The blueprints could not be copied to %s: %s", automation, error)
