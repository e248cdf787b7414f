"""What a home battery does while nothing steers it."""

from __future__ import annotations

import numpy as np

from ...case import Case
from ...control.signals import FOLLOW, HOLD, STRAY_KW, Command
from ...plan import Intent, Schedule
from ...timeline import Floats
from .model import Battery

# A battery this near its lowest level may have stopped by itself.
NEARLY_EMPTY = 0.1


def seen_mode(battery: Battery, power_kw: float | None, meter_kw: float | None) -> Command:
    """The mode that explains the measurements. Nearly every inverter follows the house by itself."""
    if power_kw is None or meter_kw is None:
        return FOLLOW
    if min(power_kw, meter_kw) > STRAY_KW:
        return Command(Intent.CHARGE, power_kw)
    if max(power_kw, meter_kw) < -STRAY_KW:
        return Command(Intent.EXPORT, -power_kw)
    is_resting = abs(power_kw) <= STRAY_KW < meter_kw
    return HOLD if is_resting and battery.soc > battery.soc_floor + NEARLY_EMPTY else FOLLOW


def battery_course(mode: Command, case: Case, name: str, rest_kw: Floats) -> Schedule:
    """It stays in one mode, as far as its level allows."""
    battery = case.devices[name]
    assert isinstance(battery, Battery)
    ac_kw = min((each.ac_kw for each in case.inverters.values() if name in each.devices), default=np.inf)
    wanted_kw = np.full(len(rest_kw), mode.draw_kw) if mode.draw_kw else -rest_kw
    lowest_kw = 0 if mode.intent is Intent.HOLD else -ac_kw
    highest_kw = 0 if mode.intent is Intent.NO_CHARGE else ac_kw
    wanted_kw = np.maximum(wanted_kw, np.minimum(-case.grid.export_kw - rest_kw, 0)).clip(
        lowest_kw, highest_kw
    )

    powers_kw = []
    levels = [battery.soc]
    for step_kw, hours in zip(wanted_kw.tolist(), case.timeline.hours.tolist(), strict=True):
        soc = levels[-1]
        kw_per_soc = battery.capacity_kwh / hours
        in_kw = max(battery.soc_max - soc, 0) * kw_per_soc / battery.charge_efficiency
        out_kw = max(soc - battery.soc_floor, 0) * kw_per_soc * battery.discharge_efficiency
        limited_kw = max(step_kw, -out_kw, -battery.most_discharge_kw(soc))
        powers_kw.append(min(limited_kw, in_kw, battery.most_charge_kw(soc)))
        levels.append(max(battery.soc_after(soc, powers_kw[-1], hours), 0))
    return Schedule(
        np.array(powers_kw),
        (mode.intent,) * len(powers_kw),
        soc=np.array(levels[1:]),
        # Between the two prices, a stored kWh is worth both storing solar and covering the house.
        value_per_kwh=(case.grid.buy + case.grid.sell) / 2,
    )
