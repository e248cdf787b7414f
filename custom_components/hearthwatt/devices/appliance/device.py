"""An appliance: its model, its part in each plan, what can be asked of it, and its entities."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from math import ceil, gcd
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import STATE_ON
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...actuation.writes import NotStoredError, UnansweredError, WriteError
from ...engine.control.signals import Command, Now
from ...engine.explaining import Hindrance, Obstacle
from ...engine.forecast.appliance import SLOT_SECONDS
from ...engine.kinds.appliance.control import RUN, ApplianceController, ApplianceReading, ApplianceState
from ...engine.kinds.appliance.model import INTENTS, Appliance
from ...engine.kinds.appliance.rules import Job
from ...engine.kinds.appliance.runs import Run, Span
from ...engine.plan import Intent, rounded
from ...engine.planning.peak_requests import Asked
from ...engine.routine import at_clock
from ...engine.savings.twin import TwinPart
from ...engine.timeline import DAY, HOUR
from ...inputs.stamps import moment, stamp
from ...problems import ProblemError
from ...storage.requests import Request
from ..base import Host
from ..case_part import CasePart, PastPart, past_part_of
from ..driven import FURTHEST, DrivenDevice, When, resolve
from ..plan_sensors import PLANNED_POWER, intent_sensor
from ..specs import ButtonSpec, SensorSpec
from .learning import async_learn_profile
from .runs import RUN_REQUEST, ApplianceRecord, RunTracker, daily_windows
from .settings import ApplianceSettings

LEARN_EVERY = timedelta(hours=1)
# A programme that was started shows on its power sensor within this long.
SHOWS_WITHIN_SECONDS = 900


def appliance_model(appliance: ApplianceSettings, learnt_kw: Sequence[float] | None) -> Appliance:
    """The appliance as the planner takes it, with no runs."""
    profile_kw = [appliance.power_kw]
    minutes = appliance.minutes
    if appliance.runs_as == "hours":
        return Appliance(
            profile_kw=tuple(profile_kw),
            profile_minutes=minutes,
            interruptible=True,
            min_on_minutes=appliance.min_on_minutes,
            min_off_minutes=appliance.min_off_minutes,
            runs=(),
        )
    if rows := appliance.profile:
        minutes = gcd(*(round(row["minutes"]) for row in rows))
        profile_kw = [row["power_kw"] for row in rows for _ in range(round(row["minutes"] / minutes))]
    elif learnt_kw:
        profile_kw = list(learnt_kw)
        minutes = SLOT_SECONDS / 60
    return Appliance(profile_kw=tuple(profile_kw), profile_minutes=minutes, runs=())


class ApplianceDevice(DrivenDevice[ApplianceSettings]):
    """An appliance. `runs` follows its runs, and this class joins those to the plan and to control."""

    record_type = ApplianceRecord
    has_runs = True
    telling_intents = (Intent.RUN, Intent.WAIT)

    model: Appliance

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.record = host.records.record_of(key, ApplianceRecord)
        self.runs = RunTracker(host.hass, self.record, self.requests, host.clock)
        self.is_learnt = False
        self._learnt_at: datetime | None = None
        self._before_start = replace(self.record)
        self._unseen_start: float | None = None

    @callback
    def configure(self) -> None:
        """Make its model and its controller."""
        super().configure()
        self._describe()
        self.controller = ApplianceController(
            is_programme=self._is_programme, phases=round(self.settings.phases)
        )

    def entities(self) -> Iterable[EntityDescription]:
        """With its plan, and the buttons to ask for a run and to withdraw one."""
        return (*super().entities(), *ENTITIES)

    @property
    def _is_programme(self) -> bool:
        return self.settings.runs_as == "program"

    @property
    def _learns(self) -> bool:
        return self.settings.learn and self._is_programme and not self.settings.profile

    def _describe(self) -> None:
        learnt_kw = self.record.learnt_kw if self._learns and self.settings.power_entity else None
        self.is_learnt = bool(learnt_kw)
        self.model = appliance_model(self.settings, learnt_kw)
        self.runs.configure(self.settings, self.model)

    @property
    def planned_runs(self) -> Sequence[Span]:
        """When the plan has it on."""
        now = self.host.planning.now()
        return now.plan.devices[self.key].runs if now and self.key in now.plan.devices else ()

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> ApplianceReading:
        """Its power is as measured, or else as it should be."""
        before = replace(self.record)
        is_told_on = self.actuator.command == RUN and not self.actuator.has_failed
        power_kw = self.runs.update(now.timestamp(), self.read_power(problems), self.planned_runs, is_told_on)
        if self.record != before:
            self.host.records.note()
        return ApplianceReading(
            power_kw=power_kw,
            appliance=self.runs.present_model(),
            job=self.runs.job(now.timestamp()),
            has_started=self.runs.started is not None,
            is_paused=self.record.paused and self.settings.switch_entity is not None,
        )

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """Whether it is driven decides what counts as a start."""
        state = states.get(self.key)
        self.runs.is_driven = isinstance(state, ApplianceState) and state.is_driven

    # The plan.

    async def async_prepare(self, now: datetime) -> Iterable[ProblemError]:
        """Learn its programme now and then. The profile stays as it is while a run is under way."""
        is_recent = self._learnt_at is not None and abs(now - self._learnt_at) < LEARN_EVERY
        if self._learns and not self.runs.started and not is_recent:
            self._learnt_at = now
            learnt_kw = await async_learn_profile(self.hass, self.settings, now)
            if learnt_kw and learnt_kw != self.record.learnt_kw and not self.runs.started:
                self.record.learnt_kw = learnt_kw
                self._describe()
                self.host.records.note()
        return ()

    def signature(self, now: float) -> object:
        """What has been asked of it, and which runs have begun."""
        return self.request_count, [
            (job.earliest, job.finish_by, job.started) for job in self.runs.own_jobs(now)
        ]

    def case_part(self, now: float) -> CasePart:
        """The appliance with the runs that it has still to do."""
        runs = tuple(
            Run(
                earliest=moment(job.earliest),
                finish_by=moment(job.finish_by),
                started=moment(job.started) if job.started else None,
                done_minutes=rounded(job.done_seconds / 60),
                last_start=moment(start) if (start := job.planned_start(self.planned_runs)) else None,
            )
            for job in self.runs.jobs(now)
        )
        moments = [edge for run in runs for edge in (run.earliest, run.finish_by)]
        model = replace(self.runs.present_model(), runs=runs)
        if hindrance := self.hindrance:
            model = self._left_to_itself(model, hindrance, now)
        begun = tuple(run for run in model.jobs if run.started)
        asked = Asked(without=replace(model, runs=begun)) if len(begun) < len(model.jobs) else None
        return CasePart.of(self.key, model, moments, asked=asked)

    @property
    def waits_for_writes(self) -> bool:
        """A load in pieces that is on goes on, and can still be stopped."""
        return not (self.model.interruptible and self.record.on)

    def _left_to_itself(self, model: Appliance, hindrance: Hindrance, now: float) -> Appliance:
        """Nothing starts or stops it. An unbroken load that was switched by hand does as its switch shows."""
        until = hindrance.until or (now + FURTHEST.total_seconds()) // DAY * DAY
        model = replace(model, fixed_until=moment(until))
        if model.interruptible or hindrance.why is not Obstacle.MANUAL or hindrance.shown is None:
            return model
        runs = [run for run in model.jobs if not run.started]
        if hindrance.shown is Intent.RUN:
            seconds = model.shape.seconds
            counts = range(1, ceil((until - now) / seconds) + 1)
            runs += [Run(started=moment(until - count * seconds)) for count in reversed(counts)]
        return replace(model, runs=tuple(runs))

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart | None:
        """The appliance with its daily runs."""
        windows = daily_windows(self.settings, first, last)
        runs = tuple(Run(earliest=moment(job.earliest), finish_by=moment(job.finish_by)) for job in windows)
        return past_part_of(self.key, replace(self.model, runs=runs)) if runs or not needs_routine else None

    # What is shown of it.

    @property
    def command(self) -> Command | None:
        """A programme counts as told to run until it ends."""
        return RUN if self.must_stay_as_it_is and self.enabled else super().command

    def next_start(self) -> datetime | None:
        """When the run that is under way began, or when the next is planned to."""
        now = dt_util.utcnow().timestamp()
        if self.runs.started:
            return moment(self.runs.started)
        if self.runs.job(now) is None:
            return None
        if self.record.on and self.record.since:
            return moment(self.record.since)
        return next((moment(start) for start, end in self.planned_runs if end > now), None)

    def planned_spans(self, now: Now) -> Iterator[tuple[float, float, float]]:
        """A run that has no breaks has its whole energy, even if a part of it lies behind."""
        schedule = now.plan.devices[self.key]
        for start, end in schedule.runs:
            planned_kwh = schedule.power_kw @ now.plan.timeline.hours_between(start, end)
            yield (
                start,
                end,
                float(planned_kwh if self.model.interruptible else self.model.shape.used_kwh[-1]),
            )

    def panel_facts(self) -> dict[str, Any]:
        """How long a run takes."""
        return {"run_seconds": self.model.shape.seconds}

    def panel_requests(self, now: float) -> dict[str, Any]:
        """The run at hand."""
        job = self.runs.job(now)
        return {"run": {"finish_by": job.finish_by, "started": job.started}} if job else {}

    def twin(self) -> TwinPart:
        """Its twin starts as early as it may."""
        shape = self.model.shape
        return TwinPart(load_kw=float(shape.used_kwh[-1]) * HOUR / shape.seconds)

    def waiting_since(self, now: float) -> float | None:
        """A window keeps its end, and not its start, while it is under way. So this goes by the end."""
        job = self.runs.job(now)
        return job.finish_by - DAY if job and job.earliest <= now else None

    # Requests.

    def stands(self, request: Request, now: float) -> bool:
        """A late run is still owed for a while. A programme that has begun cannot be withdrawn."""
        if request.kind != RUN_REQUEST:
            return request.lasts_at(now)
        job = next((job for job in self.runs.own_jobs(now) if job.request == request.id), None)
        return job is not None and not (self._is_programme and job.started)

    async def async_schedule(
        self, earliest: When | None = None, finish_by: When | None = None
    ) -> dict[str, Any]:
        """Have it run once. What is not given comes from its settings."""
        now = dt_util.utcnow().replace(microsecond=0)
        start, end = self._window(now, earliest, finish_by)
        request = Request(kind=RUN_REQUEST, start=start.timestamp(), end=end.timestamp())
        await self.async_ask(request, self.runs.make_way_for(request, now.timestamp()))
        asked = Job(start.timestamp(), end.timestamp())
        job = next((job for job in self.record.jobs if job.request == request.id), asked)
        planned = job.started or job.planned_start(self.planned_runs)
        return {
            "earliest": stamp(asked.earliest),
            "finish_by": stamp(asked.finish_by),
            "start": stamp(planned) if planned else None,
        } | (
            {"peak_cost": self.host.planning.peak_cost(self.key)} if self.host.home.peak.price_per_kw else {}
        )

    def _window(
        self, now: datetime, earliest: When | None, finish_by: When | None
    ) -> tuple[datetime, datetime]:
        """An earliest time of day means the last one before the end."""
        settings = self.settings
        length = timedelta(seconds=self.model.shape.seconds)
        start = max(resolve(earliest, now), now) if isinstance(earliest, datetime) else now
        if finish_by is None:
            end = resolve(time.fromisoformat(settings.finish_by), start + length - timedelta(seconds=1))
            earliest = earliest or (time.fromisoformat(settings.earliest) if settings.earliest else None)
        else:
            end = self.coming(resolve(finish_by, start))
        if isinstance(earliest, time):
            zone = dt_util.get_default_time_zone()
            day = end.astimezone(zone).date()
            openings = (at_clock(day - timedelta(days=back), earliest, zone) for back in (0, 1))
            start = max(next(opening for opening in openings if opening < end), now)
        if self.coming(end) - start < length:
            raise self.refusal("window_too_short", minutes=f"{length.total_seconds() / 60:.0f}")
        return start, end

    async def async_cancel(self) -> None:
        """Withdraw the run that was asked for, or else stop the one under way, or else skip a daily one."""
        now = dt_util.utcnow().timestamp()
        if asked := [request for request in self.standing_requests(now) if request.kind == RUN_REQUEST]:
            await self.async_withdraw(asked[-1])
        else:
            self.runs.cancel_daily(now)
            await self.async_act()

    async def async_withdraw(self, request: Request | None) -> None:
        """A machine that was paused for the run stays off, or cancelling would start it."""
        was_paused = self.record.paused
        if request:
            self.runs.withdraw(request)
        if was_paused and not self.record.paused:
            await self.actuator.async_leave()
        await self.async_act()

    # Its side of the actuator.

    @callback
    def changed_by_hand(self) -> None:
        """Switching a paused programme on is its start. Any other load is left to the person."""
        if not self._is_programme:
            super().changed_by_hand()
            return
        if self.runs.started is None and self.hass.states.is_state(
            self.settings.switch_entity or "", STATE_ON
        ):
            self.runs.start(dt_util.utcnow().timestamp(), by_hand=True)
        self.save_and_steer()

    @property
    def must_stay_as_it_is(self) -> bool:
        """A programme must never lose its power, whatever its plug was set to before."""
        return self._is_programme and self.runs.started is not None

    async def async_note_start(self, command: Command) -> bool:
        """A start is on disk before it is sent, so that no crash can cause a second."""
        if command != RUN or self.model.interruptible or self.runs.started:
            return False
        self._before_start = replace(self.record)
        self.runs.start(dt_util.utcnow().timestamp())
        if not await self.host.records.async_save():
            self._take_start_back()
            raise NotStoredError
        return True

    async def async_note_result(self, error: WriteError | None) -> None:
        """A start that got no answer may have worked, and so is not taken back."""
        if error and not isinstance(error, UnansweredError):
            self._take_start_back()
            await self.host.records.async_save()
        elif self._is_programme and self.settings.power_entity:
            self._unseen_start = self.runs.started

    def _take_start_back(self) -> None:
        self.record.jobs = self._before_start.jobs
        self.record.used = self._before_start.used
        self.record.paused = self._before_start.paused

    def control_problems(self, now: float) -> Iterator[ProblemError]:
        """With a programme that was started and never drew power."""
        yield from super().control_problems(now)
        if self._unseen_start and (self.runs.active_at > self._unseen_start or not self.enabled):
            self._unseen_start = None
        if self._unseen_start and now - self._unseen_start >= SHOWS_WITHIN_SECONDS:
            yield ProblemError("run_not_seen", name=self.name)


def _run_attributes(appliance: ApplianceDevice) -> dict[str, Any]:
    job = appliance.runs.job(dt_util.utcnow().timestamp())
    shape = appliance.model.shape
    return {
        "finish_by": moment(job.finish_by) if job else None,
        "minutes": round(shape.seconds / 60),
        "kwh": rounded(shape.used_kwh[-1], 2),
        "learnt": appliance.is_learnt,
    }


ENTITIES = (
    intent_sensor(*INTENTS, translation_key="appliance_intent"),
    PLANNED_POWER,
    SensorSpec[ApplianceDevice](
        key="planned_start",
        translation_key="planned_start",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=ApplianceDevice.next_start,
        attributes_fn=_run_attributes,
    ),
    ButtonSpec[ApplianceDevice](
        key="schedule", translation_key="schedule", press_fn=ApplianceDevice.async_schedule
    ),
    ButtonSpec[ApplianceDevice](
        key="cancel", translation_key="cancel_run", press_fn=ApplianceDevice.async_cancel
    ),
)
