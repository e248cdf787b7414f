"""What one device is believed to draw: what it was told, until its sensor has had time to show that."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import inf

from .signals import STRAY_KW
from .timing import Lag, Reports, shows

# A cloud may hand out its old value for this long, however often it is asked.
CACHED_SECONDS = 900
# A device that takes up to this share of its offer gets the excess from a high voltage.
HIGH_VOLTAGE_SHARE = 1.15
# One that has taken more than that of so many offers in a row is expected to go on doing so for a while.
OVERDRAWS = 2
OVERDRAW_SECONDS = 3600
# A report that is this near to what was expected is not from the middle of a ramp.
NEAR_KW = 0.1


def is_overdrawn(offer_kw: float, measured_kw: float) -> bool:
    """Whether a load takes more than it was offered."""
    return measured_kw > HIGH_VOLTAGE_SHARE * max(offer_kw, 0) + STRAY_KW


@dataclass(frozen=True, slots=True)
class Draw:
    """What a device takes under a command. With neither a power nor a span, only its sensor can tell."""

    power_kw: float | None = None
    is_offer: bool = False
    """That power is the most that it may take, and it is expected to keep to it."""
    span_kw: tuple[float, float] | None = None
    """The lowest and the highest power of a battery that keeps the meter at zero."""
    phases: int | None = None
    """Over how many phases the power is spread, if the command settles that."""


@dataclass(frozen=True, slots=True)
class Awaited:
    """A change of a device's power that its own sensor has not shown yet."""

    begun_at: float
    before_kw: float
    stale_kw: float | None
    """What the sensor showed then."""
    is_on_the_meter: bool = False
    """The meter has shown it, and so it has come."""


@dataclass(frozen=True, slots=True)
class PowerTrack:
    """The belief about one device, and what has been learnt of its sensor."""

    power_kw: float = 0.0
    """What it draws once its standing command has taken effect."""
    measured_kw: float | None = None
    """What its sensor last showed, however old that is."""
    offer_kw: float | None = None
    share: float = 1.0
    """How much of the offer it took when that was last measured."""
    share_at: float = -inf
    overdraws: int = 0
    """Of how many offers in a row it took too much."""
    is_asleep: bool = False
    """It was last measured to take nothing of a standing offer, and so may start at any moment."""
    span_kw: tuple[float, float] | None = None
    phases: int = 1
    awaited: Awaited | None = None
    is_fresh: bool = False
    """The power is from a report that is new in this tick."""
    reports: Reports = field(default_factory=Reports)
    lag: Lag = field(default_factory=Lag)

    @property
    def has_changed(self) -> bool:
        """Whether its own sensor or the meter has shown the last change of its power."""
        return self.awaited is None or self.awaited.is_on_the_meter

    def ignores_offers(self, now: float) -> bool:
        """Whether it has lately taken too much of several offers."""
        return self.overdraws >= OVERDRAWS and now - self.share_at < OVERDRAW_SECONDS

    def woken(self, step_kw: float, now: float) -> PowerTrack:
        """Believe that a step on the meter is this device, as far as its offer allows."""
        assert self.offer_kw
        track = self.expecting(min(max(self.power_kw + step_kw, 0), self.offer_kw), now)
        return replace(track, share=track.power_kw / self.offer_kw, awaited=self.awaited or track.awaited)

    def told(self, draw: Draw, now: float) -> PowerTrack:
        """Take in a new command."""
        offer_kw = draw.power_kw if draw.is_offer else None
        goes_on = (offer_kw or 0) * (self.offer_kw or 0) > 0
        share = self.share if goes_on or self.ignores_offers(now) else 1
        power_kw = self.power_kw if draw.power_kw is None else draw.power_kw
        if draw.span_kw:
            # Nothing is counted on that a battery has not been seen to do.
            power_kw = min(max(power_kw, draw.span_kw[0]), draw.span_kw[1]) if self.span_kw else 0
        phases = draw.phases or self.phases
        track = replace(
            self,
            offer_kw=offer_kw,
            share=share,
            is_asleep=self.is_asleep and goes_on,
            span_kw=draw.span_kw,
            phases=phases,
        )
        track = track.expecting(power_kw * share if draw.is_offer else power_kw, now)
        if draw.is_offer and self.offer_kw is None and track.awaited is None:
            # It may have been doing anything, of which reports are still on their way.
            return replace(track, awaited=Awaited(now, self.power_kw, self.measured_kw, is_on_the_meter=True))
        return track

    def expecting(self, power_kw: float, now: float) -> PowerTrack:
        """Believe another power, until the sensor has had time to show it."""
        if abs(power_kw - self.power_kw) < 1e-6:
            return self
        return replace(self, power_kw=power_kw, awaited=Awaited(now, self.power_kw, self.measured_kw))

    def read(self, measured_kw: float | None, stamp: float | None, now: float) -> PowerTrack:
        """Take in what its sensor shows, and the time of that report."""
        reports = self.reports.after(stamp, now)
        is_new = reports is not self.reports or measured_kw != self.measured_kw
        track = replace(self, measured_kw=measured_kw, reports=reports, is_fresh=False)
        awaited = self.awaited
        if measured_kw is None:
            # Nothing will ever confirm what it was told, and what was last measured is no longer known.
            return track if self.offer_kw is not None else replace(track, power_kw=0, awaited=None)
        if awaited is None:
            return track._believing(measured_kw, now) if is_new else track
        age = reports.valid_at(now) - awaited.begun_at
        is_near = abs(measured_kw - self.power_kw) <= NEAR_KW
        if age >= 0 and is_near and shows(measured_kw, awaited.before_kw, self.power_kw):
            lag = self.lag.seen_after(age, self.power_kw - awaited.before_kw)
            return replace(track, lag=lag)._believing(measured_kw, now)
        return track._believing(measured_kw, now) if self._is_later(measured_kw, awaited, age) else track

    def _is_later(self, measured_kw: float, awaited: Awaited, age: float) -> bool:
        """Whether a report that contradicts the awaited change was measured after it."""
        if measured_kw == awaited.stale_kw and awaited.is_on_the_meter:
            return age >= CACHED_SECONDS
        return age >= self.lag.seconds(awaited.before_kw, self.power_kw)

    def _believing(self, measured_kw: float, now: float) -> PowerTrack:
        track = replace(self, power_kw=measured_kw, awaited=None, is_fresh=True)
        if not self.offer_kw:
            return track
        overdraws = self.overdraws + (self.awaited is not None)
        return replace(
            track,
            share=max(measured_kw / self.offer_kw, 0),
            share_at=now,
            overdraws=overdraws if self.offer_kw > 0 and is_overdrawn(self.offer_kw, measured_kw) else 0,
            is_asleep=self.offer_kw > 0 and measured_kw <= STRAY_KW,
        )
