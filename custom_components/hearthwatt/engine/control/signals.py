"""What the rules are told, and what they answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..case import Case, Grid
from ..plan import Intent, Plan

# A smaller change of power is not worth a write. Settings may live in flash.
DEADBAND_KW = 0.2
# A passing cloud or a kettle does not end an intent that is younger than this.
DWELL_SECONDS = 600
# Standby losses and sensors that update at different times explain a flow up to this.
STRAY_KW = 0.3

_SIGNS = {Intent.CHARGE: 1, Intent.RUN: 1, Intent.BOOST: 1, Intent.EXPORT: -1, Intent.DISCHARGE: -1}


@dataclass(frozen=True)
class Command:
    """An intent. A forced one has a power, which is positive in either direction."""

    intent: Intent
    power_kw: float = 0.0
    one_phase: bool | None = None
    """Only for a charger that can switch."""
    target_c: float | None = None
    """Only for a building or a tank: where a thermostat should stand."""
    cooling: bool = False
    """Whether that is its set point for cooling."""

    @property
    def draw_kw(self) -> float:
        """What it forces the device to take, or below zero to give."""
        return self.power_kw * _SIGNS.get(self.intent, 0)


FOLLOW, HOLD, WAIT = Command(Intent.FOLLOW), Command(Intent.HOLD), Command(Intent.WAIT)


def rounded_down(power_kw: float) -> float:
    """To the deadband, so that a creeping load does not cause a write each time."""
    return round(int(power_kw / DEADBAND_KW + 1e-6) * DEADBAND_KW, 6)


@dataclass(frozen=True)
class Now:
    """The running step of a plan."""

    case: Case
    plan: Plan
    step: int

    @property
    def grid(self) -> Grid:
        """The prices that the plan weighed, with its CO2. A rule that used the bill's would undo the plan."""
        return self.case.grid.with_carbon(self.plan.carbon_price_per_kg)


@dataclass(frozen=True)
class Peer:
    """Another battery of the home."""

    soc: float
    power_kw: float


@dataclass(frozen=True)
class Readings:
    """What is measured now, as one battery sees it. Power is positive for charging and for import."""

    soc: float
    battery_kw: float | None
    grid_kw: float | None
    dwelt: bool = True
    """The running intent is older than `DWELL_SECONDS`."""
    peers: Mapping[str, Peer] = field(default_factory=dict)
    shielded_kw: float = 0.0
    """What cars draw that the battery may not feed."""
    no_charge_idles: bool = False
    """Its way not to charge does not cover the house either."""
    peak_kw: float = float("inf")
    """What a capacity tariff leaves room for."""
