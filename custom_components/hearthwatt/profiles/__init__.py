"""Brands as data: one YAML file each, beside this one."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import yaml

from .schema import Profile


@cache
def catalogue() -> dict[str, Profile]:
    """Every profile, by its file's name. The first call reads files, and so belongs in an executor."""
    return {
        path.stem: Profile.model_validate(yaml.safe_load(path.read_text(encoding="utf-8")))
        for path in sorted(Path(__file__).parent.glob("*.yaml"))
    }
