"""What a user says about data files that they do not show themselves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from .units import Unit


@dataclass(frozen=True, kw_only=True)
class Hints:
    """One field for each flag. What a file proves about its zone, dates or decimals goes before these."""

    time_zone: tzinfo | None = None
    date_order: str | None = None
    """The order of the letters d, m and y."""
    decimal: str | None = None
    """The mark itself."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    end_stamped: tuple[Path, ...] = ()
    step_seconds: int | None = None
    fill_gaps: bool = False
