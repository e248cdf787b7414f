"""What the rules are told, and what they answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..plan import Intent

# A smaller change of power is not worth a write. Settings may live in flash.
DEADBAND_KW = 0.2
# A passing cloud or a kettle does not end an intent that is younger than this.
DWELL_SECONDS = 600


@dataclass(frozen=True)
class Command:
    """An intent. A forced one has a power, which is positive in either direction."""

    intent: Intent
    power_kw: float = 0.0


@dataclass(frozen=True)
class Peer:
    """Another battery of the home."""

    soc: float
    power_kw: float


@dataclass(frozen=True)
class Readings:
    """What is measured now. Power is positive for charging and for import."""

    soc: float
    battery_kw: float | None
    grid_kw: float | None
    meter_lost: bool = False
    """The home has a grid sensor, and it gives nothing."""
    settled: bool = True
    """The sensors have had time to show the last cut."""
    dwelt: bool = True
    """The running intent is older than `DWELL_SECONDS`."""
    peers: Mapping[str, Peer] = field(default_factory=dict)
