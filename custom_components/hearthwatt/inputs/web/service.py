"""What a feed needs to know of a web service."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...engine.series import Series
from ..stamps import moment, seconds
from .schedule import DayAhead, Rolling

PAST_DAYS = 2


@dataclass(frozen=True)
class Page:
    """What one reply held."""

    series: Series
    next_url: str | None = None
    credit: str | None = None
    """Where the reply states its own licence."""


@dataclass(frozen=True)
class Request:
    """A path with its query, and the reader of the reply, which may raise on a shape it does not know."""

    path: str
    read: Callable[[Any], Page]
    not_found: str | None = None
    """What a 404 says is wrong. Without this it only means "not published"."""


@dataclass(frozen=True)
class Limit:
    """At most so many requests in any such time, from all the feeds that give this name."""

    name: str
    requests: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Service:
    """One area of one service."""

    name: str
    credit: str
    currency: str
    """Empty for carbon."""
    key: str
    """The same for two services only if they give the same values."""
    host: str
    """A key of `BASE_URLS`."""
    limit: Limit
    schedule: DayAhead | Rolling
    requests: Callable[[float, Series], list[Request]]
    """What to ask at a moment, given what is known. The most needed comes first."""


def instant(stamp: Any) -> float:
    """A time that a reply must give, in seconds since the epoch."""
    if (found := seconds(stamp)) is None:
        raise ValueError(f"Not a time: {stamp!r}")
    return found


def counted(stamp: Any, per_second: int = 1) -> float:
    """The same for one that is given as a count since the epoch."""
    return instant(moment(float(stamp) / per_second))


def expect_unit(given: str, unit: str) -> None:
    """Refuse a reply in another unit, whose prices would be wrong by a factor."""
    if given.replace(" ", "").upper() != unit.upper():
        raise ValueError(f"Not in {unit}: {given!r}")
