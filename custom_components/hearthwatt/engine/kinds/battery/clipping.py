"""Stores the solar that an export limit or a hybrid inverter's limit would clip, and no more than that.

The battery keeps its room for later, so it must not follow the house. A limit hides how much the sun could
give, and only shows that there is more. So the power climbs in steps until the limit is left.
"""

from __future__ import annotations

from math import ceil

from ...control.signals import DEADBAND_KW, Command, Now
from ...plan import Intent
from .balance import Readings

# Inverters keep a little short of a limit.
NEAR_KW = 0.1
# A step is at least this, and this share of the power. Each takes a write, and fills room that is not needed.
STEP_KW = 0.4
STEP_SHARE = 0.2


def needed_kw(now: Now, name: str, readings: Readings, house_kw: float) -> float | None:
    """What the battery must take for no limit to be passed. At a limit, that is what it takes already."""
    if readings.grid_kw is None or readings.battery_kw is None:
        return None
    over_kw = [-house_kw - now.export_kw]
    for inverter in now.case.inverters.values():
        if name in inverter.devices:
            others_kw = sum(readings.others_kw.get(key, 0) for key in inverter.devices if key != name)
            over_kw.append(-others_kw - inverter.ac_kw)
    return max(over_kw)


def is_at_a_limit(needed_kw: float, readings: Readings) -> bool:
    """Whether solar is being clipped, as far as that can be seen."""
    return needed_kw >= max(readings.battery_kw or 0, 0) - NEAR_KW


def charge_kw(
    needed_kw: float, spare_kw: float, planned_kw: float, readings: Readings, running: Command | None
) -> float:
    """The power to force, or zero for none. It never exceeds the solar that is spare."""
    running_kw = running.power_kw if running and running.intent is Intent.CHARGE else 0
    step_kw = max(STEP_KW, STEP_SHARE * running_kw)
    if is_at_a_limit(needed_kw, readings):
        # A battery that takes less than it is offered would take no more of a higher offer.
        is_taken = (readings.battery_kw or 0) > running_kw - step_kw
        wanted_kw = max(running_kw + step_kw * is_taken, planned_kw)
    elif (
        running_kw
        and running_kw <= spare_kw
        and (needed_kw > running_kw - 1.5 * step_kw or not readings.power_dwelt)
    ):
        return running_kw
    else:
        wanted_kw = needed_kw + step_kw / 2 if needed_kw > 0 else 0
    wanted_kw = round(ceil(wanted_kw / DEADBAND_KW - 1e-6) * DEADBAND_KW, 6)
    return wanted_kw if wanted_kw <= spare_kw else max(spare_kw // DEADBAND_KW * DEADBAND_KW, 0)
