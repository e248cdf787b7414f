"""When a car is to be ready, and when it is away. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import time

from homeassistant.util import dt as dt_util

from ...engine.kinds.car.model import Trip
from ...engine.kinds.car.targets import Target
from ...engine.routine import at_clock, days_between, next_at
from ...engine.timeline import HOUR
from ...inputs.stamps import moment
from .calendars import Departure
from .settings import CarSettings

# A car that is away for no known reason is expected back after about this long.
UNKNOWN_TRIP_SECONDS = 2 * HOUR
# One that is away so shortly before a trip has left early.
EARLY_SECONDS = 2 * HOUR


def weekly(car: CarSettings, first: float, last: float) -> Iterator[Departure]:
    """The car's routine on the days from one moment to another."""
    zone = dt_util.get_default_time_zone()
    for row in car.routine:
        for day in days_between(row["days"], moment(first), moment(last), zone):
            leaves = at_clock(day, time.fromisoformat(row["time"]), zone)
            back = (
                next_at(time.fromisoformat(row["back"]), leaves, zone).timestamp()
                if row.get("back")
                else None
            )
            worth_per_kwh = row.get("worth_per_kwh", car.worth_per_kwh)
            yield Departure(leaves.timestamp(), row["percent"] / 100, worth_per_kwh, back, row.get("kwh", 0))


def merged(departures: Iterable[Departure]) -> list[Departure]:
    """In order. One that falls within an absence becomes part of it, as the car must be ready before that."""
    result: list[Departure] = []
    for each in sorted(departures, key=lambda each: (each.time, each.back is None)):
        if result and (last := result[-1]).back and each.time < last.back:
            result[-1] = replace(
                max(last, each, key=lambda either: either.soc),
                time=last.time,
                back=max(last.back, each.back or 0),
                kwh=max(last.kwh, each.kwh),
            )
        else:
            result.append(each)
    return result


def present_trip(departures: Iterable[Departure], now: float) -> Departure:
    """The trip that a car which is away is most likely on."""
    for each in merged(departures):
        if each.back and each.time - EARLY_SECONDS <= now < each.back:
            return each
    return Departure(now, 0, 0, (now + UNKNOWN_TRIP_SECONDS) // 900 * 900)


def as_targets(departures: Iterable[Departure]) -> tuple[Target, ...]:
    """The levels that the departures ask for, as a case holds them."""
    return tuple(
        Target(time=moment(departure.time), soc=departure.soc, worth_per_kwh=departure.worth_per_kwh)
        for departure in departures
    )


def as_trips(departures: Iterable[Departure]) -> tuple[Trip, ...]:
    """The departures that have a return, as a case holds them."""
    return tuple(
        Trip(leaves=moment(departure.time), returns=moment(departure.back), kwh=departure.kwh)
        for departure in departures
        if departure.back
    )
