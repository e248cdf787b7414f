"""Judges a command only by readings that were taken after it could show."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..plan import Reason
from .controller import Controller, Situation
from .snapshot import Snapshot
from .timing import CUT_SECONDS, SLOWEST_PERIOD_SECONDS


@dataclass(frozen=True, slots=True)
class Verdict:
    """What the sensors say of a device's standing command."""

    disobedience: Reason | None = None
    """How they contradict it, if they do."""
    is_evidence: bool = True
    """They were read late enough to count. If not, the command is neither confirmed nor sent again."""
    poll_seconds: float = 0.0
    """How often the device's sensor reports. Its other entities may be as late."""


NOT_JUDGED = Verdict()


def judge(
    controller: Controller[Any, Any], state: object, situation: Situation[Any], measured: Snapshot
) -> Verdict:
    """Compare the standing command with the sensors as they read."""
    actuator = situation.actuator
    if actuator.command is None:
        return NOT_JUDGED
    reading = measured.readings[situation.key]
    disobedience = controller.disobedience(
        state, actuator.command, replace(situation, reading=reading, snapshot=measured)
    )
    track = situation.track
    meter_at = measured.meter_reported_at
    is_meter_later = meter_at is not None and meter_at >= actuator.sent_at + CUT_SECONDS
    if track.measured_kw is None:
        # Only the grid's meter can have told.
        return Verdict(disobedience, is_meter_later or not disobedience)

    valid_at = track.reports.valid_at(situation.time)
    period_seconds = track.reports.period_seconds
    is_evidence = valid_at >= actuator.since
    if disobedience:
        is_evidence = track.awaited is None and valid_at >= actuator.sent_at + CUT_SECONDS
    if disobedience and period_seconds is None and not is_evidence:
        # A sensor that reports only changes has had none to report, if the meter has seen none either.
        is_evidence = is_meter_later and not (track.awaited and track.awaited.is_on_the_meter)
    return Verdict(disobedience, is_evidence, min(period_seconds or 0, SLOWEST_PERIOD_SECONDS))
