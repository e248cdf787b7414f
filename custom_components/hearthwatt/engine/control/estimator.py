"""Works out from late readings how the home will stand once all commands have taken effect.

Sensors report at different times, and each shows the past. Taken as they come, they would count a car's own
power as the house's, and cut twice for one overload. The controllers and the guard therefore never see
them. They see a snapshot with a belief for each device, and meters that agree with those beliefs.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from .meter_track import Change, MeterTrack, Span
from .power_track import Draw, PowerTrack
from .signals import DEADBAND_KW
from .snapshot import Snapshot

# A smaller step on the meter is not taken for a device that wakes up.
WAKING_KW = 0.5
# The meter bears a change out once it shows this share of it.
BORNE_OUT = 0.7


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """Which devices each sensor of the connection sees."""

    on_the_meter: Collection[str]
    on_the_connection: Collection[str]
    """These also include the devices that the connection carries and the grid's sensor does not see."""


@dataclass(frozen=True, slots=True)
class Estimator:
    """The beliefs about each device, the grid's meter and the fullest phase. No method changes it."""

    devices: dict[str, PowerTrack] = field(default_factory=dict)
    meter: MeterTrack = field(default_factory=MeterTrack)
    phase: MeterTrack = field(default_factory=MeterTrack)

    @property
    def is_in_doubt(self) -> bool:
        """Whether a meter may not show every command yet."""
        return any(track.changes and track.rest_kw is not None for track in (self.meter, self.phase))

    def read(self, snapshot: Snapshot, wiring: Wiring, released: Mapping[str, Draw]) -> Estimator:
        """Take in the readings. `released` has each device that is followed, as it is with no command."""
        now = snapshot.time
        meter = self.meter
        phase = self.phase
        devices = {}
        for key, draw in released.items():
            before = self.devices.get(key) or PowerTrack().told(draw, now)
            after = before.read(snapshot.readings[key].power_kw, snapshot.reported_at.get(key), now)
            devices[key] = after
            if before.awaited and not after.awaited:
                meter = meter.done(key, after.reports.valid_at(now))
                phase = phase.done(key, after.reports.valid_at(now))
            # News that no command explains may be old to the meters, so it must not add to their readings.
            if before.awaited is None and not after.span_kw:
                meter = meter.without((after.power_kw - before.power_kw) * (key in wiring.on_the_meter))
                phase = phase.without(
                    (_on_a_phase(after) - _on_a_phase(before)) * (key in wiring.on_the_connection)
                )

        seen = {key: track for key, track in devices.items() if key in wiring.on_the_meter}
        seen = _with_news_of(meter, snapshot.meter_kw, seen, now)
        free_kw = {key: _free_kw(track, snapshot.meter_kw) for key, track in seen.items() if track.span_kw}
        leeway_kw = sum(span[0] for span in free_kw.values()), sum(span[1] for span in free_kw.values())
        meter = meter.read(snapshot.meter_kw, snapshot.meter_reported_at, now, _powers_kw(seen), leeway_kw)
        devices |= _settled(meter, seen, free_kw)

        connection = snapshot.connection
        phases_kw = {key: _on_a_phase(devices[key]) for key in devices if key in wiring.on_the_connection}
        phase = phase.read(
            max(connection.phase_kw, default=None), connection.phase_reported_at, now, phases_kw
        )
        return Estimator(devices, meter, phase)

    def told(self, draws: Mapping[str, Draw], wiring: Wiring, now: float) -> Estimator:
        """Take in new commands."""
        devices = {key: self.devices[key].told(draw, now) for key, draw in draws.items()}
        meter = self.meter
        phase = self.phase
        for key, after in devices.items():
            before = self.devices[key]
            if key in wiring.on_the_meter:
                meter = meter.expecting(Change(key, now, before.power_kw, after.power_kw))
            if key in wiring.on_the_connection:
                phase = phase.expecting(Change(key, now, _on_a_phase(before), _on_a_phase(after)))
        return Estimator(self.devices | devices, meter, phase)

    def applied(self, snapshot: Snapshot, wiring: Wiring) -> Snapshot:
        """The snapshot with beliefs in place of readings. What is not measured stays unknown."""
        readings = dict(snapshot.readings)
        meter_kw = self.meter.counted_kw
        beside_kw = 0.0
        phase_kw = self.phase.counted_kw
        for key, track in self.devices.items():
            if readings[key].power_kw not in (None, track.power_kw):
                readings[key] = replace(readings[key], power_kw=track.power_kw)
            if meter_kw is not None and key in wiring.on_the_meter:
                meter_kw += track.power_kw
            elif key in wiring.on_the_connection:
                beside_kw += track.power_kw
            if phase_kw is not None and key in wiring.on_the_connection:
                phase_kw += _on_a_phase(track)
        connection = snapshot.connection
        if phase_kw is not None:
            connection = replace(connection, phase_kw=[phase_kw] * len(connection.phase_kw))
        meter_kw = None if meter_kw is None else round(meter_kw, 9)
        grid_kw = None if meter_kw is None or snapshot.grid_kw is None else meter_kw + beside_kw
        return replace(snapshot, readings=readings, meter_kw=meter_kw, grid_kw=grid_kw, connection=connection)


