"""When an array may have been held back, so that what it made says nothing of the sun."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...engine.timeline import Floats
from ...settings import Home

# Inverters keep a little short of a limit.
NEAR_KW = 0.1
# A battery at this share of its power can take no more.
SATURATED = 0.9


def at_a_limit(
    home: Home, grid_kw: Floats, solar_kw: Mapping[str, Floats], battery_kw: Mapping[str, Floats]
) -> dict[str, np.typing.NDArray[np.bool_]]:
    """For each array, whether the export limit or its hybrid inverter was in the way. NaN counts as no."""
    export_kw = home.grid.most_export_kw
    stopped = -grid_kw >= export_kw - NEAR_KW
    if export_kw < 2 * NEAR_KW:
        # A meter at zero also means that a battery balances the house.
        for key, power_kw in battery_kw.items():
            stopped &= (np.abs(power_kw) < NEAR_KW) | (power_kw >= SATURATED * home.batteries[key].charge_kw)
    limited = dict.fromkeys(solar_kw, stopped)
    for inverter in home.inverters.values():
        given_kw = sum(solar_kw.get(key, 0) - battery_kw.get(key, 0) for key in inverter.devices)
        for key in limited.keys() & inverter.devices:
            limited[key] = stopped | (given_kw >= inverter.ac_kw - NEAR_KW)
    return {key: each & (solar_kw[key] > 0) for key, each in limited.items()}
