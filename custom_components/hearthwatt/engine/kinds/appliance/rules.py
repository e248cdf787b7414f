"""The rules that tell whether an appliance should be on. With no plan, it starts as late as it may."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from ...control.guard import Claim, Rank
from ...control.signals import WAIT, Command
from ...plan import Intent
from .model import Appliance
from .runs import Run, Span

# Plans are rounded to the second.
SLACK_SECONDS = 1


@dataclass(frozen=True)
class Job:
    """One run and how far it has got. It is stored as it is. Times are seconds since the epoch."""

    earliest: float
    finish_by: float
    started: float | None = None
    """Of a run that has no breaks."""
    done_seconds: float = 0.0
    """Of one that may have them."""
    request: str | None = None
    """The id of the request that asked for it. A daily run has none."""

    def as_run(self, planned: Sequence[Span] = ()) -> Run:
        """As a case holds it, with where the last plan had it."""

        def moment(seconds: float | None) -> datetime | None:
            return None if seconds is None else datetime.fromtimestamp(seconds, UTC)

        return Run(
            earliest=moment(self.earliest),
            finish_by=moment(self.finish_by),
            started=moment(self.started),
            done_minutes=self.done_seconds / 60,
            last_start=moment(self.planned_start(planned)),
        )

    def planned_start(self, planned: Sequence[Span]) -> float | None:
        """The first of a plan's starts that lies in its window."""
        starts = (start for start, _ in planned if self.earliest - SLACK_SECONDS <= start < self.finish_by)
        return next(starts, None)

    def is_over(self, appliance: Appliance, now: float) -> bool:
        """Whether nothing more is to be done for it."""
        seconds = appliance.shape.seconds
        if appliance.interruptible:
            return now >= self.finish_by or self.done_seconds >= seconds - SLACK_SECONDS
        return self.started is not None and now >= self.started + seconds


def is_due(appliance: Appliance, job: Job | None, planned: Sequence[Span], now: float) -> bool:
    """An interruptible load keeps its shortest times here too, whatever a plan says."""
    if appliance.interruptible and appliance.since:
        minutes = appliance.min_on_minutes if appliance.running else appliance.min_off_minutes
        if now < appliance.since.timestamp() + 60 * minutes - SLACK_SECONDS:
            return bool(appliance.running)
    if job is None or now < job.earliest or job.is_over(appliance, now):
        return False
    if (
        job.started is not None
        or job.finish_by - now <= appliance.shape.seconds - job.done_seconds + SLACK_SECONDS
    ):
        return True
    if appliance.interruptible:
        return any(start - SLACK_SECONDS <= now < end - SLACK_SECONDS for start, end in planned)
    return (start := job.planned_start(planned)) is not None and now >= start - SLACK_SECONDS


def claim_of(appliance: Appliance, *, due: bool, on: bool, phases: int = 1) -> Claim:
    """A start needs room for the highest power. A run that has no breaks is then part of the house."""
    wanted = Command(Intent.RUN, appliance.flexible_kw) if due else WAIT
    if on and due and not appliance.interruptible:
        wanted = Command(Intent.RUN)
    return Claim(
        wanted=wanted,
        within=lambda room_kw: wanted if room_kw >= wanted.power_kw - 1e-6 else WAIT,
        now_kw=appliance.flexible_kw if on and appliance.interruptible else 0,
        rank=Rank.APPLIANCE,
        phases=phases,
        dimmable=False,
    )
