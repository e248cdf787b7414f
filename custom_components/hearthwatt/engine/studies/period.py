"""The part of a measured case that is replayed. Targets, trips and runs count only if they lie within it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ..case import Case
from ..devices.appliance import Appliance
from ..devices.base import Device
from ..devices.battery import Battery
from ..devices.car import Car
from ..devices.runs import Run
from ..devices.solar import Solar
from ..timeline import HOUR, Ids, Timeline


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _elapsed(timeline: Timeline, steps: Ids) -> Callable[[float], float]:
    """Gives the seconds that are replayed before a moment."""
    replayed = np.zeros(len(timeline))
    replayed[steps] = timeline.hours[steps] * HOUR
    totals = np.append(0, replayed.cumsum())
    return lambda moment: float(np.interp(moment, timeline.edges, totals))


def within(measured: Case, steps: Ids) -> Case:
    """Leave out what a gap in the data or either end of the period cuts into."""
    timeline, elapsed = measured.timeline, _elapsed(measured.timeline, steps)
    first, last = timeline.edges[steps[0]], timeline.edges[steps[-1] + 1]

    def whole(start: float, end: float) -> bool:
        return start < end and elapsed(end) - elapsed(start) >= end - start - 1e-3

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
                    start := max(each.leaves.timestamp(), first), end := min(each.returns.timestamp(), last)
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
    return replace(measured, devices=devices)


def foreseen(measured: Case, steps: Ids) -> Case:
    """The period as one case. As in the replay, a battery's last level counts for nothing."""
    start, elapsed = measured.timeline.time(steps[0]), _elapsed(measured.timeline, steps)
    buy, hours = measured.grid.buy[steps], measured.timeline.hours[steps]

    def moved(moment: datetime | None) -> datetime:
        assert moment is not None
        return _moment(start.timestamp() + elapsed(moment.timestamp()))

    def seen(device: Device) -> Device:
        if isinstance(device, Solar):
            return replace(device, power_kw=device.power_kw[steps], forecast_kw=None)
        if isinstance(device, Car):
            targets = tuple(replace(each, time=moved(each.time)) for each in device.targets)
            trips = tuple(
                replace(each, leaves=moved(each.leaves), returns=moved(each.returns)) for each in device.trips
            )
            return replace(
                device,
                targets=targets,
                trips=trips,
                end_value_per_kwh=device.end_value(buy, hours),
                running=None,
            )
        if isinstance(device, Appliance):
            runs = tuple(
                Run(earliest=moved(run.earliest), finish_by=moved(run.finish_by)) for run in device.jobs
            )
            return replace(device, runs=runs)
        assert isinstance(device, Battery)
        return replace(device, end_value_per_kwh=0, last_intents=())

    grid = measured.grid
    return Case(
        timeline=Timeline.of(start, hours * 60),
        time_zone=measured.time_zone,
        load_kw=measured.load_kw[steps],
        grid=replace(grid, buy=buy, sell=grid.sell[steps], co2=None),
        devices={name: seen(device) for name, device in measured.devices.items()},
        inverters=measured.inverters,
    )
