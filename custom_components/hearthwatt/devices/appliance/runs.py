"""Follows the runs of one appliance. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import time, timedelta

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ...engine.forecast.appliance import LONGEST_PAUSE, SLOT_SECONDS
from ...engine.kinds.appliance.model import Appliance
from ...engine.kinds.appliance.rules import Job, is_due
from ...engine.kinds.appliance.runs import Span
from ...engine.kinds.car.level import LONGEST_GAP_SECONDS
from ...engine.plan import NOISE_KW
from ...engine.routine import at_clock, days_between
from ...engine.timeline import DAY, HOUR
from ...inputs.clock import ClockWatch
from ...inputs.stamps import moment
from ...storage.requests import Request, Requests
from .settings import ApplianceSettings

# The kinds of request: to run once, and to leave out a daily run.
RUN_REQUEST = "run"
SKIP_REQUEST = "skip"
# A daily run that could not start in time is given up after this long.
DAILY_GRACE_SECONDS = 1800
# One that was asked for is given up this long after its finish.
ASKED_GRACE_SECONDS = 12 * HOUR
# A programme that was started by hand less than this long ago may still be put off by its switch.
PAUSABLE_SECONDS = 600
# After so long with no power, what is drawn next is another programme.
IDLE_SECONDS = 180
# Less than this is a door's light or a pump that drains, and no start.
STARTED_KWH = 0.01
# A longer time between two readings is a step of the clock, and no time that a load has run.
LONGEST_UNSEEN_SECONDS = 600
# So many of the daily windows that need no run are remembered. A count does not depend on the clock.
USED_KEPT = 10


@dataclass
class ApplianceRecord:
    """What is stored of one appliance. Its lists are replaced and never changed, so a copy is cheap."""

    jobs: list[Job] = field(default_factory=list)
    """The runs that have begun."""
    lapsed: list[Job] = field(default_factory=list)
    """Those that are over by a date which may still prove wrong."""
    used: list[float] = field(default_factory=list)
    """A moment within each daily window that needs no run any more."""
    paused: bool = False
    """Its switch is kept off until the run that was asked for starts."""
    by_hand: bool = False
    """A person began the last run."""
    on: bool = False
    since: float | None = None
    learnt_kw: list[float] | None = None
    cancelled_until: float = 0.0
    """The finish of the run that was cancelled last. Until then, cancelling again skips no further run."""


def daily_windows(appliance: ApplianceSettings, first: float, last: float) -> Iterator[Job]:
    """The daily windows that end on the days of a span. Without an earliest start, one lasts a day."""
    zone = dt_util.get_default_time_zone()
    finish_by = time.fromisoformat(appliance.finish_by)
    earliest = time.fromisoformat(appliance.earliest or appliance.finish_by)
    for day in days_between(appliance.days, moment(first), moment(last), zone):
        start = at_clock(day - timedelta(days=earliest >= finish_by), earliest, zone)
        if start < (end := at_clock(day, finish_by, zone)):
            yield Job(start.timestamp(), end.timestamp())


class RunTracker:
    """Knows which runs an appliance has to do, and how far the present one has got.

    A daily run is stored only once it has begun, so that until then it follows the settings.
    """

    settings: ApplianceSettings
    _model: Appliance

    def __init__(
        self, hass: HomeAssistant, record: ApplianceRecord, requests: Requests, clock: ClockWatch
    ) -> None:
        self._hass = hass
        self.record = record
        self._requests = requests
        self._clock = clock
        self._seen_at: float | None = None
        self._rose_at = 0.0
        self._beginning: tuple[float, float] | None = None
        """When what may be a run began, and the energy since."""
        self.active_at = record.since or 0.0
        """When its sensor last showed it at work."""
        self.is_driven = False

    def configure(self, settings: ApplianceSettings, model: Appliance) -> None:
        """Take in the settings. Progress of the wrong sort is dropped, as its way to run may have changed."""
        self.settings = settings
        self._model = model
        record = self.record
        record.jobs = [job for job in record.jobs if (job.started is None) == model.interruptible]
        record.lapsed = [job for job in record.lapsed if (job.started is None) == model.interruptible]

    @property
    def started(self) -> float | None:
        """When the run began that is under way and has no breaks."""
        return next((job.started for job in self.record.jobs if job.started), None)

    def present_model(self) -> Appliance:
        """The appliance without its runs. One that runs in pieces tells whether it is on, and since when."""
        if not self._model.interruptible:
            return self._model
        since = self.record.since
        return replace(self._model, running=self.record.on, since=moment(since) if since else None)

    def own_jobs(self, now: float) -> list[Job]:
        """The runs that have begun, and then those that were asked for and still wait."""
        begun = {job.request for job in (*self.record.jobs, *self.record.lapsed)}
        grace = 0 if self._model.interruptible else ASKED_GRACE_SECONDS
        return self.record.jobs + [
            Job(request.start or now, request.end, request=request.id)
            for request in self._requests
            if request.kind == RUN_REQUEST
            and request.id not in begun
            and request.end
            and now < request.end + grace
        ]

    def jobs(self, now: float) -> list[Job]:
        """What is to be done, in order. A daily window keeps what a run that was asked for leaves of it."""
        own = self.own_jobs(now)
        jobs = list(own)
        for window in self._windows(now):
            for job in (job for job in own if not job.started):
                if job.earliest < window.finish_by and window.earliest < job.finish_by:
                    parts = Job(window.earliest, job.earliest), Job(job.finish_by, window.finish_by)
                    window = max(parts, key=lambda part: part.finish_by - max(part.earliest, now))
                    if window.finish_by - max(window.earliest, now) < self._model.shape.seconds:
                        break
            else:
                jobs.append(window)
        return sorted(jobs, key=lambda job: (not job.started, job.earliest))

    def job(self, now: float) -> Job | None:
        """The run at hand."""
        return next(iter(self.jobs(now)), None)

    @callback
    def update(self, now: float, power_kw: float | None, planned: Sequence[Span], is_told_on: bool) -> float:
        """Take in a reading, and give the power: as measured, or else as it should be."""
        self._mend_times(now)
        seconds = now - (self._seen_at or now)
        if power_kw and power_kw > NOISE_KW:
            self._note_activity(now, power_kw * min(max(seconds, 0), LONGEST_GAP_SECONDS) / HOUR)
        self._seen_at = now
        is_on = self._is_on(now, power_kw, planned, is_told_on)
        if self._model.interruptible:
            self._count(now, seconds, planned, is_on)
        elif self.started is None:
            self._look_for_start(now, is_on)
        self._tidy(now)
        if power_kw is not None:
            return power_kw
        shape = self._model.shape
        if (started := self.started) is not None:
            return shape.power_kw[int(max(now - started, 0) // shape.slot_seconds)]
        return shape.power_kw[0] * self.record.on

    @callback
    def make_way_for(self, request: Request, now: float) -> list[Request]:
        """Let a new run replace a daily one that it overlaps. Give the waiting requests that it replaces."""
        assert request.start is not None
        assert request.end is not None
        record = self.record
        is_pausable = record.by_hand and self.is_driven and self.settings.switch_entity is not None
        has_just_begun = is_pausable and now - (self.started or 0) < PAUSABLE_SECONDS
        waiting = [] if has_just_begun else [job for job in self.own_jobs(now) if not job.started]
        running = [] if has_just_begun else [job for job in record.jobs if job.started]
        for window in () if waiting else self._windows(now):
            start = max(window.earliest, request.start)
            if min(window.finish_by, request.end) - start >= self._model.shape.seconds:
                self._use_window_at(start)
                break
        record.jobs = running
        record.lapsed = []
        if done_seconds := sum(job.done_seconds for job in waiting):
            record.jobs = [Job(request.start, request.end, None, done_seconds, request.id)]
        # A programme may outlast its usual length.
        is_busy = now - self.active_at < IDLE_SECONDS and now - self._rose_at >= PAUSABLE_SECONDS
        record.paused = not running and (has_just_begun or not is_busy)
        record.cancelled_until = 0
        self._beginning = None
        under_way = {job.request for job in running}
        return [each for each in self._requests if each.kind == RUN_REQUEST and each.id not in under_way]

    @callback
    def withdraw(self, request: Request) -> None:
        """Drop one request, and the run that it asked for."""
        self._requests.withdraw(request)
        record = self.record
        if request.kind == RUN_REQUEST:
            record.jobs = [job for job in record.jobs if job.request != request.id]
            record.paused = False
            record.cancelled_until = request.end or 0
        elif request.kind == SKIP_REQUEST:
            record.cancelled_until = 0

    @callback
    def cancel_daily(self, now: float) -> None:
        """Stop a run that is under way, or else skip the next daily one. A programme cannot be stopped."""
        record = self.record
        if record.jobs:
            if self.settings.runs_as != "program":
                record.cancelled_until = record.jobs[-1].finish_by
                record.jobs = record.jobs[:-1]
        elif now >= record.cancelled_until and (window := next(self._windows(now), None)):
            past = [
                each for each in self._requests if each.kind == SKIP_REQUEST and not each.lasts_at(now - DAY)
            ]
            self._requests.add(Request(kind=SKIP_REQUEST, start=window.earliest, end=window.finish_by), past)
            record.cancelled_until = window.finish_by

    @callback
    def start(self, now: float, *, by_hand: bool = False) -> None:
        """Note that a run has begun. It is the job at hand if that was due to, or was asked for."""
        job = self.job(now)
        record = self.record
        if job and (now >= job.earliest or job.request):
            self._keep(job, replace(job, started=now), now)
        else:
            record.jobs = [Job(now, now + self._model.shape.seconds, now), *record.jobs]
        record.paused = False
        record.by_hand = by_hand
        self._beginning = None

    def _windows(self, now: float) -> Iterator[Job]:
        """The daily windows that still need a run, and have time for it. A wrong date must not start one."""
        if self._clock.is_date_doubted:
            return
        late = 0 if self._model.interruptible else DAILY_GRACE_SECONDS - self._model.shape.seconds
        skips = (each for each in self._requests if each.kind == SKIP_REQUEST)
        done = [*self.record.used, *(((skip.start or 0) + (skip.end or 0)) / 2 for skip in skips)]
        for window in daily_windows(self.settings, now - DAY, now + 2 * DAY):
            is_done = any(window.earliest <= within < window.finish_by for within in done)
            if not is_done and now < window.finish_by + late:
                yield window

    def _use_window_at(self, within: float) -> None:
        self.record.used = [*self.record.used, within][-USED_KEPT:]

    def _keep(self, job: Job, changed: Job, now: float) -> None:
        record = self.record
        if job in record.jobs:
            record.jobs = [changed if other == job else other for other in record.jobs]
            return
        record.jobs = [changed, *record.jobs]
        if job.request is None:
            self._use_window_at(min(now, job.finish_by - 1))

    def _is_on(
        self, now: float, power_kw: float | None, planned: Sequence[Span], is_told_on: bool
    ) -> bool | None:
        """Go by the best witness that there is. With none, the appliance is taken to follow the plan."""
        if entity_id := self.settings.switch_entity:
            state = self._hass.states.get(entity_id)
            return {STATE_ON: True, STATE_OFF: False}.get(state.state if state else "")
        if self.is_driven:
            return is_told_on
        if self.settings.power_entity:
            return None if power_kw is None else power_kw > NOISE_KW
        return is_due(self.present_model(), self.job(now), planned, now)

    def _count(self, now: float, seconds: float, planned: Sequence[Span], is_on: bool | None) -> None:
        job = self.job(now)
        if self.is_driven or self.settings.switch_entity or self.settings.power_entity:
            # A switch that we set shows that at the next reading, and has then been so since the last.
            on_seconds = seconds if is_on else 0
        else:
            on_seconds = sum(max(min(end, now) - max(start, now - seconds), 0) for start, end in planned)
        if on_seconds > 0 and job and now > job.earliest and seconds <= LONGEST_UNSEEN_SECONDS:
            self._keep(job, replace(job, done_seconds=job.done_seconds + on_seconds), now)
        if is_on is not None and is_on != self.record.on:
            self.record.on = is_on
            self.record.since = now

    def _note_activity(self, now: float, kwh: float) -> None:
        # What is under way at the first reading began at some unknown time.
        idle_seconds = 0 if self._seen_at is None else now - self.active_at
        if idle_seconds >= IDLE_SECONDS:
            self._rose_at = now
        if idle_seconds > LONGEST_PAUSE * SLOT_SECONDS or (self._beginning and idle_seconds >= IDLE_SECONDS):
            self._beginning = now, 0
        elif self._beginning:
            self._beginning = self._beginning[0], self._beginning[1] + kwh
        self.active_at = now

    def _look_for_start(self, now: float, is_on: bool | None) -> None:
        settings = self.settings
        if settings.runs_as == "program" and (settings.power_entity or settings.start_entity):
            if self._beginning and self._beginning[1] >= STARTED_KWH:
                self.start(self._beginning[0], by_hand=True)
        elif not self.is_driven and is_on and (job := self.job(now)) and now >= job.earliest:
            self.start(now)

    def _mend_times(self, now: float) -> None:
        """Take up the runs that a wrong date had ended, and bring back the times that it has put ahead."""
        record = self.record
        resumed = [job for job in record.lapsed if not job.is_over(self._model, now)]
        record.lapsed = [job for job in record.lapsed if job not in resumed]
        record.jobs = [*resumed, *record.jobs]
        record.since = record.since and min(record.since, now)
        self.active_at = min(self.active_at, now)
        if self._clock.is_steady:
            record.jobs = [
                _moved(job, self._clock.steady_since - job.started)
                if job.started and job.started > now
                else job
                for job in record.jobs
            ]

    def _tidy(self, now: float) -> None:
        record = self.record
        over = [job for job in record.jobs if job.is_over(self._model, now)]
        if any(job.started for job in over):
            record.since = now
            self._beginning = None
        record.jobs = [job for job in record.jobs if job not in over]
        record.lapsed = [*record.lapsed, *over]
        if self._clock.is_steady:
            fulfilled = {job.request for job in record.lapsed}
            self._requests.withdraw(*(request for request in self._requests if request.id in fulfilled))
            record.lapsed = []
            record.paused = record.paused and bool(self.own_jobs(now))


def _moved(job: Job, seconds: float) -> Job:
    assert job.started is not None
    return replace(
        job, earliest=job.earliest + seconds, finish_by=job.finish_by + seconds, started=job.started + seconds
    )
