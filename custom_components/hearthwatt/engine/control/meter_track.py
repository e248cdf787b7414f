"""The rest of the house behind one meter: its reading less what our devices drew when it measured.

That is not known exactly while a command may or may not show yet. A reading then allows a range for the
rest of the house, and the belief moves only as far as it must to lie within it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf

from .timing import CUT_SECONDS, TEACHING_KW, Lag, Reports, is_cut, shows

# A delay may grow. So a large cut of which the meter shows nothing at all gets at least this long.
STALE_SECONDS = 25
# A smaller difference is no change of the house.
NOISE_KW = 0.15
# Most cuts show within this share of the time that they are given.
LIKELY_SHARE = 0.75
# Where the house rises again before a cut has shown, so much of that cut is taken to show.
RISING_CAUTION_KW = 1.0
# With a meter that reports this rarely, waiting for its next report prolongs an overload too much.
SLOW_SECONDS = 15

type Span = tuple[float, float]
"""The lowest and the highest of a power."""


@dataclass(frozen=True, slots=True)
class Change:
    """A step in one device's power that the meter may not show yet."""

    key: str
    begun_at: float
    before_kw: float
    after_kw: float
    done_at: float = inf
    """When the device's own sensor showed it."""

    @property
    def step_kw(self) -> float:
        """By how much the power rises."""
        return self.after_kw - self.before_kw

    @property
    def is_cut(self) -> bool:
        """Whether the power goes towards zero."""
        return is_cut(self.before_kw, self.after_kw)


@dataclass(frozen=True, slots=True)
class Probe:
    """A cut from which the meter's lag is learnt.

    A cut is as large as the load that caused it, and that load may end before the cut shows. So of the
    steps on the meter that fit, the last one counts.
    """

    change: Change
    seen_seconds: float | None = None


