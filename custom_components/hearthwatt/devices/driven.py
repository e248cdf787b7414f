"""A device that can be handed over: its controller, its actuator, and what people ask of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, time, timedelta
from enum import StrEnum
from typing import Any, ClassVar

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ..actuation.actuator import ActuatorState
from ..actuation.budget import WriteCounter
from ..actuation.command_log import command_fields
from ..actuation.port import Port
from ..engine.control.controller import Controller, Stage, Why
from ..engine.control.failsafe import Cause
from ..engine.control.signals import Command, Now
from ..engine.control.site import Decision
from ..engine.control.snapshot import ActuatorView, Holder, Reading, WriteBudget
from ..engine.explaining import Hindrance, Obstacle
from ..engine.plan import Intent, Reason, Schedule
from ..engine.routine import next_at
from ..engine.savings.twin import TwinPart
from ..engine.timeline import HOUR
from ..inputs.sensors import read_power
from ..inputs.stamps import moment
from ..problems import ProblemError, reported_by
from ..settings.base import Driven, PowerRole
from ..storage.requests import MANUAL, Request
from .base import Device, Host
from .hindrances import can_write, is_out_of_reach, shown_intent
from .specs import ButtonSpec, SensorSpec, SwitchSpec

# The longest that anything may be asked ahead.
FURTHEST = timedelta(days=31)
# A change by hand stands for this long, where nothing else ends it.
MANUAL_SECONDS = 2 * HOUR

type When = datetime | time
"""A moment, or the next time that the home's clock shows this."""


class ControlStatus(StrEnum):
    """Who has the device, as its Control status sensor tells it."""

    OFF = "off"
    WAITING = "waiting"
    ACTIVE = "active"
    SAFE = "safe"
    UNCONFIRMED = "unconfirmed"
    HANDING_BACK = "handing_back"
    OVERRIDDEN = "overridden"
    FAILED = "failed"


class ManualEnd(StrEnum):
    """What ends a change by hand, besides Resume and a new request."""

    TIME = "time"
    UNPLUGGED = "unplugged"
    SET_POINT = "set_point"
    RESUME = "resume"


def resolve(when: When, after: datetime) -> datetime:
    """The moment that is meant."""
    if isinstance(when, time):
        return next_at(when, after, dt_util.get_default_time_zone())
    return dt_util.as_utc(when).replace(microsecond=0)


