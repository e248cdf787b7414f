"""The last year of a measured case, as one case that a study can plan with perfect foresight."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np

from ..case import Case
from ..errors import InputError
from ..kinds.appliance.model import Appliance
from ..kinds.car.model import Car
from ..plan import Plan
from ..series import Series
from ..timeline import DAY, HOUR, Floats, Ids, Timeline, on_the_clock
from .period import foreseen, within

YEAR_HOURS = 365 * 24
# Gaps up to these are made up for by scaling the rest. More could hide a season.
MOST_MISSING_SHARE = 0.05
LONGEST_GAP_DAYS = 14
HURRIED = "So long a plan was not proven to be the very cheapest, so its cost may be a little high"
FORESIGHT = "These figures assume perfect foresight of prices, sun and use, so real savings will be smaller"


def mapped(value: Any, change: Callable[[Floats], Floats]) -> Any:
    """The same value, with every series in it changed."""
    if isinstance(value, np.ndarray):
        return change(value)
    if isinstance(value, Mapping):
        return {key: mapped(each, change) for key, each in value.items()}
    if is_dataclass(value) and not isinstance(value, type | Timeline):
        return replace(
            value, **{each.name: mapped(getattr(value, each.name), change) for each in fields(value)}
        )
    return value


def hourly(case: Case) -> Case:
    """With means over hours in place of shorter steps."""
    timeline = case.timeline
    if timeline.hours.min() >= 1:
        return case
    hours = Timeline(np.union1d(np.arange(timeline.edges[0], timeline.edges[-1], HOUR), timeline.edges[-1:]))
    return _on(case, hours, lambda each: Series.on(timeline, each).known_means(hours))


def between(case: Case, start: float, end: float) -> Case:
    """With only the steps that lie within a span."""
    first = case.timeline.edges.searchsorted(start)
    last = case.timeline.edges.searchsorted(end, side="right")
    return _on(case, Timeline(case.timeline.edges[first:last]), lambda each: each[first : last - 1])


def _on(case: Case, timeline: Timeline, change: Callable[[Floats], Floats]) -> Case:
    changed: Case = mapped(replace(case, scenarios=None), change)
    return replace(changed, timeline=timeline)


def known_steps(cases: Sequence[Case]) -> Ids:
    """Those of the last 365 days in which cases on one timeline have all their measurements and prices."""
    timeline = cases[0].timeline
    known = np.ones(len(timeline), dtype=bool)

    def note(series: Floats) -> Floats:
        known[~np.isfinite(series)] = False
        return series

    for case in cases:
        sunny = {} if case.heating.sinks else {"outdoor_c": None, "sun_w_m2": None}
        mapped(replace(_bare(case), **sunny), note)  # type: ignore[arg-type]
    if not known.any():
        raise InputError("no step has all of its measurements and prices")
    end = timeline.edges[np.flatnonzero(known)[-1] + 1]
    return np.flatnonzero(known & (timeline.edges[:-1] >= end - YEAR_HOURS * HOUR))


def _bare(case: Case) -> Case:
    """Without the series that no study needs."""
    devices: dict[str, Any] = dict(case.devices)
    devices |= {
        name: replace(each, forecast_kw=None)
        for name, each in devices.items()
        if hasattr(each, "forecast_kw")
    }
    return replace(case, grid=replace(case.grid, co2=None, neighbours=None), devices=devices, scenarios=None)


@dataclass(frozen=True, eq=False)
class Year:
    """The steps of a timeline that a study covers."""

    timeline: Timeline
    steps: Ids
    time_zone: tzinfo

    @classmethod
    def of(cls, *cases: Case) -> Year:
        """As much of the last 365 days as all of them have."""
        return cls(cases[0].timeline, known_steps(cases), cases[0].time_zone)

    @property
    def hours(self) -> float:
        """How many it has."""
        return float(self.timeline.hours[self.steps].sum())

    def _gaps(self) -> Iterator[tuple[float, float]]:
        starts = self.timeline.edges[self.steps]
        ends = self.timeline.edges[self.steps + 1]
        before = np.append(ends[-1] - YEAR_HOURS * HOUR, ends[:-1])
        return ((start, end) for start, end in zip(before, starts, strict=True) if end - start > 1)

    @property
    def is_whole(self) -> bool:
        """Whether it may stand for a year."""
        longest = max((end - start for start, end in self._gaps()), default=0)
        return self.hours >= (1 - MOST_MISSING_SHARE) * YEAR_HOURS and longest <= LONGEST_GAP_DAYS * DAY

    @property
    def gaps_in_words(self) -> str:
        """The longest of them."""
        gaps = sorted(self._gaps(), key=lambda each: each[0] - each[1])
        spans = [
            " \N{EN DASH} ".join(on_the_clock(each, self.time_zone) for each in gap)
            for gap in sorted(gaps[:3])
        ]
        return ", ".join(spans + ["\N{HORIZONTAL ELLIPSIS}"] * (len(gaps) > 3))

    @property
    def missing(self) -> str:
        """What it lacks of a year, or nothing."""
        gaps = self.gaps_in_words
        return gaps and f"{(YEAR_HOURS - self.hours) / 24:.3g} of 365 days are missing: {gaps}"

    def foreseen(self, measured: Case) -> Case:
        """Its steps laid end to end. A capacity tariff starts anew with each month."""
        measured = replace(_bare(measured), grid=replace(measured.grid, self_limiting=True))
        case = foreseen(within(measured, self.steps), self.steps)
        peak = mapped(measured.grid.peak, lambda each: each[self.steps])
        peak = peak and replace(peak, so_far_kw=peak.least_kw, window_kwh=0, renews=None, monthly=True)
        return replace(case, grid=replace(case.grid, peak=peak, neighbours=None))

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        ends = {"from": self.steps[0], "to": self.steps[-1] + 1}
        stamps = {key: self.timeline.stamp(edge) for key, edge in ends.items()}
        return stamps | {"hours": round(self.hours, 6), "note": FORESIGHT}


def running_cost(case: Case, plan: Plan) -> float:
    """That of a case from `Year.foreseen`: money and virtual costs, less what cars have gained by the end."""
    cars = (each for each in case.devices.values() if isinstance(each, Car))
    cost = plan.net_cost + sum(car.soc * car.capacity_kwh * (car.end_value_per_kwh or 0) for car in cars)
    if peak := case.grid.peak:
        # A plan counts only what passes the least peak that is billed.
        cost += peak.price_per_kw * peak.least_kw * 12 * float(case.timeline.hours.sum()) / YEAR_HOURS
    return cost


def warnings_of(case: Case, plan: Plan) -> list[str]:
    """Those of a plan for a case from `Year.foreseen`, and of routines that lie outside it."""
    warnings = [HURRIED if each.reason.key == "hurried" else str(each) for each in plan.warnings]
    for name, device in case.devices.items():
        if isinstance(device, Car) and not device.trips:
            warnings.append(f"{name} makes no trip in these days. A routine begins on its first date")
        elif isinstance(device, Appliance) and not device.runs:
            warnings.append(f"{name} has no run in these days. A routine begins on its first date")
    return warnings
