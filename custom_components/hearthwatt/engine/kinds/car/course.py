"""What a car does while nothing steers its charger."""

from __future__ import annotations

import numpy as np

from ...case import Case
from ...plan import NOISE_KW, Intent, Schedule, caution
from ...timeline import Floats, on_the_clock
from .model import Car
from .targets import UNNOTICED


def car_course(power_kw: float, case: Case, name: str, rest_kw: Floats) -> Schedule:
    """It takes a steady power until it is full or leaves.

    Who steers it on its next visit is not known yet, so nothing is planned for that and nothing is missed.
    """
    car = case.devices[name]
    assert isinstance(car, Car)
    timeline = case.timeline
    plugged, driven_kwh = car.whereabouts(timeline)
    stays = np.logical_and.accumulate(plugged)
    room_kwh = (1 - car.soc) * car.capacity_kwh / car.charge_efficiency
    taken_kwh = np.minimum(np.cumsum(power_kw * timeline.hours * stays), room_kwh)
    powers_kw = np.diff(taken_kwh, prepend=0) / timeline.hours
    levels = [car.soc]
    for step in zip(powers_kw.tolist(), timeline.hours.tolist(), driven_kwh.tolist(), strict=True):
        levels.append(car.soc_after(levels[-1], *step))

    warnings = []
    missing_kwh = 0.0
    for target in sorted(car.targets, key=lambda target: target.time):
        moment = target.time.timestamp()
        short = target.soc - float(np.interp(moment, timeline.edges, levels))
        if moment <= timeline.edges[stays.sum()] and short > UNNOTICED:
            kwh = short * car.capacity_kwh
            missing_kwh = max(missing_kwh, kwh)
            text = f"is {kwh:.1f} kWh short of {target.soc:.0%} at {on_the_clock(moment, case.time_zone)}"
            warnings.append(caution(text, "car_short", kwh=kwh, percent=100 * target.soc, time=moment))
    return Schedule(
        powers_kw,
        tuple(
            Intent.CHARGE if step_kw > NOISE_KW else Intent.WAIT if is_plugged else Intent.AWAY
            for step_kw, is_plugged in zip(powers_kw, plugged, strict=True)
        ),
        soc=np.array(levels[1:]),
        value_per_kwh=np.zeros(len(timeline)),
        missing_kwh=missing_kwh,
        warnings=tuple(warnings),
    )
