"""The part of a measured case that is replayed. Targets, trips and runs count only if they lie within it."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np

from ..case import Case
from ..errors import InputError
from ..kinds.heat.model.building import Building
from ..kinds.heat.model.tank import Tank
from ..kinds.heat.simulate.devices import discomfort_price
from ..kinds.registry import kind_of
from ..simulation import ReplayedPeriod
from ..timeline import Ids, Timeline


def replayed_steps(measured: Case, start: datetime | None, end: datetime | None) -> tuple[Ids, list[str]]:
    """Those that start within a span and have all their measurements, and a warning of the others."""
    timeline = measured.timeline
    starts = timeline.edges[:-1]
    if not 1 / 60 - 1e-9 <= timeline.hours.min() <= timeline.hours.max() <= 24:
        raise InputError("a backtest needs steps of between a minute and a day")
    asked = (starts >= (start.timestamp() if start else 0)) & (starts < (end.timestamp() if end else np.inf))
    if not asked.any():
        raise InputError(
            f"no row starts in the period asked for; the data runs from {timeline.stamp(0)} "
            f"to {timeline.stamp(len(timeline))}"
        )
    idle = [device.idle_kw(timeline) for device in measured.devices.values()]
    weather = [each for each in (measured.outdoor_c, measured.sun_w_m2) if each is not None]
    idle += weather if measured.heating.sinks else []
    idle += [rate.buy for rate in measured.grid.rates.values()]
    known = np.isfinite(sum(idle, measured.load_kw + measured.grid.buy + measured.grid.sell))
    known &= ~np.isnan(measured.grid.export_kw)
    if not (asked & known).any():
        raise InputError("no step of the period has all of its measurements and prices")
    gaps = timeline.hours[asked & ~known].sum()
    warnings = [f"Hours left out for lack of a measurement or a price: {gaps:g}"] if gaps else []
    return np.flatnonzero(asked & known), warnings


def within(measured: Case, steps: Ids, *, goes_on: bool = False) -> Case:
    """Leave out what a gap in the data or either end of the period cuts into.

    If it `goes_on`, its end cuts nothing.
    """
    period = ReplayedPeriod(measured, steps, goes_on=goes_on)
    devices = {
        key: kind_of(device).simulator.within(device, period) for key, device in measured.devices.items()
    }
    return replace(measured, devices=devices)


def discomfort_prices(measured: Case, steps: Ids) -> dict[str, float]:
    """What a degree-hour costs in each building and tank."""
    period = ReplayedPeriod(measured, steps)
    sinks = measured.heating.sinks.items()
    return {key: discomfort_price(sink, period) for key, sink in sinks if isinstance(sink, Building | Tank)}


def foreseen(measured: Case, steps: Ids) -> Case:
    """The period as one case, with its gaps closed."""
    period = ReplayedPeriod(measured, steps)
    grid = measured.grid
    if peak := grid.peak:
        counts = None if peak.counts is None else peak.counts[steps]
        peak = replace(peak, counts=counts, renews=peak.renews and period.moved(peak.renews))
        if peak.renews and peak.renews.timestamp() <= period.first:
            peak = replace(peak, so_far_kw=peak.least_kw, renews=None)
        if steps[0]:
            peak = replace(peak, window_kwh=0)
    return Case(
        timeline=Timeline.of(measured.timeline.time(steps[0]), measured.timeline.hours[steps] * 60),
        time_zone=measured.time_zone,
        load_kw=measured.load_kw[steps],
        grid=replace(grid.during(steps), co2=None, peak=peak),
        devices={
            key: kind_of(each).simulator.foreseen(key, each, period) for key, each in measured.devices.items()
        },
        inverters=measured.inverters,
        outdoor_c=None if measured.outdoor_c is None else measured.outdoor_c[steps],
        sun_w_m2=None if measured.sun_w_m2 is None else measured.sun_w_m2[steps],
    )
