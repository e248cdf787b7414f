"""Commands, and the running step of the plan that they come from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..case import Case, Grid
from ..modelling.base import typical_price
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
    """What a device is told to do. A forced intent has a power, which is positive in either direction."""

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


FOLLOW = Command(Intent.FOLLOW)
HOLD = Command(Intent.HOLD)
WAIT = Command(Intent.WAIT)


def rounded_down(power_kw: float) -> float:
    """Round a power down to the deadband, so that a creeping load does not cause a write each time."""
    return round(int(power_kw / DEADBAND_KW + 1e-6) * DEADBAND_KW, 6)


@dataclass(frozen=True)
class Now:
    """The running step of a plan."""

    case: Case
    plan: Plan
    step: int

    @cached_property
    def grid(self) -> Grid:
        """The prices that the plan weighed, with its CO2. A rule that used the bill's would undo the plan."""
        return self.case.grid.with_carbon(self.plan.carbon_price_per_kg)

    @property
    def export_kw(self) -> float:
        """The limit on feeding in."""
        return self.case.grid.export_kw_in(self.step)

    @cached_property
    def typical_price(self) -> float:
        """The scale of what is a large amount of money, and what a small one."""
        return typical_price(self.grid.buy, self.plan.timeline.hours)


def is_flowing(power_kw: float | None, standing: Command | None) -> bool:
    """Whether current flows: as measured, or else as the device was told."""
    if power_kw is None:
        return bool(standing and standing.power_kw)
    return abs(power_kw) > STRAY_KW
