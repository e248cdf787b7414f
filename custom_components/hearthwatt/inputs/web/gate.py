"""Keeps all the feeds of a service, together, within its limit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from ...engine.timeline import DAY
from .service import Limit

LONGEST_PAUSE = DAY


def waiting(now: float, until: float) -> bool:
    """A wait beyond the longest comes from a clock that was wrong, and would stop the feed for good."""
    return 0 < until - now <= LONGEST_PAUSE + 60


@dataclass
class Gate:
    """When requests were sent, and until when the service has asked for none."""

    limit: Limit
    sent: list[float] = field(default_factory=list)
    shut_until: float = 0

    def admit(self, now: float) -> bool:
        """Count a request, if one is allowed."""
        self.sent = [each for each in self.sent if abs(now - each) <= self.limit.seconds]
        if waiting(now, self.shut_until) or len(self.sent) >= self.limit.requests:
            return False
        self.sent.append(now)
        return True

    def shut(self, now: float, seconds: float) -> None:
        """Admit nothing for a while."""
        self.shut_until = now + min(seconds, LONGEST_PAUSE)

    def recall(self, sent: list[float], shut_until: float) -> None:
        """Take in what a feed stored. Two feeds may have stored the same requests."""
        self.sent = list((Counter(self.sent) | Counter(sent)).elements())
        self.shut_until = max(self.shut_until, shut_until)