class DrivenDevice[S: Driven](Device[S], Port):
    """A subclass gives the controller in `configure`, and the readings in `read`."""

    manual_end: ClassVar[ManualEnd] = ManualEnd.TIME
    has_runs: ClassVar[bool] = False
    """Whether it is a load with deadlines, which the calendar shows and which may fall short."""
    telling_intents: ClassVar[tuple[Intent, ...]] = ()
    """Those that tell what it does by itself, when its entities are found set to one."""

    controller: Controller[Any, Any]

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.actuator = host.actuators.of(key)
        self.requests = host.records.requests_of(key)
        self._writes = WriteCounter(host.records, key)
        self.request_count = 0
        """How often something has been asked or withdrawn."""
        self._resumed_count = 0
        self.reading = Reading()
        self.decision = Decision(None, Stage.WATCHING, Why.SWITCHED_OFF)

    @callback
    def configure(self) -> None:
        """Take in the settings."""
        super().configure()
        self.power_entity = self.settings.power_entity

    def entities(self) -> Iterable[EntityDescription]:
        """Those that every device which can be handed over has."""
        return CONTROL_ENTITIES

    # The tick.

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> Reading:
        """Read its sensors, and bring what is tracked of it up to date."""
        return Reading(power_kw=self.read_power(problems))

    @callback
    def read_power(self, problems: list[ProblemError]) -> float | None:
        """Its measured power, positive for consumption."""
        try:
            power_kw = read_power(self.hass, self.settings, self.host.home.grid.plausible_kw)
        except ProblemError as problem:
            problems.append(problem)
            return None
        return -power_kw if power_kw and self.settings.produces else power_kw

    @callback
    def view(self) -> ActuatorView:
        """What its controller sees of its actuator."""
        count = self.request_count + self._resumed_count
        return self.actuator.view(self.budget, is_manual=self.is_manual, request_count=count)

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """Take in the state that each controller of the home has after a tick."""

    # What keeps it from following a plan.

    @property
    def hindrance(self) -> Hindrance | None:
        """A device that is only watched has none. A failure counts as lasting until it is tried again."""
        if not self.enabled or (driver := self.actuator.driver) is None:
            return None
        until = None
        if manual := self.manual:
            why = Obstacle.MANUAL
            if manual.end and self.manual_ends(manual) is ManualEnd.TIME:
                until = round(manual.end)
        elif self.view().holder is Holder.NOBODY:
            why = Obstacle.FAILED
        elif self.is_out_of_reach:
            why = Obstacle.UNREACHABLE
        elif self.budget.is_spent and self.waits_for_writes:
            why = Obstacle.WRITES_SPENT
            until = round(self.budget.renews_at)
        else:
            return None
        return Hindrance(why, until, shown_intent(self.hass, driver, self.telling_intents))

    @property
    def is_out_of_reach(self) -> bool:
        """Whether its commands cannot be written for now."""
        return self.actuator.driver is not None and is_out_of_reach(self.hass, self.actuator.driver)

    @property
    def waits_for_writes(self) -> bool:
        """Whether a spent budget would keep it from its plan, as it is now."""
        return True

    def falls_back(self, hindrance: Hindrance) -> bool:
        """Whether a device that is partly out of reach will still get its fallback."""
        driver = self.actuator.driver
        if hindrance.why is not Obstacle.UNREACHABLE or driver is None or self.fallback is None:
            return False
        return can_write(self.hass, driver, self.fallback.intent)

    @property
    def problems(self) -> list[ProblemError]:
        """All that is amiss with its control, beginning with what its actuator has found."""
        problems = list(reported_by(self.hass, self.key))
        if self.enabled and self.is_out_of_reach and self.decision.cause is not Cause.DEVICE_LOST:
            problems.append(ProblemError("device_unreachable", name=self.name))
        if not problems and self.actuator.state is ActuatorState.RETRYING:
            problems.append(ProblemError("command_unconfirmed", name=self.name))
        return problems

    # What is shown of it.

    @property
    def enabled(self) -> bool:
        """Whether its Control switch is on."""
        return self.actuator.enabled

    @property
    def is_ours(self) -> bool:
        """Whether it is handed over, and nothing keeps it from following a plan."""
        return self.enabled and self.hindrance is None

    @property
    def is_advice_only(self) -> bool:
        """Whether the plan moves its power in time although it is only watched."""
        return self.settings.role in (PowerRole.STORAGE, PowerRole.LOAD) and not self.enabled

    @property
    def budget(self) -> WriteBudget:
        """How often it may still be written to today."""
        binding = self.settings.binding
        return self._writes.budget(binding.recipe if binding else None, self.settings.daily_writes)

    @property
    def command(self) -> Command | None:
        """What it was last told, while it is ours."""
        return self.actuator.command

    @property
    def status(self) -> ControlStatus:
        """Who has it."""
        state = self.actuator.state
        cases = (
            (state is ActuatorState.RETRYING, ControlStatus.UNCONFIRMED),
            (state is ActuatorState.RESTORING, ControlStatus.HANDING_BACK),
            (not self.enabled, ControlStatus.OFF),
            (self.is_manual, ControlStatus.OVERRIDDEN),
            (state is ActuatorState.RELEASED and self.actuator.failure, ControlStatus.FAILED),
            (self.decision.stage is Stage.SAFE, ControlStatus.SAFE),
            (self.decision.cause, ControlStatus.SAFE),
            (self.command, ControlStatus.ACTIVE),
        )
        return next((status for applies, status in cases if applies), ControlStatus.WAITING)

    @property
    def level(self) -> float | None:
        """What it holds, in % or in °C."""
        return None if self.reading.soc is None else 100 * self.reading.soc

    def planned_spans(self, now: Now) -> Iterable[tuple[float, float, float]]:
        """The start, the end and the kWh of each planned run, for the calendar."""
        return ()

    def shortfall(self, schedule: Schedule) -> dict[str, Any] | None:
        """The data of the event that tells of a missed deadline, unless that would be no news."""
        return {"missing_kwh": None} if schedule.warnings else None

    def panel_requests(self, now: float) -> dict[str, Any]:
        """What the panel shows as asked of it."""
        return {}

    def twin(self) -> TwinPart:
        """What the savings need to know in order to imagine it without Hearthwatt."""
        return TwinPart()

    def waiting_since(self, now: float) -> float | None:
        """Since when it could have run, if it is a load that Hearthwatt may be holding back."""
        return None

    # The Control switch, and changes by hand.

    async def async_set_enabled(self, enabled: bool) -> None:
        """Take the device, or give it back."""
        if enabled and self.settings.binding is None:
            raise self.refusal("no_driver")
        was_manual = self.requests.last(MANUAL) is not None
        self.actuator.set_enabled(enabled)
        self._end_manual()
        await self.host.actuators.handovers.async_save()
        if was_manual:
            await self.host.records.async_save()
        await self.host.async_steer()

    async def async_resume(self) -> None:
        """Take the device again after a change by hand or after failures, if it is handed over."""
        await self.async_set_enabled(self.enabled)

    @property
    def manual(self) -> Request | None:
        """The change by hand that stands, if any does."""
        request = self.requests.last(MANUAL)
        if request and self.enabled and self.manual_ends(request) is not None:
            return request
        return None

    @property
    def is_manual(self) -> bool:
        """Whether it is left to someone who has changed it."""
        return self.manual is not None

    def manual_ends(self, request: Request) -> ManualEnd | None:
        """What will end a change by hand, or None if it has ended."""
        return self.manual_end if request.lasts_at(dt_util.utcnow().timestamp()) else None

    @callback
    def changed_by_hand(self) -> None:
        """Leave the device to the person. Their change is stored at once, so that it outlasts a crash."""
        if self.enabled:
            now = dt_util.utcnow().timestamp()
            end = now + MANUAL_SECONDS if self.manual_end is ManualEnd.TIME else None
            self.requests.add(Request(kind=MANUAL, start=now, end=end), [self.requests.last(MANUAL)])
        self.save_and_steer()

    @callback
    def changed_while_released(self) -> None:
        """A further change by hand stands for as long as the first would have."""
        manual = self.manual
        if manual and manual.end and manual.lasts_at(dt_util.utcnow().timestamp()):
            self.changed_by_hand()

    @callback
    def save_and_steer(self) -> None:
        """Store what has changed and act on it, as soon as the present event has been handled."""
        self.hass.async_create_task(self._async_save_and_steer(), eager_start=False)

    def _end_manual(self) -> None:
        self.requests.withdraw(self.requests.last(MANUAL))
        self._resumed_count += 1

    # Requests. Each is checked, stored and acted on, and returns once there is a plan that has it.

    def standing_requests(self, now: float) -> list[Request]:
        """All that can be withdrawn, oldest first."""
        manual = self.manual
        return [
            each
            for each in self.requests
            if each is manual or (each.kind != MANUAL and self.stands(each, now))
        ]

    def stands(self, request: Request, now: float) -> bool:
        """Whether a request still has any effect."""
        return request.lasts_at(now)

    async def async_schedule(
        self, earliest: When | None = None, finish_by: When | None = None
    ) -> dict[str, Any]:
        """Have it run once, and give the reply of the action."""
        raise self.refusal("not_an_appliance")

    async def async_set_target(self, when: When, percent: float | None, worth_per_kwh: float | None) -> None:
        """Have it reach a level by a time."""
        raise self.refusal("not_a_car")

    async def async_override(
        self, kind: str, until: When | None = None, percent: float | None = None
    ) -> None:
        """Put something before its plan for a while."""
        raise self.refusal("not_a_store")

    async def async_cancel(self) -> None:
        """Withdraw one request, when the caller has named none."""
        standing = self.standing_requests(dt_util.utcnow().timestamp())
        await self.async_withdraw(next((each for each in reversed(standing) if each.kind != MANUAL), None))

    async def async_cancel_kind(self, *kinds: str) -> None:
        """Withdraw the newest request of some kinds, if there is one."""
        standing = self.standing_requests(dt_util.utcnow().timestamp())
        await self.async_withdraw(next((each for each in reversed(standing) if each.kind in kinds), None))

    async def async_withdraw(self, request: Request | None) -> None:
        """Withdraw just this one."""
        self.requests.withdraw(request)
        await self.async_act()

    async def async_ask(self, request: Request | None, replacing: Iterable[Request | None] = ()) -> None:
        """Take a new wish. Whoever asks for something wants the device steered, so a change by hand ends."""
        self._end_manual()
        standing = self.standing_requests(dt_util.utcnow().timestamp())
        self.requests.withdraw(*replacing, *(each for each in self.requests if each not in standing))
        if request:
            self.requests.add(request)
        await self.async_act()

    async def async_act(self) -> None:
        """Store what has changed, act on it, and wait for the plan that has it."""
        self.request_count += 1
        await self._async_save_and_steer()
        await self.host.async_replan()

    async def _async_save_and_steer(self) -> None:
        await self.host.records.async_save()
        await self.host.async_steer()

    def coming(self, when: datetime) -> datetime:
        """A moment that a request may name."""
        if not timedelta(0) < when - dt_util.utcnow() <= FURTHEST:
            raise self.refusal("time_out_of_reach", time=f"{dt_util.as_local(when):%Y-%m-%d %H:%M}")
        return when

    # Its side of the actuator.

    def count_write(self) -> None:
        """Note one write."""
        self._writes.count(self.budget.limit)

    def words(self, reason: Reason) -> str:
        """A reason as a sentence."""
        return self.host.planning.words(reason)

    def measure_kw(self) -> float | None:
        """Read its power now."""
        return self.read_power([])

    def control_problems(self, now: float) -> Iterator[ProblemError]:
        """A budget that is spent."""
        if self.decision.cause is Cause.WRITES_SPENT:
            yield ProblemError("writes_spent", name=self.name, limit=str(self.budget.limit))


