"""When an array may have been held back, so that the sun may have offered more than it made."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...engine.timeline import Floats, Mask
from ...settings.home import Home
from ..battery.settings import BatterySettings
from ..inverter import InverterSettings

# Inverters keep a little short of a limit.
NEAR_KW = 0.1
# Power that passes a limit by this share was not held to it. Less may be losses or a sensor's error.
BEYOND_SHARE = 0.1
# A battery at this share of its power can take no more.
SATURATED = 0.9


def is_at_a_limit(home: Home, array: str, grid_kw: Floats, power_kw: Mapping[str, Floats]) -> Mask:
    """Whether the export limit or its hybrid inverter was in an array's way. NaN counts as no.

    `power_kw` is that of each array and each battery, and is positive for consumption.
    """
    export_kw = home.grid.most_export_kw
    stopped = _stands_at(-grid_kw, export_kw)
    if export_kw < 2 * NEAR_KW:
        # A meter at zero also means that a battery balances the house.
        for key, battery in home.of_type(BatterySettings).items():
            battery_kw = power_kw.get(key, np.nan)
            stopped &= (np.abs(battery_kw) < NEAR_KW) | (battery_kw >= SATURATED * battery.charge_kw)
    for inverter in home.of_type(InverterSettings).values():
        if array in inverter.devices:
            stopped |= _stands_at(-sum(power_kw.get(key, 0) for key in inverter.devices), inverter.ac_kw)
    limited: Mask = stopped & (power_kw.get(array, np.nan) < 0)
    return limited


def _stands_at(power_kw: Floats | float, limit_kw: float) -> Mask:
    return np.asarray(
        (limit_kw - NEAR_KW <= power_kw) & (power_kw <= limit_kw * (1 + BEYOND_SHARE) + NEAR_KW)
    )
