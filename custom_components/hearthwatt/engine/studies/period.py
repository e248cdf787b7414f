"""The part of a measured case that is replayed. Targets, trips and runs count only if they lie within it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from math import ceil

import numpy as np

from ..case import Case
from ..errors import InputError
from ..kinds.appliance.model import Appliance
from ..kinds.appliance.runs import Run
from ..kinds.battery.model import Battery
from ..kinds.car.model import Car
from ..kinds.heat.model.building import Building
from ..kinds.heat.model.chp import Chp
from ..kinds.heat.model.cycling import Cycling
from ..kinds.heat.model.heat_load import HeatLoad
from ..kinds.heat.model.tank import Tank
from ..kinds.heat.simulate.bodies import HYGIENE_EVERY
from ..kinds.solar.model import Solar
from ..modelling.base import Device, typical_price
from ..timeline import HOUR, Ids, Timeline


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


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
    if not (asked & known).any():
        raise InputError("no step of the period has all of its measurements and prices")
    gaps = timeline.hours[asked & ~known].sum()
    warnings = [f"Hours left out for lack of a measurement or a price: {gaps:g}"] if gaps else []
    return np.flatnonzero(asked & known), warnings


def _elapsed(timeline: Timeline, steps: Ids) -> Callable[[float], float]:
    """Gives the seconds that are replayed before a moment."""
    replayed = np.zeros(len(timeline))
    replayed[steps] = timeline.hours[steps] * HOUR
    totals = np.append(0, replayed.cumsum())
    return lambda moment: float(np.interp(moment, timeline.edges, totals))


def within(measured: Case, steps: Ids, *, goes_on: bool = False) -> Case:
    """Leave out what a gap in the data or either end of the period cuts into.

    If it `goes_on`, its end cuts nothing.
    """
    timeline, elapsed = measured.timeline, _elapsed(measured.timeline, steps)
    first, last = timeline.edges[steps[0]], timeline.edges[steps[-1] + 1]

    def whole(start: float, end: float) -> bool:
        seconds = (min(end, last) if goes_on else end) - start
        return start < end and elapsed(end) - elapsed(start) >= seconds - 1e-3

    devices = dict(measured.devices)
    for name, device in devices.items():
        if isinstance(device, Battery):
            devices[name] = replace(device, soc_end=None, override=None)
        elif isinstance(device, Car):
            targets = [
                each for each in device.targets if whole(each.time.timestamp() - 1, each.time.timestamp())
            ]
            trips = [
                replace(each, leaves=_moment(start), returns=_moment(end))
                for each in device.trips
                if whole(
                    start := max(each.leaves.timestamp(), first),
                    end := min(each.returns.timestamp(), np.inf if goes_on else last),
                )
            ]
            devices[name] = replace(device, targets=tuple(targets), trips=tuple(trips), wait_until=None)
        elif isinstance(device, Appliance):
            waiting = (run for run in device.jobs if run.started is None)
            windows = [(max(run.window(timeline)[0], first), run.finish_by) for run in waiting]
            runs = [
                Run(earliest=_moment(start), finish_by=_moment(end))
                for start, finish_by in windows
                if whole(start, end := finish_by.timestamp() if finish_by else last)
                and end - start >= device.shape.seconds
            ]
            devices[name] = replace(
                device, earliest=None, finish_by=None, runs=tuple(runs), running=None, since=None
            )
        elif isinstance(device, Tank):
            if hygiene := device.hygiene:
                weeks = max(ceil((_moment(first) - hygiene.due) / HYGIENE_EVERY), 0)
                hygiene = replace(hygiene, due=hygiene.due + weeks * HYGIENE_EVERY)
            devices[name] = replace(device, end_c=None, hygiene=hygiene)
        elif isinstance(device, Cycling) and device.since and device.since.timestamp() > first:
            devices[name] = replace(device, since=None)
    return replace(measured, devices=devices)


def discomfort_prices(measured: Case, steps: Ids) -> dict[str, float]:
    """What a degree-hour costs in each sink. By default, the planner's price over the whole period."""
    typical = typical_price(measured.grid.buy[steps], measured.timeline.hours[steps])
    sinks = measured.heating.sinks.items()
    return {name: each.discomfort_price(typical) for name, each in sinks if isinstance(each, Building | Tank)}


def foreseen(measured: Case, steps: Ids) -> Case:
    """The period as one case. As in the replay, a battery's last level counts for nothing."""
    start, elapsed = measured.timeline.time(steps[0]), _elapsed(measured.timeline, steps)
    buy, hours = measured.grid.buy[steps], measured.timeline.hours[steps]

    def moved(moment: datetime | None) -> datetime:
        assert moment is not None
        return _moment(start.timestamp() + elapsed(moment.timestamp()))

    def seen(name: str, device: Device) -> Device:
        if isinstance(device, Solar):
            return replace(device, power_kw=device.power_kw[steps], forecast_kw=None)
        if isinstance(device, HeatLoad):
            return replace(device, heat_kw=device.heat_kw[steps])
        if isinstance(device, Car):
            targets = tuple(replace(each, time=moved(each.time)) for each in device.targets)
            trips = tuple(
                replace(each, leaves=moved(each.leaves), returns=moved(each.returns)) for each in device.trips
            )
            return replace(
                device,
                targets=targets,
                trips=trips,
                end_value_per_kwh=device.end_value(grid.seen_by(name).buy[steps], hours),
                running=None,
            )
        if isinstance(device, Appliance):
            runs = tuple(
                Run(earliest=moved(run.earliest), finish_by=moved(run.finish_by)) for run in device.jobs
            )
            return replace(device, runs=runs)
        if isinstance(device, Battery):
            return replace(device, end_value_per_kwh=0, last_intents=())
        if isinstance(device, Tank) and (hygiene := device.hygiene):
            is_due = hygiene.due.timestamp() <= measured.timeline.edges[steps[-1] + 1]
            device = replace(device, hygiene=replace(hygiene, due=moved(hygiene.due)) if is_due else None)
        if isinstance(device, Building | Tank):
            return replace(device, discomfort_per_kh=discomfort[name])
        if isinstance(device, Chp):
            # Their model grows with the square of the number of steps.
            device = replace(device, start_loss_kwh=0, stop_heat_kwh=0, ramp_kw_per_hour=None)
        if isinstance(device, Cycling):
            return replace(device, min_on_minutes=0, min_off_minutes=0, since=None)
        return device

    grid, discomfort = measured.grid, discomfort_prices(measured, steps)
    return Case(
        timeline=Timeline.of(start, hours * 60),
        time_zone=measured.time_zone,
        load_kw=measured.load_kw[steps],
        grid=replace(
            grid.with_rates(lambda each: each[steps]), buy=buy, sell=grid.sell[steps], co2=None, peak=None
        ),
        devices={name: seen(name, device) for name, device in measured.devices.items()},
        inverters=measured.inverters,
        outdoor_c=None if measured.outdoor_c is None else measured.outdoor_c[steps],
        sun_w_m2=None if measured.sun_w_m2 is None else measured.sun_w_m2[steps],
    )