def _control_attributes(device: DrivenDevice[Any]) -> dict[str, Any]:
    command = command_fields(device.command)
    if device.settings.thermometer is None:
        del command["command_c"]
    cause = device.decision.cause
    reason = device.actuator.reason
    manual = device.manual
    ends = device.manual_ends(manual) if manual else None
    return command | {
        "cause": cause.value if cause else None,
        "reason": reason.value if reason else None,
        "problem": ". ".join(map(str, device.problems)) or None,
        "manual_ends": ends.value if ends else None,
        "manual_until": moment(manual.end) if manual and manual.end and ends is ManualEnd.TIME else None,
    }


CONTROL_ENTITIES = (
    SwitchSpec[DrivenDevice[Any]](
        key="control",
        translation_key="control",
        value_fn=lambda device: device.enabled,
        set_fn=lambda device, on: device.async_set_enabled(on),
    ),
    ButtonSpec[DrivenDevice[Any]](
        key="resume", translation_key="resume", press_fn=lambda device: device.async_resume()
    ),
    SensorSpec[DrivenDevice[Any]](
        key="control_status",
        translation_key="control_status",
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in ControlStatus],
        value_fn=lambda device: device.status.value,
        attributes_fn=_control_attributes,
    ),
    SensorSpec[DrivenDevice[Any]](
        key="writes_today",
        translation_key="writes_today",
        entity_category=EntityCategory.DIAGNOSTIC,
        state_class=SensorStateClass.TOTAL_INCREASING,
        value_fn=lambda device: device.budget.used,
        attributes_fn=lambda device: {"budget": device.budget.limit},
    ),
)