def _powers_kw(tracks: Mapping[str, PowerTrack]) -> dict[str, float]:
    return {key: track.power_kw for key, track in tracks.items()}


def _on_a_phase(track: PowerTrack) -> float:
    """A phase's load has no sign. A battery that keeps the meter at zero adds nothing to it."""
    return 0 if track.span_kw else abs(track.power_kw) / track.phases


def _with_news_of(
    meter: MeterTrack, measured_kw: float | None, tracks: Mapping[str, PowerTrack], now: float
) -> dict[str, PowerTrack]:
    """Let the meter speak for devices whose own sensors have not spoken yet."""
    tracks = dict(tracks)
    if measured_kw is None or meter.measured_kw is None:
        return tracks
    is_borne_out = meter.shown_share(measured_kw, sum(_powers_kw(tracks).values())) >= BORNE_OUT
    changing = {change.key for change in meter.changes}
    step_kw = 0 if changing else measured_kw - meter.measured_kw
    for key, track in tracks.items():
        if track.awaited and key in changing and is_borne_out:
            tracks[key] = replace(track, awaited=replace(track.awaited, is_on_the_meter=True))
        elif track.is_asleep and step_kw and (step_kw > WAKING_KW or track.awaited):
            tracks[key] = track.woken(step_kw, now)
            step_kw -= tracks[key].power_kw - track.power_kw
        elif track.span_kw and not track.is_fresh and _side(measured_kw) not in (0, _side(meter.measured_kw)):
            # A battery that keeps the meter at zero stops charging before the home imports, and the reverse.
            is_opposed = track.power_kw * measured_kw > 0 and not changing
            tracks[key] = replace(track, power_kw=0) if is_opposed else track
    return tracks


def _side(meter_kw: float) -> int:
    return (meter_kw > DEADBAND_KW) - (meter_kw < -DEADBAND_KW)


def _free_kw(track: PowerTrack, meter_kw: float | None) -> Span:
    """How far a battery may be from its belief. While the meter is at zero, only its sensor can tell."""
    assert track.span_kw is not None
    if track.is_fresh or track.measured_kw is None or meter_kw is None or _side(meter_kw):
        return 0, 0
    return min(track.span_kw[0] - track.power_kw, 0), max(track.span_kw[1] - track.power_kw, 0)


def _settled(
    meter: MeterTrack, tracks: Mapping[str, PowerTrack], free_kw: Mapping[str, Span]
) -> dict[str, PowerTrack]:
    """Give the batteries what the meter's reading leaves unexplained, once it shows every command."""
    tracks = dict(tracks)
    if meter.changes or meter.measured_kw is None or meter.rest_kw is None:
        return tracks
    left_kw = meter.measured_kw - meter.rest_kw - sum(_powers_kw(tracks).values())
    for key, (lowest_kw, highest_kw) in free_kw.items():
        if taken_kw := min(max(left_kw, lowest_kw), highest_kw):
            tracks[key] = replace(tracks[key], power_kw=tracks[key].power_kw + taken_kw)
            left_kw -= taken_kw
    return tracks
