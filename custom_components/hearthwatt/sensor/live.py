"""The sensors that follow the loop of seconds: the guard, each control, and what is tracked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import PERCENTAGE, EntityCategory
from homeassistant.util import dt as dt_util

from ..actuation.actuator import ControlStatus
from ..devices.car.calendars import Departure
from ..engine.plan import rounded
from ..engine.timeline import DAY
from ..entity import SteeredEntity
from ..entry import Runtime
from ..inputs.stamps import moment
from ..runtime.loop import GUARD_STATES


@dataclass(frozen=True, kw_only=True)
class LiveDescription(SensorEntityDescription):
    """Its functions are given the subentry's id."""

    value_fn: Callable[[Runtime, str], str | float | datetime | None]
    attributes_fn: Callable[[Runtime, str], dict[str, Any]] = lambda runtime, key: {}


def _command(runtime: Runtime, key: str) -> dict[str, Any]:
    control = runtime.site.controls[key]
    command = control.command
    target_c = command.target_c if command else None
    return {
        "command": command.intent.value if command else None,
        "command_kw": rounded(command.power_kw, 3) if command and command.power_kw else None,
        "cause": control.cause.value if control.cause else None,
    } | ({"command_c": target_c} if key in runtime.coordinator.home.sinks else {})


def _level(runtime: Runtime, key: str) -> float | None:
    soc = runtime.coordinator.trackers.cars[key].soc
    return None if soc is None else round(100 * soc)


def _target(runtime: Runtime, key: str) -> Departure | None:
    return next(
        iter(runtime.coordinator.trackers.cars[key].targets(dt_util.utcnow().timestamp(), 7 * DAY)), None
    )


def _next_start(runtime: Runtime, key: str) -> datetime | None:
    tracker, now = runtime.coordinator.trackers.appliances[key], dt_util.utcnow().timestamp()
    if tracker.started or not tracker.job(now):
        return moment(tracker.started) if tracker.started else None
    if tracker.record.on and tracker.record.since:
        return moment(tracker.record.since)
    return next((moment(start) for start, end in tracker.planned if end > now), None)


def _run(runtime: Runtime, key: str) -> dict[str, Any]:
    tracker = runtime.coordinator.trackers.appliances[key]
    job = tracker.job(dt_util.utcnow().timestamp())
    return {
        "finish_by": moment(job.finish_by) if job else None,
        "minutes": round(tracker.shape.seconds / 60),
        "kwh": rounded(tracker.shape.used_kwh[-1], 2),
        "learnt": tracker.is_learnt,
    }


def _peak(runtime: Runtime, _: str) -> dict[str, Any]:
    peak, now = runtime.coordinator.trackers.peak, runtime.coordinator.now()
    planned_kw = now.plan.peak_kw if now else None
    return {
        "cost": rounded(peak.month_cost, 2) if peak else None,
        "planned_kw": None if planned_kw is None else rounded(planned_kw, 2),
    }


GUARD = LiveDescription(
    key="guard",
    translation_key="guard",
    device_class=SensorDeviceClass.ENUM,
    options=GUARD_STATES,
    value_fn=lambda runtime, _: runtime.site.state,
)
PEAK = LiveDescription(
    key="month_peak",
    translation_key="month_peak",
    device_class=SensorDeviceClass.POWER,
    native_unit_of_measurement="kW",
    suggested_display_precision=2,
    value_fn=lambda runtime, _: (
        rounded(peak.month_kw, 3)
        if (peak := runtime.coordinator.trackers.peak) and peak.month_kw is not None
        else None
    ),
    attributes_fn=_peak,
)
CONTROL = (
    LiveDescription(
        key="control_status",
        translation_key="control_status",
        device_class=SensorDeviceClass.ENUM,
        options=[status.value for status in ControlStatus],
        value_fn=lambda runtime, key: runtime.site.controls[key].status.value,
        attributes_fn=_command,
    ),
    LiveDescription(
        key="writes_today",
        translation_key="writes_today",
        entity_category=EntityCategory.DIAGNOSTIC,
        state_class=SensorStateClass.TOTAL_INCREASING,
        value_fn=lambda runtime, key: runtime.site.controls[key].budget.used,
        attributes_fn=lambda runtime, key: {"budget": runtime.site.controls[key].budget.limit},
    ),
)
CAR = (
    LiveDescription(
        key="level",
        translation_key="level",
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        value_fn=_level,
        attributes_fn=lambda runtime, key: {"full": runtime.coordinator.trackers.cars[key].full},
    ),
    LiveDescription(
        key="next_target",
        translation_key="next_target",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=lambda runtime, key: moment(target.time) if (target := _target(runtime, key)) else None,
        attributes_fn=lambda runtime, key: {
            "percent": round(100 * target.soc) if (target := _target(runtime, key)) else None
        },
    ),
)
APPLIANCE = (
    LiveDescription(
        key="planned_start",
        translation_key="planned_start",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=_next_start,
        attributes_fn=_run,
    ),
)


class LiveSensor(SteeredEntity, SensorEntity):
    """It has a value with or without a plan."""

    entity_description: LiveDescription

    @property
    def native_value(self) -> str | float | datetime | None:
        """The value."""
        return self.entity_description.value_fn(self.runtime, self.key)

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """What goes with it."""
        return self.entity_description.attributes_fn(self.runtime, self.key)