@dataclass(frozen=True, slots=True)
class MeterTrack:
    """The belief about what one meter measures besides our devices."""

    rest_kw: float | None = None
    caution_kw: float = 0.0
    """What is counted on top of that, as a cut that is in doubt probably shows already."""
    more_kw: float = 0.0
    """How much higher still the rest may be."""
    less_kw: float = 0.0
    measured_kw: float | None = None
    changes: tuple[Change, ...] = ()
    probe: Probe | None = None
    reports: Reports = field(default_factory=Reports)
    lags: dict[str, Lag] = field(default_factory=dict)
    """By device."""

    @property
    def counted_kw(self) -> float | None:
        """The rest of the house, as the guard is to count it."""
        return None if self.rest_kw is None else self.rest_kw + self.caution_kw

    def expecting(self, change: Change) -> MeterTrack:
        """Take in that a device's power is about to change."""
        if abs(change.step_kw) < 1e-6:
            return self
        teaches = change.is_cut and abs(change.step_kw) >= TEACHING_KW and not self.changes
        return replace(self, changes=(*self.changes, change), probe=Probe(change) if teaches else None)

    def done(self, key: str, reported_at: float) -> MeterTrack:
        """Take in that a device's own sensor has shown what came of its changes."""
        changes = tuple(
            replace(change, done_at=min(change.done_at, reported_at)) if change.key == key else change
            for change in self.changes
        )
        return replace(self, changes=changes) if changes else self

    def without(self, power_kw: float) -> MeterTrack:
        """Take in that so much of what was believed to be the house is a device."""
        if not power_kw or self.rest_kw is None:
            return self
        return replace(self, rest_kw=self.rest_kw - power_kw)

    def shown_share(self, measured_kw: float, drawn_kw: float) -> float:
        """How much of the latest changes a reading shows, if the house has stayed as it was."""
        step_kw = self._latest_step_kw
        if self.rest_kw is None or abs(step_kw) < 1e-6:
            return 0
        return 1 + (measured_kw - self.rest_kw - drawn_kw) / step_kw

    def read(
        self,
        measured_kw: float | None,
        stamp: float | None,
        now: float,
        drawn_kw: Mapping[str, float],
        free_kw: Span = (0, 0),
    ) -> MeterTrack:
        """Take in a reading. `drawn_kw` has each device's belief, and `free_kw` the batteries' leeway."""
        reports = self.reports.after(stamp, now)
        if measured_kw is None:
            return MeterTrack(changes=self._unshown(now), reports=reports, lags=self.lags)
        reported_at = reports.valid_at(now)
        if_shown_kw = measured_kw - sum(drawn_kw.values())
        track = self._probing(measured_kw, reported_at)._closing(if_shown_kw, reported_at)
        below_kw, above_kw = track._unsettled_kw(drawn_kw)
        lowest_kw = if_shown_kw - above_kw
        highest_kw = if_shown_kw + below_kw
        rest_kw = if_shown_kw if self.rest_kw is None else self.rest_kw
        rest_kw = min(max(rest_kw, lowest_kw - free_kw[1]), highest_kw - free_kw[0])

        caution_kw = 0.0
        if above_kw and self.rest_kw is not None and not any(free_kw):
            caution_kw = self.caution_kw
            if reports is not self.reports and (reports.period_seconds or 0) >= SLOW_SECONDS:
                caution_kw = track._likely_kw(lowest_kw, if_shown_kw, reported_at) - rest_kw
            if rest_kw > self.rest_kw + NOISE_KW:
                caution_kw = max(caution_kw, RISING_CAUTION_KW)
            caution_kw = max(min(caution_kw, if_shown_kw - rest_kw), 0)
        is_in_doubt = bool(track.changes)
        return replace(
            track,
            rest_kw=rest_kw,
            caution_kw=caution_kw,
            more_kw=max(highest_kw - rest_kw - caution_kw, 0) * is_in_doubt,
            less_kw=max(rest_kw + caution_kw - lowest_kw, 0) * is_in_doubt,
            measured_kw=measured_kw,
            reports=reports,
        )

    @property
    def _latest_step_kw(self) -> float:
        return sum({change.key: change.step_kw for change in self.changes}.values())

    def _seconds_given(self, change: Change) -> float:
        return self.lags.get(change.key, Lag()).seconds(change.before_kw, change.after_kw)

    def _having_learnt(self, change: Change, seconds: float) -> MeterTrack:
        lag = self.lags.get(change.key, Lag()).seen_after(seconds, change.step_kw)
        return replace(self, lags=self.lags | {change.key: lag})

    def _probing(self, measured_kw: float, reported_at: float) -> MeterTrack:
        if (probe := self.probe) is None or self.measured_kw is None:
            return self
        age = reported_at - probe.change.begun_at
        if age >= 0 and shows(measured_kw - self.measured_kw, 0, probe.change.step_kw):
            probe = replace(probe, seen_seconds=age)
        if age < CUT_SECONDS:
            return replace(self, probe=probe)
        track = replace(self, probe=None)
        return track if probe.seen_seconds is None else track._having_learnt(probe.change, probe.seen_seconds)

    def _closing(self, if_shown_kw: float, reported_at: float) -> MeterTrack:
        """Drop the changes that a reading shows, or that are too old for it not to."""
        if not self.changes:
            return self
        last = self.changes[-1]
        age = reported_at - last.begun_at
        step_kw = self._latest_step_kw
        if self.rest_kw is not None and age >= 0:
            unexplained_kw = if_shown_kw - self.rest_kw
            if shows(unexplained_kw, -step_kw, 0):
                track = replace(self, changes=())
                return track if last.is_cut else track._having_learnt(last, age)
            is_stale = last.is_cut and abs(step_kw) >= TEACHING_KW and shows(unexplained_kw, 0, -step_kw)
            # After a stop there is nothing more to cut, and so no hurry.
            if is_stale and age < (STALE_SECONDS if last.after_kw else CUT_SECONDS):
                return self
        return replace(self, changes=self._unshown(reported_at))

    def _unshown(self, reported_at: float) -> tuple[Change, ...]:
        def must_show(change: Change) -> bool:
            delay_seconds = self.lags.get(change.key, Lag()).usual_seconds
            return reported_at >= min(
                change.begun_at + self._seconds_given(change), change.done_at + delay_seconds
            )

        # A change shows no later than the next one of the same device does.
        shown_until = {change.key: change.begun_at for change in self.changes if must_show(change)}
        return tuple(change for change in self.changes if change.begun_at > shown_until.get(change.key, -inf))

    def _unsettled_kw(self, drawn_kw: Mapping[str, float]) -> Span:
        """How much less, and how much more, the devices may have drawn when the meter measured."""
        below_kw = 0.0
        above_kw = 0.0
        for key in {change.key for change in self.changes} & drawn_kw.keys():
            earlier_kw = [change.before_kw for change in self.changes if change.key == key]
            below_kw += max(drawn_kw[key] - min(earlier_kw), 0)
            above_kw += max(max(earlier_kw) - drawn_kw[key], 0)
        return below_kw, above_kw

    def _likely_kw(self, if_unshown_kw: float, if_shown_kw: float, reported_at: float) -> float:
        """The rest of the house by a reading that may or may not show a cut."""
        if self.rest_kw is None or abs(if_unshown_kw - self.rest_kw) <= NOISE_KW:
            return if_unshown_kw
        if abs(if_shown_kw - self.rest_kw) < abs(if_unshown_kw - self.rest_kw):
            return if_shown_kw
        # The house has changed either way. The older the cut, the likelier that it shows.
        last = self.changes[-1]
        odds = (max(reported_at - last.begun_at, 0) / (LIKELY_SHARE * self._seconds_given(last))) ** 2
        return if_unshown_kw + min(odds, 1) * (if_shown_kw - if_unshown_kw)
