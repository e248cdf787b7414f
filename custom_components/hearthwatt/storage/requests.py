"""What people have asked of a device. Each request is stored, listed and withdrawn by itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from secrets import token_hex

MANUAL = "manual"
"""The kind of request that stands for a change which someone made on the device itself."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """One wish for one device. It is stored as it is. Times are seconds since the epoch."""

    kind: str
    id: str = field(default_factory=lambda: token_hex(6))
    start: float | None = None
    end: float | None = None
    """Its deadline, or when it lapses. With none, it stands until something ends it."""
    soc: float | None = None
    worth_per_kwh: float | None = None

    def lasts_at(self, now: float) -> bool:
        """Whether its end is still to come."""
        return self.end is None or now < self.end


class Requests:
    """The stored requests of one device, oldest first.

    One whose time has passed is deleted only when another is added, so a wrong clock loses none.
    """

    def __init__(self, stored: list[Request], changed: Callable[[], None]) -> None:
        self._stored = stored
        self._changed = changed

    def __iter__(self) -> Iterator[Request]:
        return iter(self._stored)

    def last(self, *kinds: str) -> Request | None:
        """The newest of some kinds, whether or not its time has passed."""
        return next((request for request in reversed(self._stored) if request.kind in kinds), None)

    def add(self, request: Request, replacing: Iterable[Request | None] = ()) -> None:
        """Store a request, perhaps in place of others."""
        self.withdraw(*replacing)
        self._stored.append(request)
        self._changed()

    def withdraw(self, *requests: Request | None) -> None:
        """Delete just these."""
        if ids := {request.id for request in requests if request}:
            self._stored[:] = [request for request in self._stored if request.id not in ids]
            self._changed()
