"""Follows one appliance. Times are seconds since the epoch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from math import gcd

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ...engine.files.case_file import parse_device
from ...engine.forecast.appliance import LONGEST_PAUSE, SLOT_SECONDS
from ...engine.kinds.appliance.model import Appliance
from ...engine.kinds.appliance.rules import Job, is_due
from ...engine.kinds.appliance.runs import Span
from ...engine.kinds.car.level import LONGEST_GAP_SECONDS
from ...engine.plan import NOISE_KW, rounded
from ...engine.routine import at_clock, days_between
from ...engine.timeline import DAY, HOUR
from ...inputs.stamps import moment, stamp
from ...runtime.case import Document
from ...settings import ApplianceSettings
from ...storage.records import ApplianceRecord, Ledger
from .learning import async_learn_profile

# A daily run that could not start in time is given up after this long, and one that was asked for after this.
DAILY_GRACE_SECONDS, ASKED_GRACE_SECONDS = 1800, 12 * HOUR
# A programme that was started by hand less than this long ago may still be put off by its switch.
PAUSABLE_SECONDS = 600
# After so long with no power, what is drawn next is another programme.
IDLE_SECONDS = 180
# Less than this is a door's light or a pump that drains, and no start.
STARTED_KWH = 0.01
LEARN_EVERY = timedelta(hours=1)


def describe_appliance(appliance: ApplianceSettings, learnt_kw: Sequence[float] | None) -> Document:
    """What follows from its settings, and from what was learnt."""
    profile_kw, minutes = [appliance.power_kw], appliance.minutes
    if appliance.runs_as == "hours":
        rests = {"min_on_minutes": appliance.min_on_minutes, "min_off_minutes": appliance.min_off_minutes}
        return {
            "kind": "appliance",
            "profile_kw": profile_kw,
            "profile_minutes": minutes,
            "interruptible": True,
        } | rests
    if rows := appliance.profile:
        minutes = gcd(*(round(row["minutes"]) for row in rows))
        profile_kw = [row["power_kw"] for row in rows for _ in range(round(row["minutes"] / minutes))]
    elif learnt_kw:
        profile_kw, minutes = list(learnt_kw), SLOT_SECONDS / 60
    return {"kind": "appliance", "profile_kw": profile_kw, "profile_minutes": minutes}


def daily_windows(appliance: ApplianceSettings, first: float, last: float) -> Iterator[Job]:
    """Those that end on the days from one moment to another. Without an earliest start, one lasts a day."""
    zone, finish_by = dt_util.get_default_time_zone(), time.fromisoformat(appliance.finish_by)
    earliest = time.fromisoformat(appliance.earliest or appliance.finish_by)
    for day in days_between(appliance.days, moment(first), moment(last), zone):
        start = at_clock(day - timedelta(days=earliest >= finish_by), earliest, zone)
        if start < (end := at_clock(day, finish_by, zone)):
            yield Job(start.timestamp(), end.timestamp())


class ApplianceTracker:
    """A daily run is stored only once it has begun, so that until then it follows the settings."""

    def __init__(self, hass: HomeAssistant, key: str, settings: ApplianceSettings, ledger: Ledger) -> None:
        self._hass, self.settings, self._ledger = hass, settings, ledger
        self.record = record = ledger.records.appliances.setdefault(key, ApplianceRecord())
        # Its kind may have been changed.
        record.jobs = [
            replace(job, started=None) if settings.runs_as == "hours" else replace(job, done_seconds=0)
            for job in record.jobs
            if settings.runs_as != "hours" or job.started is None
        ]
        self._learns = settings.learn and settings.runs_as == "program" and not settings.profile
        self._learnt_at: datetime | None = None
        self._seen_at: float | None = None
        self._rose_at = 0.0
        self._beginning: tuple[float, float] | None = None
        """When what may be a run began, and the energy since."""
        self._describe(record.learnt_kw if self._learns and settings.power_entity else None)
        self.active_at = record.since or 0.0
        """When its sensor last showed it at work."""
        self.planned: Sequence[Span] = ()
        self.driven = self.told_on = False
        self.requests = 0
        """How often the user has asked for something."""

    @property
    def started(self) -> float | None:
        """When the run began that is under way and has no breaks."""
        return next((job.started for job in self.record.jobs if job.started), None)

    def jobs(self, now: float) -> list[Job]:
        """What is to be done, in order. A daily window keeps what a job that was asked for leaves of it."""
        jobs = list(self.record.jobs)
        for window in self._windows(now):
            for job in (each for each in self.record.jobs if not each.started):
                if job.earliest < window.finish_by and window.earliest < job.finish_by:
                    parts = Job(window.earliest, job.earliest), Job(job.finish_by, window.finish_by)
                    window = max(parts, key=lambda part: part.finish_by - max(part.earliest, now))
                    if window.finish_by - max(window.earliest, now) < self.shape.seconds:
                        break
            else:
                jobs.append(window)
        return sorted(jobs, key=lambda job: (not job.started, job.earliest))

    def job(self, now: float) -> Job | None:
        """The one at hand."""
        return next(iter(self.jobs(now)), None)

    @callback
    def update(self, now: float, power_kw: float | None) -> float:
        """Take in a reading, and give the power: as measured, or else as it should be."""
        record, seconds = self.record, now - (self._seen_at or now)
        before = replace(record, jobs=list(record.jobs))
        if power_kw and power_kw > NOISE_KW:
            self._note_activity(now, power_kw * min(seconds, LONGEST_GAP_SECONDS) / HOUR)
        self._seen_at = now
        if self.settings.runs_as == "hours":
            self._count(now, seconds, self._is_on(now, power_kw))
        elif self.started is None:
            self._look_for_start(now, power_kw)
        self._tidy(now)
        if record != before:
            self._ledger.note()
        if power_kw is not None:
            return power_kw
        if (started := self.started) is not None:
            return self.shape.power_kw[int(max(now - started, 0) // self.shape.slot_seconds)]
        return self.shape.power_kw[0] * record.on

    async def async_learn(self, now: datetime) -> None:
        """The profile stays as it is while a run is under way."""
        if not self._learns or self.started or (self._learnt_at and now - self._learnt_at < LEARN_EVERY):
            return
        self._learnt_at = now
        learnt_kw = await async_learn_profile(self._hass, self.settings, now)
        if learnt_kw and learnt_kw != self.record.learnt_kw and not self.started:
            self.record.learnt_kw = learnt_kw
            self._describe(learnt_kw)
            self._ledger.note()

    @callback
    def ask(self, now: float, earliest: float, finish_by: float) -> None:
        """Ask for a run, in place of one that is waiting and of a daily one that it overlaps."""
        record = self.record
        pausable = record.by_hand and self.driven and self.settings.switch_entity is not None
        if just_begun := pausable and now - (self.started or 0) < PAUSABLE_SECONDS:
            record.jobs = []
        done_seconds = sum(job.done_seconds for job in record.jobs)
        for window in self._windows(now):
            start, end = max(window.earliest, earliest), min(window.finish_by, finish_by)
            if end - start >= self.shape.seconds and all(job.started for job in record.jobs):
                record.used = [*record.used, start]
                break
        # A programme may outlast its usual length.
        busy = now - self.active_at < IDLE_SECONDS and now - self._rose_at >= PAUSABLE_SECONDS
        record.paused, self._beginning = self.started is None and (just_begun or not busy), None
        record.jobs = [
            *(job for job in record.jobs if job.started),
            Job(earliest, finish_by, None, done_seconds),
        ]

    @callback
    def cancel(self, now: float) -> None:
        """Drop the job that is waiting, or else the one under way, or else the next daily one."""
        record = self.record
        if record.jobs:
            record.jobs = record.jobs[:-1]
        elif window := next(self._windows(now), None):
            record.used = [*record.used, (window.earliest + window.finish_by) / 2]

    @callback
    def start(self, now: float, *, by_hand: bool = False) -> None:
        """Note that a run has begun. It is the job at hand if that was due to, or was asked for."""
        job, record = self.job(now), self.record
        if job and (now >= job.earliest or job in record.jobs):
            self._keep(job, replace(job, started=now), now)
        else:
            record.jobs = [Job(now, now + self.shape.seconds, now), *record.jobs]
        record.paused, record.by_hand, self._beginning = False, by_hand, None

    def signature(self, now: float) -> object:
        """What a plan must have known in order to hold."""
        return self.requests, [(job.earliest, job.finish_by, job.started) for job in self.record.jobs]

    def document(self, now: float) -> Document:
        """The appliance as a case holds it."""
        runs = [
            {
                "earliest": stamp(job.earliest),
                "finish_by": stamp(job.finish_by),
                "started": job.started and stamp(job.started),
                "done_minutes": rounded(job.done_seconds / 60),
                "last_start": (start := job.planned_start(self.planned)) and stamp(start),
            }
            for job in self.jobs(now)
        ]
        return self._described | self._state() | {"runs": runs}

    def device(self) -> Appliance:
        """The appliance for the control rules, which take its job apart."""
        return parse_device(self._described | self._state(), Appliance)

    def routine_document(self, first: float, last: float) -> Document:
        """The appliance with its daily runs."""
        windows = daily_windows(self.settings, first, last)
        return self._described | {
            "runs": [
                {"earliest": stamp(each.earliest), "finish_by": stamp(each.finish_by)} for each in windows
            ]
        }

    def _describe(self, learnt_kw: Sequence[float] | None) -> None:
        self._described, self.is_learnt = describe_appliance(self.settings, learnt_kw), bool(learnt_kw)
        self.shape = parse_device(self._described, Appliance).shape

    def _state(self) -> Document:
        if self.settings.runs_as != "hours":
            return {}
        return {"running": self.record.on, "since": self.record.since and stamp(self.record.since)}

    def _windows(self, now: float) -> Iterator[Job]:
        """The daily ones that still need a run, and have time for it."""
        late = 0 if self.settings.runs_as == "hours" else DAILY_GRACE_SECONDS - self.shape.seconds
        for window in daily_windows(self.settings, now - DAY, now + 2 * DAY):
            used = any(window.earliest <= each < window.finish_by for each in self.record.used)
            if not used and now < window.finish_by + late:
                yield window

    def _keep(self, job: Job, changed: Job, now: float) -> None:
        record = self.record
        if job in record.jobs:
            record.jobs = [changed if each == job else each for each in record.jobs]
        else:
            record.jobs, record.used = [changed, *record.jobs], [*record.used, min(now, job.finish_by - 1)]

    def _is_on(self, now: float, power_kw: float | None) -> bool | None:
        """By the best witness that there is. With none, it is taken to follow the plan."""
        if entity_id := self.settings.switch_entity:
            state = self._hass.states.get(entity_id)
            return {STATE_ON: True, STATE_OFF: False}.get(state.state if state else "")
        if self.driven:
            return self.told_on
        if self.settings.power_entity:
            return None if power_kw is None else power_kw > NOISE_KW
        return is_due(self.device(), self.job(now), self.planned, now)

    def _count(self, now: float, seconds: float, on: bool | None) -> None:
        record, job = self.record, self.job(now)
        # A switch that we set shows that at the next reading, and has then been so since the last.
        if on and job and now > job.earliest and 0 < seconds <= LONGEST_GAP_SECONDS:
            self._keep(job, replace(job, done_seconds=job.done_seconds + seconds), now)
        if on is not None and on != record.on:
            record.on, record.since = on, now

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

    def _look_for_start(self, now: float, power_kw: float | None) -> None:
        settings, job = self.settings, self.job(now)
        if settings.runs_as == "program" and (settings.power_entity or settings.start_entity):
            if self._beginning and self._beginning[1] >= STARTED_KWH:
                self.start(self._beginning[0], by_hand=True)
        elif not self.driven and job and now >= job.earliest and self._is_on(now, power_kw):
            self.start(now)

    def _tidy(self, now: float) -> None:
        record, device = self.record, self.device()
        over = [
            job
            for job in record.jobs
            if job.is_over(device, now) or (not job.started and now > job.finish_by + ASKED_GRACE_SECONDS)
        ]
        if any(job.started for job in over):
            record.since, self._beginning = now, None
        record.jobs = [job for job in record.jobs if job not in over]
        record.used = [each for each in record.used if each > now - 3 * DAY]
        record.paused &= bool(record.jobs)
